// Following photons to the first rough surface, where those that were bent are kept.
//
// Shadow rays go straight through faint media. A photon that crosses one therefore has a twin of
// negative power that goes straight too, and takes back what the shadow rays gave. Where the bending is
// slight the two cancel, with all their noise and blur, and only the ripples are left.
//
// In scattering media a photon is also left at even strides along its way, with its power times the stride.
// DEPOSITS of these are kept, at random.

#include "photons/emit.cl"
#include "photons/grid.cl"
#include "transport/path_state.cl"

#define SLOTS (1 + HAS_SCATTERING * DEPOSITS)
// Across a medium's diagonal: a few more than DEPOSITS, since most photons cross only a part of it.
#define PHOTON_PAUSES 6.0f

typedef struct {
    RayState ray_state;  // first, so that a pointer to it is one to the path
    PathState state;
    Sampler sampler;
    const Emission *emission;
    float3 sent;
    global Photon *slots;  // the first is for a surface
    uint filled;           // a mask of them
    uint seed, deposits, pauses;
} PhotonPath;

INLINED void leave_photon(const Scene *scene, const Emission *emission, const PathState *state, float3 position,
                          float3 direction, float3 normal, float3 power, global Photon *photon)
{
    bool faint = state->bending == FAINTLY_BENT;
    vstore3(position, 0, photon->position);
    vstore3(power, 0, photon->power);
    vstore3(direction, 0, photon->direction);
    vstore3(normal, 0, photon->normal);
    photon->pdf = faint ? -shadow_ray_pdf(scene, emission, position) : emission->pdf;
    photon->bounces = faint ? 0 : state->bounces - 1;
    photon->band = state->dispersed ? (int)scene->band : -1;
}

INLINED void start_photon_path(const Emission *emission, bool is_twin, global Photon *slots, PhotonPath *path)
{
    path->ray_state.ray = emission->ray;
    path->ray_state.ray.ignores_faint_media = is_twin;
    path->ray_state.ray.coarse_in_media = true;
    path->ray_state.band = emission->band;
    path->state = start_path_state(1);
    path->state.bending = emission->light->kind == LIGHT_BEAM ? BENT : STRAIGHT;
    path->state.cap_growth = emission->cap_growth;
    path->sampler = emission->sampler;
    path->emission = emission;
    path->sent = is_twin ? -emission->power : emission->power;
    path->slots = slots;
    path->filled = path->deposits = path->pauses = 0;
    if (HAS_SCATTERING) {
        float2 random = next_2d(&path->sampler);
        path->state.pauses = PHOTON_PAUSES;
        path->state.until_pause = random.x;
        path->seed = as_uint(random.y);
    }
}

INLINED int deposit_at_pause(const Scene *scene, PhotonPath *path)
{
    const Ray *ray = &path->ray_state.ray;
    const PathState *state = &path->state;
    if (state->bending != STRAIGHT) {
        uint count = ++path->deposits, slot = count <= DEPOSITS ? count : 1 + hash(path->seed + count) % count;
        if (slot <= DEPOSITS) {
            float3 power = path->sent * state->throughput * stride_in(medium_of(scene, ray->media), state);
            leave_photon(scene, path->emission, state, ray->position, ray->direction, 0.0f, power, path->slots + slot);
            path->slots[slot].bounces |= active_medium(ray->media) << 16;
            path->filled |= 1 << slot;
        }
    }
    return !(largest(state->throughput) > 1e-7f) ? STATUS_ABSORBED
         : ++path->pauses < step_limit(scene, MAX_PAUSES) ? STATUS_ACTIVE : STATUS_TOO_MANY_STEPS;
}

