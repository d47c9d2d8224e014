// Flat faces at right angles to the local axes, for boxes, rectangles and the caps of cylinders.
//
// A face is numbered 2 × axis, plus 1 on the positive side.

#include "shapes/edges.cl"

// Lane i is face i, at `offsets[i]` along its axis, or NaN if there is none. Faces are squares, or else discs.
OUTLINED Hit intersect_faces(Arc own_arc, float8 offsets, bool discs, bool entries_only, Hit hit)
{
    const Arc *arc = &own_arc;
    float3 bend = -arc->side * arc->sag, velocity = arc->chord - bend, origin = arc->origin;
    float8 a = bend.xxyyzzzz, b = velocity.xxyyzzzz, c = origin.xxyyzzzz - offsets;
    float8 q = is_curved(arc) ? -0.5f * (b + copysign(sqrt(b * b - 4.0f * a * c), b)) : -b;
    float3 edge = face_reach(arc);
    float8 outward = entries_only ? offsets : 0.0f;

    for (int root = 0; root < (is_curved(arc) ? 2 : 1); root++) {
        float8 u = root == 0 ? c / q : q / a;
        float8 x = origin.x + (velocity.x + bend.x * u) * u;
        float8 y = origin.y + (velocity.y + bend.y * u) * u;
        float8 z = origin.z + (velocity.z + bend.z * u) * u;
        int8 on_face = discs ? x * x + z * z <= edge.x * edge.z
                             : (fabs(x) <= edge.x) & (fabs(y) <= edge.y) & (fabs(z) <= edge.z);
        int8 is_exit = (is_curved(arc) ? b + 2.0f * a * u : b) * outward > 0.0f;
        keep_nearest((on_face & ~is_exit & (u > 0.0f)) ? u : INFINITY, 0, &hit);
    }
    return hit;
}

INLINED float face_side(int face) { return face % 2 ? 1.0f : -1.0f; }

INLINED float3 face_normal(int face) { return (float3)(face / 2 == 0, face / 2 == 1, face / 2 == 2) * face_side(face); }

// Puts a local point on the face with this normal, and within `inner` along it.
INLINED float3 onto_face(float3 p_local, float3 normal, float3 inner)
{
    return normal == 0.0f ? clamp(p_local, -inner, inner) : normal;
}

INLINED float2 face_uv(int face, float3 p)
{
    float sign = face_side(face);
    float2 flat = face / 2 == 0 ? (float2)(-sign * p.z, p.y)
                : face / 2 == 1 ? (float2)(p.x, -sign * p.z)
                                : (float2)(sign * p.x, p.y);
    return 0.5f + 0.5f * flat;
}
