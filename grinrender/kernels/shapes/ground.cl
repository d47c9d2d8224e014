// All points at height 0: an endless plane, or the planet's surface. Its local coordinates are the world's.

#include "geometry/planet.cl"
#include "geometry/surface.cl"

INLINED Hit ground_intersect(const Scene *scene, global const Object *object, const Arc *arc, float limit, bool any_hit)
{
    float curvature = curvature_of(scene);
    float3 bend = -arc->side * arc->sag, outward = outward_at(curvature, arc->origin);
    float a = dot(outward, bend) + 0.5f * curvature * norm_squared(arc->chord);
    float b = dot(outward, arc->chord - bend), c = quadratic_height(curvature, arc->origin);
    float q = -0.5f * (b + copysign(sqrt(b * b - 4.0f * a * c), b));
    float u = c / q > 0.0f ? c / q : q / a;
    return no_hit_before(u > 0.0f && u < limit ? u : limit);
}

INLINED float3 ground_normal(const Scene *scene, global const Object *object, int primitive, float3 p_local)
{
    return outward_at(curvature_of(scene), p_local);
}

INLINED void ground_surface(const Scene *scene, global const Object *object, float3 point, Surface *surface)
{
    float curvature = curvature_of(scene);
    float3 p_local = surface->p_local, up = unit(outward_at(curvature, p_local));
    surface->position = surface->p_local = p_local - up * height_of(curvature, p_local);
    surface->normal = surface->shading_normal = up;
    surface->gap = ROUNDING * (fabs(p_local.y) + curvature * norm_squared(p_local)) + 1e-20f;
    surface->at_edge = false;
}

INLINED float2 ground_uv(const Scene *scene, const Surface *surface)
{
    return (float2)(surface->p_local.x, -surface->p_local.z);
}

// It has no finite area, so a scene may not make it a light, and nothing is ever sampled.
INLINED float3 ground_sample(const Scene *scene, global const Light *light, float3 viewer, float2 random,
                             int *primitive)
{
    *primitive = 0;
    return 0.0f;
}

INLINED float ground_pdf(global const Light *light, float3 p_local, float3 viewer)
{
    return 0.0f;
}

INLINED bool ground_is_behind(const Scene *scene, global const Object *object, float3 p_local)
{
    return quadratic_height(curvature_of(scene), p_local) < 0.0f;
}
