// Calls the functions of an object's own shape. FOR_EACH_SHAPE is generated from the files in grinrender/shapes.

#include "geometry/surface.cl"
#include "generated/shapes.cl"

INLINED Hit intersect_shape(const Scene *scene, global const Object *object, const Arc *world_arc, float limit,
                            bool any_hit)
{
    Arc arc = local_arc(object, world_arc);
#define INTERSECT(kind, name) case kind: return name##_intersect(scene, object, &arc, limit, any_hit);
    switch (object->shape) { default: FOR_EACH_SHAPE(INTERSECT) }
}

INLINED float3 local_normal(const Scene *scene, global const Object *object, int primitive, float3 p_local)
{
#define NORMAL(kind, name) case kind: return name##_normal(scene, object, primitive, p_local);
    switch (object->shape) { default: FOR_EACH_SHAPE(NORMAL) }
}

OUTLINED float3 normal_at(const Scene *scene, Hit hit, float3 point)
{
    global const Object *object = scene->objects + hit.object;
    return world_normal(object, local_normal(scene, object, hit.primitive, local_point(object, point)));
}

// `point` is on the surface that was hit, give or take the error of finding it.
INLINED void compute_surface_inline(const Scene *scene, Hit hit, float3 point, Surface *surface)
{
    global const Object *object = scene->objects + hit.object;
    surface->object = hit.object;
    surface->primitive = hit.primitive;
    surface->p_local = local_point(object, point);
    surface->footprint = 0.0f;
    surface->is_far_from_edges = surface->is_rim = false;
#define SURFACE(kind, name) case kind: name##_surface(scene, object, point, surface); return;
    switch (object->shape) { default: FOR_EACH_SHAPE(SURFACE) }
}

// The same, for code that is not in an inner loop.
OUTLINED void compute_surface(const Scene *scene, Hit hit, float3 point, Surface *surface)
{
    compute_surface_inline(scene, hit, point, surface);
}

OUTLINED float2 surface_uv(const Scene *scene, const Surface *surface)
{
#define UV(kind, name) case kind: return name##_uv(scene, surface);
    switch (scene->objects[surface->object].shape) { default: FOR_EACH_SHAPE(UV) }
}

// A local point on the shape of an emitter, for a local viewer.
INLINED float3 sample_shape(const Scene *scene, global const Light *light, float3 viewer, float2 random, int *primitive)
{
#define SAMPLE(kind, name) case kind: return name##_sample(scene, light, viewer, random, primitive);
    switch (scene->objects[light->object].shape) { default: FOR_EACH_SHAPE(SAMPLE) }
}

INLINED float shape_pdf(const Scene *scene, global const Light *light, float3 p_local, float3 viewer)
{
#define PDF(kind, name) case kind: return name##_pdf(light, p_local, viewer);
    switch (scene->objects[light->object].shape) { default: FOR_EACH_SHAPE(PDF) }
}

INLINED bool is_behind_shape(const Scene *scene, global const Object *object, float3 point)
{
    float3 p_local = local_point(object, point);
#define IS_BEHIND(kind, name) case kind: return name##_is_behind(scene, object, p_local);
    switch (object->shape) { default: FOR_EACH_SHAPE(IS_BEHIND) }
}
