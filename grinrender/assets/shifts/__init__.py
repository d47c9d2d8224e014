"""Readers of the shifts between two photographs, as PIV programs write them."""
