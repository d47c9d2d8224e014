// Dispersion. Each path and each photon has one of BANDS equally likely wavelengths. It takes that
// wavelength's colour only if it enters a medium that disperses; the colours average to white.

#include "common/sampler.cl"
#include "common/scene.cl"

// A dispersed path sees the dispersed photons of its own part of the spectrum, one of this many.
#define SPECTRUM_PARTS 16

INLINED void choose_band(Scene *scene, Sampler *sampler)
{
    if (scene->settings->has_dispersion)
        scene->band = (uint)(next_2d(sampler).x * scene->settings->band_count);
}

INLINED float3 band_color(const Scene *scene, uint band)
{
    return vload3(band, scene->tables + scene->settings->band_colors);
}

// The weight, for a path, of a photon that was dispersed in `band`.
INLINED float3 band_weight(const Scene *scene, bool path_is_dispersed, uint band)
{
    if (!path_is_dispersed || scene->settings->band_count == 1)
        return band_color(scene, band);
    return band * SPECTRUM_PARTS / BANDS == scene->band * SPECTRUM_PARTS / BANDS ? (float)SPECTRUM_PARTS : 0.0f;
}
