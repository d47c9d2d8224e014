// What a graded medium provides.
//
// Rays are followed in the parameter t with ds = n dt, carrying the momentum p = n × tangent. Then
// r' = p and p' = n ∇n, and a fold is no special case. A medium NAME, whose parameters `m` are a
// struct of its own, always has
//
//   float4 NAME_field(m, point, &cell)      ∇n in xyz, and n - 1 in w, which keeps the digits of a gas. `cell` is
//                                           the medium's own note of where it last looked, or -1.
//
// If its rays have a closed form, it supplies them in segments:
//
//   RaySample NAME_segment(m, &start, &stepper)        sets `stepper.span` and returns the end. Near surfaces, an
//                                           arc must stay within `stepper.tolerance` of the segment.
//   RaySample NAME_follow(m, &start, &stepper, t)  the true ray, anywhere on that segment
//   float3 NAME_gain(m, &start, &stepper, t)       the momentum that it has gained there, with all its digits
//
// A medium of very many catenaries has this in place of the first, for several rays at once; see media/curves.cl:
//
//   void NAME_varying_segment(m, &catenaries)     sets their slopes and spans, and follows them. It may change
//                                           their cells, and their clearances as `stepper.clearance`.
//
// Otherwise they are integrated, a wavefront at once. These take `count` vectors of points:
//
//   void NAME_varying_field(m, points, count)     replaces each point with what NAME_field gives
//   void NAME_varying_stride(m, points, directions, strides, count)
//                                           a distance within which no feature can hide. The w of a direction is
//                                           positive for a coarse ray.

#include "common/lanes.cl"

// An array that follows a medium's struct.
#define ARRAY(Type, m, offset) ((global const Type *)((global const float4 *)(m) + (m)->offset))

// Tolerances come in pairs: for rays that the camera sees directly, and for those whose light is blurred or weak.
INLINED float for_ray(float2 values, bool coarse) { return coarse ? values.y : values.x; }

// n - 1, from n² - 1.
INLINED float refractivity_of(float excess) { return excess / (1.0f + sqrt(1.0f + excess)); }

typedef struct {
    float3 position, momentum;
    float length, optical_length;
} RaySample;

// What a ray carries from one segment to the next, inside one medium.
typedef struct {
    float4 stages[4];  // of an integrated segment: n ∇n, and n
    float4 refractivities;  // n - 1 at those stages
    float3 carry;      // what the position has had no room for
    float3 slope;      // the ∇n or n ∇n that is constant along the segment
    int3 voxel;
    int cell;
    float index, next_index;
    float span, next_span;  // 0 before the first segment
    float clearance;        // no surface is nearer than this to the start of the segment
    float shift;            // of n or n², by dispersion
    float accuracy;
    float tolerance, longest_segment;
} Stepper;

// If the curvature of a segment changes by `twist` for each metre, the arc through its ends and its middle strays from
// it by at most twist length³ / 125. This leaves a margin.
#define ARC_STRAY 110.0f

INLINED float segment_length(const Stepper *stepper, float twist)
{
    return lesser(rough_cbrt(ARC_STRAY * stepper->tolerance / twist), stepper->longest_segment);
}

// Adds the lengths of a segment to its end, by Simpson's rule from n² at its start, middle and end.
INLINED void add_lengths(RaySample *end, float3 squared_indices, float t)
{
    float3 weights = (float3)(1.0f, 4.0f, 1.0f) * (t * (1.0f / 6));
    end->length += dot(weights, sqrt(squared_indices));
    end->optical_length += dot(weights, squared_indices);
}
