// Following photons to the first rough surface, where those that were bent are kept.
//
// Shadow rays go straight through faint media. A photon that crosses one therefore has a twin of
// negative power that goes straight too, and takes back what the shadow rays gave. Where the bending is
// slight the two cancel, with all their noise and blur, and only the ripples are left.
//
// In scattering media a photon is also left at even strides along its way, with its power times the stride.
// DEPOSITS of these are kept, at random.
//
// A photon goes through frosted glass. If it has been bent before, it is also left on the first such surface, which no
// shadow ray can light through other glass.

#include "photons/emit.cl"
#include "photons/grid.cl"
#include "transport/volumes.cl"

// Across a medium's diagonal: a few more than DEPOSITS, since most photons cross only a part of it.
#define PHOTON_PAUSES 6.0f

typedef struct {
    RayState ray_state;  // first, so that a pointer to it is one to the path
    PathState state;
    Sampler sampler;
    float3 sent;
    uint number;      // in its pass
    uint first_slot;  // among the photons that have landed. It is for a surface; deposits and frost come after.
    uint filled;      // a mask of them
    uint seed, deposits, pauses;
    bool has_met_frost;
} PhotonPath;

INLINED uint slots_per_path(const Scene *scene)
{
    return 1 + scene->settings->photons.deposits + scene->settings->photons.lands_on_frost;
}

