// The light that photons bring to a rough surface, by Epanechnikov's kernel.
//
// A bounce can find the same light by chance, so the two share it by multiple importance sampling
// (Georgiev et al. 2012). Photons then carry small lights, and bounces large lights and sharp gloss.

#include "photons/grid.cl"
#include "shading/lights.cl"
#include "shading/spectrum.cl"
#include "transport/path_state.cl"
#include "transport/shadow.cl"

// The most photons looked at, on average, at a path's first rough surface and at its later ones.
#define MOST_SCANNED_FIRST 512
#define MOST_SCANNED_LATER 64
// A photon counts if its surface faces the same way within this cosine.
#define SAME_FACING 0.7f
// In the first pass, a photon's cosine with the real normal counts as at least this much of that with the shading one.
#define LEAST_COSINE 0.1f

typedef struct {
    global const Photon *photons;
    global const uint2 *runs;
    float radius;
    float area_per_sample;  // of the kernel, over the number of samples that share a pass's photons
    float cap_growth;
} PhotonMap;

// For the MIS weights, which need only agree between a gather and the bounce from the same point.
INLINED float gathered_area_at(const Scene *scene, const PhotonMap *map, float3 point)
{
    return map->area_per_sample * square(radius_scale_at(scene, point));
}

// The first photon in a run whose number is at least `number`.
INLINED uint first_from(const PhotonMap *map, uint2 run, uint number)
{
    while (run.x < run.y) {
        uint middle = (run.x + run.y) / 2;
        run = map->photons[middle].number < number ? (uint2)(middle + 1, run.y) : (uint2)(run.x, middle);
    }
    return run.x;
}

// Of a line's length. It is far above the rounding of a direction, and far below the height of any wall that matters.
#define LEAST_LIFT 1e-3f

// It asks whether a wall stands between a point and a photon. The line is lifted clear of a curved surface, and of a
// flat one too: its ends may lie in that very plane, and then rounding would decide whether it is hit.
INLINED ShadowRay shadow_ray_to_photon(const Ray *ray, float3 normal, global const Photon *photon, float3 light)
{
    float3 sight = vload3(0, photon->position) - ray->position, other_normal = vload3(0, photon->normal);
    float distance = norm(sight), lift = distance * (norm(other_normal - normal) + LEAST_LIFT);
    return (ShadowRay){ray->position + unit(normal + other_normal) * lift, sight / distance, ray->media, light,
                       distance, distance > 0.0f ? SHADOW_TO_PHOTON : SHADOW_UNTESTED};
}

INLINED CellNumbers cells_around(const PhotonMap *map, float3 point, int level)
{
    float radius = map->radius * (1 << level);
    return cell_numbers_from(cell_at(point - radius, radius), level);
}

// Most gathers find few photons, and would spend their time waiting for memory.
INLINED void prefetch_runs(const PhotonMap *map, float3 point)
{
    CellNumbers cells = cells_around(map, point, 0);
#pragma unroll
    for (int i = 0; i < 8; i++)
        prefetch(map->runs + cells.lane[i], 1);
}

// The runs of photons in the eight cells around a point. At a focus, one part of the pass stands for all, and
// their number is returned; it is 0 if there are no photons. Parts go by number, which keeps twins together.
INLINED uint runs_around(const Scene *scene, const PhotonMap *map, float3 point, int level, uint most_scanned,
                         float random, uint2 *runs)
{
    uint total = 0;
    CellNumbers cells = cells_around(map, point, level);
    for (int i = 0; i < 8; i++) {
        runs[i] = map->runs[cells.lane[i]];
        total += runs[i].y - runs[i].x;
    }
    for (int i = 0; i < 8 && total > 0; i++)
        prefetch(map->photons[runs[i].x].position, 3);
    if (total < most_scanned)
        return total > 0;
    uint parts = 1 + total / most_scanned, part = (uint)(random * parts);
    uint size = (scene->settings->photons.per_pass + parts - 1) / parts;
    for (int i = 0; i < 8; i++)
        runs[i] = (uint2)(first_from(map, runs[i], part * size), first_from(map, runs[i], (part + 1) * size));
    return parts;
}

INLINED float nearness_of(global const Photon *photon, float3 point, float inverse2)
{
    return 1.0f - norm_squared(vload4(0, photon->position).xyz - point) * inverse2;
}

// Which photons of a run are within the radius cannot be foreseen, so they are listed without a branch.
#define MOST_LISTED (WAVEFRONT_SIZE > 1 ? 64 : 1)

