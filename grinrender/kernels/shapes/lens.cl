// A lens of radius 1 about the Y axis. Its primitives are the front and the back face, the flat flanges around them,
// and the wall, which is ROUND_FACE.
//
// With q = x² + z², a face is the surface c (q + e s²) = 2 s, where s is y less the vertex and the aspheric terms, c is
// the curvature and e is 1 plus the conic constant. Unlike the usual formula for the sag, this has no square root, and
// so holds up to the rim of a hemisphere. Where c e s > 1 it is the far side of the conic, which is no part of a face.

#include "shapes/annulus.cl"
#include "shapes/quadric.cl"
#include "shapes/shape.cl"

#define FIRST_FLANGE 2
// Along the part of an arc that is in a face's box. Two crossings between neighbouring points both go unseen, so a ray
// that grazes a face by less than about 1/2000 of its radius misses it.
#define FACE_POINTS 32

INLINED global const LensFace *lens_face(const Scene *scene, global const Object *object, int primitive)
{
    return &SHAPE_PARAMETERS(LensParameters, object)->front + primitive % 2;
}

// The sum of the aspheric terms, and its derivative by q. Beyond the rim, where it would soar, it is linear in q.
#define DEFINE_ASPHERIC_SAG(name, Type) \
    INLINED Type name(global const LensFace *face, Type q, Type *slope) \
    { \
        Type inside = LESSER(q, (Type)(square(face->rim))), sum = 0.0f; \
        *slope = 0.0f; \
        for (int i = face->terms - 1; i >= 0; i--) { \
            sum = sum * inside + face->aspheric[i]; \
            *slope = *slope * inside + (i + 2) * face->aspheric[i]; \
        } \
        *slope *= inside; \
        sum = sum * inside * inside + *slope * (q - inside); \
        *slope += face->quadratic; \
        return sum + face->quadratic * q; \
    }
DEFINE_ASPHERIC_SAG(aspheric_sag, float)
DEFINE_ASPHERIC_SAG(aspheric_sags, float8)

// Half of c (q + e s²) - 2 s in w, and its gradient, whose y is negative on the face.
INLINED float4 face_equation(global const LensFace *face, float3 p)
{
    float q = dot(p.xz, p.xz), slope, s = p.y - face->vertex - aspheric_sag(face, q, &slope);
    float upward = face->curvature * face->conic * s - 1.0f, outward = face->curvature - 2.0f * slope * upward;
    return (float4)(p.x * outward, upward, p.z * outward, 0.5f * face->curvature * (q + face->conic * s * s) - s);
}

INLINED float face_level(global const LensFace *face, float q)
{
    q = lesser(q, square(face->rim));
    float slope, root = safe_sqrt(1.0f - face->conic * square(face->curvature) * q);
    return face->vertex + face->curvature * q / (1.0f + root) + aspheric_sag(face, q, &slope);
}

// The crossing of the line start + velocity w + bend w² between two values of w: Newton's method, kept in its bracket.
INLINED float face_root(global const LensFace *face, float3 start, float3 velocity, float3 bend, float2 bracket,
                        bool starts_positive)
{
    float w = 0.5f * (bracket.x + bracket.y), least = 0.25f * ROUNDING * rsqrt(norm_squared(velocity));
    for (int i = 0; i < 24; i++) {
        float4 equation = face_equation(face, start + (velocity + bend * w) * w);
        bracket = (equation.w > 0.0f) == starts_positive ? (float2)(w, bracket.y) : (float2)(bracket.x, w);
        float next = w - equation.w / dot(equation.xyz, velocity + bend * (2.0f * w)), before = w;
        w = next >= bracket.x && next <= bracket.y ? next : 0.5f * (bracket.x + bracket.y);
        if (fabs(w - before) <= least)
            break;
    }
    return w;
}

