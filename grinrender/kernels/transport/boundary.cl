// A ray at a surface, between the media on its two sides: what the BSDF is told, and how the ray goes on.

#include "atmosphere/profile.cl"
#include "bsdfs/dispatch.cl"
#include "transport/ray.cl"

INLINED BsdfQuery bsdf_query(const Scene *scene, const Ray *ray, const Interaction *interaction)
{
    BsdfQuery query = {&interaction->surface, material_of(scene, interaction), ray->direction, 1.0f};
    if (transmits(query.material)) {
        query.eta = index_at(scene, medium_of(scene, ray->media), query.surface->position)
                  / index_at(scene, medium_of(scene, interaction->beyond), query.surface->position);
    }
    return query;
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
    spawn_ray(ray, interaction, &sample);
    return sample.weight;
}

// Whether light goes straight through a boundary, so that a shadow ray may too.
INLINED bool leaves_light_straight(const Scene *scene, const Ray *ray, const Interaction *interaction)
{
    global const Medium *near = medium_of(scene, ray->media), *far = medium_of(scene, interaction->beyond);
    return !is_graded(near) && !is_graded(far) && near->index == far->index && !disperses(near) && !disperses(far)
        && !is_air(scene, near) && !is_air(scene, far);
}

INLINED bool is_faint_boundary(const Scene *scene, const Ray *ray, const Interaction *interaction)
{
    return is_faint(medium_of(scene, ray->media)) && is_faint(medium_of(scene, interaction->beyond));
}
