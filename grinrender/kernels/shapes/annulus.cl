// Flat rings about the local Y axis, whose outer radius is 1.

#include "shapes/edges.cl"

// It is not hit by an arc whose motion along Y has the sign of `outward`. With 0 it is hit from both sides.
INLINED void intersect_annulus(const Arc *arc, float level, float inner, float outward, int primitive, Hit *hit)
{
    float a = -arc->side.y * arc->sag, b = arc->chord.y - a, c = arc->origin.y - level;
    float q = is_curved(arc) ? -0.5f * (b + copysign(sqrt(b * b - 4.0f * a * c), b)) : -b;
    for (int root = 0; root < (is_curved(arc) ? 2 : 1); root++) {
        float u = root == 0 ? c / q : q / a, tolerance = rim_tolerance(arc);
        float3 point = arc_point(arc, u);
        float radius2 = dot(point.xz, point.xz);
        if (arc_tangent(arc, u).y * outward > 0.0f)
            continue;
        if (u > 0.0f && u < hit->at && radius2 <= 1.0f + tolerance && radius2 >= inner * (inner - tolerance))
            hit->at = u, hit->primitive = primitive;
    }
}

// Uniformly by area.
INLINED float2 sample_annulus(float inner, float2 random)
{
    return on_circle(random.y) * sqrt(mix(inner * inner, 1.0f, random.x));
}
