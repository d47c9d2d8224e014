// `grid` with `interpolation: cells` (Cao et al. 2010, section 3.2): one gradient for each voxel or
// merged node, which a ray crosses on one catenary. A voxel holds its gradient in voxels, and its index.

#include "media/lattice.cl"

// In voxels: how far a hop may bend, and how far ahead voxels are fetched.
#define HOP_BEND 0.01f
#define LOOK_AHEAD 4.0f

// Beyond the lattice the index holds, so it has no slope along the axes on which a place is outside.
INLINED float3 voxel_slope(global const VoxelsMedium *m, float4 voxel, int3 outside)
{
    return project(m->lattice.to_voxels, outside ? (float3)(0.0f) : voxel.xyz);
}

INLINED float4 voxels_field(global const VoxelsMedium *m, float3 point, int *cell)
{
    float3 place = lattice_place(&m->lattice, point);
    int3 at = voxel_at(&m->lattice, place);
    float4 voxel = ARRAY(float4, m, values)[voxel_number(&m->lattice, at)];
    float3 offset = place - convert_float3(at) - 0.5f;
    float index = voxel.w + dot(voxel.xyz, clamped3(offset, -0.5f, 0.5f));
    return (float4)(voxel_slope(m, voxel, fabs(offset) > 0.501f), greater(index, 0.5f * voxel.w));
}

INLINED RaySample voxels_follow(global const VoxelsMedium *m, const RaySample *start, const Stepper *stepper, float t)
{
    return follow_catenary(start, stepper->index, stepper->slope, t);
}

// Most segments cross one small voxel almost straight. Then its far face is found as for a straight line and
// corrected once for the bend, and the first terms of the catenary are all that count.
INLINED bool hop_across(global const VoxelsMedium *m, float3 offset, float3 speed, const RaySample *start,
                        Stepper *stepper, RaySample *end)
{
    float3 slowness = 1.0f / speed, to_faces = copysign((float3)(0.5f + OVERSHOOT), speed) - offset;
    float straight = smallest(to_faces * slowness);
    float3 drift = combine(m->lattice.to_voxels, stepper->slope) * (0.5f * stepper->index * square(straight));
    float t = smallest((to_faces - drift) * slowness);
    if (!(largest(fabs(drift)) < HOP_BEND && fabs(t - straight) < 0.1f * straight && largest(fabs(offset)) <= 0.5f))
        return false;

    float rise = dot(stepper->slope, start->momentum) * t;
    float3 bend = stepper->slope * ((0.5f * stepper->index + rise * (1.0f / 6)) * t * t);
    float bend_rise = dot(stepper->slope, bend), mean_index = stepper->index + 0.5f * rise + bend_rise * (1.0f / 3);
    float length = mean_index * t;
    RaySample beyond = {start->position + start->momentum * t + bend, start->momentum + stepper->slope * length,
                        start->length + length, start->optical_length + length * mean_index};
    *end = beyond;
    stepper->span = t;
    stepper->next_index = stepper->index + rise + bend_rise;
    return true;
}

INLINED RaySample voxels_segment(global const VoxelsMedium *m, const RaySample *start, Stepper *stepper)
{
    global const Lattice *lattice = &m->lattice;
    float3 place = lattice_place(lattice, start->position);
    int3 at = voxel_at(lattice, place);
    int number = voxel_number(lattice, at), node = ARRAY(uchar, m, octree)[number];
    float4 voxel = ARRAY(float4, m, values)[number];

    stepper->slope = voxel_slope(m, voxel, 0);
    stepper->index = stepper->next_index;
    stepper->clearance = INFINITY;

    float3 speed = combine(lattice->to_voxels, start->momentum);
    int ahead = voxel_number(lattice, voxel_at(lattice, place + speed * (LOOK_AHEAD / largest(fabs(speed)))));
    prefetch(ARRAY(float4, m, values) + ahead, 1);
    prefetch(ARRAY(uchar, m, octree) + ahead, 1);
    RaySample end;
    if (node == SINGLE_VOXEL && hop_across(m, place - convert_float3(at) - 0.5f, speed, start, stepper, &end))
        return end;

    float8 depths = node_depths(lattice, place, at, max(node - 1, 0));
    int8 beyond = depths < -0.5f * OVERSHOOT;
    if (lane_mask(beyond)) {
        // The box reaches from the lattice's face outward without end.
        node = SURFACE_VOXEL;
        depths = beyond ? (float8)(1e9f) : beyond.s45670123 ? -depths.s45670123 : depths;
        stepper->slope = voxel_slope(m, voxel, beyond.s012 | beyond.s456);
    }
    stepper->clearance = node == SURFACE_VOXEL ? 0.0f : INFINITY;
    float steepness = norm(stepper->slope);
    float longest = node == SURFACE_VOXEL ? catenary_span(stepper, steepness) : CATENARY_SPAN / steepness;
    stepper->span = span_through(lattice, depths, start->momentum, stepper, true, longest);
    return carry_catenary(start, stepper);
}
