// What a scene uses. There is one program for all scenes, so each feature is a branch on its data.

#include "generated/scene.cl"

INLINED bool has_atmosphere(const Scene *scene) { return scene->settings->has_atmosphere; }
INLINED bool has_ranged_air(const Scene *scene) { return scene->settings->atmosphere.field_kind; }
INLINED bool has_waves(const Scene *scene) { return scene->settings->waves.top > 0.0f; }
INLINED bool has_photons(const Scene *scene) { return scene->settings->photons.per_pass > 0; }
INLINED bool has_aovs(const Scene *scene) { return scene->settings->has_aovs; }
INLINED bool has_first_surfaces(const Scene *scene) { return scene->settings->film_extras > 2; }

// With `tracer: analytic`. The other tracers take straight steps.
INLINED bool traces_curves(const Scene *scene) { return scene->settings->tracer == TRACER_ANALYTIC; }

// The rays are those of `trace`, and are wanted for themselves and not for a picture.
INLINED bool is_tracing(const Scene *scene) { return scene->settings->measures >= MEASURES_RAYS; }
INLINED bool measures_path_difference(const Scene *scene)
{
    return scene->settings->measures >= MEASURES_PATH_DIFFERENCE;
}
INLINED bool measures_lengths(const Scene *scene) { return scene->settings->measures >= MEASURES_LENGTHS; }

// Declares a `scene` whose band can be set to each ray's in turn. On a GPU there is one ray, and the band is its own
// already, so a copy would only take private memory. Any other change must be undone.
#if WAVEFRONT_SIZE > 1
#define WITH_OWN_BAND(shared) Scene own_scene = *(shared), *scene = &own_scene
#else
#define WITH_OWN_BAND(shared) Scene *scene = (Scene *)(shared)
#endif
