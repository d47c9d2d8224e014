// The turn of a ray that is hardly bent. A direction in 32 bits is rounded by 1e-7, which may be more than all that a
// gas does to it. So a measured ray also sums its small changes of direction, none of which is taken as a difference.
//
// The moment of the line that a ray is on, position × direction, changes only where the ray turns. The sum of those
// changes therefore tells how far the ray is from its first line, with nothing to add along its straight pieces.

#include "transport/ray.cl"

// In radians. Beyond this the directions themselves have digits enough, and a ray stops summing.
#define MOST_SUMMED_TURN (1.0f / 64)

// For a ray that has just been started. Straight steps are followed as they are, with their own errors.
INLINED void start_summing_turn(const Scene *scene, Ray *ray) { ray->turn = traces_curves(scene) ? 0.0f : NAN; }

// `moment` is the integral of position × the change of direction.
INLINED void add_turn(Ray *ray, float3 turn, float3 moment)
{
    ray->turn += turn, ray->moment += moment;
    if (!(norm_squared(ray->turn) < square(MOST_SUMMED_TURN)))
        stop_summing_turn(ray);
}

// The change of direction when a momentum grows by `gain`.
INLINED float3 turn_by_gain(float3 momentum, float3 gain)
{
    float before = norm(momentum), after = norm(momentum + gain);
    float growth = dot(2.0f * momentum + gain, gain) / (before + after);
    return (gain - momentum * (growth / before)) / after;
}

// The same by Snell's law, for a normal that faces the ray. `excess` is the index before over that beyond, less 1.
INLINED float3 turn_by_refraction(float3 direction, float3 normal, float excess)
{
    float along = -dot(direction, normal) * (1.0f + excess), squares = excess * (2.0f + excess);
    return direction * excess + normal * (squares / (along + sqrt(square(along) - squares)));
}

// From the line that a ray set off along to a point of its last line, at right angles to the first.
INLINED float3 offset_from_first_line(const Ray *ray, float3 first_direction, float3 point)
{
    return cross(first_direction, ray->moment - cross(point, ray->turn));
}
