// Arcs against meshes, eight triangles at a time.
//
// Both tests are watertight: what is decided about a vertex or an edge is computed from that
// vertex or edge alone, in the same way by every triangle that shares it. Unused lanes hold NaN.

typedef struct {
    float8 x, y, z;
} Points;

// Seldom is more than one lane a candidate, so a loop has the answer sooner than a reduction.
INLINED void keep_nearest(float8 distances, uint candidates, int first_slot, Hit *hit)
{
    Lanes found = {distances};
    for (; candidates; candidates &= candidates - 1) {
        int lane = first_lane(candidates);
        if (found.lane[lane] > 0.0f && found.lane[lane] < hit->at) {
            hit->at = found.lane[lane];
            hit->part = first_slot + lane;
        }
    }
}

// Straight rays (Woop, Benthin and Wald 2013): shear space so that the ray runs along z.

typedef struct {
    int3 axes;
    float3 origin, shear;
} Shear;

INLINED Shear shear_of(const Arc *arc)
{
    float3 size = fabs(arc->chord);
    int main_axis = size.x > greater(size.y, size.z) ? 0 : size.y > size.z ? 1 : 2;
    Shear shear;
    shear.axes = (int3)((9 >> 2 * main_axis) & 3, (18 >> 2 * main_axis) & 3, main_axis);
    Lanes ray = {(float8)(arc->origin, 0.0f, arc->chord, 0.0f)};
    float *origin = ray.lane, *chord = ray.lane + 4;
    shear.origin = (float3)(origin[shear.axes.x], origin[shear.axes.y], origin[main_axis]);
    shear.shear = (float3)(chord[shear.axes.x], chord[shear.axes.y], 1.0f) / chord[main_axis];
    return shear;
}

INLINED Points sheared(global const float8 *corner, const Shear *shear)
{
    float8 z = corner[shear->axes.z] - shear->origin.z;
    Points points = {corner[shear->axes.x] - shear->origin.x - shear->shear.x * z,
                     corner[shear->axes.y] - shear->origin.y - shear->shear.y * z, z};
    return points;
}

INLINED void meet_packet_straight(global const Packet *packet, const Shear *shear, int first_slot, Hit *hit)
{
    Points a = sheared(packet->corners, shear);
    Points b = sheared(packet->corners + 3, shear);
    Points c = sheared(packet->corners + 6, shear);

    // Compared, not subtracted: a fused multiply-add would round an edge's two triangles differently.
    float8 bc = b.x * c.y, cb = c.x * b.y, ca = c.x * a.y, ac = a.x * c.y, ab = a.x * b.y, ba = b.x * a.y;
    uint inside = lane_mask(((bc >= cb) & (ca >= ac) & (ab >= ba)) | ((bc <= cb) & (ca <= ac) & (ab <= ba)));
    if (!inside)
        return;
    float8 wa = bc - cb, wb = ca - ac, wc = ab - ba;
    keep_nearest((wa * a.z + wb * b.z + wc * c.z) * shear->shear.z / (wa + wb + wc), inside, first_slot, hit);
}

// Curved rays (Cao et al. 2010, section 3.1): slice each triangle with the arc's plane, z = 0, and
// meet the slice with the parabola y = sag x (1 - x).

INLINED Frame plane_of(const Arc *arc)
{
    float3 normal = cross(arc->chord, arc->side);
    float3 scaled = normal * (1.0f / norm_squared(normal));
    Frame dual = {cross(arc->side, scaled), cross(scaled, arc->chord), normal};
    return dual;
}

INLINED Points flattened(global const float8 *corner, float3 origin, const Frame *plane)
{
    float8 x = corner[0] - origin.x, y = corner[1] - origin.y, z = corner[2] - origin.z;
    Points points = {x * plane->x.x + y * plane->x.y + z * plane->x.z,
                     x * plane->y.x + y * plane->y.y + z * plane->y.z,
                     x * plane->z.x + y * plane->z.y + z * plane->z.z};
    return points;
}

INLINED Points one_of(int8 first, Points a, int8 second, Points b, Points c)
{
    Points points = {first ? a.x : second ? b.x : c.x, first ? a.y : second ? b.y : c.y,
                     first ? a.z : second ? b.z : c.z};
    return points;
}

// Where an edge passes through the plane, with its height above the parabola in z.
INLINED Points pierce(Points above, Points below, float sag)
{
    float8 share = above.z / (above.z - below.z);
    float8 x = above.x + (below.x - above.x) * share, y = above.y + (below.y - above.y) * share;
    Points points = {x, y, y - sag * x * (1.0f - x)};
    return points;
}

