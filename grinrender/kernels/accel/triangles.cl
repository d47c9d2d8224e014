// Arcs against triangles, eight pairs at a time: one arc and a block of triangles, or one triangle and eight arcs.
//
// Both tests are watertight: what is decided about a vertex or an edge is computed from that
// vertex or edge alone, in the same way by every triangle that shares it. Unused lanes hold NaN.

#include "common/scene.cl"
#include "geometry/arc.cl"

typedef struct {
    Points a, b, c;
} Triangles;

// `axes` gives the order of their coordinates.
#define WORLD_AXES ((int3)(0, 1, 2))
#define TRIANGLES_FROM(v, axes, row) \
    (Triangles){{(float8)(v[axes.x * row]), (float8)(v[axes.y * row]), (float8)(v[axes.z * row])}, \
                {(float8)(v[(axes.x + 3) * row]), (float8)(v[(axes.y + 3) * row]), (float8)(v[(axes.z + 3) * row])}, \
                {(float8)(v[(axes.x + 6) * row]), (float8)(v[(axes.y + 6) * row]), (float8)(v[(axes.z + 6) * row])}}

INLINED global const float *corners_in(const Scene *scene, uint slot)
{
    return (global const float *)(scene->blocks + slot / 8) + slot % 8;
}

INLINED Triangles whole_block(global const TriangleBlock *p, int3 axes) { return TRIANGLES_FROM(p->corners, axes, 1); }
INLINED Triangles one_triangle(global const float *corners, int3 axes) { return TRIANGLES_FROM(corners, axes, 8); }

// Straight rays (Woop, Benthin and Wald 2013): shear space so that the ray runs along z.

typedef struct {
    int3 axes;
    float3 origin, shear;
} Shear;

INLINED Shear shear_of(const Arc *arc)
{
    float3 size = fabs(arc->chord), origin = arc->origin, chord = arc->chord;
    // With no branch, since that could not be foreseen.
    int3 along_x = size.xxx > GREATER(size.yyy, size.zzz), along_y = size.yyy > size.zzz;
#define TURNED(v) (along_x ? (v).yzx : along_y ? (v).zxy : (v))
    int3 axes = TURNED(WORLD_AXES);
    origin = TURNED(origin), chord = TURNED(chord);
    return (Shear){axes, origin, (float3)(chord.xy, 1.0f) / chord.z};
}

INLINED Points sheared_points(Points p, Points origin, Points shear)
{
    float8 z = p.z - origin.z;
    return (Points){p.x - origin.x - shear.x * z, p.y - origin.y - shear.y * z, z};
}

INLINED Triangles sheared(Triangles t, Points origin, Points shear)
{
    return (Triangles){sheared_points(t.a, origin, shear), sheared_points(t.b, origin, shear),
                       sheared_points(t.c, origin, shear)};
}

// Compared, not subtracted: a fused multiply-add would round an edge's two triangles differently.
INLINED int8 are_pierced(Triangles t)
{
    float8 bc = t.b.x * t.c.y, cb = t.c.x * t.b.y, ca = t.c.x * t.a.y, ac = t.a.x * t.c.y;
    float8 ab = t.a.x * t.b.y, ba = t.b.x * t.a.y;
    return ((bc >= cb) & (ca >= ac) & (ab >= ba)) | ((bc <= cb) & (ca <= ac) & (ab <= ba));
}

// Whether any sheared triangle is hit. If so, `*at` says where, or is infinite.
INLINED bool intersect_straight(Triangles t, float8 scale, float8 *at)
{
    int8 pierced = are_pierced(t);
    if (!lane_mask(pierced))
        return false;
    float8 bc = t.b.x * t.c.y, cb = t.c.x * t.b.y, ca = t.c.x * t.a.y, ac = t.a.x * t.c.y;
    float8 ab = t.a.x * t.b.y, ba = t.b.x * t.a.y;
    float8 wa = bc - cb, wb = ca - ac, wc = ab - ba;
    float8 u = (wa * t.a.z + wb * t.b.z + wc * t.c.z) * scale / (wa + wb + wc);
    *at = (pierced & (u > 0.0f)) ? u : INFINITY;
    return true;
}

// Curved rays (Cao et al. 2010, section 3.1): slice each triangle with the arc's plane, z = 0, and
// hit the slice with the parabola y = sag x (1 - x).

INLINED Frame plane_of(const Arc *arc)
{
    float3 normal = cross(arc->chord, arc->side);
    float3 scaled = normal * (1.0f / norm_squared(normal));
    Frame dual = {cross(arc->side, scaled), cross(scaled, arc->chord), normal};
    return dual;
}

typedef struct {
    Points origin, x, y, z;
} Planes;

INLINED Planes plane_in_every_lane(float3 origin, const Frame *plane)
{
    return (Planes){in_every_lane(origin), in_every_lane(plane->x), in_every_lane(plane->y), in_every_lane(plane->z)};
}