INLINED void intersect_face(global const LensFace *face, float hole, const Arc *arc, int primitive, bool entries_only,
                            Hit *hit)
{
    float3 bend = -arc->side * arc->sag;
    // An arc strays from its chord by a quarter of its sag.
    float3 padding = 4.0f * ROUNDING * (1.0f + fabs(arc->origin)) + 0.26f * fabs(bend);
    float3 inverse = 1.0f / copysign(GREATER(fabs(arc->chord), (float3)(1e-20f)), arc->chord);
    float3 a = ((float3)(-face->rim, face->low, -face->rim) - padding - arc->origin) * inverse;
    float3 b = ((float3)(face->rim, face->high, face->rim) + padding - arc->origin) * inverse;
    float entry = greater(largest(LESSER(a, b)), 0.0f), exit = lesser(smallest(GREATER(a, b)), hit->at);
    if (!(entry < exit))
        return;

    float3 start = arc_point(arc, entry), velocity = arc_tangent(arc, entry);
    float spacing = (exit - entry) / (FACE_POINTS - 1);
    uint positive = 0;
    for (int first = 0; first < FACE_POINTS; first += 8) {
        float8 w = ((float8)(0, 1, 2, 3, 4, 5, 6, 7) + (float)first) * spacing, slopes;
        float8 x = start.x + (velocity.x + bend.x * w) * w, z = start.z + (velocity.z + bend.z * w) * w;
        float8 q = x * x + z * z;
        float8 s = start.y - face->vertex + (velocity.y + bend.y * w) * w - aspheric_sags(face, q, &slopes);
        positive |= lane_mask(0.5f * face->curvature * (q + face->conic * s * s) > s) << first;
    }
    // The equation is positive below a face, which is outside the front and inside the back.
    uint wanted = !entries_only ? ~0u : primitive == 0 ? positive : ~positive;
    for (uint changes = (positive ^ positive >> 1) & wanted & ~0u >> 1; changes; changes &= changes - 1) {
        int before = first_lane(changes);
        float w = face_root(face, start, velocity, bend, (float2)(before, before + 1) * spacing,
                            positive >> before & 1);
        float3 point = start + (velocity + bend * w) * w;
        float q = dot(point.xz, point.xz);
        bool is_within_rim = q <= face->rim * (face->rim + rim_tolerance(arc)) && q >= square(hole);
        if (is_within_rim && face_equation(face, point).y <= 64.0f * ROUNDING && entry + w > 0.0f) {
            if (entry + w < hit->at)
                hit->at = entry + w, hit->primitive = primitive;
            return;
        }
    }
}

OUTLINED_ON_CPU Hit intersect_lens(global const LensParameters *lens, Arc arc, float limit)
{
    Hit hit = no_hit_before(limit);
    // A hole has no wall, so a ray that comes in by it must get out again.
    bool is_outside = starts_outside_cylinder(&arc, lens->front.low, lens->back.high) || lens->hole > 0.0f;
    for (int side = 0; side < 2; side++) {
        global const LensFace *face = &lens->front + side;
        if (face->rim > 0.0f)
            intersect_face(face, lens->hole, &arc, side, is_outside, &hit);
        if (face->rim < 1.0f)
            intersect_annulus(&arc, face->edge, greater(face->rim, lens->hole), is_outside * (2 * side - 1),
                              FIRST_FLANGE + side, &hit);
    }
    // The wall is a cylinder's, stretched along Y.
    float middle = 0.5f * (lens->front.edge + lens->back.edge);
    float stretch = 1.0f / (lens->back.edge - middle + ROUNDING * (1.0f + fabs(arc.origin.y)));
    arc.origin.y = (arc.origin.y - middle) * stretch, arc.chord.y *= stretch, arc.side.y *= stretch;
    intersect_round(&arc, (float3)(1.0f, 0.0f, 1.0f), is_outside, &hit);
    return hit;
}

INLINED Hit lens_intersect(const Scene *scene, global const Object *object, const Arc *arc, float limit, bool any_hit)
{
    return intersect_lens(SHAPE_PARAMETERS(LensParameters, object), *arc, limit);
}

