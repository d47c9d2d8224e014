// The cube from -1 to 1. Its primitives are its six faces.

#include "shapes/faces.cl"
#include "shapes/shape.cl"

INLINED Hit box_intersect(const Scene *scene, global const Object *object, const Arc *arc, float limit, bool any_hit)
{
    float8 offsets = (float8)(-1.0f, 1.0f, -1.0f, 1.0f, -1.0f, 1.0f, NAN, NAN);
    return intersect_faces(*arc, offsets, false, starts_outside_cube(arc), no_hit_before(limit));
}

INLINED float3 box_normal(const Scene *scene, global const Object *object, int primitive, float3 p_local)
{
    return face_normal(primitive);
}

INLINED void box_surface(const Scene *scene, global const Object *object, float3 point, Surface *surface)
{
    float3 normal = face_normal(surface->primitive), error = rounding_error_at(object, point, surface->p_local);
    set_exact_surface(object, onto_face(surface->p_local, normal, inside_edges(object, error)), normal, error, surface);
}

INLINED float2 box_uv(const Scene *scene, const Surface *surface)
{
    return face_uv(surface->primitive, surface->p_local);
}

INLINED float3 box_sample(const Scene *scene, global const Light *light, float3 viewer, float2 random, int *primitive)
{
    float first = random.x;
    int face = *primitive = sample_primitive(scene, light, &first);
    float2 flat = 2.0f * (float2)(first, random.y) - 1.0f;
    float side = face_side(face);
    return face / 2 == 0 ? (float3)(side, flat) : face / 2 == 1 ? (float3)(flat.x, side, flat.y) : (float3)(flat, side);
}

INLINED float box_pdf(global const Light *light, float3 p_local, float3 viewer)
{
    return uniform_area_pdf(light);
}

INLINED bool box_is_behind(const Scene *scene, global const Object *object, float3 p_local)
{
    return largest(fabs(p_local)) < 1.0f;
}
