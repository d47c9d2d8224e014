// A point on a surface that a new ray can safely start from.
//
// A shape puts the point back exactly on itself, and keeps it a few rounding errors in from the edges of
// its face. Stepping `gap` along the normal then cannot cross a neighbouring face.

#include "common/scene.cl"
#include "geometry/arc.cl"

// In rounding errors: more than the few that a step along the normal and the next intersection can add up to.
#define EDGE_MARGIN 8.0f

typedef struct {
    float3 position;
    float3 normal, shading_normal;  // outward, until `face_forward` turns them
    float3 p_local;                 // in the object's own coordinates
    float3 weights;                 // of a triangle's corners
    float gap;
    float footprint;  // the width over which its pictures are averaged
    int object, primitive;
    bool front, at_edge;
    bool is_rim;             // of a lens or a rod, and so no optical face
    bool is_far_from_edges;  // in a measurement: a ray may step off it in any direction that is not grazing
} Surface;

INLINED float3 world_normal(global const Object *object, float3 normal)
{
    return unit(combine(object->normal_to_world, normal));
}

// For a measurement. `position` may have been moved in from an edge, for the next ray's sake.
INLINED float3 exact_position(const Scene *scene, const Surface *surface)
{
    return surface->at_edge ? world_point(scene->objects + surface->object, surface->p_local) : surface->position;
}

// Turns the normals against a ray that arrives along `direction`.
INLINED void face_forward(Surface *surface, float3 direction)
{
    surface->front = dot(surface->normal, direction) < 0.0f;
    float sign = surface->front ? 1.0f : -1.0f;
    surface->normal *= sign;
    surface->shading_normal *= sign;
}

// After that.
INLINED float3 outward_normal(const Surface *surface) { return surface->front ? surface->normal : -surface->normal; }

INLINED float3 offset_above(const Surface *surface) { return surface->position + surface->normal * surface->gap; }
INLINED float3 offset_below(const Surface *surface) { return surface->position - surface->normal * surface->gap; }
