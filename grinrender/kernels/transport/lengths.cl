// The lengths that a ray adds up: ∫ ds, ∫ n ds, and the path difference ∫ (n - n outside) ds.
//
// The path difference of a gas is a millionth of its length or less, so it is summed from n - 1, and never taken from
// the other two. The rest of this file keeps long sums from collecting rounding errors.

#include "atmosphere/profile.cl"
#include "transport/ray.cl"

// The two points of Gauss's rule, from 0 to 1.
#define GAUSS_POINTS ((float2)(0.2113249f, 0.7886751f))

INLINED float3 lengths_of_ray(const Ray *ray)
{
    return (float3)(ray->length, ray->optical_length, ray->path_difference);
}

INLINED void set_lengths(Ray *ray, float3 lengths)
{
    ray->length = lengths.x, ray->optical_length = lengths.y, ray->path_difference = lengths.z;
}

// The mean n - 1 that there would be between two points if no object were there.
INLINED float outside_refractivity(const Scene *scene, float3 from, float3 to)
{
    return has_atmosphere(scene) ? 0.5f * (air_refractivity(scene, mix(from, to, GAUSS_POINTS.x))
                                           + air_refractivity(scene, mix(from, to, GAUSS_POINTS.y))) : 0.0f;
}

// Adds a straight piece from the ray's position, along which the index is even.
OUTLINED void count_straight(const Scene *scene, Ray *ray, float length)
{
    global const Medium *medium = medium_of(scene, ray->media);
    float3 end = ray->position + ray->direction * length, middle = 0.5f * (ray->position + end);
    float outside = outside_refractivity(scene, ray->position, end);
    // In a graded body this is only a step off a surface, whose middle may lie beside a thin core.
    bool is_step = is_graded(medium) && !has_region(medium);
    float own = is_step && ray->index > 0.0f ? ray->index - 1.0f
              : is_air(scene, medium) ? outside : filling_refractivity(scene, medium, is_step ? ray->position : middle);
    set_lengths(ray, lengths_of_ray(ray) + length * (float3)(1.0f, 1.0f + own, own - outside));
}

// A ray is often moved by a few rounding errors, onto a surface or off it. Counting the part of each move that is along
// the ray keeps it on its wavefront. This leaves that to the next `move_ray`, which saves looking up the index.
INLINED void nudge_ray(const Scene *scene, Ray *ray, float3 position)
{
    ray->uncounted += measures_path_difference(scene) ? dot(position - ray->position, ray->direction) : 0.0f;
    ray->position = position;
}

INLINED void move_ray(const Scene *scene, Ray *ray, float3 position)
{
    if (measures_path_difference(scene)) {
        float length = ray->uncounted + dot(position - ray->position, ray->direction);
        if (length != 0.0f)
            count_straight(scene, ray, length);
        ray->uncounted = 0.0f;
    }
    ray->position = position;
}