// Takes photons off the runs, from number `*run` on, until the list is full. Returns its length.
INLINED int list_near(const PhotonMap *map, float3 point, float inverse2, uint2 *runs, int *run, uint *near)
{
    int count = 0;
    for (; *run < 8; ++*run) {
        uint next = runs[*run].x, end = runs[*run].y;
        for (; next < end && count < MOST_LISTED; next++) {
            near[count] = next;
            count += nearness_of(map->photons + next, point, inverse2) > 0.0f;
        }
        if ((runs[*run].x = next) < end)
            break;
    }
    return count;
}

// Returns whether it has found light, and so filled in the shadow ray.
OUTLINED bool gather_level(const Scene *scene, const PhotonMap *map, int level, float area, const Ray *ray,
                           float3 normal, const Bsdf *bsdf, const PathState *state, uint most_scanned, float2 random,
                           STORED ShadowRay *shadow)
{
    uint2 runs[8];
    uint parts = runs_around(scene, map, ray->position, level, most_scanned, random.x, runs);
    if (parts == 0)
        return false;
    uint bounces_left = scene->settings->max_bounces - state->bounces, mark = bsdf->transmits ? ON_FROST : 0;
    float inverse2 = 1.0f / square(map->radius * (1 << level)), least_cosine = LEAST_COSINE / map->cap_growth;
    float seen = 0.0f, choice = random.y;
    float3 sum = 0.0f;
    global const Photon *tested = 0;
    uint near[MOST_LISTED];
    for (int run = 0; run < 8;) {
        int count = list_near(map, ray->position, inverse2, runs, &run, near);
        for (int i = 0; i < count; i++) {
            global const Photon *photon = map->photons + near[i];
            float nearness = nearness_of(photon, ray->position, inverse2);
            float3 back = -vload3(0, photon->direction);
            float cosine = mark ? fabs(dot(back, normal)) : dot(back, normal), rise = dot(back, bsdf->frame.z);
            if (cosine <= 0.0f || dot(vload3(0, photon->normal), normal) < SAME_FACING
                || (photon->bounces ^ mark) > bounces_left || photon->level != level)
                continue;

            float4 reflected = bsdf_eval_pdf(bsdf, back);
            float pdf = photon->pdf > 0.0f ? photon->pdf * cosine * area : -photon->pdf;
            if (!(reflected.w > 0.0f && pdf > 0.0f))
                continue;
            // The BSDF's cosine is that of the shading normal; the real one is in the photons' spacing.
            float weight = nearness * power_heuristic(pdf, reflected.w) / greater(cosine, least_cosine * fabs(rise));
            // `add_light` divides by the n² of the near side.
            weight *= rise < 0.0f ? square(bsdf->eta) : 1.0f;
            float3 light = vload3(0, photon->power) * reflected.xyz * weight;
            if (photon->band >= 0)
                light *= band_weight(scene, state->dispersed, photon->band);
            sum += light;

            // One photon, chosen in proportion to its light, is looked at for walls on behalf of all.
            float size = fabs(sum3(light));
            seen += size;
            if (choice * seen < size) {
                choice *= seen / size;
                tested = photon;
            } else if (seen > size) {
                choice = (choice * seen - size) / (seen - size);
            }
        }
    }
    if (!tested)
        return false;
    *shadow = shadow_ray_to_photon(ray, normal, tested, sum * (parts * 2.0f * M_1_PI_F * inverse2));
    // Frosted glass is lit from both sides, so there is no one side to look for walls on.
    if (mark)
        shadow->kind = SHADOW_UNTESTED;
    return true;
}

// The radiance that is reflected towards the path, as a shadow ray for each level that has any. Returns their number,
// which is at most two. `ray` starts just above the surface. The `normal` of frosted glass is its outward one.
INLINED int gather_photons(const Scene *scene, const PhotonMap *map, const Ray *ray, float3 normal, const Bsdf *bsdf,
                           const PathState *state, uint most_scanned, float2 random, STORED ShadowRay *shadows)
{
    int2 levels = levels_around(radius_scale_at(scene, ray->position));
    float area = gathered_area_at(scene, map, ray->position);
    int count = 0;
    for (int level = levels.x; level <= levels.y; level++)
        count += gather_level(scene, map, level, area, ray, normal, bsdf, state, most_scanned, random, shadows + count);
    return count;
}
