// `grid` with `interpolation: cells` (Cao et al. 2010, section 3.2): one gradient for each voxel or
// merged node, which a ray crosses on one catenary. A voxel holds its gradient in voxels, and its index.

// Beyond the lattice the index holds, so it has no slope along the axes on which a place is outside.
INLINED float3 voxel_slope(global const GridMedium *m, float4 voxel, int3 outside)
{
    return project(m->lattice.to_voxels, outside ? (float3)(0.0f) : voxel.xyz);
}

INLINED float4 voxels_field(global const GridMedium *m, float3 point, int *cell)
{
    float3 place = lattice_place(&m->lattice, point);
    int3 at = voxel_at(&m->lattice, place);
    float4 voxel = ARRAY(float4, m, values)[voxel_number(&m->lattice, at)];
    float3 offset = place - convert_float3(at) - 0.5f;
    float index = voxel.w + dot(voxel.xyz, clamped3(offset, -0.5f, 0.5f));
    return (float4)(voxel_slope(m, voxel, fabs(offset) > 0.501f), greater(index, 0.5f * voxel.w));
}

INLINED Phase voxels_follow(global const GridMedium *m, const Phase *start, const Walk *walk, float t)
{
    return follow_catenary(start, walk->index, walk->slope, t);
}

INLINED Phase voxels_leg(global const GridMedium *m, const Phase *start, Walk *walk)
{
    global const Lattice *lattice = &m->lattice;
    float3 place = lattice_place(lattice, start->position);
    int3 at = voxel_at(lattice, place);
    int number = voxel_number(lattice, at), node = ARRAY(uchar, m, octree)[number];
    float4 voxel = ARRAY(float4, m, values)[number];

    float8 depths = node_depths(lattice, place, at, max(node - 1, 0));
    int8 beyond = depths < -0.5f * OVERSHOOT;
    walk->slope = voxel_slope(m, voxel, 0);
    if (lane_mask(beyond)) {
        // The box reaches from the lattice's face outward without end.
        node = SURFACE_VOXEL;
        depths = beyond ? (float8)(1e9f) : beyond.s45670123 ? -depths.s45670123 : depths;
        walk->slope = voxel_slope(m, voxel, beyond.s012 | beyond.s456);
    }
    walk->index = walk->next_index;
    walk->clearance = node == SURFACE_VOXEL ? 0.0f : INFINITY;
    float steepness = norm(walk->slope);
    float longest = node == SURFACE_VOXEL ? catenary_span(walk, steepness) : CATENARY_SPAN / steepness;
    walk->span = span_through(lattice, depths, start->momentum, walk, true, longest);
    return carry_catenary(start, walk);
}
