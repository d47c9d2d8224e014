// The fields of an IndexField, at points that are counted from their medium's origin.

#include "derivatives/voxels.cl"
#include "media/formula.cl"

INLINED global const SplineMedium *spline_of(const Retrace *retrace, global const IndexField *field)
{
    return (global const SplineMedium *)((field->kind == FIELD_SPLINE ? retrace->records : retrace->scene->fields)
                                         + field->record);
}

// The scene's own spline lies in the scene's coordinates.
INLINED vfloat4 spline_point(global const IndexField *field, float3 origin, vfloat4 point)
{
    return field->kind == FIELD_SPLINE ? point : offset_from(-origin, point);
}

// Replaces each point with the gradient there, and the value in w.
OUTLINED void look_up(const Retrace *retrace, global const IndexField *field, float3 origin, vfloat4 *points, int count)
{
    if (field->kind == FIELD_FORMULA) {
        formula_varying_field(RECORD(FormulaMedium, field->record), points, count);
        return;
    }
    FOR_EACH_VECTOR(i, count) {
        points[i] = field->kind == FIELD_CONSTANT
                  ? broadcast((float4)(0.0f, 0.0f, 0.0f, field->value))
                  : vscaled(spline_in_lanes(spline_of(retrace, field), spline_point(field, origin, points[i])),
                            field->scale);
    }
}

INLINED float4 look_up_one(const Retrace *retrace, global const IndexField *field, float3 origin, float3 point)
{
    if (field->kind == FIELD_CONSTANT)
        return (float4)(0.0f, 0.0f, 0.0f, field->value);
    vfloat4 found = broadcast((point - origin).xyzz);
    look_up(retrace, field, origin, &found, 1);
    return first_lane_of(found);
}

// The same, and each of `alongs` is replaced by the Hessian times it. That of a formula is the difference between its
// gradients at two points, whose distance from the middle is the w of the point.
INLINED void look_up_curvature(const Retrace *retrace, global const RetracedMedium *medium, vfloat4 *points,
                               vfloat4 *alongs, int count)
{
    global const IndexField *field = &medium->field;
    if (field->kind == FIELD_CONSTANT) {
        FOR_EACH_VECTOR(i, count)
            points[i] = broadcast((float4)(0.0f, 0.0f, 0.0f, field->value)), alongs[i] = broadcast(0.0f);
    } else if (field->kind == FIELD_FORMULA) {
        vfloat factors[MOST_VECTORS];
        FOR_EACH_VECTOR(i, count) {
            vfloat size = vgreater(sqrt(vnorm_squared(alongs[i])), 1e-18f), reach = points[i].w / size;
            vfloat4 ahead = add_scaled(points[i], alongs[i], reach);
            points[i] = add_scaled(points[i], alongs[i], -reach), alongs[i] = ahead, factors[i] = 0.5f / reach;
        }
        look_up(retrace, field, medium->origin, points, count);
        look_up(retrace, field, medium->origin, alongs, count);
        FOR_EACH_VECTOR(i, count) {
            vfloat4 difference = add_scaled(alongs[i], points[i], -1.0f);
            points[i] = add_scaled(points[i], difference, 0.5f), alongs[i] = vscaled(difference, factors[i]);
        }
    } else {
        FOR_EACH_VECTOR(i, count) {
            vfloat4 point = spline_point(field, medium->origin, points[i]);
            points[i] = vscaled(curved_spline_in_lanes(spline_of(retrace, field), point, alongs + i), field->scale);
            alongs[i] = vscaled(alongs[i], field->scale);
        }
    }
}
