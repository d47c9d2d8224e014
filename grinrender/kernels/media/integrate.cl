// Rays with no closed form: the Runge-Kutta-Nyström pair 4(3) of Dormand, El-Mikkawy and Prince (1987).
// Its stages lie at 0, 1/4, 7/10 and 1, and the last is the first of the next step.

#include "media/dispatch.cl"

// The estimate is that of the lower order, and the ray follows the higher. So a step may be allowed
// this fraction of the error that is allowed to the whole ray.
#define STEP_ERROR_FRACTION 0.5f
// As fractions of the object's size.
#define LONGEST_STEP (1.0f / 4)
#define FINEST_FEATURE (1.0f / 4096)
// A shorter step would be lost in the rounding of a position.
#define SHORTEST_STEP 1e-6f

constant float stage_places[4] = {0.0f, 1.0f / 4, 7.0f / 10, 1.0f};
constant float4 stage_weights[4] = {(float4)(0.0f), (float4)(1.0f / 32, 0.0f, 0.0f, 0.0f),
                                    (float4)(7.0f / 1000, 119.0f / 500, 0.0f, 0.0f),
                                    (float4)(1.0f / 14, 8.0f / 27, 25.0f / 189, 0.0f)};
#define MOMENTUM_WEIGHTS ((float4)(1.0f / 14, 32.0f / 81, 250.0f / 567, 5.0f / 54))
#define LOWER_ORDER_WEIGHTS ((float4)(13.0f / 21, -20.0f / 27, 275.0f / 189, -1.0f / 3))

INLINED float4 blend(const Stepper *stepper, float4 w)
{
    return stepper->stages[0] * w.x + stepper->stages[1] * w.y + stepper->stages[2] * w.z + stepper->stages[3] * w.w;
}

INLINED RaySample blend_sample(const RaySample *start, const Stepper *stepper, float t, float4 once, float4 twice)
{
    float4 indices = (float4)(stepper->stages[0].w, stepper->stages[1].w, stepper->stages[2].w, stepper->stages[3].w);
    float4 gained = blend(stepper, once) * stepper->span;
    RaySample end = {start->position + (start->momentum * t + blend(stepper, twice).xyz * square(stepper->span)),
                     start->momentum + gained.xyz, start->length + fabs(gained.w),
                     start->optical_length + dot(once, indices * indices) * stepper->span};
    return end;
}

// Integrates the cubic through the four stages, once for the momentum and twice for the position.
INLINED RaySample follow_integrated(const RaySample *start, const Stepper *stepper, float t)
{
    const float4 c3 = 1.0f / (float4)(-0.175f, 0.084375f, -0.0945f, 0.225f), c0 = (float4)(1.0f, 0.0f, 0.0f, 0.0f);
    const float4 c2 = c3 * (float4)(-1.95f, -1.7f, -1.25f, -0.95f), c1 = c3 * (float4)(1.125f, 0.7f, 0.25f, 0.175f);
    float u = t / stepper->span;
    return blend_sample(start, stepper, t, u * (c0 + u * (c1 / 2 + u * (c2 / 3 + u * (c3 / 4)))),
                        u * u * (c0 / 2 + u * (c1 / 6 + u * (c2 / 12 + u * (c3 / 20)))));
}

INLINED float stride_at(const Scene *scene, global const Medium *medium, float3 point, float3 direction)
{
#define STRIDE(kind, name, Type) case kind: return name##_stride(PARAMETERS(Type), point, direction);
    switch (medium->kind) {
        FOR_EACH_INTEGRATED_MEDIUM(STRIDE)
        default: return INFINITY;
    }
}

INLINED bool is_integrated(global const Medium *medium)
{
#define IS_KIND(its_kind, name, Type) || medium->kind == its_kind
    return INTEGRATES && (false FOR_EACH_INTEGRATED_MEDIUM(IS_KIND));
}

INLINED float4 as_stage(float4 field) { return (float4)(field.xyz * field.w, field.w); }

// A step is taken in four parts, so that rays can take turns between them: `start_step`, three of `take_stage`, and
// `is_step_good`. One that is not good is started again, shorter.
INLINED void start_step(const Scene *scene, global const Medium *medium, const RaySample *start, Stepper *stepper)
{
    if (stepper->span == 0.0f) {
        stepper->stages[3] = as_stage((float4)(stepper->slope, stepper->next_index));
        stepper->next_span = sqrt(sqrt(medium->accuracy)) * stepper->longest_segment / fabs(stepper->next_index);
    }
    stepper->stages[0] = stepper->stages[3];
    float slowness = 1.0f / fabs(stepper->stages[0].w), size = stepper->longest_segment;
    float stride = stride_at(scene, medium, start->position, start->momentum * slowness);
    stepper->span = lesser(stepper->next_span, clamped(stride, FINEST_FEATURE * size, LONGEST_STEP * size) * slowness);
    stepper->stages[1] = stepper->stages[2] = 0.0f;
}

INLINED void take_stage(const Scene *scene, global const Medium *medium, const RaySample *start, Stepper *stepper,
                        int i)
{
    float4 w = stage_weights[i], pull = stepper->stages[0] * w.x + stepper->stages[1] * w.y + stepper->stages[2] * w.z;
    float3 moved = (start->momentum * stage_places[i] + pull.xyz * stepper->span) * stepper->span;
    stepper->stages[i] = as_stage(field_at(scene, medium, start->position + moved, &stepper->cell));
}

INLINED bool is_step_good(global const Medium *medium, Stepper *stepper)
{
    float t = stepper->span, slowness = 1.0f / fabs(stepper->stages[0].w);
    float error = norm(blend(stepper, MOMENTUM_WEIGHTS - LOWER_ORDER_WEIGHTS).xyz) * t * slowness
                / (STEP_ERROR_FRACTION * medium->accuracy);
    // Where a surface may be hit, the segment must also be close to a parabola.
    float stray = norm(stepper->stages[3].xyz - stepper->stages[0].xyz) * t * t / (125.0f * stepper->tolerance);
    float for_error = 0.85f * t / sqrt(sqrt(error)), for_arc = 0.85f * t / rough_cbrt(stray);
    float clear = stepper->clearance * slowness, allowed = lesser(for_error, greater(for_arc, 0.9f * clear));
    stepper->next_span = greater(clamped(allowed, 0.1f * t, 4.0f * t),
                                 SHORTEST_STEP * stepper->longest_segment * slowness);
    if ((error <= 1.0f && (stray <= 4.0f || t < clear)) || !(stepper->next_span < t))
        return true;
    stepper->stages[3] = stepper->stages[0];
    return false;
}

INLINED RaySample end_of_step(const RaySample *start, const Stepper *stepper)
{
    RaySample end = blend_sample(start, stepper, stepper->span, MOMENTUM_WEIGHTS, stage_weights[3]);
    end.momentum = unit(end.momentum) * fabs(stepper->stages[3].w);
    return end;
}
