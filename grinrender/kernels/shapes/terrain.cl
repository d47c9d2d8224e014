// A grid of heights. Each cell is two triangles, which are made when a ray comes near and are never stored.
//
// A point stands on the ground at its foot, and rises along that place's up. Both are interpolated between knots, a few
// cells apart, so the grid can follow a planet. Each leaf of its BVH is 4 x 4 cells. It gives no light and holds no
// medium: a heightfield that does is a mesh.

#include "shapes/shape.cl"
#include "shapes/triangle_edges.cl"

#define TERRAIN_ARRAY(Type, terrain, name) ((global const Type *)((global const float4 *)(terrain) + (terrain)->name))

typedef struct {
    float8 feet, ups;  // of the knots' columns on either side
} TerrainEdges;

INLINED float knot_fraction(global const TerrainParameters *terrain, int place)
{
    return (place & ((1 << terrain->knot_shift) - 1)) * as_float((127 - terrain->knot_shift) << 23);
}

// Unlike mix, it is exact at both ends, so two leaves agree on the points that they share.
#define BLEND(a, b, fraction) ((a) * (1.0f - (fraction)) + (b) * (fraction))

INLINED TerrainEdges terrain_edges(global const TerrainParameters *terrain, int column, int row)
{
    int across = 4 * terrain->knots_across;
    global const float *knots = TERRAIN_ARRAY(float, terrain, knots) + 2 * across * (row >> terrain->knot_shift)
                              + 4 * (column >> terrain->knot_shift);
    float fraction = knot_fraction(terrain, row);
    return (TerrainEdges){BLEND(vload8(0, knots), vload8(0, knots + 2 * across), fraction),
                          BLEND(vload8(0, knots + across), vload8(0, knots + 3 * across), fraction)};
}

INLINED global const float *height_at(global const TerrainParameters *terrain, int column, int row)
{
    return TERRAIN_ARRAY(float, terrain, heights) + row * (terrain->columns + 1) + column;
}

// A leaf's five points in one row, in the first lanes.
INLINED Points terrain_row(global const TerrainParameters *terrain, int column, int row)
{
    TerrainEdges e = terrain_edges(terrain, column, row);
    float8 t = knot_fraction(terrain, column) + (float8)(0, 1, 2, 3, 4, 5, 6, 7) * knot_fraction(terrain, 1);
    float8 heights = vload8(0, height_at(terrain, column, row));
    return (Points){BLEND(e.feet.s0, e.feet.s4, t) + BLEND(e.ups.s0, e.ups.s4, t) * heights,
                    BLEND(e.feet.s1, e.feet.s5, t) + BLEND(e.ups.s1, e.ups.s5, t) * heights,
                    BLEND(e.feet.s2, e.feet.s6, t) + BLEND(e.ups.s2, e.ups.s6, t) * heights};
}

INLINED float3 terrain_point(global const TerrainParameters *terrain, int2 place)
{
    TerrainEdges e = terrain_edges(terrain, place.x, place.y);
    float t = knot_fraction(terrain, place.x), height = *height_at(terrain, place.x, place.y);
    return BLEND(e.feet.s012, e.feet.s456, t) + BLEND(e.ups.s012, e.ups.s456, t) * height;
}

// A triangle's number is twice that of its cell, plus one for the north-western half.
INLINED int2 terrain_corner(global const TerrainParameters *terrain, int primitive, int corner)
{
    int cell = primitive / 2, is_western = primitive & 1;
    int2 step = corner == 0 ? (int2)(0, 0) : corner == 1 ? (int2)(1, is_western) : (int2)(!is_western, 1);
    return (int2)(cell % terrain->columns, cell / terrain->columns) + step;
}

INLINED Triangle terrain_triangle(global const TerrainParameters *terrain, int primitive)
{
    Triangle triangle;
    for (int i = 0; i < 3; i++)
        triangle.corners[i] = terrain_point(terrain, terrain_corner(terrain, primitive, i));
    return triangle;
}

INLINED Points in_view_of(const MeshQuery *query, Points p)
{
    if (is_curved(&query->arc)) {
        Planes planes = plane_in_every_lane(query->arc.origin, &query->view.plane);
        return flattened_points(p, &planes);
    }
    const Shear *shear = &query->view.shear;
    p = shear->axes.z == 0 ? (Points){p.y, p.z, p.x} : shear->axes.z == 1 ? (Points){p.z, p.x, p.y} : p;
    return sheared_points(p, in_every_lane(shear->origin), in_every_lane(shear->shear));
}

