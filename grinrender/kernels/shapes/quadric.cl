// Arcs against the unit sphere, and against the wall of the unit cylinder, which is that sphere with Y left out.

#include "shapes/edges.cl"

// The number of the round primitive. It follows those of the flat faces.
#define ROUND_FACE 6

// The one crossing of the unit sphere between `low` and `high`: Newton's method, kept in its bracket.
INLINED float sphere_root(const Arc *arc, float low, float high, float at_low, float at_high)
{
    float u = low + (high - low) * at_low / (at_low - at_high);
    for (int i = 0; i < 24; i++) {
        float3 point = arc_point(arc, u);
        float excess = norm_squared(point) - 1.0f;
        if (fabs(excess) < 0.25f * ROUNDING)
            break;
        if ((excess > 0.0f) == (at_low > 0.0f))
            low = u;
        else
            high = u;
        float next = u - excess / (2.0f * dot(point, arc_tangent(arc, u)));
        u = next > low && next < high ? next : 0.5f * (low + high);
    }
    return u;
}

// The first u after `low` at which a curved arc crosses the unit sphere, or infinity.
// |point|² - 1 is a quartic. Its Bernstein coefficients on an interval show whether it has no root
// there, or is monotonic; an interval that is neither is halved.
OUTLINED float next_sphere_crossing(const Arc *arc, float low, float limit)
{
    float width = limit - low;
    // Each of its three turning points costs at most 20 halvings down to the least width, and twice that back up.
    for (int i = 0; i < 256 && low < limit; i++) {
        float high = lesser(low + width, limit);
        float3 p0 = arc_point(arc, low), p2 = arc_point(arc, high);
        float3 p1 = p0 + arc_tangent(arc, low) * (0.5f * (high - low));
        float middle = (dot(p0, p2) + 2.0f * dot(p1, p1)) * (1.0f / 3);
        float4 first = (float4)(dot(p0, p0), dot(p0, p1), middle, dot(p1, p2)) - 1.0f;
        float4 last = (float4)(first.yzw, dot(p2, p2) - 1.0f);

        uint positive = lane_mask((float8)(first, last) > 0.0f);
        uint rising = lane_mask((int8)(last > first, (int4)(0)));
        bool settled = positive == 0 || positive == 255 || rising == 0 || rising == 15 || width < 1e-6f;
        if (!settled) {
            width *= 0.5f;
        } else if ((first.x > 0.0f) != (last.w > 0.0f)) {
            return sphere_root(arc, low, high, first.x, last.w);
        } else {
            low = high;
            width *= 2.0f;
        }
    }
    return INFINITY;
}

// A sphere, or with `axes` (1, 0, 1) the wall of a cylinder.
INLINED void intersect_round(const Arc *arc, float3 axes, bool entries_only, Hit *hit)
{
    Arc seen = {arc->origin * axes, arc->chord * axes, arc->side * axes, arc->sag};
    float height = face_reach(arc).y;

    // Measured from the closest approach, which keeps its precision from far away.
    float inverse = 1.0f / norm_squared(seen.chord);
    float closest = -dot(seen.origin, seen.chord) * inverse;
    float half_width = sqrt((1.0f - norm_squared(seen.origin + seen.chord * closest)) * inverse);

    float u = 0.0f;
    for (int root = 0; root < (is_curved(arc) ? 4 : 2); root++) {
        if (is_curved(arc))
            u = next_sphere_crossing(&seen, root == 0 ? 0.0f : u + 1e-5f, hit->at);
        else
            u = root == 0 ? closest - half_width : closest + half_width;
        if (!(u < hit->at))
            return;
        if (entries_only && (is_curved(arc) ? dot(arc_point(&seen, u), arc_tangent(&seen, u)) > 0.0f : root == 1))
            continue;
        if (u > 0.0f && (axes.y != 0.0f || fabs(arc_point(arc, u).y) <= height)) {
            hit->at = u;
            hit->primitive = ROUND_FACE;
            return;
        }
    }
}
