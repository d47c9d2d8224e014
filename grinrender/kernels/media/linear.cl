// n = index + gradient · position (Cao et al. 2010, section 3.1).

#include "media/curves.cl"

INLINED float4 linear_field(global const LinearMedium *m, float3 point, int *cell)
{
    return (float4)(m->gradient, m->refractivity + dot(m->gradient, point - m->origin));
}

INLINED RaySample linear_follow(global const LinearMedium *m, const RaySample *start, const Stepper *stepper, float t)
{
    return follow_catenary(start, stepper->index, m->gradient, t);
}

INLINED float3 linear_gain(global const LinearMedium *m, const RaySample *start, const Stepper *stepper, float t)
{
    return catenary_gain(start, stepper->index, m->gradient, t);
}

INLINED RaySample linear_segment(global const LinearMedium *m, const RaySample *start, Stepper *stepper)
{
    stepper->index = 1.0f + linear_field(m, start->position, 0).w + stepper->shift;
    stepper->span = catenary_span(stepper, m->gradient);
    return linear_follow(m, start, stepper, stepper->span);
}
