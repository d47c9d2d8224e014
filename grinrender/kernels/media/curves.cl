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
    vfloat clearance;  // as a Stepper's, and so is the cell
    vint cell;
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

// Unless it is clear of surfaces, an arc must be able to stand for each.
INLINED vfloat longest_spans(const Catenaries *curves, vint is_clear)
{
    vfloat steepness2 = vnorm_squared(curves->slope), longest = CATENARY_SPAN / sqrt(steepness2);
    if (mask_of_lanes(!is_clear) == 0)
        return longest;
    vfloat cubed = ARC_STRAY * curves->tolerance * curves->index * curves->index / steepness2;
    vfloat for_arc = vlesser(varying_rough_cbrt(cubed), curves->longest_segment) / curves->index;
    return is_clear ? longest : vlesser(for_arc, longest);
}

// The parabola whose force is ∇n times this passes through the catenary's point at t.
INLINED vfloat matching_indices(const Catenaries *curves, vfloat t)
{
    return curves->index * (1.0f + vnorm_squared(curves->slope) * t * t * (1.0f / 12))
         + vdots(curves->slope, curves->momentum) * t * (1.0f / 3);
}

// As `follow_catenaries`, where the slopes are n ∇n. The lengths are by Simpson's rule.
INLINED void follow_parabolas(Catenaries *curves)
{
    vfloat t = curves->span;
    vfloat4 middle = add_scaled(curves->momentum, curves->slope, 0.5f * t);
    vfloat4 end = add_scaled(curves->momentum, curves->slope, t);
    vfloat first2 = vnorm_squared(curves->momentum), middle2 = vnorm_squared(middle), last2 = vnorm_squared(end);
    middle.w = (sqrt(first2) + 4.0f * sqrt(middle2) + sqrt(last2)) * (1.0f / 6);
    end.w = curves->momentum.w + (first2 + 4.0f * middle2 + last2) * (t * (1.0f / 6));
    curves->position = add_scaled(curves->position, middle, t), curves->momentum = end;
}

// A single ray's curve, in every lane.
INLINED Catenaries curve_from(const RaySample *start, float n, float3 slope, float t)
{
    return (Catenaries){broadcast((float4)(start->position, start->length)),
                        broadcast((float4)(start->momentum, start->optical_length)), broadcast(slope.xyzz),
                        (vfloat)(n), (vfloat)(t), .sums_optical_lengths = true};
}

INLINED RaySample first_sample_of(const Catenaries *curves)
{
    float4 position = first_lane_of(curves->position), momentum = first_lane_of(curves->momentum);
    return (RaySample){position.xyz, momentum.xyz, position.w, momentum.w};
}

// The exact ray after t, from a point where the index is n and has this gradient.
INLINED RaySample follow_catenary(const RaySample *start, float n, float3 gradient, float t)
{
    Catenaries curves = curve_from(start, n, gradient, t);
    follow_catenaries(&curves);
    return first_sample_of(&curves);
}

INLINED float3 catenary_gain(const RaySample *start, float n, float3 gradient, float t)
{
    RaySample from_here = {start->position, start->momentum, 0.0f, 0.0f};
    return gradient * follow_catenary(&from_here, n, gradient, t).length;
}

INLINED float catenary_span(const Stepper *stepper, float3 gradient)
{
    Catenaries curves = {.slope = broadcast(gradient.xyzz), .index = (vfloat)(stepper->index),
                         .tolerance = (vfloat)(stepper->tolerance),
                         .longest_segment = (vfloat)(stepper->longest_segment)};
    return first_of(longest_spans(&curves, (vint)(0)));
}

// `force` is n ∇n.
INLINED RaySample follow_parabola(const RaySample *start, float3 force, float t)
{
    Catenaries curves = curve_from(start, 1.0f, force, t);
    follow_parabolas(&curves);
    return first_sample_of(&curves);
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
