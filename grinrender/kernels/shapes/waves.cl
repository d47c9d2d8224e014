// Waves on the ground: a sum of sines, whose troughs are cut off at height 0.

#include "common/lanes.cl"
#include "common/scene.cl"

// A ray that has stayed between the crests and the troughs for this many steps is taken to hit a wave.
#define MOST_WAVE_STEPS 4096
// Of their top: a ray that comes this near has hit them.
#define WAVE_PRECISION 2e-4f

// The sines of angles in turns, and their cosines, from their halves. Taylor's series are good to 3e-5 there.
INLINED float16 wave_sines(float16 turns, float16 *cosines)
{
    float16 x = M_PI_F * (turns - floor(turns + 0.5f)), xx = x * x, x4 = xx * xx;
    float16 sines = x * ((1.0f - xx * (1.0f / 6)) + x4 * (1.0f / 120 - xx * (1.0f / 5040) + x4 * (1.0f / 362880)));
    *cosines = 1.0f - 2.0f * sines * sines;
    return sines * ((2.0f - xx) + x4 * (2.0f / 24 - xx * (2.0f / 720) + x4 * (2.0f / 40320)));
}

INLINED float sum_of_waves(float16 values) { return sum_of(values.lo + values.hi); }

// Two sums cost less together than apart.
INLINED float2 sums_of_waves(float16 a, float16 b)
{
    float8 first = a.lo + a.hi, second = b.lo + b.hi;
    float8 both = (float8)(first.s0, second.s0, first.s1, second.s1, first.s4, second.s4, first.s5, second.s5)
                + (float8)(first.s2, second.s2, first.s3, second.s3, first.s6, second.s6, first.s7, second.s7);
    float4 four = both.lo + both.hi;
    return four.lo + four.hi;
}

// The slopes along x and z, and between them the height.
OUTLINED float3 wave_at(global const Waves *waves, float2 place)
{
    float16 cosines, sines = wave_sines(waves->along_x * place.x + waves->along_z * place.y + waves->phases, &cosines);
    cosines *= waves->amplitudes * (2.0f * M_PI_F);
    float3 sum = (float3)(sum_of_waves(cosines * waves->along_x), waves->mean + sum_of_waves(sines * waves->amplitudes),
                          sum_of_waves(cosines * waves->along_z));
    return sum.y > 0.0f && sum.y < waves->top ? sum : (float3)(0.0f, clamped(sum.y, 0.0f, waves->top), 0.0f);
}

// A ray's way among the waves. `rise` is its height and two derivatives of that.
typedef struct {
    float16 phases, rates;
    float3 rise;
    float bend;  // the most by which its gap from the waves can curve
    float t, limit;
} WaveSearch;

INLINED void start_wave_search(global const Waves *waves, float2 start, float2 velocity, float3 rise, float limit,
                               WaveSearch *search)
{
    float16 phases = waves->along_x * start.x + waves->along_z * start.y + waves->phases;
    float16 rates = waves->along_x * velocity.x + waves->along_z * velocity.y;
    // Sixteen waves are never all at their most curved together.
    float bend = fabs(rise.z) + 1e-30f + 0.6f * square(2.0f * M_PI_F) * sum_of_waves(waves->amplitudes * rates * rates);
    *search = (WaveSearch){phases - floor(phases), rates, rise, bend, 0.0f, limit};
}

// Returns whether it needs more steps. If not, `t` is when it meets a wave, or else its limit. Each step is as long as
// the waves' greatest curvature allows, and near a hit that is Newton's method.
INLINED bool step_among_waves(global const Waves *waves, WaveSearch *search)
{
    float t = search->t, precision = WAVE_PRECISION * waves->top;
    float3 rise = search->rise;
    float height = rise.x + (rise.y + 0.5f * rise.z * t) * t, climb = rise.y + rise.z * t;
    float16 cosines, sines = wave_sines(search->phases + search->rates * t, &cosines);
    float2 sums = sums_of_waves(waves->amplitudes * sines, waves->amplitudes * search->rates * cosines);
    float gap = height - lesser(waves->mean + sums.x, waves->top), rate = climb - 2.0f * M_PI_F * sums.y;
    float room = 2.0f * greater(gap, precision), sum = sqrt(rate * rate + search->bend * room) + fabs(rate);
    // With no branch, so that the steps of several rays overlap.
    float2 fraction = (float2)(rate) < 0.0f ? (float2)(room, sum) : (float2)(sum, search->bend);
    int has_left = (height > waves->top) & (climb > 0.0f), is_hit = (gap < precision) & (rate < 0.0f);
    search->t = lesser(t + fraction.x / fraction.y * (1 - is_hit), search->limit);
    search->t = has_left ? search->limit : search->t;
    return !is_hit & (search->t < search->limit);
}

// The rays take turns.
OUTLINED_ON_CPU void search_waves(global const Waves *waves, WaveSearch **searches, int count)
{
    for (int step = 0, kept; step < MOST_WAVE_STEPS && count > 0; step++, count = kept) {
        kept = 0;
        for (int i = 0; i < RAYS_IN_WAVEFRONT(count); i++) {
            WaveSearch *search = searches[kept] = searches[i];
            kept += step_among_waves(waves, search);
        }
    }
}

// For one ray.
OUTLINED_ON_GPU float time_to_waves(global const Waves *waves, float2 start, float2 velocity, float3 rise, float limit)
{
    WaveSearch search, *only = &search;
    start_wave_search(waves, start, velocity, rise, limit, &search);
    search_waves(waves, &only, 1);
    return search.t;
}
