// The rasterizer. A work-item owns a square tile of samples, and draws the triangles in order, so the result
// does not depend on threads. Edge functions are exact integers, so neighbours leave no crack between them.

#include "common/lanes.cl"
#include "preview/model.cl"

typedef struct {
    int2 corner;          // in pixels
    int per_pixel, size;  // samples along a pixel's edge, and along the tile's
    float order;          // 1 keeps the nearest face, and -1 the farthest
    float keys[RASTER_TILE * RASTER_TILE];
    int triangles[RASTER_TILE * RASTER_TILE];
} Tile;

INLINED void clear_tile(Tile *tile, int2 corner, int per_pixel, float order)
{
    tile->corner = corner;
    tile->per_pixel = per_pixel;
    tile->size = RASTER_TILE / per_pixel * per_pixel;
    tile->order = order;
    for (int i = 0; i < RASTER_TILE * RASTER_TILE; i++) {
        tile->keys[i] = -INFINITY;
        tile->triangles[i] = -1;
    }
}

// `reach` is the first column and row of samples to look at, and the last. `wanted` is 1 for front faces alone,
// -1 for back faces, and 0 for both.
INLINED void fill(Tile *tile, int4 a, int4 b, int4 c, int4 reach, int triangle, int wanted)
{
    long area = front_area(a, b, c);
    if (area == 0 || area * wanted < 0)
        return;
    int step = SUBPIXELS / tile->per_pixel;
    int4 start = (int4)(tile->corner * SUBPIXELS + reach.xy * step + step / 2, 0, 0);
    long sign = area > 0 ? 1 : -1, stride = sign * step;
    long3 row = sign * (long3)(front_area(start, b, c), front_area(a, start, c), front_area(a, b, start));
    long3 across = (long3)((c.y - b.y) * stride, (a.y - c.y) * stride, (b.y - a.y) * stride);
    long3 down = (long3)((b.x - c.x) * stride, (c.x - a.x) * stride, (a.x - b.x) * stride);
    float3 keys = as_float3((int3)(a.w, b.w, c.w)) * (tile->order / (float)(sign * area));

    for (int y = reach.y; y <= reach.w; y++, row += down) {
        long u = row.x, v = row.y, w = row.z;
        for (int x = reach.x; x <= reach.z; x++, u += across.x, v += across.y, w += across.z) {
            if ((u | v | w) < 0)
                continue;
            float key = u * keys.x + v * keys.y + w * keys.z;
            if (key > tile->keys[y * RASTER_TILE + x]) {
                tile->keys[y * RASTER_TILE + x] = key;
                tile->triangles[y * RASTER_TILE + x] = triangle;
            }
        }
    }
}

// Sutherland and Hodgman's method. An edge is always cut from its inner end, so both its faces agree on where.
OUTLINED void fill_clipped(const Model *model, Tile *tile, int triangle, int wanted)
{
    int4 face = model->faces[triangle], corners[3 + CLIPPING_PLANES];
    int own[3] = {face.x, face.y, face.z}, count = 3;
    float4 polygon[3 + CLIPPING_PLANES], kept[3 + CLIPPING_PLANES];
    for (int i = 0; i < 3; i++)
        polygon[i] = projected(model->view, model->vertices[own[i]].xyz);
    for (int plane = 0; plane < CLIPPING_PLANES; plane++) {
        int kept_count = 0;
        for (int i = 0; i < count && kept_count < 3 + CLIPPING_PLANES; i++) {
            float4 from = polygon[i], to = polygon[(i + 1) % count];
            float2 inside = (float2)(inside_plane(model->view, from, plane), inside_plane(model->view, to, plane));
            if (inside.x >= 0.0f)
                kept[kept_count++] = from;
            if ((inside.x >= 0.0f) != (inside.y >= 0.0f) && kept_count < 3 + CLIPPING_PLANES) {
                float4 inner = inside.x >= 0.0f ? from : to, outer = inside.x >= 0.0f ? to : from;
                float4 cut = mix(inner, outer, greater(inside.x, inside.y) / fabs(inside.x - inside.y));
                cut.z = greater(cut.z, model->view->near);
                cut.w = model->view->is_parallel ? 1.0f : cut.z;
                kept[kept_count++] = cut;
            }
        }
        for (count = 0; count < kept_count; count++)
            polygon[count] = kept[count];
    }
    for (int i = 0; i < count; i++)
        corners[i] = snap(model->view, polygon[i]);
    for (int i = 2; i < count; i++)
        fill(tile, corners[0], corners[i - 1], corners[i], (int4)(0, 0, (int2)(tile->size - 1)), triangle, wanted);
}

typedef struct {
    Lanes left, top, right, bottom;
} Reaches;

// Which of eight boxes hold a sample of the tile, and their first and last columns and rows.
INLINED uint reaches_of(global const Boxes *boxes, const Tile *tile, Reaches *reaches)
{
    const float margin = 0.02f;
    float2 corner = convert_float2(tile->corner);
    float scale = tile->per_pixel, last = tile->size - 1;
    reaches->left.all = greater8(-floor((corner.x - boxes->sides[0]) * scale + (0.5f + margin)), 0.0f);
    reaches->top.all = greater8(-floor((corner.y - boxes->sides[1]) * scale + (0.5f + margin)), 0.0f);
    reaches->right.all = lesser8(floor((-boxes->sides[2] - corner.x) * scale - (0.5f - margin)), last);
    reaches->bottom.all = lesser8(floor((-boxes->sides[3] - corner.y) * scale - (0.5f - margin)), last);
    return lane_mask((reaches->left.all <= reaches->right.all) & (reaches->top.all <= reaches->bottom.all));
}

INLINED void draw_group(const Model *model, Tile *tile, int group, int wanted)
{
    for (int block = 8 * group; block < 8 * group + 8; block++) {
        Reaches reaches;
        uint lanes = reaches_of(model->boxes + block, tile, &reaches);
        for (lanes &= lane_mask(model->boxes[block].facing * (float)wanted >= 0.0f); lanes; lanes &= lanes - 1) {
            int lane = first_lane(lanes), triangle = 8 * block + lane;
            int4 face = model->faces[triangle];
            int4 a = model->snapped[face.x], b = model->snapped[face.y], c = model->snapped[face.z];
            int4 reach = convert_int4((float4)(reaches.left.lane[lane], reaches.top.lane[lane],
                                               reaches.right.lane[lane], reaches.bottom.lane[lane]));
            if (a.z | b.z | c.z)
                fill_clipped(model, tile, triangle, wanted);
            else
                fill(tile, a, b, c, reach, triangle, wanted);
        }
    }
}

// The groups from `groups.x` up to `groups.y`. With `wanted` at 0, each piece says which faces can be seen.
OUTLINED void draw(const Model *model, Tile *tile, int2 groups, int wanted)
{
    for (int eight = groups.x / 8; 8 * eight < groups.y; eight++) {
        Reaches reaches;
        for (uint lanes = reaches_of(model->group_boxes + eight, tile, &reaches); lanes; lanes &= lanes - 1) {
            int group = 8 * eight + first_lane(lanes);
            if (group >= groups.x && group < groups.y)
                draw_group(model, tile, group, wanted ? wanted : model->pieces[model->faces[64 * group].w].shown);
        }
    }
}