INLINED Points flattened_points(Points p, const Planes *planes)
{
    float8 x = p.x - planes->origin.x, y = p.y - planes->origin.y, z = p.z - planes->origin.z;
    return (Points){x * planes->x.x + y * planes->x.y + z * planes->x.z,
                    x * planes->y.x + y * planes->y.y + z * planes->y.z,
                    x * planes->z.x + y * planes->z.y + z * planes->z.z};
}

INLINED Triangles flattened(Triangles t, const Planes *planes)
{
    return (Triangles){flattened_points(t.a, planes), flattened_points(t.b, planes), flattened_points(t.c, planes)};
}

#define LOWEST(t, axis) lesser8(t.a.axis, lesser8(t.b.axis, t.c.axis))
#define HIGHEST(t, axis) greater8(t.a.axis, greater8(t.b.axis, t.c.axis))

INLINED float8 height_above(Points p, float8 sag) { return p.y - sag * p.x * (1.0f - p.x); }

// Those that the plane slices, and that are neither wholly above nor wholly below the parabola. The height above it
// is convex, and dips below that of the corners by at most sag width² / 4.
INLINED int8 are_straddling(Triangles t, float8 sag)
{
    int8 sliced = (LOWEST(t, z) <= 0.0f) & (HIGHEST(t, z) > 0.0f);
    float8 a = height_above(t.a, sag), b = height_above(t.b, sag), c = height_above(t.c, sag);
    float8 low = lesser8(a, lesser8(b, c)), high = greater8(a, greater8(b, c));
    float8 last = HIGHEST(t, x), width = last - LOWEST(t, x);
    float8 room = sag * (0.3f * width * width + 4.0f * ROUNDING) + ROUNDING * (high - low);
    return sliced & (low <= room) & (high >= -room) & (last > 0.0f);
}

INLINED Points one_of(int8 first, Points a, int8 second, Points b, Points c)
{
    Points points = {first ? a.x : second ? b.x : c.x, first ? a.y : second ? b.y : c.y,
                     first ? a.z : second ? b.z : c.z};
    return points;
}

// Where an edge passes through the plane, with its height above the parabola in z.
INLINED Points pierce(Points above, Points below, float8 sag)
{
    float8 fraction = above.z / (above.z - below.z);
    Points point = {above.x + (below.x - above.x) * fraction, above.y + (below.y - above.y) * fraction};
    point.z = height_above(point, sag);
    return point;
}

// As `intersect_straight`, for flattened triangles.
INLINED bool intersect_curved(Triangles t, float8 sag, float8 *at)
{
    int8 straddling = are_straddling(t, sag);
    if (!lane_mask(straddling))
        return false;

    Points a = t.a, b = t.b, c = t.c;
    int8 a_up = a.z > 0.0f, b_up = b.z > 0.0f, c_up = c.z > 0.0f;
    int8 ab_falls = a_up & ~b_up, bc_falls = b_up & ~c_up, ab_rises = b_up & ~a_up, bc_rises = c_up & ~b_up;
    Points from = pierce(one_of(ab_falls, a, bc_falls, b, c), one_of(ab_falls, b, bc_falls, c, a), sag);
    Points to = pierce(one_of(ab_rises, b, bc_rises, c, a), one_of(ab_rises, a, bc_rises, b, c), sag);

    // The height above the parabola is convex along the slice. Ends on opposite sides give one
    // crossing; ends that are both above give two if the slice dips below in between.
    float8 run = to.x - from.x, rise = to.y - from.y;
    float8 quadratic = run * sag, slope = rise - quadratic, offset = run * from.y - rise * from.x;
    float8 discriminant = slope * slope - 4.0f * quadratic * offset;
    int8 dips = (discriminant > 0.0f) & (2.0f * quadratic * from.x + slope < 0.0f)
              & (2.0f * quadratic * to.x + slope > 0.0f);
    int8 starts_above = from.z > 0.0f, ends_above = to.z > 0.0f;
    int8 goes_under = straddling & starts_above & (~ends_above | dips);
    int8 comes_over = straddling & ends_above & (~starts_above | dips);
    if (!lane_mask(goes_under | comes_over))
        return false;

    float8 q = -0.5f * (slope + copysign(sqrt(greater8(discriminant, 0.0f)), slope));
    float8 low = lesser8(from.x, to.x), high = greater8(from.x, to.x);
    float8 near = lesser8(greater8(offset / q, low), high), far = lesser8(greater8(q / quadratic, low), high);
    int8 near_goes_under = as_int8(slope) < 0;
    near = ((near_goes_under ? goes_under : comes_over) & (near > 0.0f)) ? near : INFINITY;
    far = ((near_goes_under ? comes_over : goes_under) & (far > 0.0f)) ? far : INFINITY;
    *at = lesser8(near, far);
    return true;
}
