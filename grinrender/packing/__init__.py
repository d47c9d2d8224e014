"""From a scene to the arrays that the kernels read. Needs no device."""
