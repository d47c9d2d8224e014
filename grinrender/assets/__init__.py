"""Readers for the files that scenes and commands name."""
