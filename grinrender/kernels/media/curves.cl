// The exact rays where n is linear (catenaries) and where n² is (parabolas), and where they leave a cell.
//
// With α = |∇n| and x = αt, the catenary is written in sinh(x)/x and its relatives, so that nothing is
// divided by α and it goes over into a straight line as the gradient vanishes.

#include "media/medium.cl"

// Segments stay below this x, where the series are exact to the last bit.
#define CATENARY_SPAN 0.25f

// The exact ray after t, from a point where the index is n and has this gradient.
INLINED RaySample follow_catenary(const RaySample *start, float n, float3 gradient, float t)
{
    float steepness2 = norm_squared(gradient), climb = dot(gradient, start->momentum);
    float xx = steepness2 * t * t;
    // (cosh x - 1) / x², (sinh x - x) / x³, and the latter at 2x.
    float3 squares = (float3)(xx, xx, 4.0f * xx);
    float3 series = (float3)(1.0f / 40320, 1.0f / 362880, 1.0f / 362880);
    series = series * squares + (float3)(1.0f / 720, 1.0f / 5040, 1.0f / 5040);
    series = series * squares + (float3)(1.0f / 24, 1.0f / 120, 1.0f / 120);
    series = series * squares + (float3)(1.0f / 2, 1.0f / 6, 1.0f / 6);
    float sinh_ratio = 1.0f + xx * series.y;

    float distance = t * (n * sinh_ratio + climb * t * series.x);
    float optical = t * (n * n + t * (n * climb * square(sinh_ratio)
                                      + 2.0f * t * series.z * (n * n * steepness2 + climb * climb)));
    RaySample end = {start->position + start->momentum * t + gradient * (t * t * (n * series.x + climb * t * series.y)),
                     start->momentum + gradient * distance, start->length + distance,
                     start->optical_length + optical};
    return end;
}

INLINED float catenary_span(const Stepper *stepper, float steepness)
{
    float inverse = 1.0f / stepper->index;
    return lesser(segment_length(stepper, square(steepness * inverse)) * inverse, CATENARY_SPAN / steepness);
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
#define DEFINE_EXIT_TIMES(N) \
    INLINED float##N exit_times##N(float##N depth, float##N speed, float##N pull) \
    { \
        depth = GREATER(depth, (float##N)(0.0f)); \
        float##N root = sqrt(speed * speed + 2.0f * pull * depth); \
        float##N t = (speed > 0.0f ? 2.0f * depth : root - speed) / (speed > 0.0f ? speed + root : pull); \
        return (t >= 0.0f) & ((speed > 0.0f) | (pull > 0.0f)) ? t : (float##N)(INFINITY); \
    }
DEFINE_EXIT_TIMES(4)
DEFINE_EXIT_TIMES(8)

// The parabola whose force is ∇n times this passes through the catenary's point at t.
INLINED float matching_index(const Stepper *stepper, float3 momentum, float t)
{
    return stepper->index * (1.0f + norm_squared(stepper->slope) * t * t * (1.0f / 12))
         + dot(stepper->slope, momentum) * t * (1.0f / 3);
}

// A catenary among cells. Their pieces join with one gradient each, so the index is carried along.
INLINED RaySample carry_catenary(const RaySample *start, Stepper *stepper)
{
    RaySample end = follow_catenary(start, stepper->index, stepper->slope, stepper->span);
    stepper->next_index = stepper->index + dot(stepper->slope, end.position - start->position);
    return end;
}