INLINED void meet_packet_curved(global const Packet *packet, const Arc *arc, const Frame *plane,
                                int first_slot, Hit *hit)
{
    Points a = flattened(packet->corners, arc->origin, plane);
    Points b = flattened(packet->corners + 3, arc->origin, plane);
    Points c = flattened(packet->corners + 6, arc->origin, plane);
    int8 a_up = a.z > 0.0f, b_up = b.z > 0.0f, c_up = c.z > 0.0f;
    int8 sliced = (a_up ^ b_up) | (b_up ^ c_up);
    if (!lane_mask(sliced))
        return;

    float sag = arc->sag;
    int8 ab_falls = a_up & ~b_up, bc_falls = b_up & ~c_up, ab_rises = b_up & ~a_up, bc_rises = c_up & ~b_up;
    Points from = pierce(one_of(ab_falls, a, bc_falls, b, c), one_of(ab_falls, b, bc_falls, c, a), sag);
    Points to = pierce(one_of(ab_rises, b, bc_rises, c, a), one_of(ab_rises, a, bc_rises, b, c), sag);

    // The height above the parabola is convex along the slice. Ends on opposite sides give one
    // crossing; ends that are both above give two if the slice dips below in between.
    float8 run = to.x - from.x, rise = to.y - from.y;
    float8 quadratic = run * sag, slope = rise - quadratic, offset = run * from.y - rise * from.x;
    float8 discriminant = slope * slope - 4.0f * quadratic * offset;
    int8 dips = (discriminant > 0.0f) & (2.0f * quadratic * from.x + slope < 0.0f)
              & (2.0f * quadratic * to.x + slope > 0.0f);
    int8 starts_above = from.z > 0.0f, ends_above = to.z > 0.0f;
    int8 goes_under = sliced & starts_above & (~ends_above | dips);
    int8 comes_over = sliced & ends_above & (~starts_above | dips);
    if (!lane_mask(goes_under | comes_over))
        return;

    float8 q = -0.5f * (slope + copysign(sqrt(greater8(discriminant, 0.0f)), slope));
    float8 low = lesser8(from.x, to.x), high = greater8(from.x, to.x);
    float8 near = lesser8(greater8(offset / q, low), high), far = lesser8(greater8(q / quadratic, low), high);
    int8 near_goes_under = as_int8(slope) < 0;
    keep_nearest(near, lane_mask(near_goes_under ? goes_under : comes_over), first_slot, hit);
    keep_nearest(far, lane_mask(near_goes_under ? comes_over : goes_under), first_slot, hit);
}

OUTLINED void meet_mesh_straight(const Scene *scene, global const Object *object, const Arc *arc,
                                 bool any_will_do, Hit *hit)
{
    global const Node *nodes = scene->nodes + object->first_node;
    Slabs slabs = slabs_of(arc, object->reach);
    Shear shear = shear_of(arc);
    Agenda agenda;
    Traversal traversal = largest(fabs(arc->origin)) > object->reach
                            ? start_traversal(&agenda)
                            : start_with_sweep(&agenda, nodes, &slabs, hit->at);
    Hit best = *hit;
    for (int leaf; (leaf = next_leaf(&traversal, nodes, &slabs, best.at)) >= 0;) {
        int packet = object->first_packet + leaf;
        meet_packet_straight(scene->packets + packet, &shear, 8 * packet, &best);
        prefetch(scene->shading[best.part].normals, 9);
        if (any_will_do && best.at < hit->at)
            break;
    }
    *hit = best;
}

OUTLINED void meet_mesh_curved(const Scene *scene, global const Object *object, const Arc *arc, Hit *hit)
{
    global const Node *nodes = scene->nodes + object->first_node;
    Slabs slabs = slabs_of(arc, object->reach);
    Agenda agenda;
    Traversal traversal = start_with_sweep(&agenda, nodes, &slabs, hit->at);
    Frame plane = plane_of(arc);
    Hit best = *hit;
    for (int leaf; (leaf = next_leaf(&traversal, nodes, &slabs, best.at)) >= 0;) {
        int packet = object->first_packet + leaf;
        meet_packet_curved(scene->packets + packet, arc, &plane, 8 * packet, &best);
        prefetch(scene->shading[best.part].normals, 9);
    }
    *hit = best;
}
