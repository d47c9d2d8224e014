// The light that photons bring to a point in a scattering medium, by Epanechnikov's kernel in three dimensions.

#include "photons/gather.cl"
#include "shading/phase.cl"

// Far fewer than at a surface, since a camera ray gathers at many points.
#define MOST_SCANNED_IN_VOLUME 48

INLINED float3 gather_volume_level(const Scene *scene, const PhotonMap *map, int level, float area, const Ray *ray,
                                   const PathState *state, uint bounces_left, float random)
{
    uint2 runs[8];
    uint parts = runs_around(scene, map, ray->position, level, MOST_SCANNED_IN_VOLUME, random, runs);
    uint medium = active_medium(ray->media);
    float radius = map->radius * (1 << level), inverse2 = 1.0f / square(radius);
    float anisotropy = scene->media[medium].anisotropy;
    float3 sum = 0.0f;
    for (int i = 0; i < 8 && parts > 0; i++) {
        for (global const Photon *photon = map->photons + runs[i].x; photon < map->photons + runs[i].y; photon++) {
            float nearness = 1.0f - norm_squared(vload3(0, photon->position) - ray->position) * inverse2;
            if (nearness <= 0.0f || photon->bounces >> 16 != medium || (photon->bounces & 0xffff) > bounces_left
                || photon->level != level)
                continue;
            float phase = phase_pdf(anisotropy, -dot(vload3(0, photon->direction), ray->direction));
            float pdf = photon->pdf > 0.0f ? photon->pdf * area : -photon->pdf;
            float3 light = vload3(0, photon->power) * (nearness * phase * power_heuristic(pdf, phase));
            sum += photon->band >= 0 ? light * band_weight(scene, state->dispersed, photon->band) : light;
        }
    }
    return sum * (parts * (15.0f / 8) * M_1_PI_F * inverse2 / radius);
}

// The radiance that a particle there would scatter back along the ray, if it absorbed none. A path that is
// scattered there can find the same light, as a bounce can at a surface.
OUTLINED float3 gather_in_volume(const Scene *scene, const PhotonMap *map, const Ray *ray, const PathState *state,
                                 uint bounces_left, float random)
{
    int2 levels = levels_around(radius_scale_at(scene, ray->position));
    float area = gathered_area_at(scene, map, ray->position);
    float3 sum = 0.0f;
    for (int level = levels.x; level <= levels.y; level++)
        sum += gather_volume_level(scene, map, level, area, ray, state, bounces_left, random);
    return sum;
}
