// The unit sphere.

#include "shapes/quadric.cl"
#include "shapes/shape.cl"

// From outside, a sphere is sampled in the cone that it fills. This is that cone's 1 - cos, or 0.
INLINED float visible_cap(float3 viewer)
{
    float sine2 = 1.0f / norm_squared(viewer);
    return sine2 < 1.0f ? sine2 / (1.0f + sqrt(1.0f - sine2)) : 0.0f;
}

INLINED Hit sphere_intersect(const Scene *scene, global const Object *object, const Arc *arc, float limit, bool any_hit)
{
    Hit hit = no_hit_before(limit);
    intersect_round(arc, (float3)(1.0f), false, &hit);
    return hit;
}

INLINED float3 sphere_normal(const Scene *scene, global const Object *object, int primitive, float3 p_local)
{
    return p_local;
}

INLINED void sphere_surface(const Scene *scene, global const Object *object, float3 point, Surface *surface)
{
    float3 p_local = surface->p_local;
    set_exact_surface(object, unit(p_local), p_local, rounding_error_at(object, point, p_local), surface);
    surface->is_far_from_edges = measures_path_difference(scene);
}

INLINED float2 sphere_uv(const Scene *scene, const Surface *surface)
{
    float3 p = surface->p_local;
    return 0.5f + (float2)(0.5f * atan2pi(p.x, p.z), asinpi(clamped(p.y, -1.0f, 1.0f)));
}

INLINED float3 sphere_sample(const Scene *scene, global const Light *light, float3 viewer, float2 random,
                             int *primitive)
{
    *primitive = ROUND_FACE;
    float cap = visible_cap(viewer);
    if (cap == 0.0f)
        return sample_cone(2.0f, random);
    float distance = norm(viewer);
    float3 ray = sample_cone(cap, random);
    float miss = distance * sqrt(dot(ray.xy, ray.xy)), depth = safe_sqrt(1.0f - miss * miss);
    float2 across = ray.xy * (distance * ray.z - depth);
    return from_frame(frame_around(viewer / distance),
                      (float3)(across, dot(ray.xy, ray.xy) * distance + ray.z * depth));
}

INLINED float sphere_pdf(global const Light *light, float3 p_local, float3 viewer)
{
    float3 sight = viewer - p_local;
    float cap = visible_cap(viewer), facing = greater(dot(unit(sight), p_local), 0.0f);
    return cap > 0.0f ? facing / (2.0f * M_PI_F * cap * norm_squared(sight)) : uniform_area_pdf(light);
}

INLINED bool sphere_is_behind(const Scene *scene, global const Object *object, float3 p_local)
{
    return norm_squared(p_local) < 1.0f;
}
