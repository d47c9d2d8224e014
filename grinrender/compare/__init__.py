"""Comparing pictures with their references."""
