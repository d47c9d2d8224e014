// What a shape provides, and helpers for providing it.
//
// A shape lives in its object's own, local coordinates, in which an exact one spans -1 to 1. It is made of numbered
// primitives: the faces of a box, or the triangles of a mesh. The file of a shape NAME defines
//
//   Hit NAME_intersect(scene, object, arc, limit, any_hit)
//       The first hit of a local arc with 0 < u < limit. With `any_hit`, any such hit will do.
//   float3 NAME_normal(scene, object, primitive, p_local)
//       The outward normal in local coordinates, of any length.
//   void NAME_surface(scene, object, point, surface)
//       Completes a Surface whose `primitive` and `p_local` are set; see geometry/surface.cl.
//   float2 NAME_uv(scene, surface)
//       U runs to the right and V up, as seen from outside.
//   float3 NAME_sample(scene, light, viewer, random, &primitive)
//       A local point from which to light a local `viewer`.
//   float NAME_pdf(light, p_local, viewer)
//       The pdf of that sample, by local area.
//   bool NAME_is_behind(scene, object, p_local)
//       Whether a point is inside it, or under it if it is open.
//
// For a viewer at the origin, NAME_sample must be uniform by area, since photons leave from such samples. The bounds,
// the areas and the photon target of a shape come from its file on the host.

#include "common/sampler.cl"
#include "geometry/surface.cl"

// The struct that the host packed for this shape, if it has one.
#define SHAPE_PARAMETERS(Type, object) ((global const Type *)(scene->tables + (object)->parameters))

// Picks a primitive by its area, and stretches `*random` to be used again.
INLINED int sample_primitive(const Scene *scene, global const Light *light, float *random)
{
    return sample_cdf(scene->tables + light->primitive_cdf, light->primitive_count, random);
}

INLINED float uniform_area_pdf(global const Light *light) { return 1.0f / light->local_area; }

// A bound on the rounding error of a point of an exact shape, along each of the world's axes.
INLINED float3 rounding_error_at(global const Object *object, float3 point, float3 p_local)
{
    return ROUNDING * (fabs(point) + combine_sizes(object->to_world, p_local));
}

// The largest local coordinates that are safely in from the edges of an exact shape.
INLINED float3 inside_edges(global const Object *object, float3 error)
{
    return fmax(1.0f - 0.5f * EDGE_MARGIN * combine_sizes(object->to_local, error), 0.5f);
}

// Completes a surface from a local point that is exactly on the shape, and its local normal.
INLINED void set_exact_surface(global const Object *object, float3 p_local, float3 normal, float3 error,
                               Surface *surface)
{
    surface->p_local = p_local;
    surface->position = world_point(object, p_local);
    surface->normal = surface->shading_normal = world_normal(object, normal);
    surface->gap = dot(fabs(surface->normal), error);
    surface->at_edge = false;
}