INLINED void land_photon(const Scene *scene, PhotonPath *path, int status)
{
    for (uint slot = 1; path->deposits > DEPOSITS && slot < SLOTS; slot++) {
        global float *power = path->slots[slot].power;
        vstore3(vload3(0, power) * ((float)path->deposits / DEPOSITS), 0, power);
    }
    const Interaction *interaction = &path->ray_state.interaction;
    float3 power = path->sent * path->state.throughput;
    if (status == STATUS_HIT && !is_finite3(power))
        status = STATUS_NOT_A_NUMBER;
    count_loss(scene, status);
    if (status == STATUS_HIT && !emits(interaction->material) && path->state.bending != STRAIGHT) {
        leave_photon(scene, path->emission, &path->state, offset_above(&interaction->surface),
                     path->ray_state.ray.direction, interaction->surface.normal, power, path->slots);
        path->filled |= 1;
    }
}

// Light that is surely bent has no shadow ray, and so nothing for a twin to take back.
INLINED bool is_needless_twin(const PhotonPath *path)
{
    return HAS_FAINT_MEDIA && path->ray_state.ray.ignores_faint_media && path->state.bending == BENT;
}

OUTLINED void trace_photons(Scene *scene, PhotonPath *paths, int count)
{
    count = RAYS_IN_WAVEFRONT(count);
    RayState *active[WAVEFRONT_SIZE];
    int kept = 0;
    for (PhotonPath *path = paths; path < paths + count; path++) {
        reset_for_advance(scene, &path->ray_state.ray, &path->state);
        active[kept] = &path->ray_state;
        kept += largest(path->emission->power) > 0.0f && !is_needless_twin(path);
    }
    while ((count = kept) > 0) {
        advance_wavefront(scene, active, count);
        kept = 0;
        for (int i = 0; i < count; i++) {
            PhotonPath *path = (PhotonPath *)active[i];
            select_band(scene, active[i]);
            int status = update_path_state(scene, active[i], &path->state, &path->sampler, true, 0);
            if (HAS_SCATTERING && status == STATUS_PAUSED)
                status = deposit_at_pause(scene, path);
            if (status == STATUS_ACTIVE)
                reset_for_advance(scene, &active[i]->ray, &path->state);
            if (status == STATUS_ACTIVE && !is_needless_twin(path))
                active[kept++] = active[i];
            else
                land_photon(scene, path, status == STATUS_ACTIVE ? STATUS_ABSORBED : status);
        }
    }
}

OUTLINED void shoot_wavefront(Scene *scene, uint pass, uint first, int count, float radius, global Photon *landed,
                              global uint2 *entries)
{
    count = RAYS_IN_WAVEFRONT(count);
    Emission emissions[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++)
        emit(scene, pass, first + i, emissions + i);

    uint twins = HAS_FAINT_MEDIA ? scene->settings->photons.twins : 1;
    for (uint twin = 0; twin < twins; twin++) {
        PhotonPath paths[WAVEFRONT_SIZE];
        for (int i = 0; i < count; i++)
            start_photon_path(emissions + i, twin, landed + ((first + i) * twins + twin) * SLOTS, paths + i);
        trace_photons(scene, paths, count);
        for (int i = 0; i < count * SLOTS; i++) {
            const PhotonPath *path = paths + i / SLOTS;
            global Photon *photon = path->slots + i % SLOTS;
            uint cell = NO_CELL;
            if (path->filled >> i % SLOTS & 1) {
                photon->number = first + i / SLOTS;
                float3 position = vload3(0, photon->position);
                int level = photon->level = choose_level(scene, position, photon->number);
                cell = cell_number(cell_at(position, radius * (1 << level)), level);
            }
            entries[photon - landed] = (uint2)(cell, photon - landed);
        }
    }
}

#if HAS_PHOTONS
// `first` counts from the start of the pass. One work-item in every WAVEFRONT_SIZE does the photons of them all.
KERNEL void shoot(SCENE_PARAMETERS, global Photon *landed, global uint2 *entries, global uint *losses, float radius,
                  uint pass, uint first, uint count)
{
    Scene scene = SCENE_FROM_PARAMETERS;
    scene.losses = losses;
    uint item = work_item();
    if (item % WAVEFRONT_SIZE == 0 && item < count)
        shoot_wavefront(&scene, pass, first + item, min(count - item, (uint)WAVEFRONT_SIZE), radius, landed, entries);
}
#endif
