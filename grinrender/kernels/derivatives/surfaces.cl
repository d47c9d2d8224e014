// Carrying a differential across a vertex of its ray.
//
// A surface is F = 0, with the gradient G. The changed ray meets the changed surface a time δt later. There its
// momentum gains a multiple of the normal, as much as makes its size the index beyond. That holds for refraction and
// reflection alike, and for the start and the end of a ray if its own direction stands in for the normal.

#include "derivatives/fields.cl"
#include "shapes/dispatch.cl"
#include "shapes/lens.cl"
#include "shapes/triangle_edges.cl"

// In local coordinates, in which a shape spans -1 to 1.
#define NORMAL_STEP 2e-3f

typedef struct {
    float3 position, incoming, outgoing;
    float4 before, beyond;  // the fields on its two sides
    float3 gradient;        // G
    float3 normal;          // that refracts, of any length
    float3 turns[3];        // the derivatives of that along the world's axes
    float push;             // the momentum gains this many normals
    float ratio;            // what the change of the momentum is multiplied by
    float2 rates;           // of the optical length and the path difference, by t
} Crossing;

// What a change does at a vertex.
typedef struct {
    float3 velocity, tilt;  // of the surface, and the change of its normal at a point that moves with it
    float level;            // δF at a fixed point
    float index;            // δn beyond, at a fixed point
} VertexChange;

// A smooth mesh's, with its local derivatives. Returns whether the triangle has one.
INLINED bool find_smooth_normal(const Scene *scene, int primitive, float3 p_local, float3 *normal, float3 *turns)
{
    Triangle triangle = triangle_in(scene, primitive);
    float3 first = triangle.corners[1] - triangle.corners[0], second = triangle.corners[2] - triangle.corners[0];
    float3 flat = cross(first, second), inverse = flat * (1.0f / norm_squared(flat));
    float3 to_first = cross(second, inverse), to_second = cross(inverse, first);
    global const float *normals = scene->attributes[primitive].normals;
    float3 base = vload3(0, normals), by_first = vload3(1, normals) - base, by_second = vload3(2, normals) - base;
    turns[0] = by_first * to_first.x + by_second * to_second.x;
    turns[1] = by_first * to_first.y + by_second * to_second.y;
    turns[2] = by_first * to_first.z + by_second * to_second.z;
    p_local -= triangle.corners[0];
    *normal = base + turns[0] * p_local.x + turns[1] * p_local.y + turns[2] * p_local.z;
    return dot(*normal, flat) > 0.0f;
}

INLINED float3 local_axis(int axis) { return (float3)(axis == 0, axis == 1, axis == 2); }

// How far a ray's gain of momentum is from being along a normal.
INLINED float misfit_of(float3 gain, float3 normal) { return norm(cross(gain, unit(normal))); }

OUTLINED float3 local_gradient(const Scene *scene, global const RayVertex *vertex, float3 p_local)
{
    return local_normal(scene, scene->objects + vertex->object, vertex->primitive, p_local);
}

// Returns whether the normal explains the ray's turn. That of a normal map or of waves does not.
INLINED bool find_normal(const Scene *scene, global const RayVertex *vertex, Crossing *crossing)
{
    global const Object *object = scene->objects + vertex->object;
    float3 p_local = local_point(object, crossing->position), normal, turns[3];
    float3 gain = crossing->outgoing * (1.0f + crossing->beyond.w) - crossing->incoming * (1.0f + crossing->before.w);
    bool is_smooth = object->has_bvh && find_smooth_normal(scene, vertex->primitive, p_local, &normal, turns)
                  && misfit_of(gain, combine(object->normal_to_world, normal)) < misfit_of(gain, crossing->gradient);
    crossing->normal = is_smooth ? combine(object->normal_to_world, normal) : crossing->gradient;
    float step = NORMAL_STEP * greater(largest(fabs(p_local)), 1.0f);
#pragma unroll 1
    for (int axis = 0; axis < 3 && !is_smooth; axis++) {
        turns[axis] = object->has_bvh ? 0.0f : (local_gradient(scene, vertex, p_local + local_axis(axis) * step)
                                                - local_gradient(scene, vertex, p_local - local_axis(axis) * step))
                                               * (0.5f / step);
    }
    for (int axis = 0; axis < 3; axis++) {
        float3 way = object->to_local[axis];
        float3 turn = turns[0] * way.x + turns[1] * way.y + turns[2] * way.z;
        crossing->turns[axis] = combine(object->normal_to_world, turn);
    }
    crossing->push = dot(gain, crossing->normal) / norm_squared(crossing->normal);
    return misfit_of(gain, crossing->normal) < 1e-3f;
}

