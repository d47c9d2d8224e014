// The state of a path, and what happens to it between two rough surfaces: absorption, haze, specular bounces and
// Russian roulette. Camera paths and photons share this code, so they agree on which light has been bent.

#include "atmosphere/sky.cl"
#include "bsdfs/dielectric.cl"
#include "bsdfs/thin.cl"
#include "shading/environment.cl"
#include "shading/surface_maps.cl"
#include "transport/boundary.cl"
#include "transport/ray_state.cl"
#include "volumes/march.cl"

// These two bound loops that `max_bounces` does not. A ray that passes either is counted as lost.
#define MAX_FREE_CROSSINGS 1024
#define MAX_PAUSES 16384
// A path needs this many to go through two pieces of glass, and cutting it sooner shows as noise.
#define BOUNCES_BEFORE_ROULETTE 4
// Even a path that loses nothing is cut now and then, until its weight has doubled.
#define MOST_SURVIVAL 0.95f
// Enough for both faces of a piece of glass, and one more.
#define MOST_BRANCHES 3
// Each branch has at least this fraction of a path, which bounds their number.
#define LEAST_BRANCH (1.0f / 64)
// The weight that a photon of the first pass can gain at one shading normal.
#define MOST_NORMAL_CORRECTION 4.0f

// Shadow rays find light that is straight, and stand in for light that is faintly bent.
enum { STRAIGHT, FAINTLY_BENT, BENT };

typedef struct {
    float3 throughput;
    float fraction;  // of its throughput: what splitting has left to this branch
    uint bounces, free_crossings, chords;
    uint medium;           // since the last surface
    int bending;           // since the last rough surface or the light
    float length;
    bool dispersed;        // it has been in a medium that tells wavelengths apart
    bool always_refracts;  // it is refracted wherever it can be, and never cut short
    bool was_mirrored;
    bool is_at_particle;        // it has been split off in a volume, to be scattered where it is
    bool follows_photons;       // it goes through a rough BSDF that transmits as they do
    bool is_split_bounce;       // it is one of several from the same rough surface
    float cap_growth;           // of a photon's pass
    float3 heading, departure;  // from the last surface
    float3 airlight;            // what the haze has added, in the environment's units
    float free_depth;           // the optical depth that is left before it is scattered
    float pauses, until_pause;  // how many it makes across a scattering medium, and the fraction of a stride left
} PathState;

typedef struct {
    Ray ray;
    PathState state;
    float pdf, gathered_area;  // as in a Path, if it is a split bounce
} Branch;

// The weaker branches of a camera path, which wait until the stronger has ended.
typedef struct {
    Branch waiting[MOST_BRANCHES];
    uint count, resumed;
} Branches;

INLINED PathState start_path_state(uint bounces)
{
    PathState state = {.throughput = (float3)(1.0f), .fraction = 1.0f, .bounces = bounces, .bending = STRAIGHT};
    state.free_depth = INFINITY;
    return state;
}

INLINED void record_bending(PathState *state, bool faintly)
{
    state->bending = max(state->bending, faintly ? (int)FAINTLY_BENT : (int)BENT);
}

INLINED bool survives_roulette(PathState *state, float random)
{
    // The square root keeps the survivors' weights low: they would show as speckles.
    float weight = largest(state->throughput) / state->fraction;
    if (state->bounces <= BOUNCES_BEFORE_ROULETTE || weight >= 2.0f)
        return weight > 0.0f;
    float survival = lesser(sqrt(weight), MOST_SURVIVAL);
    state->throughput /= survival;
    return random < survival;
}

// Shading normals make scattering unsymmetric. This makes photons agree with camera paths (Veach 1997).
INLINED float normal_correction(const Surface *surface, float3 before, float3 after, float most)
{
    float ratio = dot(before, surface->shading_normal) * dot(after, surface->normal)
                / (dot(before, surface->normal) * dot(after, surface->shading_normal));
    return lesser(fabs(ratio), most);
}

