// Following photons to the first rough surface, where those that were bent are kept.
//
// Shadow rays go straight through faint media. A photon that crosses one therefore has a twin of
// negative power that goes straight too, and takes back what the shadow rays gave. Where the bending is
// slight the two cancel, with all their noise and blur, and only the ripples are left.
//
// In scattering media a photon is also left at even strides along its way, with its power times the stride.
// DEPOSITS of these are kept, at random.

#define SLOTS (1 + HAS_SCATTERING * DEPOSITS)
#define PHOTON_PAUSES 6.0f
#define MAX_PAUSES 16384

INLINED void leave_photon(const Scene *scene, const Emission *emission, const Course *course, float3 position,
                          float3 direction, float3 normal, float3 power, global Photon *photon)
{
    bool faint = course->bending == FAINTLY_BENT;
    vstore3(position, 0, photon->position);
    vstore3(power, 0, photon->power);
    vstore3(direction, 0, photon->direction);
    vstore3(normal, 0, photon->normal);
    photon->density = faint ? -shadow_ray_density(scene, emission, position) : emission->density;
    photon->bounces = faint ? 0 : course->bounces - 1;
    photon->band = course->dispersed ? (int)scene->band : -1;
}

// Returns a mask of the slots that it has filled. The first is for a surface.
OUTLINED uint land_photon(const Scene *scene, const Emission *emission, Sampler sampler, bool is_twin,
                          global Photon *slots, global uint *losses)
{
    Ray ray = emission->ray;
    ray.unbending = is_twin;
    Course course = start_course(1);
    course.bending = emission->light->kind == LIGHT_BEAM ? BENT : STRAIGHT;
    uint dice = 0, pauses = 0, filled = 0;
    if (HAS_SCATTERING) {
        float2 random = next_pair(&sampler);
        course.pauses = PHOTON_PAUSES;
        course.until_pause = random.x;
        dice = as_uint(random.y);
    }
    float3 sent = is_twin ? -emission->power : emission->power;
    Arrival arrival;
    int fate = PAUSED;
    for (int i = 0; i < (HAS_SCATTERING ? MAX_PAUSES : 1) && fate == PAUSED; i++) {
        fate = follow_course(scene, &ray, &course, &arrival, &sampler, true);
        if (!HAS_SCATTERING || fate != PAUSED)
            break;
        if (!(largest(course.throughput) > 1e-7f))
            fate = FATE_ABSORBED;
        if (course.bending == STRAIGHT)
            continue;
        uint slot = ++pauses <= DEPOSITS ? pauses : 1 + hash(dice + pauses) % pauses;
        if (slot <= DEPOSITS) {
            global const Medium *medium = medium_of(scene, ray.within);
            float3 power = sent * course.throughput * stride_in(medium, &course);
            leave_photon(scene, emission, &course, ray.position, ray.direction, 0.0f, power, slots + slot);
            slots[slot].bounces |= innermost(ray.within) << 16;
            filled |= 1 << slot;
        }
    }
    for (uint slot = 1; pauses > DEPOSITS && slot < SLOTS; slot++)
        vstore3(vload3(0, slots[slot].power) * ((float)pauses / DEPOSITS), 0, slots[slot].power);

    float3 power = sent * course.throughput;
    if (fate == FATE_HIT && !is_finite3(power))
        fate = FATE_NOT_A_NUMBER;
    count_loss(losses, fate == PAUSED ? FATE_TOO_MANY_STEPS : fate);
    if (fate != FATE_HIT || arrival.material == MATERIAL_EMITTER || course.bending == STRAIGHT)
        return filled;
    leave_photon(scene, emission, &course, just_above(&arrival.surface), ray.direction, arrival.surface.normal,
                 power, slots);
    return filled | 1;
}

OUTLINED void shoot_photon(Scene *scene, uint pass, uint number, float radius, global Photon *landed,
                           global uint2 *entries, global uint *losses)
{
    ulong serial = (ulong)pass * scene->settings->photons.per_pass + number;
    // The streams from the top down, which no pixel has.
    Sampler sampler = start_sampler(scene->settings->seed, ~(uint)(serial >> 32), (uint)serial);
    choose_band(scene, &sampler);
    Emission emission;
    emit(scene, &sampler, &emission);

    uint twins = HAS_FAINT_MEDIA ? scene->settings->photons.twins : 1;
    for (uint twin = 0, slot = number * twins * SLOTS; twin < twins; twin++) {
        uint filled = largest(emission.power) > 0.0f
                    ? land_photon(scene, &emission, sampler, twin, landed + slot, losses) : 0;
        for (int i = 0; i < SLOTS; i++, slot++) {
            uint cell = NO_CELL;
            if (filled >> i & 1) {
                landed[slot].number = number;
                cell = cell_number(cell_at(vload3(0, landed[slot].position), radius));
            }
            entries[slot] = (uint2)(cell, slot);
        }
    }
}

// `first` counts from the start of the pass.
KERNEL void shoot(SCENE_PARAMETERS, global Photon *landed, global uint2 *entries, global uint *losses, float radius,
                  uint pass, uint first, uint count)
{
    Scene scene = SCENE_FROM_PARAMETERS;
    if (work_item() < count)
        shoot_photon(&scene, pass, first + work_item(), radius, landed, entries, losses);
}
