// A ray between surfaces, and the surface that it comes to.

#include "transport/medium_stack.cl"

typedef struct {
    float3 position, direction;
    MediumStack media;
    float length, optical_length;
    bool ignores_faint_media;  // it goes straight through faint media, as shadow rays do
    bool coarse;               // it has been scattered, so the atmosphere need not be followed to a part of a pixel
    bool coarse_in_media;      // the same for media; photons and weak branches have this too
    bool is_diffused;          // it has been scattered, and no longer shows what is behind it
    bool is_measured;          // its direction matters even where it only sees the sky
    bool is_straight;          // it goes straight through the atmosphere too
    bool seeks_plate;          // if it escapes through the atmosphere, it is put back where it met the plate
    bool is_nested_too_deep;   // its medium stack has overflowed
    float3 columns;            // of haze
    float range;               // the length at which it stops in a scattering medium
    float cutout_random;       // for the first surface that is partly opaque, or 0
    float path_difference;
    float uncounted;  // how far it has stepped onto or off a surface, which its lengths do not have yet
    float3 turn;      // NaN unless it is measured and has hardly turned; see transport/turns.cl
    float moment[3];
    float index;  // at the end of its curve in a graded medium, or 0; good enough for `uncounted`
} Ray;

INLINED bool sums_turn(const Ray *ray) { return ray->turn.x == ray->turn.x; }
INLINED void stop_summing_turn(Ray *ray) { ray->turn = NAN; }

typedef struct {
    Surface surface;     // its normals face the ray
    MediumStack beyond;  // the media on its other side
    int owner;           // the object whose material it has
    uint glass;          // that of the material, if the ray has met its glass
    float indices[2];    // on this side and beyond, where they have been looked up already; or 0
} Interaction;

INLINED global const Material *material_of(const Scene *scene, const Interaction *interaction)
{
    return interaction->glass ? (global const Material *)(scene->tables + interaction->glass)
                              : &scene->objects[interaction->owner].material;
}

INLINED Ray start_ray(float3 position, float3 direction, MediumStack media)
{
    Ray ray = {position, direction, media, 0.0f, 0.0f, false};
    ray.range = INFINITY;
    stop_summing_turn(&ray);
    return ray;
}

// The same, in whatever media hold its start.
INLINED Ray start_ray_in_media(const Scene *scene, float3 position, float3 direction, bool may_be_in_medium)
{
    Ray ray = start_ray(position, direction, (MediumStack)(0));
    bool overflows = false;
    if (may_be_in_medium)
        ray.media = media_at(scene, position, &overflows);
    ray.is_nested_too_deep = overflows;
    return ray;
}

// What becomes of a ray, beside the statuses that end it.
enum {
    STATUS_ACTIVE = 0,
    STATUS_PAUSED = -1,     // at its range, to be looked at
    STATUS_SCATTERED = -2,  // at its range, by a particle
    STATUS_QUERYING = -3,   // its query must be intersected before it can go on
    STATUS_AT_REGION = -4,  // it has entered or left the region of a medium, and must set off again
    STATUS_AT_VERTEX = -5,  // its path is about to be scattered by a rough surface or a particle
    STATUS_IN_AIR = -6,     // it is about to cross the atmosphere
    STATUS_CURVING = -7,    // it waits in a graded medium for other rays to go on with
};

// In metres: more haze than lets any light through, which marks a ray that a duct has trapped.
#define ENDLESS_COLUMN 1e12f

INLINED bool is_trapped(const Ray *ray) { return ray->columns.x >= ENDLESS_COLUMN; }

INLINED global const Medium *medium_of(const Scene *scene, MediumStack stack)
{
    return scene->media + active_medium(stack);
}

// A step along the normal moves a ray sideways, which would shift the focus of a lens by a few times the step.
INLINED void step_off(Ray *ray, const Surface *surface, float3 position, float3 direction)
{
    float cosine = fabs(dot(direction, surface->normal));
    if (surface->is_far_from_edges && cosine > 0.25f)
        position = surface->position + direction * (surface->gap / cosine);
    ray->uncounted = dot(position - ray->position, direction);
    ray->position = position;
    ray->direction = direction, ray->index = 0.0f;
}

INLINED void turn_back(Ray *ray, const Interaction *interaction, float3 direction)
{
    step_off(ray, &interaction->surface, offset_above(&interaction->surface), direction);
    stop_summing_turn(ray);
}

INLINED void pass_through(Ray *ray, const Interaction *interaction, float3 direction)
{
    step_off(ray, &interaction->surface, offset_below(&interaction->surface), direction);
    ray->media = interaction->beyond;
}

// Beer and Lambert: the fraction of light left after a length, which may be infinite.
INLINED float3 transmittance(global const Medium *medium, float length)
{
    return largest(medium->absorption) > 0.0f ? exp(medium->absorption * -lesser(length, 1e20f)) : 1.0f;
}

INLINED bool scatters(global const Medium *medium) { return medium->scattering > 0.0f; }

// The fraction that is not scattered either.
INLINED float3 clear_transmittance(global const Medium *medium, float length)
{
    return transmittance(medium, length) * (scatters(medium) ? exp(-medium->scattering * length) : 1.0f);
}

INLINED bool is_gas_in_air(const Scene *scene, global const Medium *medium)
{
    return medium->is_ambient && medium != scene->media;
}

// Scattered rays do so in a fire or a smoke, whose air turns them by far less than they are blurred.
INLINED bool goes_straight(const Ray *ray, global const Medium *medium)
{
    return ray->ignores_faint_media || (ray->is_diffused && medium->volume && medium->is_ambient);
}

// That of a loop, unless the scene has `render.max_steps`.
INLINED uint step_limit(const Scene *scene, uint usual)
{
    return scene->settings->max_steps ? scene->settings->max_steps : usual;
}

INLINED void count_loss(const Scene *scene, int status)
{
    if (status != STATUS_HIT && status != STATUS_ESCAPED && status != STATUS_ABSORBED)
        atomic_inc(scene->losses + status);
}
