// The third pass: the nearest faces are drawn and shaded, in a square grid of samples to each pixel.
//
// Exact opaque shapes need no triangles, and are met by rays. So they, with the environment, are what can be
// seen in and through glass.

// Lit by every light with no shadows, and by the mean of the sky above and of that below.
OUTLINED float3 lit_look(const Scene *scene, global const View *view, const Surface *surface)
{
    uint kind = scene->objects[surface->object].material.kind;
    if (kind == MATERIAL_EMITTER)
        return surface->front ? color_at(scene, surface) : 0.0f;
    float3 normal = surface->shading_normal, light = 0.0f;
    for (global const Light *lamp = scene->lights; lamp < scene->lights + scene->settings->light_count; lamp++) {
        float3 sight = lamp->kind == LIGHT_SUN ? lamp->direction : lamp->position - surface->position, toward = unit(sight);
        float share = greater(dot(toward, normal), 0.0f) / (norm_squared(sight) + lamp->local_area * M_1_PI_F);
        share *= lamp->kind == LIGHT_SPOT ? spot_falloff(lamp, -toward)
               : lamp->kind == LIGHT_EMITTER ? greater(-dot(toward, lamp->direction), 0.0f) : 1.0f;
        light += lamp->emission * (share * M_1_PI_F);
    }
    return reflectance_at(scene, surface) * (light + mix(view->ambient[0], view->ambient[1], 0.5f + 0.5f * normal.y));
}

INLINED float3 sky_look(const Scene *scene, float3 direction)
{
    global const Environment *environment = &scene->settings->environment;
    if (environment->picture.width == 0)
        return environment_toward(scene, direction).xyz;
    return picture_at(scene, &environment->picture, latitude_longitude(environment, direction), false) * environment->strength;
}

INLINED float3 opaque_look(const Scene *scene, global const View *view, const Surface *surface, float3 direction)
{
    if (scene->objects[surface->object].material.kind == MATERIAL_MIRROR)
        return reflectance_at(scene, surface) * sky_look(scene, mirrored(direction, surface->shading_normal));
    return lit_look(scene, view, surface);
}

// Whether an exact shape is met within a distance. If so, its look is given.
OUTLINED bool shape_look(const Scene *scene, global const View *view, float3 start, float3 direction, float distance,
                         float3 *look)
{
    Arc arc = straight_arc(scene->settings->camera.position + start, direction);
    Hit hit = nothing_before(distance);
    if (!meet_scene(scene, &arc, false, &hit))
        return false;
    Surface surface;
    describe_surface(scene, hit, arc_point(&arc, hit.at), &surface);
    face_the_ray(&surface, direction);
    *look = opaque_look(scene, view, &surface, direction);
    return true;
}

INLINED float3 look_along(const Scene *scene, global const View *view, float3 start, float3 direction)
{
    float3 look;
    return view->has_shapes && shape_look(scene, view, start, direction, INFINITY, &look) ? look : sky_look(scene, direction);
}

INLINED float3 mesh_look(const Scene *scene, const Model *model, int triangle, const Fragment *fragment, float3 direction)
{
    global const Piece *piece = model->pieces + model->faces[triangle].w;
    Surface surface = {scene->settings->camera.position + fragment->point, fragment->flat_normal, fragment->normal};
    surface.place = local_point(scene->objects + piece->object, surface.position);
    surface.weights = fragment->weights;
    surface.object = piece->object;
    surface.part = triangle;
    face_the_ray(&surface, direction);
    return opaque_look(scene, model->view, &surface, direction);
}

INLINED float3 glass_look(const Scene *scene, const Model *model, int triangle, Fragment *fragment, float2 place,
                          float3 heading)
{
    global const Piece *piece = model->pieces + model->faces[triangle].w;
    float3 direction = unit(heading);
    bool enters = dot(direction, fragment->flat_normal) < 0.0f || piece->shown;
    if (dot(direction, fragment->normal) * dot(direction, fragment->flat_normal) <= 0.0f)
        fragment->normal = fragment->flat_normal;
    float3 normal = enters ? fragment->normal : -fragment->normal;
    float index = index_in(piece, fragment->point), ratio = enters ? 1.0f / index : index;
    float4 onward = refracted(direction, normal, ratio);
    float reflectance = onward.w <= 0.0f ? 1.0f : piece->reflects ? fresnel(fabs(dot(direction, normal)), onward.w, ratio) : 0.0f;

    Phase exit = {fragment->point, onward.xyz, 0.0f, 0.0f};
    if (enters)
        exit = cross_glass(model, triangle, fragment, place, heading, onward.xyz);
    if (!is_finite3(exit.momentum))
        return NAN;
    float3 through = look_along(scene, model->view, exit.position, exit.momentum);
    if (largest(piece->absorption) > 0.0f)
        through *= exp(piece->absorption * -exit.length);
    return mix(through, look_along(scene, model->view, fragment->point, mirrored(direction, normal)), reflectance);
}

INLINED float3 shade_sample(const Scene *scene, const Model *model, float2 place, int triangle)
{
    global const View *view = model->view;
    float3 start, heading, look;
    sight_line(view, place, &start, &heading);
    if (triangle < 0)
        return look_along(scene, view, start, unit(heading));
    Fragment fragment = fragment_of(model, triangle, start, heading);
    if (view->has_shapes && shape_look(scene, view, start, unit(heading), fragment.depth * norm(heading), &look))
        return look;
    return model->pieces[model->faces[triangle].w].index > 0.0f ? glass_look(scene, model, triangle, &fragment, place, heading)
                                                                : mesh_look(scene, model, triangle, &fragment, unit(heading));
}

OUTLINED void shade_tile(const Scene *scene, const Model *model, const Tile *tile, global float4 *film, global uint *losses)
{
    int2 size = (int2)(scene->settings->width, scene->settings->height);
    int grid = tile->per_pixel;
    int2 pixels = min(size - tile->corner, (int2)(tile->size / grid));
    for (int i = 0; i < pixels.x * pixels.y; i++) {
        int2 own = (int2)(i % pixels.x, i / pixels.x), pixel = tile->corner + own;
        float3 sum = 0.0f;
        for (int y = own.y * grid; y < (own.y + 1) * grid; y++) {
            for (int x = own.x * grid; x < (own.x + 1) * grid; x++) {
                float2 place = convert_float2(tile->corner) + (float2)(x + 0.5f, y + 0.5f) * (1.0f / grid);
                float3 look = shade_sample(scene, model, place, tile->triangles[y * RASTER_TILE + x]);
                if (is_finite3(look))
                    sum += look;
                else
                    atomic_inc(losses + FATE_NOT_A_NUMBER);
            }
        }
        film[(size_t)pixel.y * size.x + pixel.x] = (float4)(sum / (float)(grid * grid), grid * grid);
    }
}

KERNEL void shade(SCENE_PARAMETERS, MODEL_PARAMETERS, global float4 *film, global uint *losses, uint grid, uint first,
                  uint count)
{
    if (work_item() >= count)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    Model model = MODEL_FROM_PARAMETERS;
    uint number = first + work_item(), edge = RASTER_TILE / grid, across = (settings->width + edge - 1) / edge;
    Tile tile;
    clear_tile(&tile, (int2)(number % across * edge, number / across * edge), grid, 1.0f);
    draw(&model, &tile, (int2)(0, view->group_count), 0);
    shade_tile(&scene, &model, &tile, film, losses);
}
