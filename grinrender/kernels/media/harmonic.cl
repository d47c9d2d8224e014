// n² = peak - Σ (ω x)² over three perpendicular axes: the Luneburg lens and the graded rod, however
// they are scaled. Along each axis a ray is a harmonic oscillator.

#include "media/medium.cl"

// Segments stay below this phase angle, where the series for sine and cosine are exact to the last bit.
#define HARMONIC_SPAN 0.4f

INLINED float4 harmonic_field(global const HarmonicMedium *m, float3 point, int *cell)
{
    float3 x = project(m->axes, point - m->origin);
    float n = sqrt(m->peak - dot(m->stiffness * x, x));
    return (float4)(combine(m->axes, m->stiffness * x) * (-1.0f / n), n);
}

INLINED RaySample harmonic_follow(global const HarmonicMedium *m, const RaySample *start, const Stepper *stepper,
                                  float t)
{
    float3 x = project(m->axes, start->position - m->origin), p = project(m->axes, start->momentum);
    float3 aa = m->stiffness * (t * t);
    float3 versine = aa * (1.0f / 2 - aa * (1.0f / 24 - aa * (1.0f / 720 - aa * (1.0f / 40320))));
    float3 swing = t * (1.0f - aa * (1.0f / 6 - aa * (1.0f / 120 - aa * (1.0f / 5040))));
    float3 moved = p * swing - x * versine, pushed = -m->stiffness * x * swing - p * versine;

    RaySample end = *start;
    end.position += combine(m->axes, moved);
    end.momentum += combine(m->axes, pushed);
    float3 middle = x + 0.5f * moved - pushed * (0.125f * t), last = x + moved;
    float3 drops = (float3)(dot(m->stiffness * x, x), dot(m->stiffness * middle, middle),
                            dot(m->stiffness * last, last));
    add_lengths(&end, m->peak + stepper->shift - drops, t);
    return end;
}

INLINED RaySample harmonic_segment(global const HarmonicMedium *m, const RaySample *start, Stepper *stepper)
{
    float4 field = harmonic_field(m, start->position, 0);
    float stiffest = largest(m->stiffness) + 3.0f * norm_squared(field.xyz), inverse = 1.0f / field.w;
    stepper->span = lesser(segment_length(stepper, stiffest * square(inverse)) * inverse,
                           HARMONIC_SPAN * rsqrt(stiffest));
    return harmonic_follow(m, start, stepper, stepper->span);
}
