"""Whole scenes from other programs, turned into the keys of our own."""
