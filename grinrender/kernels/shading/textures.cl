// Colours that vary over a surface.

#include "common/noise.cl"
#include "shading/pictures.cl"
#include "shapes/dispatch.cl"
#include "shapes/triangle_edges.cl"

INLINED bool is_parallel(global const Camera *camera)
{
    return camera->kind == CAMERA_ORTHOGRAPHIC || camera->kind == CAMERA_INTERFEROGRAM
        || camera->kind == CAMERA_SCHLIEREN;
}

INLINED float3 sight_toward(global const Camera *camera, float3 point)
{
    return is_parallel(camera) ? -camera->axes[2] : unit(point - camera->position);
}

// The change in u and v for each metre along a direction in a surface.
OUTLINED float2 uv_slope(const Scene *scene, const Surface *surface, float3 direction)
{
    global const Object *object = scene->objects + surface->object;
    float3 way = combine(object->to_local, direction);
    Surface moved = *surface;
    if (object->has_bvh) {
        Triangle triangle = triangle_in(scene, surface->primitive);
        float3 ab = triangle.corners[1] - triangle.corners[0], ac = triangle.corners[2] - triangle.corners[0];
        float3 normal = cross(ab, ac), turned = cross(normal, way) / norm_squared(normal);
        moved.weights = (float3)(dot(ab - ac, turned), dot(ac, turned), -dot(ab, turned));
        return surface_uv(scene, &moved);
    }
    float step = 1e-3f * (1.0f + largest(fabs(surface->p_local))) / norm(way);
    moved.p_local += way * step;
    float2 change = surface_uv(scene, &moved) - surface_uv(scene, surface);
    // The step may cross a seam.
    return (surface->object == scene->settings->ground ? change : change - floor(change + 0.5f)) / step;
}

INLINED float3 image_at(const Scene *scene, global const Texture *texture, const Surface *surface, float2 uv)
{
    float2 place = (float2)(uv.x, 1.0f - uv.y), scale = texture->frequency.xy * (float2)(1.0f, -1.0f);
    float2 a = 0.0f, b = 0.0f;
    if (surface->footprint > 0.0f) {
        float3 sight = sight_toward(&scene->settings->camera, surface->position);
        float3 across = cross(sight, surface->normal);
        across = norm_squared(across) > 1e-8f ? unit(across) : frame_around(surface->normal).x;
        float3 along = cross(surface->normal, across) / greater(fabs(dot(sight, surface->normal)), 1e-3f);
        a = uv_slope(scene, surface, across) * scale * surface->footprint;
        b = uv_slope(scene, surface, along) * scale * surface->footprint;
    }
    float3 color = picture_over(scene, texture->picture, place, texture->wraps, a, b);
    if (texture->cover.width > 0)
        color /= picture_over(scene, texture->cover, place, texture->wraps, a, b);
    uint channel = texture->channel;
    return texture->colors[0]
         * (channel == 0 ? color : (float3)(channel == 1 ? color.x : channel == 2 ? color.y : color.z));
}

INLINED void prefetch_texture(const Scene *scene, global const Texture *texture, float2 uv)
{
    uv = uv * texture->frequency.xy + texture->offset.xy;
    if (texture->kind == TEXTURE_IMAGE)
        prefetch_picture(scene, texture->picture, (float2)(uv.x, 1.0f - uv.y));
}

// How much of a dot is at a place. Its edge is soft, which is kinder to correlation than a sharp one.
INLINED float dot_cover(global const Texture *texture, float2 place)
{
    float nearest2 = INFINITY;
    for (int i = 0; i < 9; i++) {
        float2 cell = floor(place) + (float2)(i % 3 - 1, i / 3 - 1);
        uint bits = hash(hash(hash(texture->seed) + (int)cell.x) + (int)cell.y);
        float2 offset = cell + (float2)(bits & 0xffff, bits >> 16) * 0x1p-16f - place;
        nearest2 = lesser(dot(offset, offset), nearest2);
    }
    return 1.0f - smoothstep(0.75f, 1.25f, sqrt(nearest2) / texture->contrast);
}

OUTLINED float3 pattern_at(const Scene *scene, global const Texture *texture, const Surface *surface)
{
    float3 place = surface->p_local * texture->frequency;
    if (texture->kind == TEXTURE_IMAGE || texture->kind == TEXTURE_UV_CHECKER || texture->kind == TEXTURE_DOTS)
        place = (float3)(surface_uv(scene, surface), 0.0f) * texture->frequency;
    place += texture->offset;
    if (texture->kind == TEXTURE_IMAGE)
        return image_at(scene, texture, surface, place.xy);
    if (texture->kind == TEXTURE_DOTS)
        return mix(texture->colors[0], texture->colors[1], dot_cover(texture, place.xy));
    if (texture->kind == TEXTURE_NOISE) {
        float noise = fractal_noise(place, texture->octaves, texture->seed).w;
        return mix(texture->colors[0], texture->colors[1], smoothstep(-0.7f, 0.7f, noise * texture->contrast));
    }
    // A solid pattern has a cell centred on the origin. The nudge keeps a face that lies exactly
    // between two cells from flickering between them.
    int3 cell = convert_int3(floor(place + (texture->kind == TEXTURE_CHECKER ? 0.5001f : 1e-4f)));
    return texture->colors[(cell.x ^ cell.y ^ cell.z) & 1];
}

INLINED float3 texture_at(const Scene *scene, global const Texture *texture, const Surface *surface)
{
    return texture->kind == TEXTURE_PLAIN ? texture->colors[0] : pattern_at(scene, texture, surface);
}

// From 0 to 1, such as a roughness.
INLINED float amount_at(const Scene *scene, global const Texture *texture, const Surface *surface)
{
    float3 color = texture_at(scene, texture, surface);
    return clamped(sum3(color) / 3.0f, 0.0f, 1.0f);
}

INLINED global const SurfaceMaps *maps_of(const Scene *scene, global const Material *material)
{
    return (global const SurfaceMaps *)(scene->tables + material->maps);
}

// With its alpha, for an object that has any.
OUTLINED float4 vertex_color_at(const Scene *scene, const Surface *surface)
{
    global const Object *object = scene->objects + surface->object;
    global const float *corners = scene->tables + object->colors + 12 * (surface->primitive - 8 * object->first_block);
    float3 w = surface->weights;
    return vload4(0, corners) * w.x + vload4(1, corners) * w.y + vload4(2, corners) * w.z;
}

INLINED bool has_vertex_colors(const Scene *scene, const Surface *surface)
{
    return scene->objects[surface->object].colors;
}

// It gives light from both sides, and scatters too.
INLINED bool glows(global const Material *material) { return material->glows; }

INLINED float3 emitted_radiance(const Scene *scene, const Surface *surface)
{
    global const Material *material = &scene->objects[surface->object].material;
    global const Texture *texture = glows(material) ? &maps_of(scene, material)->emission : &material->color;
    float3 radiance = texture_at(scene, texture, surface);
    bool is_tinted = has_vertex_colors(scene, surface) && (material->is_unlit || !glows(material));
    return is_tinted ? radiance * vertex_color_at(scene, surface).xyz : radiance;
}

// No surface reflects more than it is given, whatever its texture holds.
INLINED float3 reflectance_at(const Scene *scene, global const Material *material, const Surface *surface)
{
    float3 color = texture_at(scene, &material->color, surface);
    if (has_vertex_colors(scene, surface))
        color *= vertex_color_at(scene, surface).xyz;
    return LESSER(color, (float3)(1.0f));
}
