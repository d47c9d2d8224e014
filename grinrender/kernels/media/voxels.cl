// `grid` with `interpolation: cells` (Cao et al. 2010, section 3.2): one gradient for each voxel or merged node, which
// a ray crosses on one catenary. A voxel holds its gradient in voxels, and n - 1. The last bits of its x are its
// entry in the octree, which saves a second read from memory.

#include "media/lattice.cl"

INLINED float4 voxels_field(global const VoxelsMedium *m, float3 point, int *cell)
{
    float3 place = lattice_place(&m->lattice, point);
    int3 at = voxel_at(&m->lattice, place);
    float4 voxel = ARRAY(float4, m, values)[voxel_number(&m->lattice, at)];
    voxel.x = as_float(as_int(voxel.x) & ~OCTREE_BITS);
    float3 offset = place - convert_float3(at) - 0.5f;
    float refractivity = voxel.w + dot(voxel.xyz, clamped3(offset, -0.5f, 0.5f));
    // Beyond the lattice the index holds, so it has no slope along the axes on which a place is outside.
    float3 slope = project(m->lattice.to_voxels, fabs(offset) > 0.501f ? (float3)(0.0f) : voxel.xyz);
    return (float4)(slope, greater(refractivity, 0.5f * voxel.w - 0.5f));
}

INLINED RaySample voxels_follow(global const VoxelsMedium *m, const RaySample *start, const Stepper *stepper, float t)
{
    return follow_catenary(start, stepper->index, stepper->slope, t);
}

INLINED float3 voxels_gain(global const VoxelsMedium *m, const RaySample *start, const Stepper *stepper, float t)
{
    return catenary_gain(start, stepper->index, stepper->slope, t);
}

INLINED void voxels_varying_segment(global const VoxelsMedium *m, Catenaries *curves)
{
    global const Lattice *lattice = &m->lattice;
    global const float4 *values = ARRAY(float4, m, values);
    vfloat4 place = lattice_places(lattice, curves->position), voxel;
    VaryingInts numbers = {block_numbers(lattice, place, 1, lattice->strides)};
    LOAD_LANES(voxel, values[numbers.lane[lane]]);
    vint node = as_vint(voxel.x) & OCTREE_BITS, width = (vint)(1) << (max(node, (vint)(1)) - 1);
    NodeSlab slabs[3];
    find_node_slabs(lattice, place, width, slabs);
    voxel = (vfloat4){slabs[0].is_outside ? 0.0f : as_vfloat(as_vint(voxel.x) & ~OCTREE_BITS),
                      slabs[1].is_outside ? 0.0f : voxel.y, slabs[2].is_outside ? 0.0f : voxel.z};
    curves->slope = vproject(lattice->to_voxels, voxel);
    vint is_clear = (node != SURFACE_VOXEL) & !is_outside_lattice(slabs);
    curves->clearance = is_clear ? (vfloat)(INFINITY) : 0.0f;
    curves->span = spans_through(lattice, slabs, curves, false, longest_spans(curves, is_clear));
    follow_catenaries(curves);

    // The other rays of the wavefront take their turns while it comes.
    numbers.all = block_numbers(lattice, lattice_places(lattice, curves->position), 1, lattice->strides);
#pragma unroll
    for (int lane = 0; lane < LANES; lane++)
        prefetch(values + numbers.lane[lane], 1);
}
