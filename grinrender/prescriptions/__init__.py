"""From a lens's table of surfaces to the objects of a scene."""
