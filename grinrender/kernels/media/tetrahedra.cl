// `tetrahedra` (Cao et al. 2010, section 3.2): n or n² is linear in each cell, and a ray walks from
// cell to neighbour on exact curves, in the lanes of a vector. A merged octree node is crossed
// whole, and then the cell is looked up again.
//
// Each cell's faces are moved outward by `skin`. A ray therefore leaves a cell only when it is
// well inside the next, and cannot go round an edge or a vertex without advancing.

#include "media/lattice.cl"

INLINED float4 along_normals(global const Cell *cell, float3 v)
{
    return cell->normals[0] * v.x + cell->normals[1] * v.y + cell->normals[2] * v.z;
}

INLINED float4 depths_in(global const Cell *cell, float3 place) { return cell->offsets - along_normals(cell, place); }

// The cell that holds a point, or else the nearest of those listed for its voxel.
OUTLINED int find_cell(global const TetrahedraMedium *m, float3 point)
{
    int voxel = voxel_number(&m->lattice, voxel_at(&m->lattice, lattice_place(&m->lattice, point)));
    global const int *starts = ARRAY(int, m, list_starts) + voxel;
    int best = 0;
    float deepest = -INFINITY;
    for (int i = starts[0]; i < starts[1] && deepest < 0.0f; i++) {
        int cell = ARRAY(int, m, lists)[i];
        float depth = least_of4(depths_in(ARRAY(Cell, m, cells) + cell, point - m->origin));
        best = depth > deepest ? cell : best;
        deepest = greater(depth, deepest);
    }
    return best;
}

INLINED int face_of(float4 values, float least) { return first_lane(lane_mask((values == least).s01230123) | 8); }

INLINED float4 tetrahedra_field(global const TetrahedraMedium *m, float3 point, int *hint)
{
    float3 place = point - m->origin;
    int at = *hint;
    for (int hops = 0; at >= 0; hops++) {
        global const Cell *cell = ARRAY(Cell, m, cells) + at;
        float4 depths = depths_in(cell, place);
        if (least_of4(depths) >= 0.0f)
            break;
        at = hops < 4 ? cell->neighbours[face_of(depths, least_of4(depths))] : -1;
    }
    *hint = at = at < 0 ? find_cell(m, point) : at;
    float4 slope = ARRAY(Cell, m, cells)[at].slope;
    if (!m->squared)
        return (float4)(slope.xyz, slope.w + dot(slope.xyz, place));
    float excess = slope.w + 2.0f * dot(slope.xyz, place);
    return (float4)(slope.xyz * rsqrt(1.0f + excess), refractivity_of(excess));
}

INLINED RaySample tetrahedra_follow(global const TetrahedraMedium *m, const RaySample *start, const Stepper *stepper,
                                    float t)
{
    return m->squared ? follow_parabola(start, stepper->slope, t)
         : follow_catenary(start, stepper->index, stepper->slope, t);
}

INLINED float3 tetrahedra_gain(global const TetrahedraMedium *m, const RaySample *start, const Stepper *stepper,
                               float t)
{
    return m->squared ? stepper->slope * t : catenary_gain(start, stepper->index, stepper->slope, t);
}

// Sets the cell of each ray that has none, and of each that is in a merged node. Returns the lanes of the latter.
INLINED vint find_cells(global const TetrahedraMedium *m, Catenaries *curves, NodeSlab *slabs)
{
    global const Lattice *lattice = &m->lattice;
    VaryingInts cells = {curves->cell};
    vint is_merged = 0;
    if (m->has_merged_nodes) {
        vfloat4 place = lattice_places(lattice, curves->position);
        VaryingInts voxels = {block_numbers(lattice, place, 1, lattice->strides)};
        vint level = convert_vint(look_up_bytes(ARRAY(uchar, m, octree), voxels.all)) - 1;
        find_node_slabs(lattice, place, (vint)(1) << max(level, (vint)(0)), slabs);
        is_merged = (level > 0) & !is_outside_lattice(slabs);
        FOR_EACH_CHOSEN(lane, is_merged)
            cells.lane[lane] = ARRAY(int, m, lists)[ARRAY(int, m, list_starts)[voxels.lane[lane]]];
    }
    if (any_lane(cells.all < 0)) {
        vfloat4 position = curves->position;
        int count = lanes_before_repeats(position);
        FOR_EACH_CHOSEN(lane, cells.all < 0)
            cells.lane[lane] = lane < count ? find_cell(m, LANE_VECTOR(position, lane)) : cells.lane[count - 1];
    }
    curves->cell = cells.all;
    return is_merged;
}

// A vector's parts along the four normals of each ray's cell.
INLINED vfloat4 along_faces(const vfloat4 *normals, vfloat4 v)
{
    return add_scaled(add_scaled(vscaled(normals[0], v.x), normals[1], v.y), normals[2], v.z);
}

