// Through a piece of glass, by its maps alone.

#define MOST_TOTAL_REFLECTIONS 8
// A totally reflected ray is searched over the whole piece, and may go only a little way.
#define MORE_STEPS_AFTER_REFLECTION 2

// A ray inside, and the last place on it that is known to be so.
typedef struct {
    Phase start, here;
    float index;   // at its start
    float2 place;  // on the screen; the back map is not empty there
} Passage;

INLINED float index_in(global const Piece *piece, float3 point)
{
    return piece->index + dot(piece->gradient, point - piece->origin);
}

INLINED Phase moved_on(global const Piece *piece, const Passage *passage, float t)
{
    if (piece->is_graded)
        return follow_catenary(&passage->start, passage->index, piece->gradient, t);
    Phase phase = passage->start;
    phase.position += phase.momentum * t;
    phase.length += passage->index * t;
    return phase;
}

INLINED int2 pixel_at(float2 place)
{
    return convert_int2(floor(clamped3(place.xyy, -GUARD_BAND, GUARD_BAND).xy));
}

// Depth is never filtered: a blend of two surfaces is neither.
INLINED float depth_in(const Model *model, global const Piece *piece, int map, float2 place)
{
    return (*texel_of(model, piece, map, pixel_at(place))).w;
}

// Bilinear. Empty texels have no normal, and so no weight.
INLINED float3 normal_in(const Model *model, global const Piece *piece, int map, float2 place)
{
    int2 low = pixel_at(place - 0.5f);
    float2 f = place - 0.5f - convert_float2(low);
    float4 top = mix(*texel_of(model, piece, map, low), *texel_of(model, piece, map, low + (int2)(1, 0)), f.x);
    float4 bottom = mix(*texel_of(model, piece, map, low + (int2)(0, 1)), *texel_of(model, piece, map, low + 1), f.x);
    return unit(mix(top, bottom, f.y).xyz);
}

// The conservative binary search: the ray moves on by each halved step only if that leaves it inside. Returns
// how far it has got, and in y the last step.
INLINED float2 search(const Model *model, global const Piece *piece, Passage *passage, float2 range, int steps,
                      bool minds_front)
{
    float t = range.x, step = range.y - range.x;
    for (int i = 0; i < steps; i++) {
        step *= 0.5f;
        float4 point = projected(model->view, moved_on(piece, passage, t + step).position);
        float2 place = point.xy / point.w;
        bool is_inside = point.z > 0.0f && point.z < depth_in(model, piece, BACK_MAP, place);
        if (minds_front)
            is_inside &= point.z > depth_in(model, piece, FRONT_MAP, place);
        t += is_inside ? step : 0.0f;
        passage->place = is_inside ? place : passage->place;
    }
    passage->here = moved_on(piece, passage, t);
    return (float2)(t, step);
}

// How much longer the ray takes to the plane of the texel that it is at.
INLINED float time_to_texel(const Model *model, global const Piece *piece, const Passage *passage, int map)
{
    int2 pixel = pixel_at(passage->place);
    float4 texel = *texel_of(model, piece, map, pixel);
    float3 start, heading;
    sight_line(model->view, convert_float2(pixel) + 0.5f, &start, &heading);
    float speed = dot(texel.xyz, passage->here.momentum);
    return speed > 0.0f ? dot(texel.xyz, start + heading * texel.w - passage->here.position) / speed : INFINITY;
}

// Moves the ray to t, unless that is off the map.
INLINED void try_moving(const Model *model, global const Piece *piece, Passage *passage, int map, float t)
{
    Phase there = moved_on(piece, passage, t);
    float4 point = projected(model->view, there.position);
    if (point.z > 0.0f && depth_in(model, piece, map, point.xy / point.w) > 0.0f) {
        passage->here = there;
        passage->place = point.xy / point.w;
    }
}

// From the depth at which the back faces begin to that at which they end, as far as the piece reaches.
INLINED float2 search_range(const Model *model, global const Piece *piece, Passage *passage, float depth)
{
    float longest = piece->diameter / passage->index;
    float speed = greater(dot(passage->start.momentum, model->view->from_screen[2]), 1e-6f);
    float2 times = (model->depth_ranges[piece->back_tiles.x] - depth) / speed;
    if (piece->is_graded)
        return (float2)(0.0f, lesser(1.5f * times.y, 1.2f * longest));
    if (times.x > 0.0f)
        try_moving(model, piece, passage, BACK_MAP, times.x);
    return (float2)(passage->here.length > 0.0f ? times.x : 0.0f, lesser(times.y, longest));
}

