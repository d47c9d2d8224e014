// Eight rays through a piece of glass, by its maps alone.

#include "media/curves.cl"
#include "preview/maps.cl"
#include "preview/vectors.cl"

// Bounds the loop. A ray that is still inside then leaves along the surface.
#define MOST_TOTAL_REFLECTIONS 8
// A totally reflected ray is searched over the whole piece, and may go only a little way.
#define MORE_STEPS_AFTER_REFLECTION 2

typedef struct {
    Vectors position, momentum;
    float8 length;
} Rays;

// Rays inside glass. `places` has the pixels and depths at which they are last known to be inside; the back
// map is not empty there.
typedef struct {
    global const View *view;
    global const Piece *piece;
    global const float4 *maps;
    Rays start;
    float8 index;  // at the start
    Vectors places;
} Passage;

INLINED float8 indices_in(global const Piece *piece, Vectors points)
{
    return piece->index - dot(piece->gradient, piece->origin) + dots_with(points, piece->gradient);
}

OUTLINED void bend_on(const Passage *passage, const Lanes *times, Rays *rays)
{
    Lanes indices = {passage->index}, lengths = {passage->start.length};
    for (int i = 0; i < 8; i++) {
        RaySample sample = {lane_of(&passage->start.position, i), lane_of(&passage->start.momentum, i),
                            lengths.lane[i]};
        sample = follow_catenary(&sample, indices.lane[i], passage->piece->gradient, times->lane[i]);
        set_lane(&rays->position, i, sample.position);
        set_lane(&rays->momentum, i, sample.momentum);
        lengths.lane[i] = sample.length;
    }
    rays->length = lengths.all;
}

INLINED Rays moved_on(const Passage *passage, float8 t)
{
    Rays start = passage->start;
    if (!passage->piece->is_graded)
        return (Rays){moved(start.position, start.momentum, t), start.momentum, start.length + passage->index * t};
    Lanes times = {t};
    Rays rays;
    bend_on(passage, &times, &rays);
    return rays;
}

// Equal steps along a ray are unequal on the screen, so each is projected.
INLINED Vectors places_after(const Passage *passage, float8 t)
{
    global const float4 *m = passage->view->to_screen;
    Vectors p = moved_on(passage, t).position;
    float8 depth = p.x * m[0].z + p.y * m[1].z + p.z * m[2].z;
    float8 scale = passage->view->is_parallel ? (float8)(1.0f) : 1.0f / depth;
    return (Vectors){(p.x * m[0].x + p.y * m[1].x + p.z * m[2].x + m[3].x) * scale,
                     (p.x * m[0].y + p.y * m[1].y + p.z * m[2].y + m[3].y) * scale, depth};
}

// As `texel_of`. `maps` is -1 in the lanes that want the front map, and 0 in the others.
INLINED int8 texels_at(global const Piece *piece, int8 maps, float8 x, float8 y, int spare)
{
    int2 size = piece->map_size;
    int8 column = convert_int8(lesser8(greater8(x - (float)piece->map_corner.x, 0.0f), (float)(size.x - 1 - spare)));
    int8 row = convert_int8(lesser8(greater8(y - (float)piece->map_corner.y, 0.0f), (float)(size.y - 1 - spare)));
    return (row + (maps & size.y)) * size.x + column;
}

// Depth is never filtered: a blend of two surfaces is neither.
INLINED float8 depths_at(const Passage *passage, int8 maps, Vectors places)
{
    return depths_of(passage->maps, texels_at(passage->piece, maps, places.x, places.y, 0));
}

