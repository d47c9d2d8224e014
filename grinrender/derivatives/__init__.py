"""How the ends of traced rays change with the numbers of a scene."""
