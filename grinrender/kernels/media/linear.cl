// n = index + gradient · position (Cao et al. 2010, section 3.1). Rays are catenaries.
//
// With α = |gradient| and x = αt, the closed form is written in sinh(x)/x and its relatives, so that
// nothing is divided by α and it goes over into a straight line as the gradient vanishes.

// Legs stay below this x, where the series are exact to the last bit.
#define CATENARY_SPAN 0.25f

INLINED float4 linear_field(global const LinearMedium *m, float3 point)
{
    return (float4)(m->gradient, m->index + dot(m->gradient, point - m->origin));
}

INLINED float linear_plan(global const LinearMedium *m, Phase *phase, Walk *walk)
{
    walk->index = linear_field(m, phase->position).w;
    float inverse = 1.0f / walk->index;
    return lesser(leg_length(walk, square(m->steepness * inverse)) * inverse, CATENARY_SPAN / m->steepness);
}

// The exact ray after t, from a point where the index is n and has this gradient.
INLINED Phase follow_catenary(const Phase *start, float n, float3 gradient, float t)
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
    Phase end = {start->position + start->momentum * t + gradient * (t * t * (n * series.x + climb * t * series.y)),
                 start->momentum + gradient * distance, start->length + distance,
                 start->optical_length + optical};
    return end;
}

INLINED Phase linear_follow(global const LinearMedium *m, const Phase *start, const Walk *walk, float t)
{
    return follow_catenary(start, walk->index, m->gradient, t);
}