OUTLINED void leave_photon(const Scene *scene, const Emission *emission, const PathState *state, float3 position,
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

// Light that is surely bent has no shadow ray, and so nothing for a twin to take back.
INLINED bool is_needless_twin(const PhotonPath *path)
{
    return path->ray_state.ray.ignores_faint_media && path->state.bending == BENT;
}

// Returns whether there is anything to follow. Its ray is then ready to be advanced.
INLINED bool start_photon_path(const Scene *scene, const Emission *emission, uint number, bool is_twin,
                               PhotonPath *path)
{
    path->ray_state.ray = emission->ray;
    path->ray_state.ray.ignores_faint_media = is_twin;
    path->ray_state.ray.coarse_in_media = true;
    path->ray_state.band = emission->band, path->ray_state.is_from_camera = false;
    path->state = start_path_state(1);
    path->state.bending = scene->lights[emission->light].kind == LIGHT_BEAM ? BENT : STRAIGHT;
    path->state.cap_growth = emission->cap_growth;
    path->sampler = emission->sampler;
    path->sent = is_twin ? -emission->power : emission->power;
    path->number = number;
    path->first_slot = (number * scene->settings->photons.twins + is_twin) * slots_per_path(scene);
    path->filled = path->deposits = path->pauses = 0, path->has_met_frost = false;
    if (scene->settings->photons.deposits) {
        float2 random = next_2d(&path->sampler);
        path->state.pauses = PHOTON_PAUSES;
        path->state.until_pause = random.x;
        path->seed = as_uint(random.y);
    }
    reset_for_advance(scene, &path->ray_state.ray, &path->state);
    return largest(emission->power) > 0.0f && !is_needless_twin(path);
}

INLINED int deposit_at_pause(const Scene *scene, const Emission *emission, PhotonPath *path, global Photon *slots)
{
    const Ray *ray = &path->ray_state.ray;
    const PathState *state = &path->state;
    if (state->bending != STRAIGHT) {
        uint count = ++path->deposits, slot = count <= DEPOSITS ? count : 1 + hash(path->seed + count) % count;
        if (slot <= DEPOSITS) {
            float3 power = path->sent * state->throughput * stride_in(medium_of(scene, ray->media), state);
            leave_photon(scene, emission, state, ray->position, ray->direction, 0.0f, power, slots + slot);
            slots[slot].bounces |= active_medium(ray->media) << 16;
            path->filled |= 1 << slot;
        }
    }
    return !(largest(state->throughput) > 1e-7f) ? STATUS_ABSORBED
         : ++path->pauses < step_limit(scene, MAX_PAUSES) ? STATUS_ACTIVE : STATUS_TOO_MANY_STEPS;
}

// A gather happens only where a camera path has met the same part of a surface, so its chance must not count twice.
OUTLINED float probability_of_material(const Scene *scene, const Interaction *interaction)
{
    global const Material *material = &scene->objects[interaction->owner].material;
    float glass = material->glass ? glass_probability(scene, material, &interaction->surface) : 0.0f;
    return greater(opacity_at(scene, &interaction->surface) * (interaction->glass ? glass : 1.0f - glass), 1e-3f);
}

// Its normal is the outward one, which tells the two faces of a thin slab apart.
OUTLINED void land_on_frost(const Scene *scene, const Emission *emission, PhotonPath *path, global Photon *slots)
{
    const Interaction *interaction = &path->ray_state.interaction;
    global const Material *material = material_of(scene, interaction);
    if (!transmits(material) || is_specular(material))
        return;
    path->has_met_frost = true;
    float3 power = path->sent * path->state.throughput / probability_of_material(scene, interaction);
    if (path->state.bending == BENT && is_finite3(power)) {
        uint slot = slots_per_path(scene) - 1;
        leave_photon(scene, emission, &path->state, interaction->surface.position, path->ray_state.ray.direction,
                     outward_normal(&interaction->surface), power, slots + slot);
        slots[slot].bounces |= ON_FROST;
        path->filled |= 1 << slot;
    }
}

INLINED void land_photon(const Scene *scene, const Emission *emission, PhotonPath *path, global Photon *slots,
                         int status)
{
    for (uint slot = 1; path->deposits > DEPOSITS && slot <= DEPOSITS; slot++) {
        global float *power = slots[slot].power;
        vstore3(vload3(0, power) * ((float)path->deposits / DEPOSITS), 0, power);
    }
    const Interaction *interaction = &path->ray_state.interaction;
    float3 power = path->sent * path->state.throughput;
    if (status == STATUS_HIT && !is_finite3(power))
        status = STATUS_NOT_A_NUMBER;
    count_loss(scene, status);
    if (status == STATUS_HIT && !emits(material_of(scene, interaction)) && path->state.bending != STRAIGHT) {
        leave_photon(scene, emission, &path->state, offset_above(&interaction->surface), path->ray_state.ray.direction,
                     interaction->surface.normal, power / probability_of_material(scene, interaction), slots);
        path->filled |= 1;
    }
}

// After its ray has been advanced. Returns whether it goes on.
INLINED bool extend_photon_path(const Scene *scene, const Emission *emission, PhotonPath *path, global Photon *landed)
{
    global const Medium *medium = scene->media + path->state.medium;
    if (is_volume(medium)) {
        March march = dimming_march(volume_of(scene, medium), spare_number(&path->sampler), true, false);
        cross_volume(scene, &path->ray_state, &path->state, &march);
    }
    int status = update_path_state(scene, &path->ray_state, &path->state, &path->sampler, true);
    if (scene->settings->photons.lands_on_frost && status == STATUS_HIT && !path->has_met_frost)
        land_on_frost(scene, emission, path, landed + path->first_slot);
    status = scatter_if_specular(scene, &path->ray_state, status, &path->state, &path->sampler, true, 0);
    if (status == STATUS_PAUSED)
        status = deposit_at_pause(scene, emission, path, landed + path->first_slot);
    if (status == STATUS_ACTIVE) {
        reset_for_advance(scene, &path->ray_state.ray, &path->state);
        if (!is_needless_twin(path))
            return true;
    }
    land_photon(scene, emission, path, landed + path->first_slot, status == STATUS_ACTIVE ? STATUS_ABSORBED : status);
    return false;
}

// Gives each slot of a path that has ended its entry for photons/sort.cl.
INLINED void list_photons(const Scene *scene, const PhotonPath *path, float radius, global Photon *landed,
                          global uint2 *entries)
{
    for (uint i = 0; i < slots_per_path(scene); i++) {
        uint slot = path->first_slot + i, cell = NO_CELL;
        if (path->filled >> i & 1) {
            float3 position = vload3(0, landed[slot].position);
            int level = choose_level(scene, position, path->number);
            landed[slot].number = path->number, landed[slot].level = level;
            cell = cell_number(cell_at(position, radius * (1 << level)), level);
        }
        entries[slot] = (uint2)(cell, slot);
    }
}
