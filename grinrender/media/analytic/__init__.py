"""Media that are given by a few numbers or by a formula."""
