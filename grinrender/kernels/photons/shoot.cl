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

typedef struct {
    Traveller traveller;  // first, so that a pointer to it is one to the shot
    Course course;
    Sampler sampler;
    const Emission *emission;
    float3 sent;
    global Photon *slots;  // the first is for a surface
    uint filled;           // a mask of them
    uint dice, deposits, pauses;
} Shot;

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

INLINED void start_shot(const Emission *emission, bool is_twin, global Photon *slots, Shot *shot)
{
    shot->traveller.ray = emission->ray;
    shot->traveller.ray.unbending = is_twin;
    shot->traveller.band = emission->band;
    shot->course = start_course(1);
    shot->course.bending = emission->light->kind == LIGHT_BEAM ? BENT : STRAIGHT;
    shot->sampler = emission->sampler;
    shot->emission = emission;
    shot->sent = is_twin ? -emission->power : emission->power;
    shot->slots = slots;
    shot->filled = shot->deposits = shot->pauses = 0;
    if (HAS_SCATTERING) {
        float2 random = next_pair(&shot->sampler);
        shot->course.pauses = PHOTON_PAUSES;
        shot->course.until_pause = random.x;
        shot->dice = as_uint(random.y);
    }
}

INLINED int deposit_at_pause(const Scene *scene, Shot *shot)
{
    const Ray *ray = &shot->traveller.ray;
    const Course *course = &shot->course;
    if (course->bending != STRAIGHT) {
        uint count = ++shot->deposits, slot = count <= DEPOSITS ? count : 1 + hash(shot->dice + count) % count;
        if (slot <= DEPOSITS) {
            float3 power = shot->sent * course->throughput * stride_in(medium_of(scene, ray->within), course);
            leave_photon(scene, shot->emission, course, ray->position, ray->direction, 0.0f, power, shot->slots + slot);
            shot->slots[slot].bounces |= innermost(ray->within) << 16;
            shot->filled |= 1 << slot;
        }
    }
    return !(largest(course->throughput) > 1e-7f) ? FATE_ABSORBED
         : ++shot->pauses < MAX_PAUSES ? GOES_ON : FATE_TOO_MANY_STEPS;
}

INLINED void land_photon(const Scene *scene, Shot *shot, int fate, global uint *losses)
{
    for (uint slot = 1; shot->deposits > DEPOSITS && slot < SLOTS; slot++) {
        global float *power = shot->slots[slot].power;
        vstore3(vload3(0, power) * ((float)shot->deposits / DEPOSITS), 0, power);
    }
    const Arrival *arrival = &shot->traveller.arrival;
    float3 power = shot->sent * shot->course.throughput;
    if (fate == FATE_HIT && !is_finite3(power))
        fate = FATE_NOT_A_NUMBER;
    count_loss(losses, fate);
    if (fate == FATE_HIT && arrival->material != MATERIAL_EMITTER && shot->course.bending != STRAIGHT) {
        leave_photon(scene, shot->emission, &shot->course, just_above(&arrival->surface), shot->traveller.ray.direction,
                     arrival->surface.normal, power, shot->slots);
        shot->filled |= 1;
    }
}

// Light that is surely bent has no shadow ray, and so nothing for a twin to take back.
INLINED bool is_needless_twin(const Shot *shot)
{
    return HAS_FAINT_MEDIA && shot->traveller.ray.unbending && shot->course.bending == BENT;
}

OUTLINED void follow_shots(Scene *scene, Shot *shots, int count, global uint *losses)
{
    count = IN_WAVE(count);
    Traveller *going[WAVE];
    int kept = 0;
    for (Shot *shot = shots; shot < shots + count; shot++) {
        depart(scene, &shot->traveller.ray, &shot->course);
        going[kept] = &shot->traveller;
        kept += largest(shot->emission->power) > 0.0f && !is_needless_twin(shot);
    }
    while ((count = kept) > 0) {
        advance_together(scene, going, count);
        kept = 0;
        for (int i = 0; i < count; i++) {
            Shot *shot = (Shot *)going[i];
            attend_to(scene, going[i]);
            int fate = follow_course(scene, going[i], &shot->course, &shot->sampler, true);
            if (HAS_SCATTERING && fate == PAUSED)
                fate = deposit_at_pause(scene, shot);
            if (fate == GOES_ON)
                depart(scene, &going[i]->ray, &shot->course);
            if (fate == GOES_ON && !is_needless_twin(shot))
                going[kept++] = going[i];
            else
                land_photon(scene, shot, fate == GOES_ON ? FATE_ABSORBED : fate, losses);
        }
    }
}

OUTLINED void shoot_wave(Scene *scene, uint pass, uint first, int count, float radius, global Photon *landed,
                         global uint2 *entries, global uint *losses)
{
    count = IN_WAVE(count);
    Emission emissions[WAVE];
    for (int i = 0; i < count; i++)
        emit(scene, (ulong)pass * scene->settings->photons.per_pass + first + i, emissions + i);

    uint twins = HAS_FAINT_MEDIA ? scene->settings->photons.twins : 1;
    for (uint twin = 0; twin < twins; twin++) {
        Shot shots[WAVE];
        for (int i = 0; i < count; i++)
            start_shot(emissions + i, twin, landed + ((first + i) * twins + twin) * SLOTS, shots + i);
        follow_shots(scene, shots, count, losses);
        for (int i = 0; i < count * SLOTS; i++) {
            const Shot *shot = shots + i / SLOTS;
            global Photon *photon = shot->slots + i % SLOTS;
            uint cell = NO_CELL;
            if (shot->filled >> i % SLOTS & 1) {
                photon->number = first + i / SLOTS;
                cell = cell_number(cell_at(vload3(0, photon->position), radius));
            }
            entries[photon - landed] = (uint2)(cell, photon - landed);
        }
    }
}

#if HAS_PHOTONS
// `first` counts from the start of the pass. One work-item in every WAVE does the photons of them all.
KERNEL void shoot(SCENE_PARAMETERS, global Photon *landed, global uint2 *entries, global uint *losses, float radius,
                  uint pass, uint first, uint count)
{
    Scene scene = SCENE_FROM_PARAMETERS;
    uint item = work_item();
    if (item % WAVE == 0 && item < count)
        shoot_wave(&scene, pass, first + item, min(count - item, (uint)WAVE), radius, landed, entries, losses);
}
#endif
