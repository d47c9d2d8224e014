"""Finding a scene's numbers from measurements."""