// Haze takes light from a ray, and puts its own in its place. Without a sky, that is the horizon's (Koschmieder 1924).
OUTLINED void fade_into_haze(const Scene *scene, const RayState *ray_state, PathState *state, bool is_photon)
{
    const Ray *ray = &ray_state->ray;
    float3 transmitted = haze_transmittance(scene, ray->columns);
    if (!has_sky(scene)) {
        float3 level = (float3)(ray->direction.x, 0.0f, ray->direction.z + 1e-12f);
        state->airlight += state->throughput * (1.0f - transmitted) * environment_toward(scene, unit(level)).xyz;
    } else if (!is_photon) {
        state->airlight += state->throughput * ray_state->skylight;
    }
    state->throughput *= transmitted;
}

INLINED float stride_in(global const Medium *medium, const PathState *state) { return medium->span / state->pauses; }

INLINED bool pauses_in(global const Medium *medium, const PathState *state)
{
    return state->pauses > 0.0f && medium->span > 0.0f;
}

INLINED float range_in(const Scene *scene, global const Medium *medium, const Ray *ray, const PathState *state)
{
    if (!scatters(medium) && !is_volume(medium))
        return INFINITY;
    if (state->is_at_particle)
        return 0.0f;
    float range = !is_volume(medium) ? state->free_depth / medium->scattering
                : goes_straight(ray, medium) || state->always_refracts ? INFINITY
                                                                       : volume_of(scene, medium)->longest_chord;
    return lesser(range, pauses_in(medium, state) ? state->until_pause * stride_in(medium, state) : INFINITY);
}

// After a ray has gone some way through a scattering medium. A camera path is scattered at a random depth. A
// photon never is, and grows weaker instead.
INLINED int count_down_in_volume(global const Medium *medium, const Ray *ray, PathState *state, int status,
                                 bool is_photon)
{
    bool collides = status == STATUS_PAUSED && ray->range == state->free_depth / medium->scattering;
    if (is_photon)
        state->throughput *= exp(-medium->scattering * ray->length);
    state->free_depth = greater(state->free_depth - medium->scattering * ray->length, 0.0f);
    state->until_pause = status == STATUS_PAUSED ? 1.0f
                       : greater(state->until_pause - ray->length / stride_in(medium, state), 0.0f);
    return collides ? STATUS_SCATTERED : status;
}

// Before a ray is advanced.
INLINED void reset_for_advance(const Scene *scene, Ray *ray, PathState *state)
{
    global const Medium *medium = scene->media + (state->medium = active_medium(ray->media));
    if (is_graded(medium))
        record_bending(state, is_faint(medium));
    state->dispersed |= disperses(medium);
    ray->length = 0.0f;
    ray->columns = 0.0f;
    state->departure = ray->position;
    state->heading = ray->direction;
    ray->range = range_in(scene, medium, ray, state);
}

INLINED void take_branch(Ray *ray, const Interaction *interaction, const BsdfSample *sample, float fraction,
                         PathState *state)
{
    spawn_ray(ray, interaction, sample);
    state->throughput *= sample->weight * fraction;
    state->fraction *= fraction;
}

INLINED bool may_split(const Scene *scene, const Interaction *interaction, STORED const Branches *branches)
{
    return branches && branches->count < MOST_BRANCHES && scene->objects[interaction->surface.object].splits_paths;
}

// Glass reflects little, but a lamp that it mirrors is so bright that choosing at random leaves most of a picture's
// noise. So a path follows both the reflection and the refraction, if the weaker is strong enough.
INLINED bool split_path(const Scene *scene, Ray *ray, const Interaction *interaction, const BsdfQuery *query,
                        const BsdfSample *refraction, PathState *state, STORED Branches *branches)
{
    float weaker = lesser(refraction->reflectance, 1.0f - refraction->reflectance);
    if (!(weaker * state->fraction > LEAST_BRANCH))
        return false;
    BsdfSample reflection = specular_reflection(query, (float3)(1.0f));
    bool reflects_most = refraction->reflectance > 0.5f;
    Ray other_ray = *ray;
    PathState other = *state;
    other.airlight = 0.0f;
    take_branch(&other_ray, interaction, reflects_most ? refraction : &reflection, weaker, &other);
    branches->waiting[branches->count].ray = other_ray;
    branches->waiting[branches->count++].state = other;
    take_branch(ray, interaction, reflects_most ? &reflection : refraction, 1.0f - weaker, state);
    return true;
}

