// Waves on the ground: a sum of sines, whose troughs are cut off at height 0.

#include "common/lanes.cl"
#include "common/scene.cl"

// A ray that has stayed between the crests and the troughs for this many steps is taken to hit a wave.
#define MOST_WAVE_STEPS 4096
// Of their top: a ray that comes this near has hit them.
#define WAVE_PRECISION 2e-4f

#define COSINES(a, b) (a)
#define SINES(a, b) (b)

// The sines of angles in turns, and their cosines.
INLINED float8 wave_sines(float8 turns, float8 *cosines)
{
    float8 half_angles = M_PI_F * (turns - floor(turns + 0.5f)), xx = half_angles * half_angles;
    float8 sines = COS_AND_SIN_SERIES(SINES, xx) * half_angles;
    *cosines = 1.0f - 2.0f * sines * sines;
    return 2.0f * sines * COS_AND_SIN_SERIES(COSINES, xx);
}

// The slopes along x and z, and between them the height.
OUTLINED float3 wave_at(global const Waves *waves, float2 place)
{
    float3 sum = (float3)(0.0f, waves->mean, 0.0f);
    for (int i = 0; i < 2; i++) {
        float8 turns = waves->along_x[i] * place.x + waves->along_z[i] * place.y + waves->phases[i];
        float8 cosines, sines = wave_sines(turns, &cosines);
        cosines *= waves->amplitudes[i] * (2.0f * M_PI_F);
        sum += (float3)(sum_of(cosines * waves->along_x[i]), sum_of(sines * waves->amplitudes[i]),
                        sum_of(cosines * waves->along_z[i]));
    }
    return sum.y > 0.0f && sum.y < waves->top ? sum : (float3)(0.0f, clamped(sum.y, 0.0f, waves->top), 0.0f);
}

// When a ray that is among the waves meets one, or else `limit`. `rise` is its height and two derivatives of that.
// Each step is as long as the waves' greatest curvature allows, and near a hit that is Newton's method.
OUTLINED float cross_waves(global const Waves *waves, float2 start, float2 velocity, float3 rise, float limit)
{
    float8 phases[2], rates[2];
    float bend = fabs(rise.z) + 1e-30f, precision = WAVE_PRECISION * waves->top, t = 0.0f;
    for (int i = 0; i < 2; i++) {
        phases[i] = waves->along_x[i] * start.x + waves->along_z[i] * start.y + waves->phases[i];
        phases[i] -= floor(phases[i]);
        rates[i] = waves->along_x[i] * velocity.x + waves->along_z[i] * velocity.y;
        // Sixteen waves are never all at their most curved together.
        bend += 0.6f * square(2.0f * M_PI_F) * sum_of(waves->amplitudes[i] * rates[i] * rates[i]);
    }
    for (int step = 0; step < MOST_WAVE_STEPS; step++) {
        float height = rise.x + (rise.y + 0.5f * rise.z * t) * t, climb = rise.y + rise.z * t;
        if (!(t < limit) || (height > waves->top && climb > 0.0f))
            return limit;
        float8 heights = 0.0f, slopes = 0.0f, cosines;
        for (int i = 0; i < 2; i++) {
            heights += waves->amplitudes[i] * wave_sines(phases[i] + rates[i] * t, &cosines);
            slopes += waves->amplitudes[i] * rates[i] * cosines;
        }
        float gap = height - lesser(waves->mean + sum_of(heights), waves->top);
        float rate = climb - 2.0f * M_PI_F * sum_of(slopes);
        if (gap < precision && rate < 0.0f)
            return t;
        gap = greater(gap, precision);
        float root = sqrt(rate * rate + 2.0f * bend * gap);
        t += rate < 0.0f ? 2.0f * gap / (root - rate) : (root + rate) / bend;
    }
    return lesser(t, limit);
}
