// The square from -1 to 1 in the plane y = 0, facing +Y.

#include "shapes/faces.cl"
#include "shapes/shape.cl"

// The number that shapes/faces.cl gives a face whose normal is +Y.
#define UPWARD_FACE 3

INLINED Hit rectangle_intersect(const Scene *scene, global const Object *object, const Arc *arc, float limit,
                                bool any_hit)
{
    Hit hit = no_hit_before(limit);
    if (is_curved(arc))
        return intersect_faces(*arc, (float8)(NAN, NAN, NAN, 0.0f, NAN, NAN, NAN, NAN), false, false, hit);
    float u = -arc->origin.y / arc->chord.y;
    if (u > 0.0f && u < limit && largest(fabs(arc->origin + arc->chord * u)) <= 1.0f + ROUNDING)
        hit.at = u;
    return hit;
}

INLINED float3 rectangle_normal(const Scene *scene, global const Object *object, int primitive, float3 p_local)
{
    return (float3)(0.0f, 1.0f, 0.0f);
}

INLINED void rectangle_surface(const Scene *scene, global const Object *object, float3 point, Surface *surface)
{
    surface->p_local.y = 0.0f;
    float3 across = object->to_world[0] * surface->p_local.x, along = object->to_world[2] * surface->p_local.z;
    surface->position = across + along + object->origin;
    surface->normal = surface->shading_normal = object->upward;
    surface->gap = ROUNDING * dot(fabs(object->upward), fabs(point) + fabs(across) + fabs(along));
    surface->at_edge = false;
}

INLINED float2 rectangle_uv(const Scene *scene, const Surface *surface)
{
    return face_uv(UPWARD_FACE, surface->p_local);
}

INLINED float3 rectangle_sample(const Scene *scene, global const Light *light, float3 viewer, float2 random,
                                int *primitive)
{
    *primitive = UPWARD_FACE;
    return (float3)(2.0f * random.x - 1.0f, 0.0f, 2.0f * random.y - 1.0f);
}

INLINED float rectangle_pdf(global const Light *light, float3 p_local, float3 viewer)
{
    return uniform_area_pdf(light);
}

INLINED bool rectangle_is_behind(const Scene *scene, global const Object *object, float3 p_local)
{
    return p_local.y < 0.0f && greater(fabs(p_local.x), fabs(p_local.z)) <= 1.0f;
}
