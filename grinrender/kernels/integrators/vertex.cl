// The three stages of a path at a rough surface or a particle: finding the light there, tracing the shadow rays that
// this asks for, and the bounce.

#include "integrators/guiding.cl"
#include "integrators/path.cl"

// A catcher's light counts as a fraction of that which it would have with nothing in the way.
INLINED float3 throughput_at_catcher(const Scene *scene, const Bsdf *bsdf, float3 point, float3 normal,
                                     float3 throughput)
{
    float3 open = unshadowed_radiance(scene, bsdf, point, normal);
    return open > 0.0f ? throughput / open : 0.0f;
}

// The first half of next-event estimation. The sample has no light if there is none to be had. It returns as
// `sample_light` does.
INLINED bool sample_direct_light(const Scene *scene, STORED const RayState *ray_state, STORED const Vertex *vertex,
                                 Sampler *sampler, LightSample *sample, Aim *aim)
{
    sample->light = 0.0f, sample->source = -1;
    float3 normal = vertex->is_opaque ? ray_state->interaction.surface.normal : 0.0f;
    if (!vertex->samples_lights)
        return false;
    // A second ray draws no pair, or the bounce would have another one in some samples, and lose its strata.
    float2 random = vertex->lights == OTHER_LIGHTS ? extra_2d(sampler) : next_2d(sampler);
    bool needs_shots = sample_light(scene, ray_state->ray.position, normal, vertex->random.x, random, sampler, sample,
                                    aim);
    sample->light *= vertex->light_weight;
    return needs_shots;
}

// The second half, which makes the first shadow ray. `bsdf` is that of the vertex, or null at a particle.
INLINED void aim_at_light(const Scene *scene, const RayState *ray_state, const Bsdf *bsdf, LightSample *sample,
                          STORED Vertex *vertex)
{
    vertex->shadows[0].kind = SHADOW_BLOCKED;
    vertex->shadows[0].light = vertex->photographed = 0.0f;
    if (!(largest(sample->light) > 0.0f))
        return;
    if (!bsdf)
        aim_from_particle(scene, &ray_state->ray, sample, vertex);
    else if (vertex->is_catcher)
        aim_from_catcher(scene, &ray_state->ray, bsdf, sample, vertex);
    else
        aim_from_surface(scene, ray_state, bsdf, sample, vertex);
}

INLINED bool gathers_photons(const Scene *scene, const Path *path, const Bsdf *bsdf)
{
    return path->state.follows_photons || (bsdf->transmits && scene->settings->photons.lands_on_frost);
}

INLINED void gather_at_vertex(const Scene *scene, const PhotonMap *map, Path *path, const Bsdf *bsdf,
                              STORED Vertex *vertex)
{
    const Ray *ray = &path->ray_state.ray;
    const PathState *state = &path->state;
    vertex->shadow_count = 1;
    if (vertex->lights == OTHER_LIGHTS)
        return;
    vertex->gathered = 0.0f;
    if (bsdf && gathers_photons(scene, path, bsdf)) {
        uint most = has_scattered(path) ? MOST_SCANNED_LATER : MOST_SCANNED_FIRST;
        const Surface *surface = &path->ray_state.interaction.surface;
        float3 normal = bsdf->transmits ? outward_normal(surface) : surface->normal;
        vertex->shadow_count += gather_photons(scene, map, ray, normal, bsdf, state, most, next_2d(&path->sampler),
                                               vertex->shadows + 1);
    } else if (!bsdf && medium_of(scene, ray->media)->span > 0.0f && has_scattered(path)) {
        vertex->gathered = gather_in_volume(scene, map, ray, state, scene->settings->max_bounces - state->bounces,
                                            next_2d(&path->sampler).x);
    }
}

// Takes the light of the vertex's shadow ray of this number, which has been traced.
INLINED void receive_shadow_ray(const Scene *scene, int number, bool is_straight, float3 transmitted,
                                STORED Vertex *vertex)
{
    transmitted = shadow_transmittance(scene, vertex->shadows + number, is_straight, transmitted);
    if (number > 0)
        vertex->gathered += vertex->shadows[number].light * transmitted;
    else
        vertex->direct += vertex->shadows[0].light
                        * (vertex->is_catcher ? change_in_transmittance(scene, vertex, transmitted) : transmitted);
}

// Its pdf stays the BSDF's, which is what the MIS weights of shadow rays and photons have.
OUTLINED BsdfSample sample_with_guide(const Scene *scene, const Bsdf *bsdf, float3 point, float3 normal, float2 random)
{
    Guide guide = guide_at(scene, point);
    BsdfSample sample = {.lobe = LOBE_DIFFUSE};
    if (follows_guide(scene, guide, point, &random, &sample.direction)) {
        float4 value = bsdf_eval_pdf(bsdf, sample.direction);
        sample.pdf = value.w;
        sample.weight = value.w > 0.0f && dot(sample.direction, normal) > 0.0f ? value.xyz / value.w : 0.0f;
    } else {
        sample = sample_bsdf(bsdf, normal, random);
    }
    if (guide.probability > 0.0f && sample.pdf > 0.0f)
        sample.weight *= sample.pdf / guided_pdf(scene, guide, point, sample.direction, sample.pdf);
    return sample;
}

