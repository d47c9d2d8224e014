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

// A node along one axis: the distances to its two faces, in voxels.
typedef struct {
    vfloat behind, ahead;
    vint is_outside;
} NodeSlab;

// Outside the lattice, the slab reaches from the lattice's face outward without end.
INLINED NodeSlab node_slab(vfloat place, float last, vint width)
{
    vint first = voxels_along(place, last) & -width;
    vfloat low = place - convert_vfloat(first), high = vlesser(convert_vfloat(first + width), last + 1.0f) - place;
    vint is_below = low < -0.5f * OVERSHOOT, is_above = high < -0.5f * OVERSHOOT;
    return (NodeSlab){(is_below ? 1e9f : is_above ? -high : low) + OVERSHOOT,
                      (is_above ? 1e9f : is_below ? -low : high) + OVERSHOOT, is_below | is_above};
}

// When speed t + pull t² / 2 leaves it: by the face that it heads for, or by the other after it has turned back.
INLINED vfloat slab_exit(NodeSlab slab, vfloat speed, vfloat pull)
{
    vint is_backward = speed < 0.0f;
    vfloat ahead = is_backward ? slab.behind : slab.ahead, behind = is_backward ? slab.ahead : slab.behind;
    pull = is_backward ? -pull : pull, speed = fabs(speed);
    vint turns = speed * speed + 2.0f * pull * ahead < 0.0f;
    vfloat sum = speed + sqrt(speed * speed + 2.0f * pull * (turns ? -behind : ahead));
    return (turns ? sum : 2.0f * ahead) / (turns ? -pull : sum);
}

INLINED vfloat node_exit(const NodeSlab *slabs, vfloat4 speed, vfloat4 pull)
{
    return vlesser(slab_exit(slabs[0], speed.x, pull.x),
                   vlesser(slab_exit(slabs[1], speed.y, pull.y), slab_exit(slabs[2], speed.z, pull.z)));
}

INLINED void voxels_varying_segment(global const VoxelsMedium *m, Catenaries *curves)
{
    global const Lattice *lattice = &m->lattice;
    global const float4 *values = ARRAY(float4, m, values);
    vfloat4 place = lattice_places(lattice, curves->position), voxel;
    VaryingInts numbers = {block_numbers(lattice, place, 1, lattice->strides)};
    LOAD_LANES(voxel, values[numbers.lane[lane]]);
    vint node = as_vint(voxel.x) & OCTREE_BITS, width = (vint)(1) << (max(node, (vint)(1)) - 1);
    NodeSlab slabs[3] = {node_slab(place.x, lattice->last.x, width), node_slab(place.y, lattice->last.y, width),
                         node_slab(place.z, lattice->last.z, width)};
    voxel = (vfloat4){slabs[0].is_outside ? 0.0f : as_vfloat(as_vint(voxel.x) & ~OCTREE_BITS),
                      slabs[1].is_outside ? 0.0f : voxel.y, slabs[2].is_outside ? 0.0f : voxel.z};
    curves->slope = vproject(lattice->to_voxels, voxel);
    curves->is_clear = (node != SURFACE_VOXEL) & !(slabs[0].is_outside | slabs[1].is_outside | slabs[2].is_outside);

    vfloat4 speed = vcombine(lattice->to_voxels, curves->momentum), pull = vcombine(lattice->to_voxels, curves->slope);
    vfloat longest = longest_spans(curves), t = vlesser(node_exit(slabs, speed, vscaled(pull, curves->index)), longest);
    // Where the index changes much, the parabola must be matched to the catenary.
    vint is_steep = vnorm_squared(curves->slope) * t * t > 1e-4f;
    if (mask_of_lanes(is_steep))
        t = is_steep ? node_exit(slabs, speed, vscaled(pull, matching_indices(curves, t))) : t;
    vfloat fastest = vgreater(fabs(speed.x), vgreater(fabs(speed.y), fabs(speed.z)));
    curves->span = vlesser(vgreater(t, SHORTEST_HOP / fastest), longest);
    follow_catenaries(curves);

    // The other rays of the wavefront take their turns while it comes.
    numbers.all = block_numbers(lattice, lattice_places(lattice, curves->position), 1, lattice->strides);
#pragma unroll
    for (int lane = 0; lane < LANES; lane++)
        prefetch(values + numbers.lane[lane], 1);
}
