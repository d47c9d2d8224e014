// The first two passes of Oliveira and Brauwers (2007): maps of the farthest back faces, and their range of
// depths. Each piece of glass has its own map, a texel for each pixel of its box on the screen. To follow
// total reflection it has a second, of its nearest front faces.

#include "preview/raster.cl"

enum { BACK_MAP, FRONT_MAP };

// Where the ray of a sample hits its triangle.
typedef struct {
    float3 point, weights;
    float3 flat_normal, normal;
    float depth;
} Fragment;

// The start of the ray through a place on the screen, and its direction, which is one unit of depth long.
INLINED void sight_line(global const View *view, float2 place, float3 *start, float3 *heading)
{
    float3 offset = view->from_screen[0] * (place.x - view->centre.x)
                  + view->from_screen[1] * (place.y - view->centre.y);
    *start = view->is_parallel ? offset : 0.0f;
    *heading = view->from_screen[2] + (view->is_parallel ? 0.0f : offset);
}

OUTLINED float3 creased_normal(const Model *model, int vertex, float3 flat_normal)
{
    float3 normal = fan_normal(model, vertex, flat_normal, model->vertices[vertex].w - 1e-6f).xyz;
    return is_finite3(normal) ? normal : flat_normal;
}

INLINED float3 corner_normal(const Model *model, int vertex, float3 flat_normal)
{
    float4 normal = model->normals[vertex];
    return normal.w == 0.0f ? normal.xyz : creased_normal(model, vertex, flat_normal);
}

INLINED Fragment fragment_of(const Model *model, int triangle, float3 start, float3 heading)
{
    int4 face = model->faces[triangle];
    float3 a = model->vertices[face.x].xyz;
    float3 ab = model->vertices[face.y].xyz - a, ac = model->vertices[face.z].xyz - a;
    float3 area = cross(ab, ac), lever = cross(start - a, heading);
    float2 barycentrics = (float2)(-dot(ac, lever), dot(ab, lever)) / dot(area, heading);
    // Snapping may have put the sample just outside.
    float3 weights = clamped3((float3)(1.0f - barycentrics.x - barycentrics.y, barycentrics), 1e-9f, 1.0f);

    Fragment fragment = {.weights = weights / sum3(weights), .flat_normal = unit(area)};
    weights = fragment.weights;
    fragment.point = a + ab * weights.y + ac * weights.z;
    fragment.depth = greater(dot(fragment.point, model->view->from_screen[2]), model->view->near);
    float3 blend = corner_normal(model, face.x, fragment.flat_normal) * weights.x
                 + corner_normal(model, face.y, fragment.flat_normal) * weights.y
                 + corner_normal(model, face.z, fragment.flat_normal) * weights.z;
    fragment.normal = dot(blend, area) > 0.0f ? unit(blend) : fragment.flat_normal;
    return fragment;
}

// Maps have an empty border, so that a place can be clamped to it.
INLINED global float4 *texel_of(const Model *model, global const Piece *piece, int map, int2 pixel)
{
    int2 own = min(max(pixel - piece->map_corner, (int2)(0)), piece->map_size - 1);
    return model->maps + piece->first_texel + (map * piece->map_size.y + own.y) * piece->map_size.x + own.x;
}

// A tile is a piece, a map, and a corner.
KERNEL void draw_maps(MODEL_PARAMETERS, global const int4 *tiles, uint first, uint count)
{
    if (work_item() >= count)
        return;
    Model model = MODEL_FROM_PARAMETERS;
    int4 own = tiles[first + work_item()];
    global const Piece *piece = pieces + own.x;
    Tile tile;
    clear_tile(&tile, own.zw, 1, own.y == BACK_MAP ? -1.0f : 1.0f);
    draw(&model, &tile, piece->groups, own.y == BACK_MAP ? -1 : 1);

    float2 range = (float2)(INFINITY, 0.0f);
    int2 last = piece->map_corner + piece->map_size - 1;
    for (int i = 0; i < RASTER_TILE * RASTER_TILE; i++) {
        int2 pixel = own.zw + (int2)(i % RASTER_TILE, i / RASTER_TILE);
        int2 room = min(pixel - piece->map_corner, last - pixel);
        float4 texel = 0.0f;
        if (tile.triangles[i] >= 0 && min(room.x, room.y) > 0) {
            float3 start, heading;
            sight_line(view, convert_float2(pixel) + 0.5f, &start, &heading);
            Fragment fragment = fragment_of(&model, tile.triangles[i], start, heading);
            texel = is_finite3(fragment.normal) ? (float4)(fragment.normal, fragment.depth) : 0.0f;
            range = (float2)(lesser(fragment.depth, range.x), greater(fragment.depth, range.y));
        }
        if (min(room.x, room.y) >= 0)
            *texel_of(&model, piece, own.y, pixel) = texel;
    }
    depth_ranges[first + work_item()] = range;
}

// Leaves the range of each piece's back map in the place of its first tile.
KERNEL void reduce_ranges(MODEL_PARAMETERS, uint first, uint count)
{
    if (work_item() >= count)
        return;
    int2 tiles = pieces[first + work_item()].back_tiles;
    for (int i = tiles.x + 1; i < tiles.y; i++) {
        float2 range = depth_ranges[tiles.x], more = depth_ranges[i];
        depth_ranges[tiles.x] = (float2)(lesser(range.x, more.x), greater(range.y, more.y));
    }
}
