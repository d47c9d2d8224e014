// Choosing one light at random is noisy where the camera sees it. So the first rough surface always sends a shadow ray
// to the scene's main light, and perhaps a second to one of the others: always if the main light has not arrived, and
// seldom if it outshines them. The MIS weights stay those of a single choice among all.

#include "integrators/lighting.cl"

// The other lights always get their ray if they may be this fraction of the main light.
#define NOTICED_FRACTION 0.25f
// Their strength is only a guess.
#define LEAST_SECOND_RAYS 0.0625f

INLINED void choose_main_light(const Scene *scene, STORED Vertex *vertex)
{
    global const MainLight *main_light = &scene->settings->main_light;
    float low = main_light->cdf_low, high = main_light->cdf_high;
    if (low < high && vertex->samples_lights) {
        vertex->random.x = lesser(mix(low, high, vertex->random.x), as_float(as_uint(high) - 1));
        vertex->lights = MAIN_LIGHT, vertex->light_weight = high - low;
    }
}

// After its shadow rays have been traced, with the light's `sample` that they had. Returns whether the vertex is to
// be lit again.
INLINED bool choose_other_lights(const Scene *scene, STORED const RayState *ray_state, STORED const LightSample *sample,
                                 STORED Vertex *vertex)
{
    if (vertex->lights != MAIN_LIGHT)
        return false;
    global const MainLight *main_light = &scene->settings->main_light;
    float distance2 = norm_squared(main_light->others.xyz - ray_state->ray.position) + main_light->others.w;
    float others = main_light->irradiance + main_light->intensity / (distance2 + 1e-20f);
    float arrived = largest(sample->light) * dot(sample->direction, ray_state->interaction.surface.normal);
    float chance = largest(vertex->direct) > 0.0f
                 ? clamped(others / (NOTICED_FRACTION * arrived), LEAST_SECOND_RAYS, 1.0f) : 1.0f;
    // The main light's sample has not used this number.
    if (!(vertex->random.y < chance))
        return false;
    float rest = 1.0f - vertex->light_weight, choice = vertex->random.y / chance * rest;
    if (choice >= main_light->cdf_low)
        choice = clamped(choice + vertex->light_weight, main_light->cdf_high, 0x1.fffffep-1f);
    vertex->random.x = choice, vertex->lights = OTHER_LIGHTS, vertex->light_weight = rest / chance;
    return true;
}