// A measured ray sees through frosted glass as through clear glass, but not through paper.
OUTLINED BsdfSample see_through(const Scene *scene, const BsdfQuery *query)
{
    BsdfSample sample = sample_as_specular(scene, query, 0.5f, false);
    return sample.lobe & LOBE_DIFFUSE ? sample : dielectric_sample(scene, query, 1.0f);
}

// Light that goes through a smooth thin wall is still straight, and has not bounced, so shadow rays find it too.
OUTLINED int meet_thin_wall(const Scene *scene, Ray *ray, const Interaction *interaction, PathState *state,
                            Sampler *sampler, bool is_photon, STORED Branches *branches)
{
    if (++state->free_crossings >= step_limit(scene, MAX_FREE_CROSSINGS))
        return STATUS_TOO_MANY_STEPS;
    BsdfQuery query = {&interaction->surface, material_of(scene, interaction), ray->direction, 1.0f};
    BsdfSample sample = thin_sample(scene, &query, 1.0f);
    bool has_room = state->bounces < scene->settings->max_bounces;
    if (has_room && sample.reflectance <= 0.5f && may_split(scene, interaction, branches)
        && split_path(scene, ray, interaction, &query, &sample, state, branches)) {
        STORED PathState *reflected = &branches->waiting[branches->count - 1].state;
        reflected->bending = BENT, reflected->bounces++;
        return STATUS_ACTIVE;
    }
    if (!state->always_refracts && next_2d(sampler).x < sample.reflectance) {
        if (!has_room)
            return STATUS_TOO_MANY_BOUNCES;
        state->bending = BENT, state->bounces++;
        sample = specular_reflection(&query, (float3)(1.0f));
        if (is_photon)
            sample.weight *= normal_correction(&interaction->surface, ray->direction, sample.direction,
                                               MOST_NORMAL_CORRECTION * state->cap_growth);
    }
    take_branch(ray, interaction, &sample, 1.0f, state);
    return STATUS_ACTIVE;
}

// Without `branches`, the path is not split.
INLINED int scatter_specular(const Scene *scene, Ray *ray, const Interaction *interaction, PathState *state,
                             Sampler *sampler, bool is_photon, STORED Branches *branches)
{
    global const Material *material = material_of(scene, interaction);
    bool is_mirror = !transmits(material), is_rough = !is_specular(material);
    if (is_thin(material) && !is_rough)
        return meet_thin_wall(scene, ray, interaction, state, sampler, is_photon, branches);
    // Even the fraction that is reflected depends on the index beyond.
    state->dispersed |= disperses(medium_of(scene, interaction->beyond));
    bool unseen = !is_mirror && !is_rough && leaves_light_straight(scene, ray, interaction);
    if (!unseen)
        record_bending(state, !is_mirror && !is_rough && is_faint_boundary(scene, ray, interaction));
    bool is_unturned = unseen || ray->ignores_faint_media;
    bool is_free = is_unturned || is_null(material);
    if (is_free && ++state->free_crossings >= step_limit(scene, MAX_FREE_CROSSINGS))
        return STATUS_TOO_MANY_STEPS;
    if (is_unturned) {
        pass_through(ray, interaction, ray->direction);
        return STATUS_ACTIVE;
    }

    if (!is_free && state->bounces++ >= scene->settings->max_bounces)
        return STATUS_TOO_MANY_BOUNCES;
    is_free |= state->always_refracts;
    float2 random = is_free ? (float2)(1.0f) : next_2d(sampler);
    float3 before = ray->direction;
    state->was_mirrored |= is_mirror;
    BsdfQuery query = bsdf_query(scene, ray, interaction);
    BsdfSample sample = !is_rough ? sample_specular_bsdf(scene, &query, 1.0f)
                      : is_free ? see_through(scene, &query)
                                : sample_as_specular(scene, &query, next_2d(sampler), is_photon);
    if (is_free && sample.lobe & LOBE_DIFFUSE)
        return STATUS_HIT;
    if (sums_turn(ray))
        sum_turn_at_surface(scene, ray, interaction, sample.direction);
    if (may_split(scene, interaction, branches)
        && split_path(scene, ray, interaction, &query, &sample, state, branches))
        return STATUS_ACTIVE;
    if (random.x < sample.reflectance)
        sample = specular_reflection(&query, (float3)(1.0f));
    take_branch(ray, interaction, &sample, 1.0f, state);
    if (is_photon)
        state->throughput *= normal_correction(&interaction->surface, before, ray->direction,
                                               MOST_NORMAL_CORRECTION * state->cap_growth);
    return is_free || survives_roulette(state, random.y) ? STATUS_ACTIVE : STATUS_ABSORBED;
}

