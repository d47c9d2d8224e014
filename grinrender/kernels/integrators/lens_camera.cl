// The rays of a camera with a real lens, interpolated in the table of integrators/lens_table.py.
//
// The lens is symmetric about its axis, so the table has only the film's points along +X, and for each the half of the
// exit pupil towards +Y, in polar coordinates that reach its rim. A node is a position, a weight and a direction.

#include "common/scene.cl"

INLINED bool has_lens(global const Camera *camera) { return camera->lens.nodes; }
INLINED bool lens_disperses(global const Camera *camera) { return camera->lens.counts.x > 1; }

// Within one colour. The nodes of the next ring follow directly.
INLINED float8 between_nodes(global const float8 *first, int2 strides, float3 fractions)
{
    float8 sides[2];
    for (int side = 0; side < 2; side++) {
        global const float8 *near = first + side * strides.x, *far = near + strides.y;
        sides[side] = mix(mix(near[0], near[1], fractions.z), mix(far[0], far[1], fractions.z), fractions.y);
    }
    return mix(sides[0], sides[1], fractions.x);
}

// `film` is in focal lengths from the axis, and `random` is 0 for the middle of the pupil. It returns the weight, which
// has the vignetting in it, and is 1 on average at the centre of the film.
OUTLINED float ray_through_lens(const Scene *scene, float2 film, float2 random, float3 *start, float3 *direction)
{
    global const LensTable *lens = &scene->settings->camera.lens;
    int4 counts = lens->counts;
    float radius = sqrt(dot(film, film)), turn = 2.0f * random.y - 1.0f;
    float4 place = (float4)(counts.x > 1 ? scene->tables[lens->bands + scene->band] : 0.0f,
                            (float3)(lesser(radius / lens->reach, 1.0f), fabs(turn), sqrt(random.x))
                                * convert_float3(counts.yzw - 1));
    int4 cell = max(min(convert_int4(place), counts - 2), (int4)(0));
    float4 fractions = place - convert_float4(cell);
    int3 strides = (int3)(counts.y * counts.z, counts.z, 1) * counts.w;
    global const float8 *first = (global const float8 *)(scene->tables + lens->nodes)
                               + cell.x * strides.x + cell.y * strides.y + cell.z * strides.z + cell.w;
    float8 node = between_nodes(first, strides.yz, fractions.yzw);
    if (counts.x > 1)
        node = mix(node, between_nodes(first + strides.x, strides.yz, fractions.yzw), fractions.x);

    float2 outward = radius > 0.0f ? film / radius : (float2)(1.0f, 0.0f);
    float2 around = (float2)(-outward.y, outward.x) * copysign(1.0f, turn);
    *start = (float3)(outward * node.s0 + around * node.s1, node.s2);
    *direction = (float3)(outward * node.s4 + around * node.s5, node.s6);
    return node.s3;
}
