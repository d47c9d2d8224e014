"""The media of objects, and the atmosphere."""
