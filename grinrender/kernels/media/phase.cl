// What a graded medium provides.
//
// Rays are followed in the parameter t with ds = n dt, carrying the momentum p = n × tangent. Then
// r' = p and p' = n ∇n, and a fold is no special case. A medium NAME, whose parameters `m` are a
// struct of its own, has three functions:
//
//   float4 NAME_field(m, point)             ∇n in xyz, and n in w
//   float NAME_plan(m, &phase, &walk)       the span in t of the next leg, short enough for an arc
//                                           to stay within `walk.tolerance` of it
//   Phase NAME_follow(m, &phase, &walk, t)  the true ray, anywhere on that leg

typedef struct {
    float3 position, momentum;
    float length, optical_length;
} Phase;

// What a ray carries from one leg to the next, inside one medium.
typedef struct {
    float3 force;  // n ∇n, for the methods that hold it constant along a leg
    float index;
    float span;  // of the latest leg; 0 before the first
    float tolerance, longest_leg;
    int steps_left;
} Walk;

// The length of a leg whose curvature changes by at most `twist` for each metre. The arc through
// its ends and its middle then strays from it by at most twist length³ / 125.
INLINED float leg_length(const Walk *walk, float twist)
{
    return lesser(rough_cbrt(110.0f * walk->tolerance / twist), walk->longest_leg);
}

// Adds the lengths of a leg to its end, by Simpson's rule from n² at its start, middle and end.
INLINED void add_lengths(Phase *end, float3 squared_indices, float t)
{
    float3 weights = (float3)(1.0f, 4.0f, 1.0f) * (t * (1.0f / 6));
    end->length += dot(weights, sqrt(squared_indices));
    end->optical_length += dot(weights, squared_indices);
}
