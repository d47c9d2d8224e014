// `tracer: march` and `tracer: verlet`: straight steps of a fixed length, through any medium.
//
// Marching is the piecewise-linear method that Cao et al. compare against: go straight, then turn by
// the gradient found at the start. Its error falls with the step. Verlet's method makes half of the
// turn first and half with the gradient at the end, so its error falls with the square of the step.

INLINED Phase follow_leg(const Scene *scene, global const Medium *medium, const Phase *start, const Walk *walk,
                         float t)
{
    float3 heading = start->momentum + walk->slope * (EARLY_TURN * walk->span);
    float distance = walk->index * t;
    Phase end = {start->position + heading * t, start->momentum + walk->slope * t, start->length + distance,
                 start->optical_length + walk->index * distance};
    return end;
}

INLINED Phase next_leg(const Scene *scene, global const Medium *medium, Phase *start, Walk *walk)
{
    float4 field = field_at(scene, medium, start->position, &walk->cell);
    float3 force = field.xyz * field.w;
    if (EARLY_TURN > 0.0f)
        start->momentum += (force - walk->slope) * (EARLY_TURN * walk->span);
    start->momentum = unit(start->momentum) * field.w;
    walk->slope = force;
    walk->index = field.w;
    walk->span = medium->step / field.w;
    return follow_leg(scene, medium, start, walk, walk->span);
}
