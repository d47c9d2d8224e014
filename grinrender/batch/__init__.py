"""Rendering many frames: where they go, resuming, and sharing them among machines."""
