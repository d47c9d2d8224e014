"""The optical bench: bundles of rays along a lens's axis, and what a lens designer reads from them."""
