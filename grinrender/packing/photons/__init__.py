"""How many photons there are, and where they are aimed."""