// Moves the ray to where it meets the surface, and returns the outward normal there.
INLINED float3 find_exit(const Model *model, global const Piece *piece, Passage *passage, float depth, bool was_reflected)
{
    float2 range = was_reflected ? (float2)(0.0f, piece->diameter / passage->index) : search_range(model, piece, passage, depth);
    int steps = model->view->steps + was_reflected * MORE_STEPS_AFTER_REFLECTION;
    float2 found = search(model, piece, passage, range, steps, was_reflected);
    // What is left of the last step is taken to the surface's own plane.
    float back = time_to_texel(model, piece, passage, BACK_MAP);
    float front = was_reflected ? time_to_texel(model, piece, passage, FRONT_MAP) : INFINITY;
    int map = front < back ? FRONT_MAP : BACK_MAP;
    try_moving(model, piece, passage, map, found.x + within(lesser(front, back), 0.0f, found.y));
    return normal_in(model, piece, map, passage->place);
}

// Wyman's (2005): between the thickness along the view and that along the normal, by the two angles.
INLINED float3 estimate_exit(const Model *model, global const Piece *piece, Passage *passage, float3 heading,
                             const Fragment *fragment, float along_normal)
{
    float along_view = (depth_in(model, piece, BACK_MAP, passage->place) - fragment->depth) * norm(heading);
    float incident = acos(lesser(-dot(unit(heading), fragment->normal), 1.0f));
    float inside = acos(lesser(-dot(passage->start.momentum, fragment->normal) / passage->index, 1.0f));
    float distance = mix(along_normal, along_view, incident > 0.01f ? inside / incident : 1.0f / passage->index);
    Phase end = moved_on(piece, passage, distance / passage->index);
    float4 point = projected(model->view, end.position);
    passage->here = end;
    if (point.z > 0.0f && depth_in(model, piece, BACK_MAP, point.xy / point.w) > 0.0f)
        return normal_in(model, piece, BACK_MAP, point.xy / point.w);
    // Off the map, the ray is taken to leave by the silhouette.
    return unit(end.momentum - unit(heading) * dot(end.momentum, unit(heading)));
}

// Snell's law, with the normal against the ray. Past the critical angle the ray runs along the surface. The w
// is the cosine of the new angle, or its square if that is negative.
INLINED float4 refracted(float3 direction, float3 normal, float ratio)
{
    float cos_in = -dot(direction, normal), cos2_out = 1.0f - ratio * ratio * (1.0f - cos_in * cos_in);
    float cos_out = safe_sqrt(cos2_out);
    return (float4)(unit(direction * ratio + normal * (ratio * cos_in - cos_out)), cos2_out < 0.0f ? cos2_out : cos_out);
}

// A sample at the silhouette may lie in a pixel whose centre is outside it. It starts from the next pixel in.
INLINED bool find_own_texel(const Model *model, global const Piece *piece, float2 *place)
{
    for (int i = 0; i < 9; i++) {
        float2 tried = *place + (float2)((i + 1) % 3 - 1, (i / 3 + 1) % 3 - 1);
        if (depth_in(model, piece, BACK_MAP, tried) > 0.0f) {
            *place = tried;
            return true;
        }
    }
    return false;
}

// From inside the first surface to outside the last. The momentum that it returns is of unit length.
INLINED Phase cross_glass(const Model *model, int triangle, const Fragment *fragment, float2 place, float3 heading,
                          float3 direction)
{
    int4 face = model->faces[triangle];
    global const Piece *piece = model->pieces + face.w;
    Phase phase = {fragment->point, direction, 0.0f, 0.0f};
    if (model->view->method == PREVIEW_ONE_INTERFACE || piece->map_size.x == 0)
        return phase;
    if (!find_own_texel(model, piece, &place)) {
        // A part that is thinner than a pixel is taken to be the same behind as in front.
        phase.momentum = refracted(direction, -mirrored(fragment->normal, unit(heading)), index_in(piece, phase.position)).xyz;
        return phase;
    }

    Passage passage = {.place = place};
    for (int reflections = 0; reflections <= MOST_TOTAL_REFLECTIONS; reflections++) {
        passage.index = index_in(piece, phase.position);
        phase.momentum = direction * passage.index;
        passage.start = passage.here = phase;
        float3 normal;
        if (model->view->method == PREVIEW_WYMAN) {
            global const float *own = model->thicknesses;
            float thickness = dot((float3)(own[face.x], own[face.y], own[face.z]), fragment->weights);
            normal = estimate_exit(model, piece, &passage, heading, fragment, thickness);
        } else {
            normal = find_exit(model, piece, &passage, fragment->depth, reflections > 0);
        }
        phase = passage.here;
        direction = unit(phase.momentum);
        // Where the map is wrong about the surface, the ray may already be facing out of it.
        float4 onward = dot(direction, normal) <= 0.0f ? (float4)(direction, 1.0f)
                                                       : refracted(direction, -normal, index_in(piece, phase.position));
        phase.momentum = onward.xyz;
        if (onward.w >= 0.0f || !model->view->total_reflection)
            break;
        direction = mirrored(direction, normal);
    }
    return phase;
}
