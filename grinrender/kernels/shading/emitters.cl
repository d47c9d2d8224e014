// The pdf of points on glowing objects. A shape samples them in its local coordinates, so its pdf is corrected for
// how the object's transform stretches the surface there.

#include "shapes/dispatch.cl"

INLINED float stretch_at(const Scene *scene, global const Light *light, const Surface *surface)
{
    return light->determinant / norm(project(scene->objects[light->object].to_world, surface->normal));
}

// The pdf, by solid angle at `viewer`, with which a point of an emitter is chosen.
INLINED float emitter_pdf(const Scene *scene, global const Light *light, const Surface *surface, float3 viewer)
{
    float local_pdf = shape_pdf(scene, light, surface->p_local, local_point(scene->objects + light->object, viewer));
    float3 sight = viewer - surface->position;
    return local_pdf * norm_squared(sight) * norm(sight)
         / (stretch_at(scene, light, surface) * fabs(dot(sight, surface->normal)));
}
