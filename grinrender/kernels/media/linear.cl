// n = index + gradient · position (Cao et al. 2010, section 3.1).

INLINED float4 linear_field(global const LinearMedium *m, float3 point, int *cell)
{
    return (float4)(m->gradient, m->index + dot(m->gradient, point - m->origin));
}

INLINED Phase linear_follow(global const LinearMedium *m, const Phase *start, const Walk *walk, float t)
{
    return follow_catenary(start, walk->index, m->gradient, t);
}

INLINED Phase linear_leg(global const LinearMedium *m, const Phase *start, Walk *walk)
{
    walk->index = linear_field(m, start->position, 0).w + walk->shift;
    walk->span = catenary_span(walk, m->steepness);
    return linear_follow(m, start, walk, walk->span);
}
