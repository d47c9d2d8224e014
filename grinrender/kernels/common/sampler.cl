// Low-discrepancy numbers, in Owen-scrambled pairs. Four pairs are made at once, one number a lane.
//
// The first two are one Sobol sequence, so they are stratified against each other too. That matters most where a
// sample's weight depends on its place in the pixel. Each later pair is the first two Sobol dimensions, shuffled by its
// own hash (Burley 2020).
//
// A sample depends on the seed, the pixel and its own number only: never on how many samples
// there are, nor on how they are split into launches.

#include "common/math.cl"

typedef union {
    float8 all;
    float2 pairs[4];
} FourPairs;

typedef struct {
    FourPairs ready;
    uint pairs_drawn;
    uint stream;
    uint reversed_sample;
} Sampler;

#define SCRAMBLE_BITS(x) \
    (x ^= x >> 16, x *= 0x21f0aaadu, x ^= x >> 15, x *= 0x735a2d97u, x ^ (x >> 15))

#define REVERSE_BITS(x) \
    (x = ((x >> 1) & 0x55555555u) | ((x & 0x55555555u) << 1), \
     x = ((x >> 2) & 0x33333333u) | ((x & 0x33333333u) << 2), \
     x = ((x >> 4) & 0x0f0f0f0fu) | ((x & 0x0f0f0f0fu) << 4), \
     x = ((x >> 8) & 0x00ff00ffu) | ((x & 0x00ff00ffu) << 8), (x >> 16) | (x << 16))

INLINED uint hash(uint x) { return SCRAMBLE_BITS(x); }
INLINED uint8 hash8(uint8 x) { return SCRAMBLE_BITS(x); }
INLINED uint reversed(uint x) { return REVERSE_BITS(x); }
INLINED uint8 reversed8(uint8 x) { return REVERSE_BITS(x); }

// Flips each bit by a hash of the bits below it (Laine and Karras; Vegdahl's constants).
INLINED uint8 owen_scramble(uint8 x, uint8 seed)
{
    x ^= x * 0x3d20adeau;
    x += seed;
    x *= (seed >> 16) | 1u;
    x ^= x * 0x05526c56u;
    return x ^ (x * 0x53a22864u);
}

constant uint4 sobol_columns[32] = {SOBOL_COLUMNS};

INLINED uint4 sobol_digits(uint number)
{
    uint4 digits = 0;
    for (int bit = 0; number > 0; bit++, number >>= 1)
        digits ^= sobol_columns[bit] & -(number & 1u);
    return digits;
}

// Four pairs, before their digits are scrambled. Each has its own sample number and two seeds.
INLINED uint8 shuffled_pairs(uint8 reversed_samples, uint8 seeds)
{
    uint8 bits = reversed8(owen_scramble(reversed_samples, (seeds.s00224466 ^ seeds.s11335577) * 0x2c1b3c6du));
    // Odd lanes take the second dimension, whose matrix is Pascal's triangle modulo 2.
    const uint8 odd = (uint8)(0, ~0u, 0, ~0u, 0, ~0u, 0, ~0u);
    bits ^= (bits >> 1) & (odd & 0x55555555u);
    bits ^= (bits >> 2) & (odd & 0x33333333u);
    bits ^= (bits >> 4) & (odd & 0x0f0f0f0fu);
    bits ^= (bits >> 8) & (odd & 0x00ff00ffu);
    return bits ^ ((bits >> 16) & odd);
}

INLINED float8 scrambled(uint8 bits, uint8 seeds)
{
    return convert_float8(as_int8(reversed8(owen_scramble(bits, seeds)) >> 8)) * 0x1p-24f;
}

INLINED uint first_seed(const Sampler *sampler) { return sampler->stream + 0x9e3779b9u * sampler->pairs_drawn; }

OUTLINED void refill(Sampler *sampler)
{
    uint8 seeds = hash8(first_seed(sampler) + (uint8)(0, 1, 2, 3, 4, 5, 6, 7));
    uint8 bits = shuffled_pairs((uint8)(sampler->reversed_sample), seeds);
    if (sampler->pairs_drawn == 0)
        bits.lo = sobol_digits(reversed(sampler->reversed_sample));
    sampler->ready.all = scrambled(bits, seeds);
}

INLINED void start_sampler(Sampler *sampler, uint seed, uint pixel, uint sample)
{
    sampler->pairs_drawn = 0;
    sampler->stream = hash(hash(seed + 0x68bc21ebu) ^ pixel);
    sampler->reversed_sample = reversed(sample);
    refill(sampler);
}

// Two numbers in [0, 1).
INLINED float2 next_2d(Sampler *sampler)
{
    if (sampler->pairs_drawn % 4 == 0 && sampler->pairs_drawn > 0)
        refill(sampler);
    float2 pair = sampler->ready.pairs[sampler->pairs_drawn++ % 4];
    return pair;
}

// Four pairs in place of the one that was just drawn. They are spread as if there were four times the samples.
INLINED FourPairs split_2d(const Sampler *sampler)
{
    uint8 seeds = hash8(first_seed(sampler) + (uint8)(8, 9, 8, 9, 8, 9, 8, 9));
    uint8 reversed_samples = sampler->reversed_sample >> 2 | (uint8)(0, 0, 2, 2, 1, 1, 3, 3) << 30;
    return (FourPairs){scrambled(shuffled_pairs(reversed_samples, seeds), seeds)};
}

// One more pair, which leaves the later ones as they are.
INLINED float2 extra_2d(const Sampler *sampler)
{
    Sampler own = {.pairs_drawn = ~sampler->pairs_drawn, .stream = sampler->stream};
    own.reversed_sample = sampler->reversed_sample;
    refill(&own);
    return own.ready.pairs[0];
}

// Goes on with numbers of their own, however many have been drawn. They are then evenly spread over the samples again.
INLINED void skip_to_block(Sampler *sampler, uint block) { sampler->pairs_drawn = block << 20; }

INLINED uint sample_number(const Sampler *sampler) { return reversed(sampler->reversed_sample); }

// One more number, which is evenly spread over the samples by the golden ratio, and draws no pair.
INLINED float spare_number(const Sampler *sampler)
{
    return ((hash(~sampler->stream) + 0x9e3779b9u * sample_number(sampler)) >> 8) * 0x1p-24f;
}

// A weight with no bound would leave fireflies, and a fixed cap on it a bias. So caps grow by this factor as a render
// goes on, which is slowly enough for the noise to vanish too.
INLINED float cap_growth(uint round) { return sqrt(round + 1.0f); }

INLINED float2 sample_disc(float2 random) { return sqrt(random.x) * on_circle(random.y); }

// Uniform in a cone around z. `cap` is 1 - cos of its half angle, which stays exact when it is narrow.
INLINED float3 sample_cone(float cap, float2 random)
{
    float drop = cap * random.x;
    return (float3)(safe_sqrt(drop * (2.0f - drop)) * on_circle(random.y), 1.0f - drop);
}

// Inverts a piecewise-linear cdf of `count` intervals: finds the one that holds `*random`, and stretches it to be used
// again.
INLINED int sample_cdf(global const float *cdf, int count, float *random)
{
    int low = 0;
    for (int width = count; width > 1; width -= width / 2)
        low += cdf[low + width / 2] <= *random ? width / 2 : 0;
    *random = lesser((*random - cdf[low]) / (cdf[low + 1] - cdf[low]), 0x1.fffffep-1f);
    return low;
}
