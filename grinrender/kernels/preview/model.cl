// The triangles of a preview, and the two passes that ready them in each frame.
//
// Positions are in the world's axes, from the camera. Each object is a piece, whose triangles come in groups
// of 64 in the order of its file. On the screen, a vertex is snapped to a whole number of SUBPIXELS.

#include "common/math.cl"

// Beyond this many pixels a triangle is clipped, so that products of snapped coordinates fit in 64 bits.
#define GUARD_BAND 65536.0f
// The near plane, and the four sides of the guard band.
#define CLIPPING_PLANES 5

typedef struct {
    global const View *view;
    global const Piece *pieces;
    global const float4 *vertices;  // w is the cosine of the crease angle, or 2 to show the facets
    global const int4 *faces;       // w is the piece, or -1 for padding
    global const int *fan_starts;
    global const int2 *fans;  // the other two corners of each face around a vertex
    global const float *thicknesses;
    global int4 *snapped;    // x, y, the planes that it is beyond, and the bits of its nearness
    global float4 *normals;  // w is 1 near a crease
    global Boxes *boxes, *group_boxes;
    global float4 *maps;  // normal and depth; a depth of 0 is empty
    global float2 *depth_ranges;
} Model;

#define MODEL_PARAMETERS \
    global const View *view, global const Piece *pieces, global const float4 *vertices, global const int4 *faces, \
    global const int *fan_starts, global const int2 *fans, global const float *thicknesses, global int4 *snapped, \
    global float4 *normals, global Boxes *boxes, global Boxes *group_boxes, global float4 *maps, \
    global float2 *depth_ranges
#define MODEL_FROM_PARAMETERS \
    {view, pieces, vertices, faces, fan_starts, fans, thicknesses, snapped, normals, boxes, group_boxes, maps, \
     depth_ranges}

// Pixels from the top left corner are xy / w, and z is the depth.
INLINED float4 projected(global const View *view, float3 point)
{
    return view->to_screen[0] * point.x + view->to_screen[1] * point.y + view->to_screen[2] * point.z
         + view->to_screen[3];
}

INLINED float inside_plane(global const View *view, float4 point, int plane)
{
    float across = plane < 3 ? point.x : point.y;
    return plane == 0 ? point.z - view->near : GUARD_BAND * point.w + (plane % 2 ? across : -across);
}

// Nearness is linear on the screen: one over the depth, or for parallel rays its negative.
INLINED int4 snap(global const View *view, float4 point)
{
    float2 place = floor(point.xy * (SUBPIXELS / point.w) + 0.5f);
    return (int4)(convert_int2(place), 0, as_int(view->is_parallel ? -point.z : 1.0f / point.z));
}

// The mean normal of the faces around a vertex that are within an angle of `facing`, with Max's weights. Its w
// is the least cosine between the first of them and any other.
INLINED float4 fan_normal(const Model *model, int vertex, float3 facing, float least_cosine)
{
    float3 centre = model->vertices[vertex].xyz, sum = 0.0f, first = 0.0f;
    float agreement = 1.0f;
    for (int i = model->fan_starts[vertex]; i < model->fan_starts[vertex + 1]; i++) {
        float3 b = model->vertices[model->fans[i].x].xyz - centre, c = model->vertices[model->fans[i].y].xyz - centre;
        float3 area = cross(b, c), normal = unit(area);
        if (dot(normal, facing) >= least_cosine) {
            sum += area * model->view->near / norm_squared(b) * (model->view->near / norm_squared(c));
            first = norm_squared(first) > 0.0f ? first : normal;
            agreement = lesser(dot(first, normal), agreement);
        }
    }
    return (float4)(unit(sum), agreement);
}

KERNEL void place_vertices(MODEL_PARAMETERS, uint first, uint count)
{
    if (work_item() >= count)
        return;
    Model model = MODEL_FROM_PARAMETERS;
    uint vertex = first + work_item();
    float4 point = projected(view, vertices[vertex].xyz);
    int beyond = 0;
    for (int plane = 0; plane < CLIPPING_PLANES; plane++)
        beyond |= (inside_plane(view, point, plane) < 0.0f) << plane;
    snapped[vertex] = beyond ? (int4)(0, 0, beyond, 0) : snap(view, point);

    float4 normal = fan_normal(&model, vertex, 0.0f, -1.0f);
    normals[vertex] = (float4)(normal.xyz, !(normal.w > sqrt(0.5f + 0.5f * vertices[vertex].w)));
}

// Twice the area on the screen, where y runs down: positive for a face that is seen from the front.
INLINED long front_area(int4 a, int4 b, int4 c)
{
    return (long)(b.y - a.y) * (c.x - a.x) - (long)(b.x - a.x) * (c.y - a.y);
}

INLINED void store_box(global Boxes *boxes, uint number, float4 box, float facing)
{
    global float *lane = (global float *)(boxes + number / 8) + number % 8;
    lane[0] = box.x, lane[8] = box.y, lane[16] = box.z, lane[24] = box.w, lane[32] = facing;
}

// The box of each triangle and group in pixels, as its low corner and the negative of its high one.
KERNEL void bound_groups(MODEL_PARAMETERS, uint first, uint count)
{
    if (work_item() >= count)
        return;
    uint group = first + work_item();
    float4 whole = INFINITY;
    for (uint triangle = 64 * group; triangle < 64 * group + 64; triangle++) {
        int4 face = faces[triangle], a = snapped[face.x], b = snapped[face.y], c = snapped[face.z];
        int4 corners = (int4)(min(min(a, b), c).xy, -max(max(a, b), c).xy);
        bool is_clipped = a.z | b.z | c.z;
        float4 box = face.w < 0 || (a.z & b.z & c.z) ? (float4)(INFINITY)
                   : is_clipped ? (float4)(-INFINITY) : convert_float4(corners) * (1.0f / SUBPIXELS);
        store_box(boxes, triangle, box, is_clipped ? 0.0f : (float)front_area(a, b, c));
        whole = LESSER(box, whole);
    }
    store_box(group_boxes, group, whole, 0.0f);
}