INLINED float4 field_at_vertex(const Retrace *retrace, uint number, float3 point)
{
    global const RetracedMedium *medium = retraced_medium(retrace, number);
    return look_up_one(retrace, &medium->field, medium->origin, point);
}

// A ray starts from a vacuum and ends in one, where its momentum is its direction.
INLINED bool find_crossing(const Retrace *retrace, global const RayVertex *vertex, bool is_first, bool is_last,
                           Crossing *crossing)
{
    float3 position = vload3(0, vertex->position), outgoing = vload3(0, vertex->outgoing);
    *crossing = (Crossing){position, vload3(0, vertex->incoming), outgoing, .normal = outgoing, .ratio = 1.0f};
    if (!is_first) {
        uint number = vertex[-1].medium;
        crossing->before = field_at_vertex(retrace, number, position);
        float n = 1.0f + crossing->before.w, excess = crossing->before.w - retraced_medium(retrace, number)->outside;
        crossing->rates = n * (float2)(n, number ? excess : 0.0f);
    }
    if (!is_last)
        crossing->beyond = field_at_vertex(retrace, vertex->medium, position);
    if (vertex->object >= 0) {
        global const Object *object = retrace->scene->objects + vertex->object;
        crossing->gradient = combine(object->normal_to_world,
                                     local_gradient(retrace->scene, vertex, local_point(object, position)));
    }
    if (!vertex->is_seamless)
        return find_normal(retrace->scene, vertex, crossing);
    crossing->ratio = (1.0f + crossing->beyond.w) / (1.0f + crossing->before.w);
    return true;
}

// The change of `face_equation`, with its gradient.
INLINED float4 face_equation_change(global const LensFace *face, global const FaceChange *change, float3 p)
{
    float q = dot(p.xz, p.xz), slope, s = p.y - face->vertex - aspheric_sag(face, q, &slope);
    float rise = 0.0f, rise_slope = 0.0f;
    for (int i = sizeof(change->aspheric) / sizeof(float) - 1; i >= 0; i--) {
        rise = rise * q + change->aspheric[i];
        rise_slope = rise_slope * q + (i + 2) * change->aspheric[i];
    }
    rise = (rise * q + change->quadratic) * q + change->vertex, rise_slope = rise_slope * q + change->quadratic;
    float product = face->curvature * face->conic, upward = product * s - 1.0f;
    float product_change = change->curvature * face->conic + face->curvature * change->conic;
    float by_s = product_change * s - product * rise;
    float outward = change->curvature - 2.0f * (upward * rise_slope + by_s * slope);
    return (float4)(p.x * outward, by_s, p.z * outward,
                    0.5f * (change->curvature * q + product_change * s * s) - upward * rise);
}

// δF at a local point, with its gradient, and with the sign of `lens_normal`.
INLINED float4 lens_change(const Scene *scene, global const RayVertex *vertex, global const SurfaceChange *change,
                           float3 p_local)
{
    int primitive = vertex->primitive;
    if (!change->is_lens || primitive == ROUND_FACE)
        return 0.0f;
    global const LensFace *face = lens_face(scene, scene->objects + vertex->object, primitive);
    global const FaceChange *own = &change->front + primitive % 2;
    // A flat face is all flange, until it is given a curve.
    float4 found = primitive >= FIRST_FLANGE && face->rim > 0.0f ? (float4)(0.0f, 0.0f, 0.0f, own->edge)
                                                                 : face_equation_change(face, own, p_local);
    return primitive % 2 ? -found : found;
}

