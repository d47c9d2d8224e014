// `tracer: march` and `tracer: verlet`: straight steps of a fixed length, through any medium.
//
// Marching is the piecewise-linear method that Cao et al. compare against: go straight, then turn by
// the gradient found at the start. Its error falls with the step. Verlet's method makes half of the
// turn first and half with the gradient at the end, so its error falls with the square of the step.

#include "media/dispatch.cl"

// The part of a turn that is made before the step.
INLINED float early_turn(const Scene *scene) { return scene->settings->tracer == TRACER_VERLET ? 0.5f : 0.0f; }

INLINED RaySample follow_march(const Scene *scene, const RaySample *start, const Stepper *stepper, float t)
{
    float3 heading = start->momentum + stepper->slope * (early_turn(scene) * stepper->span);
    float distance = stepper->index * t;
    RaySample end = {start->position + heading * t, start->momentum + stepper->slope * t, start->length + distance,
                     start->optical_length + stepper->index * distance};
    return end;
}

INLINED RaySample march_segment(const Scene *scene, global const Medium *medium, RaySample *start, Stepper *stepper)
{
    float4 field = field_at(scene, medium, start->position, &stepper->cell);
    float3 force = field.xyz * field.w;
    start->momentum += (force - stepper->slope) * (early_turn(scene) * stepper->span);
    start->momentum = unit(start->momentum) * field.w;
    stepper->slope = force;
    stepper->index = field.w;
    stepper->span = medium->step / field.w;
    return follow_march(scene, start, stepper, stepper->span);
}
