// Henyey and Greenstein's phase function. Its cosine is between the directions before and after.

#include "common/sampler.cl"

INLINED float phase_pdf(float g, float cosine)
{
    float base = 1.0f + g * g - 2.0f * g * cosine;
    return 0.25f * M_1_PI_F * (1.0f - g * g) / (base * sqrt(base));
}

INLINED float3 sample_phase(float g, float3 direction, float2 random)
{
    // 1 - cos, in a form that holds as g goes to 0.
    float u = random.x, lean = 1.0f + g - 2.0f * g * u;
    float drop = 2.0f * u * square(1.0f - g) * (1.0f + g - g * u) / square(lean);
    return unit(from_frame(frame_around(direction), sample_cone(2.0f, (float2)(0.5f * drop, random.y))));
}
