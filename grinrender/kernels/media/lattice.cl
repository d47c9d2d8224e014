// Lattices of voxels, and the octrees over them (Cao et al. 2010, section 3.2).
//
// An octree is one number a voxel: 0 where a surface passes, or else 1 plus the level of the node that
// the voxel is merged into. A node of level k is 2^k voxels wide.

#include "common/scene.cl"
#include "media/curves.cl"

#define SURFACE_VOXEL 0

// Segments run this many voxels past a face, and are never shorter than the second, so that a ray along a
// face cannot stick. Surfaces are marked with a margin that covers both.
#define OVERSHOOT 0.002f
#define SHORTEST_HOP 0.03f

// In voxels from the lattice's corner.
INLINED float3 lattice_place(global const Lattice *lattice, float3 point)
{
    return combine(lattice->to_voxels, point - lattice->corner);
}

// The nearest, for a place outside the lattice.
INLINED int3 voxel_at(global const Lattice *lattice, float3 place)
{
    return convert_int3(clamped3(place, 0.0f, lattice->last));
}

INLINED int voxel_number(global const Lattice *lattice, int3 voxel)
{
    return voxel.x * lattice->strides.x + voxel.y * lattice->strides.y + voxel.z;
}

INLINED vfloat4 lattice_places(global const Lattice *lattice, vfloat4 point)
{
    return vcombine(lattice->to_voxels, offset_from(lattice->corner, point));
}

// The nearest, for a place outside the lattice.
INLINED vint voxels_along(vfloat place, float last) { return convert_vint(vclamped(place, 0.0f, last)); }

// The numbers of the cubes of voxels, `block` wide, that hold these places.
INLINED vint block_numbers(global const Lattice *lattice, vfloat4 place, int block, int2 strides)
{
    return voxels_along(place.x, lattice->last.x) / block * strides.x
         + voxels_along(place.y, lattice->last.y) / block * strides.y + voxels_along(place.z, lattice->last.z) / block;
}

INLINED vfloat look_up_bytes(global const uchar *map, vint numbers)
{
    VaryingInts found = {numbers};
#pragma unroll
    for (int lane = 0; lane < LANES; lane++)
        found.lane[lane] = map[found.lane[lane]];
    return convert_vfloat(found.all);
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

INLINED void find_node_slabs(global const Lattice *lattice, vfloat4 place, vint width, NodeSlab *slabs)
{
    slabs[0] = node_slab(place.x, lattice->last.x, width), slabs[1] = node_slab(place.y, lattice->last.y, width);
    slabs[2] = node_slab(place.z, lattice->last.z, width);
}

INLINED vint is_outside_lattice(const NodeSlab *slabs)
{
    return slabs[0].is_outside | slabs[1].is_outside | slabs[2].is_outside;
}

// The span of each curve through its node, up to `longest`. The slope of a parabola is n ∇n.
INLINED vfloat spans_through(global const Lattice *lattice, const NodeSlab *slabs, const Catenaries *curves,
                             bool are_parabolas, vfloat longest)
{
    vfloat4 speed = vcombine(lattice->to_voxels, curves->momentum), pull = vcombine(lattice->to_voxels, curves->slope);
    vfloat t = vlesser(node_exit(slabs, speed, are_parabolas ? pull : vscaled(pull, curves->index)), longest);
    // Where the index changes much, the parabola must be matched to the catenary.
    vint is_steep = vnorm_squared(curves->slope) * t * t > 1e-4f;
    if (!are_parabolas && mask_of_lanes(is_steep))
        t = is_steep ? node_exit(slabs, speed, vscaled(pull, matching_indices(curves, t))) : t;
    vfloat fastest = vgreater(fabs(speed.x), vgreater(fabs(speed.y), fabs(speed.z)));
    return vlesser(vgreater(t, SHORTEST_HOP / fastest), longest);
}

// At most the distance to the nearest surface. The map has that for the centres of its voxels.
INLINED vfloat varying_clearance_at(const Scene *scene, global const Medium *medium, vfloat4 point)
{
    if (!medium->clearances)
        return 0.0f;
    global const Lattice *lattice = &medium->clearance_lattice;
    global const uchar *map = (global const uchar *)(scene->fields + medium->clearances);
    vfloat4 place = lattice_places(lattice, point);
    vfloat4 off_centre = {place.x - convert_vfloat(voxels_along(place.x, lattice->last.x)) - 0.5f,
                          place.y - convert_vfloat(voxels_along(place.y, lattice->last.y)) - 0.5f,
                          place.z - convert_vfloat(voxels_along(place.z, lattice->last.z)) - 0.5f};
    vfloat of_centre = look_up_bytes(map, block_numbers(lattice, place, 1, lattice->strides)) * medium->clearance_unit;
    return vgreater(of_centre - sqrt(vnorm_squared(off_centre)) * medium->clearance_edge, 0.0f);
}

// The same for one ray, which is faster without lanes.
INLINED float clearance_at(const Scene *scene, global const Medium *medium, float3 point)
{
    if (!medium->clearances)
        return 0.0f;
    global const Lattice *lattice = &medium->clearance_lattice;
    global const uchar *map = (global const uchar *)(scene->fields + medium->clearances);
    float3 place = lattice_place(lattice, point);
    int3 voxel = voxel_at(lattice, place);
    float off_centre = norm(place - convert_float3(voxel) - 0.5f) * medium->clearance_edge;
    return greater(map[voxel_number(lattice, voxel)] * medium->clearance_unit - off_centre, 0.0f);
}