// Four values from each, in turns.
INLINED float8 woven(const float *a, const float *b)
{
    return (float8)(a[0], b[0], a[1], b[1], a[2], b[2], a[3], b[3]);
}

INLINED void store_five(float8 v, float *to) { to[0] = v.s0, to[1] = v.s1, to[2] = v.s2, to[3] = v.s3, to[4] = v.s4; }

INLINED Points woven_points(const float *a, const float *b)
{
    return (Points){woven(a, b), woven(a + 5, b + 5), woven(a + 10, b + 10)};
}

INLINED void intersect_terrain_leaf(global const TerrainParameters *terrain, MeshQuery *query, int leaf)
{
    int column = 4 * (leaf % terrain->leaves_across), first_row = 4 * (leaf / terrain->leaves_across);
    int8 is_inside = column + (int8)(0, 0, 1, 1, 2, 2, 3, 3) < terrain->columns;
    // The x, y and z of two rows of five points. A GPU has too few registers for them.
    float rows[2][3 * 5] = {{0}};
    // One copy of the code makes every row, so that all leaves round them alike.
#pragma unroll 1
    for (int row = first_row; row <= min(first_row + 4, terrain->rows); row++) {
        Points own = in_view_of(query, terrain_row(terrain, column, row));
        float *north = rows[row & 1], *south = rows[~row & 1];
        store_five(own.x, north), store_five(own.y, north + 5), store_five(own.z, north + 10);
        Triangles strip = {woven_points(south, south), woven_points(south + 1, north + 1),
                           woven_points(north + 1, north)};
        float8 at;
        if (row > first_row
            && (is_curved(&query->arc) ? intersect_curved(strip, query->arc.sag, &at)
                                       : intersect_straight(strip, query->view.shear.shear.z, &at)))
            keep_nearest(is_inside ? at : INFINITY, 2 * ((row - 1) * terrain->columns + column), &query->hit);
    }
}

OUTLINED void intersect_terrain(global const TerrainParameters *terrain, MeshQuery *query, bool any_hit)
{
    Slabs slabs = slabs_of(&query->arc, ROUNDING * terrain->reach);
    float limit = query->hit.at;
    TraversalStack storage;
    Traversal traversal = start_traversal(&storage);
    for (int leaf; (leaf = next_leaf(&traversal, TERRAIN_ARRAY(Node, terrain, nodes), &slabs, query->hit.at)) >= 0;) {
        intersect_terrain_leaf(terrain, query, leaf);
        if (any_hit && query->hit.at < limit)
            break;
    }
}

INLINED Hit terrain_intersect(const Scene *scene, global const Object *object, const Arc *arc, float limit,
                              bool any_hit)
{
    MeshQuery query;
    start_mesh_query(object, *arc, limit, &query);
    intersect_terrain(SHAPE_PARAMETERS(TerrainParameters, object), &query, any_hit);
    return query.hit;
}

OUTLINED float3 terrain_normal(const Scene *scene, global const Object *object, int primitive, float3 p_local)
{
    Triangle triangle = terrain_triangle(SHAPE_PARAMETERS(TerrainParameters, object), primitive);
    return cross(triangle.corners[1] - triangle.corners[0], triangle.corners[2] - triangle.corners[0]);
}

// To 7e-5 (Abramowitz and Stegun 4.4.45). The built-in one takes longer than all the rest of a hit.
INLINED float8 rough_acos(float8 cosine)
{
    float8 x = fabs(cosine), polynomial = 1.5707288f + x * (-0.2121144f + x * (0.0742610f - 0.0187293f * x));
    float8 acute = sqrt(greater8(1.0f - x, 0.0f)) * polynomial;
    return cosine < 0.0f ? M_PI_F - acute : acute;
}

