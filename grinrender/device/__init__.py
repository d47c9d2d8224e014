"""Finding an OpenCL device, and building and running programs on it."""
