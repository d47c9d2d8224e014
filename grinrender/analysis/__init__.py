"""What bundles of rays say of a lens or of the air, in figures and in plots."""
