// A ray at a surface, between the media on its two sides: what the BSDF is told, and how the ray goes on.

#include "atmosphere/profile.cl"
#include "bsdfs/dispatch.cl"
#include "transport/turns.cl"

// The edge of a gas is only where its field ends.
INLINED bool are_one_air(global const Medium *a, global const Medium *b) { return a->is_ambient && b->is_ambient; }

INLINED float index_on_side(const Scene *scene, const Interaction *interaction, int side, global const Medium *medium)
{
    float known = interaction->indices[side];
    return known > 0.0f ? known : index_at(scene, medium, interaction->surface.position);
}

INLINED BsdfQuery bsdf_query(const Scene *scene, const Ray *ray, const Interaction *interaction)
{
    BsdfQuery query = {&interaction->surface, material_of(scene, interaction), ray->direction, 1.0f};
    if (transmits(query.material)) {
        global const Medium *near = medium_of(scene, ray->media), *far = medium_of(scene, interaction->beyond);
        if (!are_one_air(near, far))
            query.eta = index_on_side(scene, interaction, 0, near) / index_on_side(scene, interaction, 1, far);
    }
    return query;
}

INLINED float refractivity_in(const Scene *scene, global const Medium *medium, float3 point)
{
    return is_air(scene, medium) ? air_refractivity(scene, point) : filling_refractivity(scene, medium, point);
}

// Before a ray leaves a surface in a direction. Its sum ends unless that is a slight refraction.
OUTLINED_ON_CPU void sum_turn_at_surface(const Scene *scene, Ray *ray, const Interaction *interaction, float3 direction)
{
    const Surface *surface = &interaction->surface;
    global const Medium *near = medium_of(scene, ray->media), *far = medium_of(scene, interaction->beyond);
    float3 change = direction - ray->direction, turn = 0.0f;
    if (norm_squared(change) < square(MOST_SUMMED_TURN) && near != far && !are_one_air(near, far)) {
        float beyond = refractivity_in(scene, far, surface->position);
        turn = turn_by_refraction(ray->direction, surface->shading_normal,
                                  (refractivity_in(scene, near, surface->position) - beyond) / (1.0f + beyond));
    }
    add_turn(ray, turn);
    add_moment(ray, cross(surface->position, turn));
    if (!(norm_squared(change - turn) < square(4.0f * ROUNDING)))
        stop_summing_turn(ray);
}

INLINED void spawn_ray(Ray *ray, const Interaction *interaction, const BsdfSample *sample)
{
    if (sample->lobe & LOBE_TRANSMITTED)
        pass_through(ray, interaction, sample->direction);
    else
        turn_back(ray, interaction, sample->direction);
}

// Reflects or refracts a ray at a specular surface, and returns the weight of that sample.
INLINED float3 bounce_specularly(const Scene *scene, Ray *ray, const Interaction *interaction, float random)
{
    BsdfQuery query = bsdf_query(scene, ray, interaction);
    BsdfSample sample = sample_specular_bsdf(scene, &query, random);
    if (sums_turn(ray))
        sum_turn_at_surface(scene, ray, interaction, sample.direction);
    spawn_ray(ray, interaction, &sample);
    return sample.weight;
}

// Whether light goes straight through a boundary, so that a shadow ray may too.
INLINED bool leaves_light_straight(const Scene *scene, const Ray *ray, const Interaction *interaction)
{
    global const Medium *near = medium_of(scene, ray->media), *far = medium_of(scene, interaction->beyond);
    if (is_graded(near) || is_graded(far))
        return false;
    return are_one_air(near, far) || (near->refractivity == far->refractivity && !disperses(near) && !disperses(far)
                                      && !is_air(scene, near) && !is_air(scene, far));
}

INLINED bool is_faint_boundary(const Scene *scene, const Ray *ray, const Interaction *interaction)
{
    return is_faint(medium_of(scene, ray->media)) && is_faint(medium_of(scene, interaction->beyond));
}
