"""Atmospheres on the host: the index by height, its table of layers, and the colour of the sky."""
