// The edges of exact shapes. A face reaches a rounding error past its edges, so that no ray slips between two faces.
//
// A ray that just misses a closed shape could then hit the back of such an overhang, and would go on from inside. So
// an arc that starts outside hits only the faces that it enters by.

#include "geometry/arc.cl"

// How far a face that ends at ±1 reaches, along each local axis.
INLINED float3 face_reach(const Arc *arc) { return 1.0f + 0.5f * ROUNDING * (1.0f + fabs(arc->origin)); }

// The same for a round rim, as what is added to its squared radius.
INLINED float rim_tolerance(const Arc *arc) { return ROUNDING * (1.0f + fabs(arc->origin.x) + fabs(arc->origin.z)); }

INLINED bool starts_outside_cube(const Arc *arc) { return largest(fabs(arc->origin)) > 1.0f + ROUNDING; }

// Of radius 1 about the Y axis.
INLINED bool starts_outside_cylinder(const Arc *arc, float low, float high)
{
    float3 origin = arc->origin;
    float beyond_ends = greater(low - origin.y, origin.y - high) - 0.5f * ROUNDING * (1.0f + fabs(origin.y));
    return greater(beyond_ends, dot(origin.xz, origin.xz) - 1.0f - rim_tolerance(arc)) > 0.0f;
}