// Bilinear. Empty texels have no normal, and so no weight.
INLINED Vectors normals_at(const Passage *passage, int8 maps, Vectors places)
{
    float8 x = places.x - 0.5f, y = places.y - 0.5f;
    Lanes across = {x - floor(x)}, down = {y - floor(y)};
    Lanes texels = {as_float8(texels_at(passage->piece, maps, x, y, 1))};
    Vectors normals;
    for (int i = 0; i < 8; i++) {
        global const float4 *top = passage->maps + as_int(texels.lane[i]), *bottom = top + passage->piece->map_size.x;
        float f = across.lane[i];
        set_lane(&normals, i, mix(mix(top[0], top[1], f), mix(bottom[0], bottom[1], f), down.lane[i]).xyz);
    }
    return units(normals);
}

// Moves the rays from `t` to `goal`, unless that is off their maps.
INLINED float8 try_moving(Passage *passage, int8 maps, float8 t, float8 goal)
{
    Vectors places = places_after(passage, goal);
    int8 is_on_map = (places.z > 0.0f) & (depths_at(passage, maps, places) > 0.0f);
    passage->places = chosen(is_on_map, places, passage->places);
    return is_on_map ? goal : t;
}

// The conservative binary search: a ray moves on by each halved step only if that leaves it inside.
INLINED float8 search(Passage *passage, float8 t, float8 *step, bool was_reflected)
{
    for (int i = passage->view->steps + was_reflected * MORE_STEPS_AFTER_REFLECTION; i > 0; i--) {
        *step *= 0.5f;
        Vectors places = places_after(passage, t + *step);
        int8 is_inside = (places.z > 0.0f) & (places.z < depths_at(passage, 0, places));
        if (was_reflected)
            is_inside &= places.z > depths_at(passage, -1, places);
        t += is_inside ? *step : 0.0f;
        passage->places = chosen(is_inside, places, passage->places);
    }
    return t;
}

// How much longer the rays take to the planes of the texels that they are at.
INLINED float8 times_to_texels(const Passage *passage, Rays here, int map)
{
    global const View *view = passage->view;
    Lanes texels = {as_float8(texels_at(passage->piece, -map, passage->places.x, passage->places.y, 0))}, depths;
    Vectors normals;
    for (int i = 0; i < 8; i++) {
        float4 texel = passage->maps[as_int(texels.lane[i])];
        set_lane(&normals, i, texel.xyz);
        depths.lane[i] = texel.w;
    }
    float8 aside = (floor(passage->places.x) + (0.5f - view->centre.x)) * dots_with(normals, view->from_screen[0])
                 + (floor(passage->places.y) + (0.5f - view->centre.y)) * dots_with(normals, view->from_screen[1]);
    float8 plane = depths.all * dots_with(normals, view->from_screen[2])
                 + (view->is_parallel ? aside : aside * depths.all);
    float8 speed = dots(normals, here.momentum);
    return speed > 0.0f ? (plane - dots(normals, here.position)) / speed : INFINITY;
}

// The times at which the rays hit the surface, and its outward normals there. A first search runs over the
// depths of the back faces.
INLINED float8 find_exits(Passage *passage, float2 depth_range, bool was_reflected, Vectors *normals)
{
    float8 t = 0.0f, last = passage->piece->diameter / passage->index;
    if (!was_reflected) {
        float8 depth = passage->places.z;
        float8 slowness = 1.0f / greater8(dots_with(passage->start.momentum, passage->view->from_screen[2]), 1e-6f);
        last = lesser8((depth_range.y - depth) * slowness, last);
        // A curve may take longer than its tangent.
        if (passage->piece->is_graded)
            last *= 1.5f;
        else
            t = try_moving(passage, 0, t, lesser8(greater8((depth_range.x - depth) * slowness, 0.0f), last));
    }
    float8 step = greater8(last - t, 0.0f);
    t = search(passage, t, &step, was_reflected);

    // What is left of the last step is taken to the surface's own plane.
    Rays here = moved_on(passage, t);
    float8 back = times_to_texels(passage, here, BACK_MAP);
    float8 front = was_reflected ? times_to_texels(passage, here, FRONT_MAP) : (float8)(INFINITY);
    int8 maps = front < back;
    t = try_moving(passage, maps, t, t + lesser8(greater8(lesser8(front, back), 0.0f), step));
    *normals = normals_at(passage, maps, passage->places);
    return t;
}