// A camera ray averages pictures over its pixel, unless a lens may have magnified them. Later samples cover less of it,
// so a picture still converges to what it would without (Pharr et al., Physically Based Rendering).
OUTLINED void prepare_maps(const Scene *scene, const PathState *state, const Sampler *sampler, RayState *ray_state)
{
    Interaction *interaction = &ray_state->interaction;
    global const Camera *camera = &scene->settings->camera;
    Surface *surface = &interaction->surface;
    if (state->bounces == 0 && state->bending != BENT) {
        float distance = is_parallel(camera) ? 1.0f : norm(surface->position - camera->position);
        surface->footprint = camera->pixel_size * distance * rsqrt(sample_number(sampler) + 1.0f);
    }
    global const Material *material = material_of(scene, interaction);
    if (material->has_normal_map)
        apply_normal_map(scene, maps_of(scene, material), ray_state->ray.direction, surface);
}

// After a ray has been advanced: what has happened on its way.
INLINED int update_path_state(const Scene *scene, RayState *ray_state, PathState *state, const Sampler *sampler,
                              bool is_photon)
{
    Ray *ray = &ray_state->ray;
    int status = ray_state->status;
    global const Medium *medium = scene->media + state->medium;
    if (scatters(medium))
        status = count_down_in_volume(medium, ray, state, status, is_photon);
    state->length += ray->length;
    bool goes_on = status == STATUS_ACTIVE || status == STATUS_PAUSED;
    if (has_haze(scene) && (status == STATUS_HIT || (goes_on && is_gas_in_air(scene, medium))))
        fade_into_haze(scene, ray_state, state, is_photon);
    state->throughput *= transmittance(medium, status == STATUS_ESCAPED ? INFINITY : ray->length);
    if (status == STATUS_HIT && material_of(scene, &ray_state->interaction)->has_pictures)
        prepare_maps(scene, state, sampler, ray_state);
    return status;
}

// After that, with its status. If it is still STATUS_HIT, the ray has come to a rough or a glowing surface.
INLINED int scatter_if_specular(const Scene *scene, RayState *ray_state, int status, PathState *state, Sampler *sampler,
                                bool is_photon, STORED Branches *branches)
{
    if (status == STATUS_HIT) {
        global const Material *material = material_of(scene, &ray_state->interaction);
        bool follows_photons = is_photon || state->follows_photons || state->always_refracts;
        if (is_specular(material) || (follows_photons && transmits(material)))
            return scatter_specular(scene, &ray_state->ray, &ray_state->interaction, state, sampler, is_photon,
                                    branches);
    }
    state->free_crossings = 0;
    return status;
}