INLINED float3 lens_normal(const Scene *scene, global const Object *object, int primitive, float3 p_local)
{
    if (primitive == ROUND_FACE)
        return (float3)(p_local.x, 0.0f, p_local.z);
    float3 downward = primitive < FIRST_FLANGE ? face_equation(lens_face(scene, object, primitive), p_local).xyz
                                               : (float3)(0.0f, -1.0f, 0.0f);
    return primitive % 2 ? -downward : downward;
}

OUTLINED void lens_surface(const Scene *scene, global const Object *object, float3 point, Surface *surface)
{
    int primitive = surface->primitive;
    global const LensFace *face = lens_face(scene, object, primitive);
    float3 p = surface->p_local, sizes = fabs(p);
    sizes.y = primitive < FIRST_FLANGE ? greater(sizes.y, face->size) : sizes.y;
    float3 error = rounding_error_at(object, point, sizes), margins = 1.0f - inside_edges(object, error);
    float radius = sqrt(dot(p.xz, p.xz)), margin = greater(margins.x, margins.z);
    if (primitive == ROUND_FACE) {
        float low = face[0].edge + margins.y, high = face[1].edge - margins.y;
        p = (float3)(p.x / radius, low < high ? clamped(p.y, low, high) : 0.5f * (low + high), p.z / radius);
    } else if (primitive >= FIRST_FLANGE) {
        p.xz *= radius > 1.0f - margin ? (1.0f - margin) / radius : 1.0f;
        p.y = face->edge;
    } else {
        p.xz *= lesser((face->rim - margin) / radius, 1.0f);
        float4 equation = face_equation(face, p);
        p -= equation.xyz * (equation.w / norm_squared(equation.xyz));
    }
    set_exact_surface(object, p, lens_normal(scene, object, primitive, p), error, surface);
    surface->is_rim = primitive == ROUND_FACE || (primitive >= FIRST_FLANGE && face->rim > 0.0f);
    if (measures_path_difference(scene))
        surface->is_far_from_edges = primitive != ROUND_FACE && radius < 0.99f
                                  && fabs(radius - face->rim) > 0.01f * radius;
}

INLINED float2 lens_uv(const Scene *scene, const Surface *surface)
{
    float3 p = surface->p_local;
    if (surface->primitive != ROUND_FACE)
        return 0.5f + 0.5f * (float2)(p.x, surface->primitive % 2 ? -p.z : p.z);
    global const LensFace *faces = lens_face(scene, scene->objects + surface->object, 0);
    return (float2)(0.5f + 0.5f * atan2pi(p.x, p.z), (p.y - faces[0].edge) / (faces[1].edge - faces[0].edge + 1e-20f));
}

INLINED float3 lens_sample(const Scene *scene, global const Light *light, float3 viewer, float2 random, int *primitive)
{
    float first = random.x;
    *primitive = sample_primitive(scene, light, &first);
    global const LensFace *face = lens_face(scene, scene->objects + light->object, *primitive);
    float2 around = on_circle(random.y);
    if (*primitive == ROUND_FACE)
        return (float3)(around.x, mix(face[0].edge, face[1].edge, first), around.y);
    float q = mix(square(face->rim), 1.0f, first);
    if (*primitive < FIRST_FLANGE) {
        int ring = min((int)(first * LENS_RINGS), LENS_RINGS - 1);
        q = mix(face->rings[ring], face->rings[ring + 1], first * LENS_RINGS - ring);
    }
    return (float3)(around.x * sqrt(q), face_level(face, q), around.y * sqrt(q));
}

INLINED float lens_pdf(global const Light *light, float3 p_local, float3 viewer)
{
    return uniform_area_pdf(light);
}

INLINED bool lens_is_behind(const Scene *scene, global const Object *object, float3 p_local)
{
    global const LensFace *faces = lens_face(scene, object, 0);
    float q = dot(p_local.xz, p_local.xz);
    return q < 1.0f && p_local.y > face_level(faces, q) && p_local.y < face_level(faces + 1, q);
}
