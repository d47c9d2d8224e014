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

// The distances from a place to the low faces of its node in `lo`, and to the high faces in `hi`.
INLINED float8 node_depths(global const Lattice *lattice, float3 place, int3 voxel, int level)
{
    float3 low = convert_float3(voxel & -(1 << level)), high = low + (float)(1 << level);
    return (float8)(place - low, 1.0f, LESSER(high, lattice->last + 1.0f) - place, 1.0f);
}

INLINED float8 outward(float3 v) { return (float8)(-v, 0.0f, v, 0.0f); }

// The span of the curve with `stepper`'s slope through a box, up to `longest`.
INLINED float span_through(global const Lattice *lattice, float8 depths, float3 momentum, const Stepper *stepper,
                           bool is_catenary, float longest)
{
    float3 speed = combine(lattice->to_voxels, momentum);
    float8 pull = outward(combine(lattice->to_voxels, stepper->slope));
    depths += OVERSHOOT;
    float t = least_of(exit_times8(depths, outward(speed), is_catenary ? pull * stepper->index : pull));
    t = lesser(t, longest);
    if (is_catenary && norm_squared(stepper->slope) * t * t > 1e-4f)
        t = least_of(exit_times8(depths, outward(speed), pull * matching_index(stepper, momentum, t)));
    return lesser(greater(t, SHORTEST_HOP / largest(fabs(speed))), longest);
}

// At most the distance to the nearest surface. The map counts voxels to it, as a king moves.
INLINED float clearance_at(const Scene *scene, global const Medium *medium, float3 point)
{
    if (!medium->clearances)
        return 0.0f;
    global const Lattice *lattice = &medium->clearance_lattice;
    global const uchar *map = (global const uchar *)(scene->fields + medium->clearances);
    return map[voxel_number(lattice, voxel_at(lattice, lattice_place(lattice, point)))] * medium->clearance_unit;
}

INLINED vfloat varying_clearance_at(const Scene *scene, global const Medium *medium, vfloat4 point)
{
    if (!medium->clearances)
        return 0.0f;
    global const Lattice *lattice = &medium->clearance_lattice;
    global const uchar *map = (global const uchar *)(scene->fields + medium->clearances);
    vint numbers = block_numbers(lattice, lattice_places(lattice, point), 1, lattice->strides);
    return look_up_bytes(map, numbers) * medium->clearance_unit;
}
