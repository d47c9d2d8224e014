"""Places on a planet, and the rays that look over it."""
