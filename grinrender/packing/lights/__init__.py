"""Lights and the environment, and the tables for sampling them."""
