"""Measurements by bundles of rays: what a lens designer reads from them, and how much of a peak is seen."""
