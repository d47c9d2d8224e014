// What a graded medium provides.
//
// Rays are followed in the parameter t with ds = n dt, carrying the momentum p = n × tangent. Then
// r' = p and p' = n ∇n, and a fold is no special case. A medium NAME, whose parameters `m` are a
// struct of its own, always has
//
//   float4 NAME_field(m, point, &cell)      ∇n in xyz, and n in w. `cell` is the medium's own note
//                                           of where it last looked, or -1.
//
// If its rays have a closed form, it hands them out in legs:
//
//   Phase NAME_leg(m, &phase, &walk)        sets `walk.span` and returns the end. Near surfaces, an
//                                           arc must stay within `walk.tolerance` of the leg.
//   Phase NAME_follow(m, &phase, &walk, t)  the true ray, anywhere on that leg
//
// Otherwise they are integrated, and it has
//
//   float NAME_stride(m, point, direction)  a distance within which no feature can hide

// An array that follows a medium's struct.
#define ARRAY(Type, m, offset) ((global const Type *)((global const float4 *)(m) + (m)->offset))

typedef struct {
    float3 position, momentum;
    float length, optical_length;
} Phase;

// What a ray carries from one leg to the next, inside one medium.
typedef struct {
    float4 stages[4];  // of an integrated leg: n ∇n, and n
    float3 slope;      // the ∇n or n ∇n that is constant along the leg
    int3 voxel;
    int cell;
    float index, next_index;
    float span, next_span;  // 0 before the first leg
    float clearance;        // no surface is nearer than this to the start of the leg
    float shift;            // of n or n², by dispersion
    float tolerance, longest_leg;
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
