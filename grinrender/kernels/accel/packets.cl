// Packet traversal, for coherent rays such as the samples of a pixel, even after several refractions.
//
// A packet goes through the BVH once, as a tube that holds all its arcs. The few triangles that touch the tube are then
// tested against eight arcs at a time. Each arc gets the very hit that it would get alone.

#include "accel/streams.cl"

// Fewer rays would leave most lanes empty, and are cheaper in a stream.
#define FEWEST_IN_PACKET 4
// A tube that touches more triangles is too wide to pay, and its rays go in a stream.
#define MOST_CANDIDATES 120
// The search for packets ends when this many have failed.
#define MOST_FAILED_PACKETS 3

// Its radius at u is `radius + flare u`.
typedef struct {
    Arc axis;
    float radius, flare;
    float end;  // the largest u at which any of its arcs can hit the mesh
} Tube;

// Of a sphere around its origin that holds it: a little more than √3 times its largest coordinate.
INLINED float radius_of(global const Object *mesh) { return 1.75f * mesh->reach; }

INLINED float farthest_possible_hit(global const Object *mesh, const Arc *arc, float limit)
{
    if (is_curved(arc))
        return limit;
    float length2 = norm_squared(arc->chord), length = sqrt(length2);
    return lesser(limit, (radius_of(mesh) * length - dot(arc->origin, arc->chord)) / length2);
}

INLINED float3 bulge_of(const Arc *arc) { return arc->side * arc->sag; }

INLINED bool are_tested_alike(const MeshQuery *a, const MeshQuery *b)
{
    return a->mesh == b->mesh
        && (is_curved(&a->arc) ? is_curved(&b->arc)
                               : !is_curved(&b->arc) && a->view.shear.axes.z == b->view.shear.axes.z);
}

// Moves the first query and its companions to `packet`. Returns their number, and the tube around them.
INLINED int gather_packet(MeshQuery **queries, int count, MeshQuery **packet, Tube *tube)
{
    const MeshQuery *leader = queries[0];
    global const Object *mesh = leader->mesh;
    bool curves = is_curved(&leader->arc);
    float end = farthest_possible_hit(mesh, &leader->arc, leader->hit.at), size = largest(fabs(leader->arc.chord));
    float8 own = (float8)(leader->arc.origin, 0.0f, leader->arc.chord, 0.0f), low = own, high = own;
    // A candidate costs a curved arc twice as much.
    float grain = curves ? 0.5f * mesh->grain : mesh->grain;
    float8 room = (float8)((float4)(grain), (float4)(lesser(2.0f * grain / fabs(end), 0.03f * size)));
    float3 own_bulge = bulge_of(&leader->arc), low_bulge = own_bulge, high_bulge = own_bulge;
    float limit = 0.0f;
    int members = 0, others = 0;
    for (int i = 0; i < count; i++) {
        MeshQuery *query = queries[i];
        float8 place = (float8)(query->arc.origin, 0.0f, query->arc.chord, 0.0f);
        if (i > 0 && !(lane_mask(fabs(place - own) <= room) == 255 && are_tested_alike(query, leader))) {
            queries[others++] = query;
            continue;
        }
        packet[members++] = query;
        low = lesser8(low, place), high = greater8(high, place);
        limit = greater(limit, query->hit.at);
        if (curves) {
            float3 bulge = bulge_of(&query->arc);
            low_bulge = LESSER(low_bulge, bulge), high_bulge = GREATER(high_bulge, bulge);
        }
    }
    float8 middle = 0.5f * (low + high), spread = 0.5f * (high - low);
    tube->axis = straight_arc(middle.s012, middle.s456);
    tube->radius = norm(spread.s012) + 4.0f * ROUNDING * (largest(fabs(middle.s012)) + mesh->reach);
    tube->flare = norm(spread.s456);
    if (curves) {
        float3 bulge = 0.5f * (low_bulge + high_bulge);
        tube->axis.sag = norm(bulge) + FLT_MIN;
        tube->axis.side = bulge / tube->axis.sag;
        tube->flare += 0.5f * norm(high_bulge - low_bulge);
        tube->end = limit;
    } else {
        float length = norm(middle.s456);
        float farthest = radius_of(mesh) + tube->radius - dot(middle.s012, middle.s456) / length;
        tube->end = lesser(limit, greater(farthest, 0.0f) / (length - tube->flare));
    }
    return members;
}