// As for a mesh: the mean, weighted by angle, of the normals around a point that are within the crease angle of `own`.
// `cell` has the steps of a foot to the next column and to the next row, and the up.
INLINED float3 terrain_corner_normal(global const TerrainParameters *terrain, int2 place, const Frame *cell, float3 own)
{
    // Anticlockwise, and the first once more.
    int8 across = (int8)(1, 1, 0, -1, -1, 0, 1, 0), along = (int8)(0, 1, 1, 0, -1, -1, 0, 0);
    int8 is_there = (place.x + across >= 0) & (place.x + across <= terrain->columns) & (place.y + along >= 0)
                  & (place.y + along <= terrain->rows);
    int8 at = is_there & (across + along * (terrain->columns + 1));
    global const float *h = height_at(terrain, place.x, place.y);
    float8 u = convert_float8(across), v = convert_float8(along);
    float8 rise = (float8)(h[at.s0], h[at.s1], h[at.s2], h[at.s3], h[at.s4], h[at.s5], h[at.s0], *h) - *h;
    Points a = {cell->x.x * u + cell->y.x * v + cell->z.x * rise, cell->x.y * u + cell->y.y * v + cell->z.y * rise,
                cell->x.z * u + cell->y.z * v + cell->z.z * rise};
    Points b = {a.x.s12345677, a.y.s12345677, a.z.s12345677};
    Points n = {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
    float8 area = sqrt(n.x * n.x + n.y * n.y + n.z * n.z), length = sqrt(a.x * a.x + a.y * a.y + a.z * a.z);
    float8 angle = rough_acos((a.x * b.x + a.y * b.y + a.z * b.z) / (length * length.s12345677));
    int8 counts = is_there & is_there.s12345677 & (area > 0.0f)
                & (n.x * own.x + n.y * own.y + n.z * own.z >= area * terrain->least_cosine);
    float8 weight = counts ? angle / area : 0.0f;
    return unit((float3)(sum_of(n.x * weight), sum_of(n.y * weight), sum_of(n.z * weight)));
}

INLINED Frame terrain_cell(global const TerrainParameters *terrain, int2 place)
{
    TerrainEdges here = terrain_edges(terrain, place.x, place.y), next = terrain_edges(terrain, place.x, place.y + 1);
    float t = knot_fraction(terrain, place.x);
    return (Frame){(here.feet.s456 - here.feet.s012) * knot_fraction(terrain, 1),
                   BLEND(next.feet.s012 - here.feet.s012, next.feet.s456 - here.feet.s456, t),
                   BLEND(here.ups.s012, here.ups.s456, t)};
}

OUTLINED void complete_terrain_surface(const Scene *scene, global const Object *object, float3 point, Surface *surface)
{
    global const TerrainParameters *terrain = SHAPE_PARAMETERS(TerrainParameters, object);
    Triangle triangle = terrain_triangle(terrain, surface->primitive);
    float3 normal = unit(triangle_surface(scene, object, &triangle, point, false, surface)), blend = 0.0f;
    float3 weights = surface->weights;
    Frame cell = terrain_cell(terrain, terrain_corner(terrain, surface->primitive, 0));
    for (int i = 0; i < 3 && terrain->least_cosine < 1.0f; i++, weights = weights.yzx) {
        int2 corner = terrain_corner(terrain, surface->primitive, i);
        blend += terrain_corner_normal(terrain, corner, &cell, normal) * weights.x;
    }
    surface->shading_normal = dot(blend, normal) > 0.0f ? world_normal(object, blend) : surface->normal;
}

// Through a copy, so that the surfaces of other shapes can stay in registers.
INLINED void terrain_surface(const Scene *scene, global const Object *object, float3 point, Surface *surface)
{
    Surface own = *surface;
    complete_terrain_surface(scene, object, point, &own);
    *surface = own;
}

INLINED float2 terrain_uv(const Scene *scene, const Surface *surface)
{
    global const TerrainParameters *terrain = SHAPE_PARAMETERS(TerrainParameters, scene->objects + surface->object);
    Triangle triangle = terrain_triangle(terrain, surface->primitive);
    float3 ab = triangle.corners[1] - triangle.corners[0], ac = triangle.corners[2] - triangle.corners[0];
    float3 normal = cross(ab, ac), from_a = surface->p_local - triangle.corners[0];
    float3 turned = cross(normal, from_a) / norm_squared(normal);
    float wb = dot(ac, turned), wc = -dot(ab, turned);
    float2 within = surface->primitive & 1 ? (float2)(wb, wb + wc) : (float2)(wb + wc, wc);
    int2 corner = terrain_corner(terrain, surface->primitive, 0);
    return (within + (float2)(corner.x, corner.y)) / (float2)(terrain->columns, terrain->rows);
}

INLINED float3 terrain_sample(const Scene *scene, global const Light *light, float3 viewer, float2 random,
                              int *primitive)
{
    return 0.0f;
}

INLINED float terrain_pdf(global const Light *light, float3 p_local, float3 viewer) { return 0.0f; }
INLINED bool terrain_is_behind(const Scene *scene, global const Object *object, float3 p_local) { return false; }