INLINED vfloat4 face_exits(vfloat4 depths, vfloat4 speeds, vfloat4 pulls)
{
    return (vfloat4){varying_exit_times(depths.x, speeds.x, pulls.x), varying_exit_times(depths.y, speeds.y, pulls.y),
                     varying_exit_times(depths.z, speeds.z, pulls.z), varying_exit_times(depths.w, speeds.w, pulls.w)};
}

INLINED vfloat earliest_exit(vfloat4 times) { return vlesser(vlesser(times.x, times.y), vlesser(times.z, times.w)); }

INLINED vfloat count_below(vfloat4 values, float limit)
{
    const vfloat one = 1.0f;
    return (values.x < limit ? one : 0.0f) + (values.y < limit ? one : 0.0f) + (values.z < limit ? one : 0.0f)
         + (values.w < limit ? one : 0.0f);
}

// Sets the slopes and the spans, and the cells that come next.
INLINED void plan_across_cells(global const TetrahedraMedium *m, Catenaries *curves)
{
    global const Cell *cells = ARRAY(Cell, m, cells);
    VaryingInts numbers = {curves->cell};
    vfloat4 normals[3], depths, neighbours;
#pragma unroll
    for (int axis = 0; axis < 3; axis++)
        LOAD_LANES(normals[axis], cells[numbers.lane[lane]].normals[axis]);
    LOAD_LANES(depths, cells[numbers.lane[lane]].offsets);
    LOAD_LANES(curves->slope, cells[numbers.lane[lane]].slope);
    LOAD_LANES(neighbours, *(global const float4 *)cells[numbers.lane[lane]].neighbours);

    depths = add_scaled(depths, along_faces(normals, offset_from(m->origin, curves->position)), -1.0f);
    vfloat4 speeds = along_faces(normals, curves->momentum), slopes = along_faces(normals, curves->slope);
    vfloat4 pulls = m->squared ? slopes : vscaled(slopes, curves->index), times = face_exits(depths, speeds, pulls);
    vfloat longest, t = earliest_exit(times);
    if (m->squared) {
        longest = vlesser(CATENARY_SPAN * sqrt(vnorm_squared(curves->momentum) / vnorm_squared(curves->slope)),
                          curves->longest_segment);
    } else {
        longest = longest_spans(curves, (vint)(0));
        pulls = vscaled(slopes, matching_indices(curves, vlesser(t, longest)));
        times = face_exits(depths, speeds, pulls);
        t = earliest_exit(times);
    }

    vint is_cut_short = t > longest;
    vint next = as_vint(t == times.x ? neighbours.x : t == times.y ? neighbours.y
                      : t == times.z ? neighbours.z : neighbours.w);
    curves->cell = is_cut_short ? curves->cell : next;
    // The surface may stand a little outside the cells.
    t = vgreater(t, m->skin) + (next < 0 ? vlesser(m->gap_step, longest) : 0.0f);
    curves->span = t = is_cut_short ? longest : t;

    // The clearances leave out a surface that the cells fit exactly. It can be hit only where the
    // cells end, close to an edge, or where a segment is cut short at a face.
    vfloat near_faces = count_below(add_scaled(depths, add_scaled(speeds, pulls, 0.5f * t), -t), 32.0f * m->skin);
    vint may_hit = (curves->cell < 0) | (near_faces > (is_cut_short ? (vfloat)(0.0f) : 1.0f));
    curves->clearance = may_hit ? 0.0f : curves->clearance;
}

INLINED void tetrahedra_varying_segment(global const TetrahedraMedium *m, Catenaries *curves)
{
    NodeSlab slabs[3];
    vint is_merged = find_cells(m, curves, slabs);
    plan_across_cells(m, curves);
    if (any_lane(is_merged)) {
        vfloat speed2 = m->squared ? vnorm_squared(curves->momentum) : 1.0f;
        vfloat longest = CATENARY_SPAN * sqrt(speed2 / vnorm_squared(curves->slope));
        curves->span = is_merged ? spans_through(&m->lattice, slabs, curves, m->squared, longest) : curves->span;
        curves->clearance = is_merged ? INFINITY : curves->clearance;
        curves->cell = is_merged ? -1 : curves->cell;
    }

    // The other rays of the wavefront take their turns while they come.
    VaryingInts next = {max(curves->cell, (vint)(0))};
#pragma unroll
    for (int lane = 0; lane < LANES; lane++) {
        global const float4 *cell = ARRAY(Cell, m, cells)[next.lane[lane]].normals;
        prefetch(cell, 4), prefetch(cell + 5, 1);
    }
    if (m->squared)
        follow_parabolas(curves);
    else
        follow_catenaries(curves);
}
