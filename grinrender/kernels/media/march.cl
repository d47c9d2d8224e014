// `tracer: march` and `tracer: verlet`: straight steps of a fixed length, through any medium.
//
// Marching is the piecewise-linear method that Cao et al. compare against: go straight, then turn by
// the gradient found at the start. Its error falls with the step. Verlet's method makes half of the
// turn first and half with the gradient at the end, so its error falls with the square of the step.

INLINED float plan_leg(const Scene *scene, global const Medium *medium, Phase *phase, Walk *walk)
{
    float4 field = field_at(scene, medium, phase->position);
    float3 force = field.xyz * field.w;
    phase->momentum += (force - walk->force) * (EARLY_TURN * walk->span);
    phase->momentum *= field.w / norm(phase->momentum);
    walk->force = force;
    walk->index = field.w;
    return medium->step / field.w;
}

INLINED Phase follow_leg(const Scene *scene, global const Medium *medium, const Phase *start, const Walk *walk,
                         float t)
{
    float3 heading = start->momentum + walk->force * (EARLY_TURN * walk->span);
    float distance = norm(heading) * t;
    Phase end = {start->position + heading * t, start->momentum + walk->force * t, start->length + distance,
                 start->optical_length + norm(heading) * distance};
    return end;
}
