// The capped cylinder of radius 1 from y = -1 to 1. Its primitives are the faces 2 and 3, and ROUND_FACE.

#include "shapes/faces.cl"
#include "shapes/quadric.cl"
#include "shapes/shape.cl"

INLINED Hit cylinder_intersect(const Scene *scene, global const Object *object, const Arc *arc, float limit,
                               bool any_hit)
{
    Hit hit = no_hit_before(limit);
    bool is_outside = starts_outside_cylinder(arc, -1.0f, 1.0f);
    intersect_round(arc, (float3)(1.0f, 0.0f, 1.0f), is_outside, &hit);
    return intersect_faces(*arc, (float8)(NAN, NAN, -1.0f, 1.0f, NAN, NAN, NAN, NAN), true, is_outside, hit);
}

INLINED float3 cylinder_normal(const Scene *scene, global const Object *object, int primitive, float3 p_local)
{
    return primitive == ROUND_FACE ? (float3)(p_local.x, 0.0f, p_local.z) : face_normal(primitive);
}

INLINED void cylinder_surface(const Scene *scene, global const Object *object, float3 point, Surface *surface)
{
    float3 p_local = surface->p_local, normal = cylinder_normal(scene, object, surface->primitive, p_local);
    float3 error = rounding_error_at(object, point, p_local), inner = inside_edges(object, error);
    if (surface->primitive == ROUND_FACE) {
        p_local.xz = unit(normal).xz;
        p_local.y = clamped(p_local.y, -inner.y, inner.y);
    } else {
        p_local.xz *= lesser(lesser(inner.x, inner.z) / sqrt(dot(p_local.xz, p_local.xz)), 1.0f);
        p_local = onto_face(p_local, normal, inner);
    }
    set_exact_surface(object, p_local, normal, error, surface);
    surface->is_rim = surface->primitive == ROUND_FACE;
}

INLINED float2 cylinder_uv(const Scene *scene, const Surface *surface)
{
    float3 p = surface->p_local;
    if (surface->primitive != ROUND_FACE)
        return face_uv(surface->primitive, p);
    return 0.5f + (float2)(0.5f * atan2pi(p.x, p.z), 0.5f * p.y);
}

INLINED float3 cylinder_sample(const Scene *scene, global const Light *light, float3 viewer, float2 random,
                               int *primitive)
{
    float first = random.x;
    int face = *primitive = sample_primitive(scene, light, &first);
    float2 rim = face == ROUND_FACE ? on_circle(random.y) : sample_disc((float2)(first, random.y));
    return (float3)(rim.x, face == ROUND_FACE ? 2.0f * first - 1.0f : face_side(face), rim.y);
}

INLINED float cylinder_pdf(global const Light *light, float3 p_local, float3 viewer)
{
    return uniform_area_pdf(light);
}

INLINED bool cylinder_is_behind(const Scene *scene, global const Object *object, float3 p_local)
{
    return dot(p_local.xz, p_local.xz) < 1.0f && fabs(p_local.y) < 1.0f;
}
