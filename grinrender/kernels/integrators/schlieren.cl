// The filter of a schlieren camera.

#include "transport/ray.cl"

// What it lets by of a ray that has escaped.
INLINED float3 filter_schlieren(global const Camera *camera, const Ray *ray)
{
    float3 own = sums_turn(ray) ? project(camera->axes, ray->turn) - (float3)(0.0f, 0.0f, 1.0f)
                                : project(camera->axes, ray->direction);
    if (!(own.z < 0.0f))
        return 0.0f;
    float2 turn = (float2)(dot(own.xy, camera->knife), own.y * camera->knife.x - own.x * camera->knife.y) / -own.z;
    if (!camera->has_color_filter)
        return clamped(1.0f - camera->cutoff + turn.x, 0.0f, 1.0f);
    float size = sqrt(dot(turn, turn));
    float3 hue = 0.5f + (turn.x * (float3)(0.5f, -0.25f, -0.25f) + turn.y * (float3)(0.0f, 0.433f, -0.433f))
               / (size + 1e-20f);
    return hue * hue * lesser(size, 1.0f);
}