INLINED VertexChange change_at_vertex(const Retrace *retrace, int k, global const RayVertex *vertex, bool is_last,
                                      const Crossing *crossing)
{
    VertexChange found = {0};
    global const SurfaceChange *surface = surface_change(retrace, k, vertex->object);
    if (surface) {
        global const Object *object = retrace->scene->objects + vertex->object;
        float4 of_lens = lens_change(retrace->scene, vertex, surface, local_point(object, crossing->position));
        found.velocity = velocity_at(&surface->motion, crossing->position);
        found.tilt = combine(object->normal_to_world, of_lens.xyz)
                   - project(surface->motion.gradient, crossing->normal);
        found.level = of_lens.w - dot(crossing->gradient, found.velocity);
    }
    global const MediumChange *medium = is_last ? 0 : medium_change(retrace, k, vertex->medium);
    if (medium && !medium->voxel_sums) {
        float3 origin = retraced_medium(retrace, vertex->medium)->origin;
        found.index = look_up_one(retrace, &medium->field, origin, crossing->position).w
                    - dot(crossing->beyond.xyz, velocity_at(&medium->motion, crossing->position - origin));
    }
    return found;
}

// The δt for each unit that F has risen by.
INLINED float delay_of(global const RayVertex *vertex, const Crossing *crossing)
{
    float rise = dot(crossing->gradient, crossing->incoming) * (1.0f + crossing->before.w);
    return vertex->object < 0 ? 0.0f : -1.0f / rise;
}

INLINED void cross_tangent(const Retrace *retrace, global const RayVertex *vertex, bool is_last,
                           const Crossing *crossing, Differential *ray)
{
    VertexChange change = change_at_vertex(retrace, 0, vertex, is_last, crossing);
    float t = delay_of(vertex, crossing) * (dot(crossing->gradient, ray->offset) + change.level);
    float length = t * (1.0f + crossing->before.w);
    ray->offset += crossing->incoming * length;
    ray->lengths += crossing->rates * t;
    float3 slide = ray->offset - change.velocity;
    float3 turn = crossing->turns[0] * slide.x + crossing->turns[1] * slide.y + crossing->turns[2] * slide.z;
    float3 kept = (ray->rate + crossing->before.xyz * length) * crossing->ratio + (turn + change.tilt) * crossing->push;
    float lacking = dot(crossing->beyond.xyz, ray->offset) + change.index - dot(crossing->outgoing, kept);
    ray->rate = kept + crossing->normal * (lacking / dot(crossing->outgoing, crossing->normal));
}

// The transpose of that.
INLINED void cross_adjoint(const Retrace *retrace, global const RayVertex *vertex, bool is_last,
                           const Crossing *crossing, Differential *ray)
{
    float on_index = dot(crossing->normal, ray->offset) / dot(crossing->outgoing, crossing->normal);
    float3 on_kept = ray->offset - crossing->outgoing * on_index, on_turn = on_kept * crossing->push;
    float3 on_slide = sums_of(crossing->turns[0] * on_turn, crossing->turns[1] * on_turn, crossing->turns[2] * on_turn);
    ray->offset = on_kept * crossing->ratio;
    ray->rate += on_slide + crossing->beyond.xyz * on_index;
    float on_length = dot(ray->rate, crossing->incoming) + dot(ray->offset, crossing->before.xyz);
    float on_level = delay_of(vertex, crossing)
                   * (on_length * (1.0f + crossing->before.w) + dot(crossing->rates, ray->lengths));
    ray->rate += crossing->gradient * on_level;
    for (int k = 0; k < retrace->settings.change_count; k++) {
        VertexChange change = change_at_vertex(retrace, k, vertex, is_last, crossing);
        ray->sums[k] += on_index * change.index + on_level * change.level + dot(on_turn, change.tilt)
                      - dot(on_slide, change.velocity);
        global const MediumChange *medium = is_last ? 0 : medium_change(retrace, k, vertex->medium);
        if (medium && medium->voxel_sums) {
            vfloat4 point = broadcast((crossing->position - retraced_medium(retrace, vertex->medium)->origin).xyzz);
            vfloat4 weight = broadcast(0.0f);
            LANE(weight.w, 0) = on_index;
            ray->peak = greater(first_of(spread_over_voxels(retrace, medium, &point, &weight)), ray->peak);
        }
    }
}

OUTLINED void cross_vertex(const Retrace *retrace, global const RayVertex *vertex, bool is_first, bool is_last,
                           Differential *ray)
{
    Crossing crossing;
    ray->is_doubtful |= !find_crossing(retrace, vertex, is_first, is_last, &crossing);
    if (retrace->settings.is_adjoint)
        cross_adjoint(retrace, vertex, is_last, &crossing, ray);
    else
        cross_tangent(retrace, vertex, is_last, &crossing, ray);
}
