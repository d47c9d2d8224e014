// The third pass: the nearest faces are drawn and shaded, in a square grid of samples to each pixel. Samples
// of the same piece of glass, and those of the background, wait until there are eight.

#include "preview/refraction.cl"
#include "preview/surfaces.cl"

#define BACKGROUND (-1)

typedef struct {
    Entries entries;
    Lanes sides;  // 1 where a ray enters the glass, and -1 where it leaves
    global float4 *pixels[8];
    int count, piece;
} Waiting;

typedef struct {
    const Scene *scene;
    const Model *model;
    float weight;  // of a sample
} Shader;

INLINED void add_radiance(const Shader *shader, global float4 *pixel, float3 radiance)
{
    if (!is_finite3(radiance)) {
        atomic_inc(shader->scene->losses + STATUS_NOT_A_NUMBER);
        radiance = 0.0f;
    }
    *pixel += (float4)(radiance * shader->weight, 1.0f);
}

INLINED void shade_glass(const Shader *shader, const Waiting *waiting, float3 *radiances)
{
    global const Piece *piece = shader->model->pieces + waiting->piece;
    const Entries *entries = &waiting->entries;
    int8 enters = waiting->sides.all > 0.0f;
    float8 indices = indices_in(piece, entries->points), ratios = enters ? 1.0f / indices : indices, cosines2;
    Rays rays = {entries->points, refracted(entries->sights, entries->normals, ratios, &cosines2), 0.0f};
    if (piece->map_size.x > 0) {
        Rays out = cross_glass(shader->model, piece, entries, rays);
        rays = (Rays){chosen(enters, out.position, rays.position), chosen(enters, out.momentum, rays.momentum),
                      enters ? out.length : 0.0f};
    }
    float3 reflections[8];
    Vectors back = all_mirrored(entries->sights, entries->normals);
    shade_along(shader->scene, shader->model->view, &rays.position, &rays.momentum, radiances);
    shade_along(shader->scene, shader->model->view, &entries->points, &back, reflections);

    float8 cos_in = fabs(dots(entries->sights, entries->normals)), cos_out = sqrt(greater8(cosines2, 0.0f));
    float8 s = (ratios * cos_in - cos_out) / (ratios * cos_in + cos_out);
    float8 p = (cos_in - ratios * cos_out) / (cos_in + ratios * cos_out);
    // A NaN in the way out must show, and the sky would hide it.
    float8 fault = 0.0f * dots(rays.momentum, rays.momentum);
    Lanes reflectances = {(cosines2 <= 0.0f ? 1.0f : (s * s + p * p) * (piece->reflects ? 0.5f : 0.0f)) + fault};
    Vectors kept = in_all_lanes(1.0f);
    if (largest(piece->absorption) > 0.0f) {
        kept = scaled(in_all_lanes(-piece->absorption), rays.length);
        kept = (Vectors){exp(kept.x), exp(kept.y), exp(kept.z)};
    }
    for (int i = 0; i < 8; i++)
        radiances[i] = mix(radiances[i] * lane_of(&kept, i), reflections[i], reflectances.lane[i]);
}

// Lanes beyond the count hold earlier samples, or zeros. They are shaded too, and thrown away.
OUTLINED void shade_waiting(const Shader *shader, Waiting *waiting)
{
    if (waiting->count == 0)
        return;
    float3 radiances[8];
    Entries *entries = &waiting->entries;
    entries->sights = units(entries->sights);
    if (waiting->piece == BACKGROUND)
        shade_along(shader->scene, shader->model->view, &entries->points, &entries->sights, radiances);
    else
        shade_glass(shader, waiting, radiances);
    for (int i = 0; i < waiting->count; i++)
        add_radiance(shader, waiting->pixels[i], radiances[i]);
    waiting->count = 0;
}

// Returns its lane.
INLINED int wait_in(const Shader *shader, Waiting *waiting, int piece, global float4 *pixel, float3 point,
                    float3 heading)
{
    if (waiting->count == 8 || waiting->piece != piece)
        shade_waiting(shader, waiting);
    int lane = waiting->count++;
    waiting->piece = piece;
    waiting->pixels[lane] = pixel;
    set_lane(&waiting->entries.points, lane, point);
    set_lane(&waiting->entries.sights, lane, heading);
    return lane;
}

