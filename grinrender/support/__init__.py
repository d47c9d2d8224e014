"""Helpers that know nothing of rendering: files, caches, limits, signals and the terminal."""