// Sends a ray on from a rough surface. Returns the pdf of its direction, and the cosine of that to the normal.
INLINED float2 leave_surface(const Scene *scene, const Interaction *interaction, const Bsdf *bsdf, float2 random,
                             Ray *ray, PathState *state)
{
    bool is_guided = scene->settings->guide_count && !bsdf->transmits && !material_of(scene, interaction)->is_polished;
    BsdfSample sample = is_guided ? sample_with_guide(scene, bsdf, ray->position, interaction->surface.normal, random)
                                  : sample_bsdf(bsdf, interaction->surface.normal, random);
    ray->direction = sample.direction;
    stop_summing_turn(ray);
    if (sample.lobe & LOBE_TRANSMITTED)
        pass_through(ray, interaction, sample.direction);
    // A polished surface shows what it mirrors, and frosted glass what is behind it.
    bool is_diffuse = sample.lobe & LOBE_DIFFUSE;
    ray->coarse |= is_diffuse || !material_of(scene, interaction)->is_polished;
    ray->coarse_in_media |= ray->coarse;
    ray->is_diffused |= is_diffuse || !bsdf->transmits;
    state->throughput *= sample.weight;
    return (float2)(sample.pdf, fabs(dot(sample.direction, interaction->surface.normal)));
}

// Under a sky, nearly all the noise comes from the first bounce, and most of the time goes on what comes before it.
// So that bounce is taken four times. All but one wait as branches, and this returns the numbers for that one.
OUTLINED float2 split_bounce(const Scene *scene, Path *path, const Bsdf *bsdf, float area, STORED Branches *branches)
{
    FourPairs random = split_2d(&path->sampler);
    int count = max(min((int)(4.0f * path->state.fraction + 0.5f), 1 + MOST_BRANCHES - (int)branches->count), 1);
    path->state.throughput /= (float)count, path->state.fraction /= count;
    path->state.is_split_bounce = count > 1;
    for (int i = 1; i < count; i++) {
        Ray ray = path->ray_state.ray;
        PathState state = path->state;
        float2 taken = leave_surface(scene, &path->ray_state.interaction, bsdf, random.pairs[i], &ray, &state);
        STORED Branch *branch = branches->waiting + branches->count;
        branch->ray = ray, branch->state = state, branch->pdf = taken.x, branch->gathered_area = taken.y * area;
        branches->count += largest(state.throughput) > 0.0f;
    }
    return random.pairs[0];
}

// Without `branches`, the bounce is not split.
INLINED void bounce_off_surface(const Scene *scene, const PhotonMap *map, Path *path, const Bsdf *bsdf,
                                STORED Branches *branches)
{
    Ray *ray = &path->ray_state.ray;
    float area = gathers_photons(scene, path, bsdf) ? gathered_area_at(scene, map, ray->position) : 0.0f;
    float2 random = next_2d(&path->sampler);
    if (branches)
        random = split_bounce(scene, path, bsdf, area, branches);
    float2 taken = leave_surface(scene, &path->ray_state.interaction, bsdf, random, ray, &path->state);
    path->pdf = taken.x, path->gathered_area = taken.y * area;
}

OUTLINED void bounce_off_particle(const Scene *scene, const PhotonMap *map, Path *path)
{
    Ray *ray = &path->ray_state.ray;
    global const Medium *medium = medium_of(scene, ray->media);
    float anisotropy = medium->anisotropy;
    float3 onward = sample_phase(anisotropy, ray->direction, next_2d(&path->sampler));
    path->pdf = phase_pdf(anisotropy, dot(onward, ray->direction));
    path->gathered_area = medium->span > 0.0f ? gathered_area_at(scene, map, ray->position) : 0.0f;
    ray->direction = onward;
    stop_summing_turn(ray);
    ray->coarse = ray->coarse_in_media = ray->is_diffused = true;
}

// Adds the light of the vertex, and chooses the next direction.
INLINED int bounce(const Scene *scene, const PhotonMap *map, Path *path, const Bsdf *bsdf, STORED const Vertex *vertex,
                   STORED Branches *branches)
{
    add_gathered(scene, path, &path->ray_state.ray, vertex->direct, vertex->gathered);
    path->state.bending = STRAIGHT;
    bool splits = scene->settings->splits_bounces && !has_scattered(path) && !vertex->is_catcher;
    if (bsdf)
        bounce_off_surface(scene, map, path, bsdf, splits ? branches : 0);
    else
        bounce_off_particle(scene, map, path);
    path->last_bounce = path->ray_state.ray.position;
    if (vertex->is_catcher)
        subtract_open_sky(scene, path);
    if (!survives_roulette(&path->state, vertex->random.y))
        return STATUS_ABSORBED;
    path->scatterings++;
    start_free_path(scene, path);
    return STATUS_ACTIVE;
}
