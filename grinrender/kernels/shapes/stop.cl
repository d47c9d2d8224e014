// An aperture stop: a ring of radius 1 in the plane y = 0, facing +Y.

#include "shapes/annulus.cl"
#include "shapes/rectangle.cl"

INLINED float opening_of(const Scene *scene, global const Object *object)
{
    return SHAPE_PARAMETERS(StopParameters, object)->opening;
}

INLINED Hit stop_intersect(const Scene *scene, global const Object *object, const Arc *arc, float limit, bool any_hit)
{
    Hit hit = no_hit_before(limit);
    intersect_annulus(arc, 0.0f, opening_of(scene, object), 0.0f, 0, &hit);
    return hit;
}

INLINED float3 stop_normal(const Scene *scene, global const Object *object, int primitive, float3 p_local)
{
    return rectangle_normal(scene, object, primitive, p_local);
}

INLINED void stop_surface(const Scene *scene, global const Object *object, float3 point, Surface *surface)
{
    rectangle_surface(scene, object, point, surface);
}

// U runs around it, and V towards its centre.
INLINED float2 stop_uv(const Scene *scene, const Surface *surface)
{
    float3 p = surface->p_local;
    float opening = opening_of(scene, scene->objects + surface->object);
    return (float2)(0.5f + 0.5f * atan2pi(p.x, p.z), (1.0f - sqrt(dot(p.xz, p.xz))) / (1.0f - opening));
}

INLINED float3 stop_sample(const Scene *scene, global const Light *light, float3 viewer, float2 random, int *primitive)
{
    float2 place = sample_annulus(opening_of(scene, scene->objects + light->object), random);
    *primitive = 0;
    return (float3)(place.x, 0.0f, place.y);
}

INLINED float stop_pdf(global const Light *light, float3 p_local, float3 viewer)
{
    return uniform_area_pdf(light);
}

INLINED bool stop_is_behind(const Scene *scene, global const Object *object, float3 p_local)
{
    float radius = sqrt(dot(p_local.xz, p_local.xz));
    return p_local.y < 0.0f && radius <= 1.0f && radius >= opening_of(scene, object);
}
