// The program that renders a picture: the kernel `render`, and with photons the kernel `shoot`.
//
// Start reading at integrators/path.cl.

#include "integrators/film.cl"
#include "photons/shoot.cl"
