// The exact rays where n is linear (catenaries) and where n² is (parabolas), and where they leave a cell.
//
// With α = |∇n| and x = αt, the catenary is written in sinh(x)/x and its relatives, so that nothing is
// divided by α and it goes over into a straight line as the gradient vanishes.

#include "common/varying.cl"
#include "media/medium.cl"

// Segments stay below this x, where the series are exact to the last bit.
#define CATENARY_SPAN 0.25f

// A catenary in each lane. The w of a position is the length so far, and that of a momentum the optical length.
typedef struct {
    vfloat4 position, momentum;
    vfloat4 slope;  // ∇n
    vfloat index, span;
    vfloat tolerance, longest_segment;
    vint is_clear;  // no surface is in the way
    bool sums_optical_lengths;
} Catenaries;

// (sinh x - x) / x³, from x².
INLINED vfloat sinh_series(vfloat xx)
{
    return 1.0f / 6 + xx * (1.0f / 120 + xx * (1.0f / 5040 + xx * (1.0f / 362880)));
}

// Moves each to the end of its span. The index is carried along, since the pieces of a path join with one gradient
// each.
INLINED void follow_catenaries(Catenaries *curves)
{
    vfloat n = curves->index, t = curves->span, climb = vdots(curves->slope, curves->momentum);
    vfloat steepness2 = vnorm_squared(curves->slope), xx = steepness2 * t * t;
    // (cosh x - 1) / x²
    vfloat even = 1.0f / 2 + xx * (1.0f / 24 + xx * (1.0f / 720 + xx * (1.0f / 40320))), odd = sinh_series(xx);
    vfloat sinh_ratio = 1.0f + xx * odd, distance = t * (n * sinh_ratio + climb * t * even);
    vfloat optical = t * (n * n + t * (n * climb * sinh_ratio * sinh_ratio
                                       + 2.0f * t * sinh_series(4.0f * xx) * (n * n * steepness2 + climb * climb)));
    vfloat4 moved = add_scaled(vscaled(curves->momentum, t), curves->slope, t * t * (n * even + climb * t * odd));
    vfloat4 gained = vscaled(curves->slope, distance);
    moved.w = distance, gained.w = curves->sums_optical_lengths ? optical : 0.0f;
    curves->position = add_scaled(curves->position, moved, 1.0f);
    curves->momentum = add_scaled(curves->momentum, gained, 1.0f);
    curves->index += vdots(curves->slope, moved);
}

// Near a surface, an arc must be able to stand for each.
INLINED vfloat longest_spans(const Catenaries *curves)
{
    vfloat steepness2 = vnorm_squared(curves->slope), longest = CATENARY_SPAN / sqrt(steepness2);
    if (mask_of_lanes(!curves->is_clear) == 0)
        return longest;
    vfloat cubed = ARC_STRAY * curves->tolerance * curves->index * curves->index / steepness2;
    vfloat for_arc = vlesser(varying_rough_cbrt(cubed), curves->longest_segment) / curves->index;
    return curves->is_clear ? longest : vlesser(for_arc, longest);
}

// The parabola whose force is ∇n times this passes through the catenary's point at t.
#define MATCHING_INDEX(n, steepness2, climb, t) \
    ((n) * (1.0f + (steepness2) * (t) * (t) * (1.0f / 12)) + (climb) * (t) * (1.0f / 3))

INLINED vfloat matching_indices(const Catenaries *curves, vfloat t)
{
    return MATCHING_INDEX(curves->index, vnorm_squared(curves->slope), vdots(curves->slope, curves->momentum), t);
}

// The exact ray after t, from a point where the index is n and has this gradient.
INLINED RaySample follow_catenary(const RaySample *start, float n, float3 gradient, float t)
{
    Catenaries curves = {broadcast((float4)(start->position, start->length)),
                         broadcast((float4)(start->momentum, start->optical_length)), broadcast(gradient.xyzz),
                         (vfloat)(n), (vfloat)(t), .sums_optical_lengths = true};
    follow_catenaries(&curves);
    float4 position = first_lane_of(curves.position), momentum = first_lane_of(curves.momentum);
    return (RaySample){position.xyz, momentum.xyz, position.w, momentum.w};
}

INLINED float3 catenary_gain(const RaySample *start, float n, float3 gradient, float t)
{
    RaySample from_here = {start->position, start->momentum, 0.0f, 0.0f};
    return gradient * follow_catenary(&from_here, n, gradient, t).length;
}

// A single ray's curve, in every lane, for the functions above.
INLINED Catenaries catenaries_of(const Stepper *stepper, float3 gradient, float3 momentum)
{
    return (Catenaries){.momentum = broadcast(momentum.xyzz), .slope = broadcast(gradient.xyzz),
                        .index = (vfloat)(stepper->index), .tolerance = (vfloat)(stepper->tolerance),
                        .longest_segment = (vfloat)(stepper->longest_segment)};
}

INLINED float catenary_span(const Stepper *stepper, float3 gradient)
{
    Catenaries curves = catenaries_of(stepper, gradient, 0.0f);
    return first_of(longest_spans(&curves));
}

// `force` is n ∇n.
INLINED RaySample follow_parabola(const RaySample *start, float3 force, float t)
{
    RaySample end = *start;
    float3 middle = start->momentum + force * (0.5f * t);
    end.position += middle * t;
    end.momentum += force * t;
    add_lengths(&end, sums_of(start->momentum * start->momentum, middle * middle, end.momentum * end.momentum), t);
    return end;
}

// When speed t + pull t² / 2 first grows past `depth`, in each lane; infinity if it never does.
#define DEFINE_EXIT_TIMES(name, type) \
    INLINED type name(type depth, type speed, type pull) \
    { \
        depth = GREATER(depth, (type)(0.0f)); \
        type root = sqrt(speed * speed + 2.0f * pull * depth); \
        type t = (speed > 0.0f ? 2.0f * depth : root - speed) / (speed > 0.0f ? speed + root : pull); \
        return (t >= 0.0f) & ((speed > 0.0f) | (pull > 0.0f)) ? t : (type)(INFINITY); \
    }
DEFINE_EXIT_TIMES(exit_times4, float4)
DEFINE_EXIT_TIMES(exit_times8, float8)
DEFINE_EXIT_TIMES(varying_exit_times, vfloat)

INLINED float matching_index(const Stepper *stepper, float3 momentum, float t)
{
    return MATCHING_INDEX(stepper->index, norm_squared(stepper->slope), dot(stepper->slope, momentum), t);
}

// A catenary among cells. Their pieces join with one gradient each, so the index is carried along.
INLINED RaySample carry_catenary(const RaySample *start, Stepper *stepper)
{
    RaySample end = follow_catenary(start, stepper->index, stepper->slope, stepper->span);
    stepper->next_index = stepper->index + dot(stepper->slope, end.position - start->position);
    return end;
}