// A sample at the silhouette may lie in a pixel whose centre is outside it. It starts from the next pixel in.
INLINED float2 place_on_map(const Model *model, global const Piece *piece, float2 place)
{
    for (int i = 0; i < 9 && piece->map_size.x > 0; i++) {
        int2 step = (int2)((i + 1) % 3 - 1, (i / 3 + 1) % 3 - 1);
        if ((*texel_of(model, piece, BACK_MAP, convert_int2(place) + step)).w > 0.0f)
            return place + convert_float2(step);
    }
    return place;
}

INLINED void shade_sample(const Shader *shader, Waiting *glass, Waiting *background, global float4 *pixel,
                          float2 place, int triangle)
{
    const Model *model = shader->model;
    float3 start, heading, radiance;
    sight_line(model->view, place, &start, &heading);
    if (triangle < 0) {
        wait_in(shader, background, BACKGROUND, pixel, start, heading);
        return;
    }
    int4 face = model->faces[triangle];
    global const Piece *piece = model->pieces + face.w;
    Fragment fragment = fragment_of(model, triangle, start, heading);
    if (model->view->has_shapes
        && shade_exact_shape(shader->scene, model->view, start, unit(heading), fragment.depth * norm(heading),
                             &radiance)) {
        add_radiance(shader, pixel, radiance);
    } else if (piece->index == 0.0f) {
        add_radiance(shader, pixel, shade_mesh(shader->scene, model, triangle, &fragment, unit(heading)));
    } else {
        int lane = wait_in(shader, glass, face.w, pixel, fragment.point, heading);
        float facing = dot(heading, fragment.flat_normal);
        bool is_misleading = dot(heading, fragment.normal) * facing <= 0.0f;
        set_lane(&glass->entries.normals, lane, is_misleading ? fragment.flat_normal : fragment.normal);
        set_lane(&glass->entries.places, lane, (float3)(place_on_map(model, piece, place), fragment.depth));
        glass->sides.lane[lane] = facing < 0.0f || piece->shown ? 1.0f : -1.0f;
        if (model->view->method == PREVIEW_WYMAN) {
            global const float *own = model->thicknesses;
            glass->entries.thicknesses.lane[lane] = dot((float3)(own[face.x], own[face.y], own[face.z]),
                                                        fragment.weights);
        }
    }
}

OUTLINED void shade_tile(const Shader *shader, const Tile *tile, global float4 *film)
{
    int2 size = (int2)(shader->scene->settings->width, shader->scene->settings->height);
    int grid = tile->per_pixel;
    int2 pixels = min(size - tile->corner, (int2)(tile->size / grid));
    Waiting glass = {.count = 0}, background = {.count = 0};
    for (int row = 0; row < pixels.y; row++) {
        for (int column = 0; column < pixels.x; column++) {
            global float4 *pixel = film + (size_t)(tile->corner.y + row) * size.x + tile->corner.x + column;
            *pixel = 0.0f;
            for (int y = row * grid; y < (row + 1) * grid; y++) {
                for (int x = column * grid; x < (column + 1) * grid; x++) {
                    float2 place = convert_float2(tile->corner) + (float2)(x + 0.5f, y + 0.5f) * (1.0f / grid);
                    shade_sample(shader, &glass, &background, pixel, place, tile->triangles[y * RASTER_TILE + x]);
                }
            }
        }
    }
    shade_waiting(shader, &glass);
    shade_waiting(shader, &background);
}

KERNEL void shade(SCENE_PARAMETERS, MODEL_PARAMETERS, global float4 *film, global uint *losses, uint grid, uint first,
                  uint count)
{
    if (work_item() >= count)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    scene.losses = losses;
    Model model = MODEL_FROM_PARAMETERS;
    uint number = first + work_item(), edge = RASTER_TILE / grid, across = (settings->width + edge - 1) / edge;
    Tile tile;
    clear_tile(&tile, (int2)(number % across * edge, number / across * edge), grid, 1.0f);
    draw(&model, &tile, (int2)(0, view->group_count), 0);
    Shader shader = {&scene, &model, 1.0f / (grid * grid)};
    shade_tile(&shader, &tile, film);
}