// Lists the slots of the triangles that may touch a tube. Returns their number, or -1 if they are too many.
INLINED int find_candidates(const Scene *scene, global const Object *mesh, const Tube *tube, int *slots)
{
    float widest = tube->radius + tube->flare * tube->end;
    StreamRay ray = {slabs_in(mesh, &tube->axis, widest), tube->end, scene->nodes + mesh->first_node};
    int leaves[MOST_STREAMED + 8], leaf_count = traverse_stream(&ray, 1, leaves), count = 0;
    if (leaf_count < 0)
        return -1;

    // In this frame x is u, give or take `slack`.
    float inverse = rsqrt(norm_squared(tube->axis.chord)), sag = is_curved(&tube->axis) ? tube->axis.sag : 0.0f;
    Frame around = frame_around(tube->axis.chord * inverse), frame = {around.z * inverse, around.x, around.y};
    Planes planes = plane_in_every_lane(tube->axis.origin, &frame);
    float3 bulge = into_frame(frame, bulge_of(&tube->axis));
    float slack = 0.25f * fabs(bulge.x) + widest * inverse;
    for (int i = 0; i < leaf_count; i++) {
        int block = mesh->first_block + leaves[i];
        Triangles t = flattened(whole_block(scene->blocks + block, WORLD_AXES), &planes);
        float8 first = LOWEST(t, x), last = HIGHEST(t, x), room = tube->radius + tube->flare * (last + slack);
        if (sag > 0.0f) {
            // Straighten the tube. A triangle is then bent, but by no more than the room that is added.
#define STRAIGHTEN(p) (p.y -= bulge.y * p.x * (1.0f - p.x), p.z -= bulge.z * p.x * (1.0f - p.x))
            STRAIGHTEN(t.a), STRAIGHTEN(t.b), STRAIGHTEN(t.c);
            room += sag * (slack * (1.5f + slack) + 0.3f * (last - first) * (last - first));
        }
        int8 touching = (last >= -slack) & (first <= tube->end + slack) & (LOWEST(t, y) <= room)
                      & (HIGHEST(t, y) >= -room) & (LOWEST(t, z) <= room) & (HIGHEST(t, z) >= -room);
        count += list_lanes(slots + count, (int8)(8 * block), lane_mask(touching));
        if (count > MOST_CANDIDATES)
            return -1;
    }
    return count;
}

INLINED void keep_nearer(float8 at, int slot, float8 *nearest, int8 *slots)
{
    int8 is_nearer = (at < *nearest) | ((at == *nearest) & (slot < *slots));
    *slots = is_nearer ? slot : *slots;
    *nearest = lesser8(at, *nearest);
}

OUTLINED void intersect_candidates(const Scene *scene, MeshQuery **eight, const int *candidates, int count)
{
    float8 nearest = EACH(hit.at), at;
    int8 slots = 0;
    if (is_curved(&eight[0]->arc)) {
        Planes planes = {ACROSS(arc.origin), ACROSS(view.plane.x), ACROSS(view.plane.y), ACROSS(view.plane.z)};
        float8 sag = EACH(arc.sag);
        for (int i = 0; i < count; i++) {
            if (intersect_curved(flattened(one_triangle(corners_in(scene, candidates[i]), WORLD_AXES), &planes), sag,
                                 &at))
                keep_nearer(at, candidates[i], &nearest, &slots);
        }
    } else {
        Points origin = ACROSS(view.shear.origin), shear = ACROSS(view.shear.shear);
        int3 axes = eight[0]->view.shear.axes;
        for (int i = 0; i < count; i++) {
            Triangles triangle = one_triangle(corners_in(scene, candidates[i]), axes);
            if (intersect_straight(sheared(triangle, origin, shear), shear.z, &at))
                keep_nearer(at, candidates[i], &nearest, &slots);
        }
    }
    Lanes found = {nearest}, parts = {as_float8(slots)};
    for (int lane = 0; lane < 8; lane++) {
        eight[lane]->hit.at = found.lane[lane];
        eight[lane]->hit.primitive = as_int(parts.lane[lane]);
    }
}

// Whether it was worth doing.
INLINED bool intersect_packet(const Scene *scene, MeshQuery **packet, int members, const Tube *tube)
{
    int candidates[MOST_CANDIDATES + 8], count = find_candidates(scene, packet[0]->mesh, tube, candidates);
    if (count <= 0)
        return count == 0;
    fill_eight(packet, members);
    for (int i = 0; i < members; i += 8)
        intersect_candidates(scene, packet + i, candidates, count);
    return true;
}

OUTLINED void intersect_mesh_wavefront(const Scene *scene, MeshQuery *queries, int count)
{
    MeshQuery *waiting[WAVEFRONT_SIZE], *packet[WAVEFRONT_SIZE + 7], *apart[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++)
        waiting[i] = queries + i;
    int apart_count = 0;
    for (int failures = 0; count >= FEWEST_IN_PACKET && failures < MOST_FAILED_PACKETS;) {
        Tube tube;
        int members = gather_packet(waiting, count, packet, &tube);
        count -= members;
        if (members >= FEWEST_IN_PACKET && intersect_packet(scene, packet, members, &tube))
            continue;
        for (int i = 0; i < members; i++)
            apart[apart_count++] = packet[i];
        failures++;
    }
    for (int i = 0; i < count; i++)
        apart[apart_count++] = waiting[i];
    if (apart_count > 0)
        intersect_mesh_stream(scene, apart, apart_count);
}
