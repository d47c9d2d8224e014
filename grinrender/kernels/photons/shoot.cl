// Following photons to the first rough surface, where those that were bent are kept.
//
// Shadow rays go straight through faint media. A photon that crosses one therefore has a twin of
// negative power that goes straight too, and takes back what the shadow rays gave. Where the bending is
// slight the two cancel, with all their noise and blur, and only the ripples are left.

// Returns the number of the photon's cell, or NO_CELL if it is not kept.
OUTLINED uint land_photon(const Scene *scene, const Emission *emission, Sampler sampler, bool is_twin, float radius,
                          global Photon *photon, global uint *losses)
{
    Ray ray = emission->ray;
    ray.unbending = is_twin;
    Course course = start_course(1);
    Arrival arrival;
    int fate = follow_course(scene, &ray, &course, &arrival, &sampler, true);
    float3 power = emission->power * course.throughput;
    count_loss(losses, fate == FATE_HIT && !is_finite3(power) ? FATE_NOT_A_NUMBER : fate);
    if (fate != FATE_HIT || arrival.material == MATERIAL_EMITTER || course.bending == STRAIGHT || !is_finite3(power))
        return NO_CELL;

    float3 position = just_above(&arrival.surface);
    bool faint = course.bending == FAINTLY_BENT;
    vstore3(position, 0, photon->position);
    vstore3(is_twin ? -power : power, 0, photon->power);
    vstore3(ray.direction, 0, photon->direction);
    vstore3(arrival.surface.normal, 0, photon->normal);
    photon->density = faint ? -shadow_ray_density(scene, emission, position) : emission->density;
    photon->bounces = faint ? 0 : course.bounces - 1;
    photon->band = course.dispersed ? (int)scene->band : -1;
    return cell_number(cell_at(position, radius));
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

    uint slots = HAS_FAINT_MEDIA ? scene->settings->photons.slots_per_photon : 1;
    for (uint twin = 0, slot = number * slots; twin < slots; twin++, slot++) {
        uint cell = NO_CELL;
        if (largest(emission.power) > 0.0f)
            cell = land_photon(scene, &emission, sampler, twin, radius, landed + slot, losses);
        if (cell != NO_CELL)
            landed[slot].number = number;
        entries[slot] = (uint2)(cell, slot);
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