// Where eight sight lines enter the glass.
typedef struct {
    Vectors points, normals, sights, places;
    Lanes thicknesses;  // along the normal, for Wyman's estimate
} Entries;

// Wyman's (2005): between the thickness along the view and that along the normal, by the two angles.
INLINED float8 estimate_exits(Passage *passage, const Entries *entries, Vectors *normals)
{
    float8 along_view = (depths_at(passage, 0, passage->places) - passage->places.z)
                      / dots_with(entries->sights, passage->view->from_screen[2]);
    float8 outside = acos(lesser8(-dots(entries->sights, entries->normals), 1.0f));
    float8 inside = acos(lesser8(-dots(passage->start.momentum, entries->normals) / passage->index, 1.0f));
    float8 fraction = outside > 0.01f ? inside / outside : 1.0f / passage->index;
    float8 t = (along_view * fraction + entries->thicknesses.all * (1.0f - fraction)) / passage->index;
    int8 is_on_map = try_moving(passage, 0, -1.0f, t) >= 0.0f;
    // Off the map, a ray is taken to leave by the silhouette.
    Vectors aside = moved(passage->start.momentum, entries->sights, -dots(passage->start.momentum, entries->sights));
    aside = chosen(dots(aside, aside) > 0.0f, units(aside), entries->sights);
    *normals = chosen(is_on_map, normals_at(passage, 0, passage->places), aside);
    return t;
}

// Snell's law. Past the critical angle a ray runs along the surface, and the square of its cosine is negative.
INLINED Vectors refracted(Vectors ways, Vectors normals, float8 ratios, float8 *cosines2)
{
    float8 along = dots(ways, normals);
    *cosines2 = 1.0f - ratios * ratios * (1.0f - along * along);
    float8 onward = copysign(sqrt(greater8(*cosines2, 0.0f)), along);
    return units(moved(scaled(ways, ratios), normals, onward - ratios * along));
}

// From inside the first surface to outside the last. The rays come and go with momenta of unit length.
INLINED Rays cross_glass(const Model *model, global const Piece *piece, const Entries *entries, Rays rays)
{
    Passage passage = {model->view, piece, model->maps + piece->first_texel, rays, 0.0f, entries->places};
    // A part that is thinner than a pixel has no texel. It is taken to be the same behind as in front.
    int8 is_inside = -1, is_thin = depths_at(&passage, 0, passage.places) == 0.0f;
    for (int reflections = 0; reflections <= MOST_TOTAL_REFLECTIONS && lane_mask(is_inside); reflections++) {
        passage.index = indices_in(piece, passage.start.position);
        passage.start.momentum = scaled(passage.start.momentum, passage.index);
        Vectors normals;
        float8 t = model->view->method == PREVIEW_WYMAN
                 ? estimate_exits(&passage, entries, &normals)
                 : find_exits(&passage, model->depth_ranges[piece->back_tiles.x], reflections > 0, &normals);
        normals = chosen(is_thin, all_mirrored(entries->normals, entries->sights), normals);
        Rays here = moved_on(&passage, is_thin ? 0.0f : t);

        // Where the map is wrong about the surface, a ray may already be facing out of it.
        Vectors ways = units(here.momentum);
        int8 is_out = dots(ways, normals) <= 0.0f;
        float8 cosines2;
        Vectors onward = chosen(is_out, ways, refracted(ways, normals, indices_in(piece, here.position), &cosines2));
        rays = (Rays){chosen(is_inside, here.position, rays.position), chosen(is_inside, onward, rays.momentum),
                      is_inside ? here.length : rays.length};
        is_inside &= (cosines2 < 0.0f) & ~(is_out | is_thin) & (int8)(model->view->total_reflection ? -1 : 0);
        passage.start = (Rays){here.position, all_mirrored(ways, normals), here.length};
    }
    return rays;
}
