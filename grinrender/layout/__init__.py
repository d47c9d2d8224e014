"""What the host and the kernels share. Each struct is declared once, as a NumPy dtype."""
