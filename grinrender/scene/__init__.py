"""The scene format: its schema, and loading it with the file and line of every key."""
