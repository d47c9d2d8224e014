// n² = peak - Σ (ω x)² over three perpendicular axes: the Luneburg lens and the graded rod, however
// they are scaled. Along each axis a ray is a harmonic oscillator.
//
// A rod of many periods is a guide. A ray that swings within its clear radius can meet nothing along a clear stretch,
// and crosses that in one segment, however long it is.

#include "media/medium.cl"

// Other segments stay below this phase angle, where the series for sine and cosine are exact to the last bit.
#define HARMONIC_SPAN 0.4f

INLINED float4 harmonic_field(global const HarmonicMedium *m, float3 point, int *cell)
{
    float3 x = project(m->axes, point - m->origin);
    float drop = dot(m->stiffness * x, x), n = sqrt(m->peak - drop);
    return (float4)(combine(m->axes, m->stiffness * x) * (-1.0f / n), (m->peak_excess - drop) / (n + 1.0f));
}

// Along a guide, (ω r)² swings as x + y cos 2ωt + z sin 2ωt.
INLINED float3 swing_of(global const HarmonicMedium *m, float3 x, float3 p)
{
    float potential = m->stiffness.x * dot(x.xz, x.xz), kinetic = dot(p.xz, p.xz);
    return (float3)(0.5f * (potential + kinetic), 0.5f * (potential - kinetic), sqrt(m->stiffness.x) * dot(x.xz, p.xz));
}

// The mean of n over a part of a period of `swing`, from its start, by Gauss's rule of eight points.
INLINED float mean_index(float peak, float3 swing, float fraction)
{
    const float4 places = (float4)(0.0917173f, 0.2627662f, 0.3983332f, 0.4801449f);
    const float4 weights = (float4)(0.1813419f, 0.1568533f, 0.1111905f, 0.0506143f);
    float8 angles = (0.5f + (float8)(places, -places)) * (2.0f * M_PI_F * fraction);
    float8 drops = swing.x + swing.y * cos(angles) + swing.z * sin(angles);
    return sqrt(peak) - sum_of(weights.s01230123 * drops / (sqrt(peak) + sqrt(peak - drops)));
}

// For any t. Its position and its momentum are the changes from the start.
OUTLINED RaySample move_along_guide(global const HarmonicMedium *m, const RaySample *start, float peak, float t)
{
    float3 x = project(m->axes, start->position - m->origin), p = project(m->axes, start->momentum);
    float3 swing = swing_of(m, x, p);
    float frequency = sqrt(m->stiffness.x), half_turns = t * frequency * M_1_PI_F, whole = floor(half_turns);
    float part = half_turns - whole, sign = 1.0f - 2.0f * (whole - 2.0f * floor(0.5f * whole));
    float cosine = sign * cospi(part), sine = sign * sinpi(part);
    float3 moved = x * (cosine - 1.0f) + p * (sine / frequency), pushed = p * (cosine - 1.0f) - x * (sine * frequency);
    moved.y = p.y * t, pushed.y = 0.0f;
    float length = t * mix(mean_index(peak, swing, 1.0f), mean_index(peak, swing, part), part / half_turns);
    float optical = t * (peak - swing.x) - sine * (swing.y * cosine + swing.z * sine) / frequency;
    return (RaySample){combine(m->axes, moved), combine(m->axes, pushed), start->length + length,
                       start->optical_length + optical};
}

// The same for a short t.
INLINED RaySample move_harmonically(global const HarmonicMedium *m, const RaySample *start, float peak, float t)
{
    float3 aa = m->stiffness * (t * t);
    if (aa.x > square(2.0f * HARMONIC_SPAN) && m->clear_radius > 0.0f)
        return move_along_guide(m, start, peak, t);
    float3 x = project(m->axes, start->position - m->origin), p = project(m->axes, start->momentum);
    float3 versine = aa * (1.0f / 2 - aa * (1.0f / 24 - aa * (1.0f / 720 - aa * (1.0f / 40320))));
    float3 swing = t * (1.0f - aa * (1.0f / 6 - aa * (1.0f / 120 - aa * (1.0f / 5040))));
    float3 moved = p * swing - x * versine, pushed = -m->stiffness * x * swing - p * versine;

    RaySample end = *start;
    end.position = combine(m->axes, moved);
    end.momentum = combine(m->axes, pushed);
    float3 middle = x + 0.5f * moved - pushed * (0.125f * t), last = x + moved;
    float3 drops = (float3)(dot(m->stiffness * x, x), dot(m->stiffness * middle, middle),
                            dot(m->stiffness * last, last));
    add_lengths(&end, peak - drops, t);
    return end;
}

INLINED RaySample harmonic_follow(global const HarmonicMedium *m, const RaySample *start, const Stepper *stepper,
                                  float t)
{
    RaySample end = move_harmonically(m, start, m->peak + stepper->shift, t);
    end.position += start->position, end.momentum += start->momentum;
    return end;
}

// A guide gives none, since a ray may swing many times within one of its segments.
INLINED float3 harmonic_gain(global const HarmonicMedium *m, const RaySample *start, const Stepper *stepper, float t)
{
    return m->clear_radius > 0.0f ? NAN : move_harmonically(m, start, m->peak + stepper->shift, t).momentum;
}

// Lengthens the segment of a guided ray.
OUTLINED void plan_along_guide(global const HarmonicMedium *m, const RaySample *start, Stepper *stepper)
{
    float3 x = project(m->axes, start->position - m->origin), p = project(m->axes, start->momentum);
    float3 swing = swing_of(m, x, p);
    if (!(swing.x + sqrt(dot(swing.yz, swing.yz)) < m->stiffness.x * square(m->clear_radius) && fabs(p.y) > 1e-3f))
        return;
    float period = 2.0f * M_PI_F * rsqrt(m->stiffness.x);
    float rounding = ROUNDING * largest(fabs(start->position) + fabs(m->origin)) / fabs(p.y);
    float8 ahead = ((p.y > 0.0f ? m->clear_highs : m->clear_lows) - x.y) / p.y;
    float clear = -least_of(((m->clear_lows <= x.y) & (m->clear_highs >= x.y)) ? -ahead : 0.0f);
    clear -= rounding + 2.0f * ROUNDING * clear;
    if (clear > period) {
        stepper->span = clear;
        stepper->clearance = INFINITY;
    } else if (rounding > 0.25f * period) {
        // So far out, positions are too coarse for an arc. After whole periods, the chord is along the axis.
        stepper->span = ceil(4.0f * rounding / period) * period;
    } else {
        stepper->span = clamped(rounding, stepper->span, HARMONIC_SPAN * rsqrt(m->stiffness.x));
    }
}

INLINED RaySample harmonic_segment(global const HarmonicMedium *m, const RaySample *start, Stepper *stepper)
{
    float4 field = harmonic_field(m, start->position, 0);
    float stiffest = largest(m->stiffness) + 3.0f * norm_squared(field.xyz), inverse = 1.0f / (1.0f + field.w);
    stepper->span = lesser(segment_length(stepper, stiffest * square(inverse)) * inverse,
                           HARMONIC_SPAN * rsqrt(stiffest));
    if (m->clear_radius > 0.0f)
        plan_along_guide(m, start, stepper);
    RaySample end = move_harmonically(m, start, m->peak + stepper->shift, stepper->span);
    end.position = compensated_sum(start->position, end.position, &stepper->carry);
    end.momentum += start->momentum;
    return end;
}
