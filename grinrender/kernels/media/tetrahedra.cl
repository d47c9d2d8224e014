// `tetrahedra` (Cao et al. 2010, section 3.2): n or n² is linear in each cell, and a ray walks from
// cell to neighbour on exact curves, testing four faces at once. A merged octree node is crossed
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

INLINED float longest_span(global const TetrahedraMedium *m, const Stepper *stepper, float3 momentum)
{
    if (!m->squared)
        return catenary_span(stepper, stepper->slope);
    return lesser(CATENARY_SPAN * sqrt(norm_squared(momentum) / norm_squared(stepper->slope)),
                  stepper->longest_segment);
}

OUTLINED bool plan_across_node(global const TetrahedraMedium *m, const RaySample *start, Stepper *stepper)
{
    global const Lattice *lattice = &m->lattice;
    float3 place = lattice_place(lattice, start->position);
    int3 at = voxel_at(lattice, place);
    int voxel = voxel_number(lattice, at), level = ARRAY(uchar, m, octree)[voxel] - 1;
    if (level < 1)
        return false;
    NodeSlab slabs[3];
    find_node_slabs(lattice, broadcast(place.xyzz), (vint)(1 << level), slabs);
    if (mask_of_lanes(is_outside_lattice(slabs)))
        return false;
    stepper->slope = ARRAY(Cell, m, cells)[ARRAY(int, m, lists)[ARRAY(int, m, list_starts)[voxel]]].slope.xyz;
    float longest = CATENARY_SPAN * (m->squared ? norm(start->momentum) : 1.0f) / norm(stepper->slope);
    Catenaries curves = catenaries_of(stepper, stepper->slope, start->momentum);
    stepper->span = first_of(spans_through(lattice, slabs, &curves, m->squared, (vfloat)(longest)));
    stepper->clearance = INFINITY;
    stepper->cell = -1;
    return true;
}

INLINED void plan_across_cell(global const TetrahedraMedium *m, const RaySample *start, Stepper *stepper)
{
    global const Cell *cell = ARRAY(Cell, m, cells)
                            + (stepper->cell < 0 ? find_cell(m, start->position) : stepper->cell);
    stepper->slope = cell->slope.xyz;
    float4 depths = depths_in(cell, start->position - m->origin);
    float4 speeds = along_normals(cell, start->momentum), slopes = along_normals(cell, stepper->slope);
    float4 pulls = m->squared ? slopes : slopes * stepper->index, times = exit_times4(depths, speeds, pulls);
    float longest = longest_span(m, stepper, start->momentum), t = least_of4(times);
    if (!m->squared) {
        pulls = slopes * matching_index(stepper, start->momentum, lesser(t, longest));
        times = exit_times4(depths, speeds, pulls);
        t = least_of4(times);
    }

    stepper->cell = cell->neighbours[face_of(times, t)];
    stepper->span = greater(t, m->skin);
    if (t > longest) {
        stepper->cell = cell - ARRAY(Cell, m, cells);
        stepper->span = longest;
    } else if (stepper->cell < 0) {
        // The surface may stand a little outside the cells.
        stepper->span += lesser(m->gap_step, longest);
    }

    if (stepper->cell >= 0) {
        global const float4 *next = ARRAY(Cell, m, cells)[stepper->cell].normals;
        prefetch(next, 4);
        prefetch(next + 5, 1);
    }

    // The clearances leave out a surface that the cells fit exactly. It can be hit only where the
    // cells end, close to an edge, or where a segment is cut short at a face.
    bool is_cut_short = t > longest;
    t = stepper->span;
    uint near_faces = lane_mask((depths - (speeds + pulls * (0.5f * t)) * t < 32.0f * m->skin).s01230123) & 15;
    if (stepper->cell < 0 || (is_cut_short ? near_faces : near_faces & (near_faces - 1)))
        stepper->clearance = 0.0f;
}

INLINED RaySample tetrahedra_segment(global const TetrahedraMedium *m, const RaySample *start, Stepper *stepper)
{
    stepper->index = stepper->next_index;
    if (!(m->has_merged_nodes && plan_across_node(m, start, stepper)))
        plan_across_cell(m, start, stepper);
    return m->squared ? follow_parabola(start, stepper->slope, stepper->span) : carry_catenary(start, stepper);
}
