"""Developing a film: denoising, glare, grain, and the transforms for a display."""
