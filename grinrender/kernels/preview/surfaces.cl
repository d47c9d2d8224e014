// Shading all but glass in the preview.
//
// Exact opaque shapes need no triangles, and are intersected with rays. So they, with the environment, are what can be
// seen in and through glass.

#include "bsdfs/bsdf.cl"
#include "preview/maps.cl"
#include "preview/vectors.cl"
#include "shading/lights.cl"

// Lit by every light with no shadows, and by the mean of the sky above and of that below.
OUTLINED float3 shade_lit(const Scene *scene, global const View *view, const Surface *surface)
{
    global const Material *material = &scene->objects[surface->object].material;
    if (emits(material))
        return surface->front ? emitted_radiance(scene, surface) : 0.0f;
    float3 normal = surface->shading_normal, light = 0.0f;
    for (global const Light *lamp = scene->lights; lamp < scene->lights + scene->settings->light_count; lamp++) {
        float3 sight = lamp->kind == LIGHT_SUN ? lamp->direction : lamp->position - surface->position;
        float3 toward = unit(sight);
        float weight = greater(dot(toward, normal), 0.0f) / (norm_squared(sight) + lamp->local_area * M_1_PI_F);
        weight *= lamp->kind == LIGHT_SPOT ? spot_falloff(lamp, -toward)
               : lamp->kind == LIGHT_EMITTER ? greater(-dot(toward, lamp->direction), 0.0f) : 1.0f;
        light += lamp->emission * (weight * M_1_PI_F);
    }
    return reflectance_at(scene, material, surface)
         * (light + mix(view->ambient[0], view->ambient[1], 0.5f + 0.5f * normal.y));
}

INLINED float3 shade_opaque(const Scene *scene, global const View *view, const Surface *surface, float3 direction)
{
    global const Material *material = &scene->objects[surface->object].material;
    if (is_specular(material)) {
        float3 sky = environment_toward(scene, reflected_direction(direction, surface->shading_normal)).xyz;
        return reflectance_at(scene, material, surface) * sky;
    }
    return shade_lit(scene, view, surface);
}

// Whether an exact shape is hit within a distance. If so, its look is given.
OUTLINED bool shade_exact_shape(const Scene *scene, global const View *view, float3 start, float3 direction,
                                float distance, float3 *radiance)
{
    Arc arc = straight_arc(scene->settings->camera.position + start, direction);
    Hit hit = no_hit_before(distance);
    if (!intersect_scene(scene, &arc, false, &hit))
        return false;
    Surface surface;
    compute_surface(scene, hit, arc_point(&arc, hit.at), &surface);
    face_forward(&surface, direction);
    *radiance = shade_opaque(scene, view, &surface, direction);
    return true;
}

INLINED float3 shade_mesh(const Scene *scene, const Model *model, int triangle, const Fragment *fragment,
                          float3 direction)
{
    global const Piece *piece = model->pieces + model->faces[triangle].w;
    Surface surface = {scene->settings->camera.position + fragment->point, fragment->flat_normal, fragment->normal};
    surface.p_local = local_point(scene->objects + piece->object, surface.position);
    surface.weights = fragment->weights;
    surface.object = piece->object;
    surface.primitive = triangle;
    face_forward(&surface, direction);
    return shade_opaque(scene, model->view, &surface, direction);
}

OUTLINED void shade_along(const Scene *scene, global const View *view, const Vectors *starts, const Vectors *ways,
                          float3 *radiances)
{
    if (has_environment_picture(scene)) {
        for (int first = 0; first < 8; first += LANES) {
            vfloat4 way;
#pragma unroll
            for (int lane = 0; lane < LANES; lane++)
                put_in_lane(&way, lane, lane_of(ways, first + lane % 8));
            read_environment(scene, way, (float4 *)radiances + first, min(LANES, 8));
        }
    } else {
        for (int i = 0; i < 8; i++)
            radiances[i] = gradient_toward(scene, lane_of(ways, i));
    }
    for (int i = 0; i < 8 && view->has_shapes; i++)
        shade_exact_shape(scene, view, lane_of(starts, i), lane_of(ways, i), INFINITY, radiances + i);
}
