// All points at height 0: an endless plane, or the planet's surface. Its local coordinates are the world's.

#include "geometry/planet.cl"
#include "geometry/surface.cl"
#include "shapes/waves.cl"

// The first positive root of a u² + b u + c, or `limit`.
INLINED float first_root(float a, float b, float c, float limit)
{
    float q = -0.5f * (b + copysign(sqrt(b * b - 4.0f * a * c), b));
    float u = c / q > 0.0f ? c / q : q / a;
    return u > 0.0f && u < limit ? u : limit;
}

INLINED float3 wave_on_ground(const Scene *scene, float3 point)
{
    return has_waves(scene) ? wave_at(&scene->settings->waves, point.xz) : 0.0f;
}

INLINED Hit ground_intersect(const Scene *scene, global const Object *object, const Arc *arc, float limit, bool any_hit)
{
    float curvature = curvature_of(scene);
    if (curvature == 0.0f && !has_waves(scene) && !is_curved(arc)) {
        float u = -arc->origin.y / arc->chord.y;
        return no_hit_before(lesser(u > 0.0f ? u : INFINITY, limit));
    }
    float3 bend = -arc->side * arc->sag, outward = outward_at(curvature, arc->origin);
    float a = dot(outward, bend) + 0.5f * curvature * norm_squared(arc->chord);
    float b = dot(outward, arc->chord - bend), c = quadratic_height(curvature, arc->origin);
    limit = first_root(a, b, c, limit);
    if (has_waves(scene) && c >= 0.0f) {
        global const Waves *waves = &scene->settings->waves;
        float u = c > waves->top ? first_root(a, b, c - waves->top, limit) : 0.0f;
        if (u < limit) {
            float3 rise = (float3)(lesser(c, waves->top), b + 2.0f * a * u, 2.0f * a);
            float t = time_to_waves(waves, arc_point(arc, u).xz, arc_tangent(arc, u).xz, rise, limit - u);
            limit = t < limit - u ? u + t : limit;
        }
    }
    return no_hit_before(limit);
}

INLINED float3 ground_normal(const Scene *scene, global const Object *object, int primitive, float3 p_local)
{
    return outward_at(curvature_of(scene), p_local) - wave_on_ground(scene, p_local) * (float3)(1.0f, 0.0f, 1.0f);
}

INLINED void ground_surface(const Scene *scene, global const Object *object, float3 point, Surface *surface)
{
    float curvature = curvature_of(scene);
    float3 p_local = surface->p_local, up = (float3)(0.0f, 1.0f, 0.0f);
    float height = p_local.y;
    if (curvature != 0.0f)
        up = unit(outward_at(curvature, p_local)), height = height_of(curvature, p_local);
    surface->position = surface->p_local = p_local - up * height;
    surface->normal = surface->shading_normal = up;
    surface->gap = ROUNDING * (fabs(p_local.y) + curvature * norm_squared(p_local)) + 1e-20f;
    surface->at_edge = false;
    if (has_waves(scene)) {
        float3 wave = wave_on_ground(scene, p_local);
        surface->position += up * wave.y;
        surface->normal = surface->shading_normal = unit(up - (float3)(wave.x, 0.0f, wave.z));
        surface->gap += 4.0f * WAVE_PRECISION * scene->settings->waves.top + 0.1f * ROUNDING * largest(fabs(p_local));
    }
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
    return quadratic_height(curvature_of(scene), p_local) < wave_on_ground(scene, p_local).y;
}
