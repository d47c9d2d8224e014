// Rays with no closed form: the Runge-Kutta-Nyström pair 4(3) of Dormand, El-Mikkawy and Prince (1987).
// Its stages lie at 0, 1/4, 7/10 and 1, and the last is the first of the next step.

#include "media/dispatch.cl"

// The estimate is that of the lower order, and the ray follows the higher. So a step may be allowed
// this fraction of the error that is allowed to the whole ray.
#define STEP_ERROR_FRACTION 0.5f
// A step is planned to meet its limits, but is kept unless it passes one by this factor. The estimates swing from step
// to step, and without any leeway a quarter of all steps would be taken twice.
#define LEEWAY 4.0f
// As fractions of the object's size.
#define LONGEST_STEP (1.0f / 4)
#define FINEST_FEATURE (1.0f / 4096)
// A shorter step would be lost in the rounding of a position.
#define SHORTEST_STEP 1e-6f

#define POSITION_WEIGHTS ((float4)(1.0f / 14, 8.0f / 27, 25.0f / 189, 0.0f))
#define MOMENTUM_WEIGHTS ((float4)(1.0f / 14, 32.0f / 81, 250.0f / 567, 5.0f / 54))
#define LOWER_ORDER_WEIGHTS ((float4)(13.0f / 21, -20.0f / 27, 275.0f / 189, -1.0f / 3))

// One step of the rays in the lanes, which are all in one medium.
typedef struct {
    vfloat4 position, momentum;
    vfloat4 stages[4];  // n ∇n, and n
    vfloat4 refractivities;  // n - 1 at each stage
    vfloat4 end;
    vfloat span;
    vfloat shift, accuracy, tolerance, clearance;  // as in a Stepper
} Step;

INLINED float4 blend(const Stepper *stepper, float4 w)
{
    return stepper->stages[0] * w.x + stepper->stages[1] * w.y + stepper->stages[2] * w.z + stepper->stages[3] * w.w;
}

// The cubic through the four stages, as their weights in each power of u.
#define CUBIC_TERMS \
    const float4 c3 = 1.0f / (float4)(-0.175f, 0.084375f, -0.0945f, 0.225f), c0 = (float4)(1.0f, 0.0f, 0.0f, 0.0f); \
    const float4 c2 = c3 * (float4)(-1.95f, -1.7f, -1.25f, -0.95f), c1 = c3 * (float4)(1.125f, 0.7f, 0.25f, 0.175f)

// The weights of the stages in an integral up to a fraction of the step.
INLINED float4 integral_weights(float u)
{
    CUBIC_TERMS;
    return u * (c0 + u * (c1 / 2 + u * (c2 / 3 + u * (c3 / 4))));
}

INLINED float4 weights_up_to(const Stepper *stepper, float t)
{
    return t == stepper->span ? MOMENTUM_WEIGHTS : integral_weights(t / stepper->span);
}

INLINED float4 stage_indices(const Stepper *stepper)
{
    return (float4)(stepper->stages[0].w, stepper->stages[1].w, stepper->stages[2].w, stepper->stages[3].w);
}

// Integrates the cubic through the four stages, once for the momentum and twice for the position.
INLINED RaySample follow_integrated(const RaySample *start, const Stepper *stepper, float t)
{
    CUBIC_TERMS;
    float u = t / stepper->span;
    float4 once = integral_weights(u), indices = stage_indices(stepper);
    float4 twice = u * u * (c0 / 2 + u * (c1 / 6 + u * (c2 / 12 + u * (c3 / 20))));
    float4 gained = blend(stepper, once) * stepper->span;
    return (RaySample){start->position + (start->momentum * t + blend(stepper, twice).xyz * square(stepper->span)),
                       start->momentum + gained.xyz, start->length + fabs(gained.w),
                       start->optical_length + dot(once, indices * indices) * stepper->span};
}

// Before the first step. `field` is that at its start.
INLINED void start_integrating(Stepper *stepper, float4 field)
{
    stepper->stages[3] = (float4)(field.xyz * field.w, field.w);
    stepper->next_span = sqrt(sqrt(stepper->accuracy)) * stepper->longest_segment / fabs(field.w);
}

INLINED void strides_at(const Scene *scene, global const Medium *medium, vfloat4 *points, const vfloat4 *directions,
                        vfloat *strides, int count)
{
#define STRIDE(kind, name, Type) \
    case kind: name##_varying_stride(PARAMETERS(Type), points, directions, strides, count); return;
    switch (medium->kind) { FOR_EACH_INTEGRATED_MEDIUM(STRIDE) }
}

INLINED void varying_field_at(const Scene *scene, global const Medium *medium, vfloat4 *points, int count)
{
#define VARYING_FIELD(kind, name, Type) case kind: name##_varying_field(PARAMETERS(Type), points, count); return;
    switch (medium->kind) { FOR_EACH_INTEGRATED_MEDIUM(VARYING_FIELD) }
}

// The same for a list of points, which has room for a wavefront.
INLINED void fields_at(const Scene *scene, global const Medium *medium, float4 *list, int count)
{
    vfloat4 points[MOST_VECTORS];
    int vectors = (count + LANES - 1) / LANES;
    FOR_EACH_VECTOR(i, vectors)
        LOAD_LANES(points[i], list[min(i * LANES + lane, count - 1)]);
    varying_field_at(scene, medium, points, vectors);
    FOR_EACH_VECTOR(i, vectors)
        out_of_lanes(points[i], list + i * LANES);
}

INLINED vfloat4 weighted_stages(const Step *step, float4 w)
{
    vfloat4 sum = add_scaled(vscaled(step->stages[0], w.x), step->stages[1], w.y);
    return add_scaled(add_scaled(sum, step->stages[2], w.z), step->stages[3], w.w);
}

// At `fraction` of the step, with `pull` as its mean force up to there.
INLINED vfloat4 stage_point(const Step *step, float fraction, vfloat4 pull)
{
    return add_scaled(step->position, add_scaled(vscaled(step->momentum, fraction), pull, step->span), step->span);
}

// `refractivity` gets n - 1.
INLINED vfloat4 stage_from(vfloat4 field, vfloat shift, vfloat *refractivity)
{
    vfloat4 stage = vscaled(field, field.w + (1.0f + shift));
    stage.w = field.w + (1.0f + shift);
    *refractivity = field.w;
    return stage;
}

// Fills in the last three stages of each step, and its end. All ask for the field together, which shares out the cost
// of interpreting a formula.
INLINED void take_stages(const Scene *scene, global const Medium *medium, Step *steps, vfloat4 *points, int count)
{
    FOR_EACH_VECTOR(i, count)
        points[i] = stage_point(steps + i, 1.0f / 4, vscaled(steps[i].stages[0], 1.0f / 32));
    varying_field_at(scene, medium, points, count);
    FOR_EACH_VECTOR(i, count) {
        vfloat4 *stages = steps[i].stages;
        stages[1] = stage_from(points[i], steps[i].shift, &steps[i].refractivities.y);
        vfloat4 pull = add_scaled(vscaled(stages[0], 7.0f / 1000), stages[1], 119.0f / 500);
        points[i] = stage_point(steps + i, 7.0f / 10, pull);
    }
    varying_field_at(scene, medium, points, count);
    FOR_EACH_VECTOR(i, count) {
        steps[i].stages[2] = stage_from(points[i], steps[i].shift, &steps[i].refractivities.z);
        steps[i].stages[3] = steps[i].stages[0];
        points[i] = steps[i].end = stage_point(steps + i, 1.0f, weighted_stages(steps + i, POSITION_WEIGHTS));
    }
    varying_field_at(scene, medium, points, count);
    FOR_EACH_VECTOR(i, count)
        steps[i].stages[3] = stage_from(points[i], steps[i].shift, &steps[i].refractivities.w);
}

// Whether the step is good enough. `*next_span` is that of the next step, or of the next try.
INLINED vint judge_step(global const Medium *medium, const Step *step, vfloat *next_span)
{
    vfloat t = step->span, slowness = 1.0f / fabs(step->stages[0].w);
    vfloat error = sqrt(vnorm_squared(weighted_stages(step, MOMENTUM_WEIGHTS - LOWER_ORDER_WEIGHTS))) * t * slowness
                 / (STEP_ERROR_FRACTION * step->accuracy);
    // Where a surface may be hit, the segment must also be close to a parabola.
    vfloat twist = sqrt(vnorm_squared(add_scaled(step->stages[3], step->stages[0], -1.0f)));
    vfloat stray = twist * t * t / (125.0f * step->tolerance), clear = step->clearance * slowness;
    vfloat for_error = 0.85f * t / sqrt(sqrt(error)), for_arc = 0.85f * t / varying_rough_cbrt(stray);
    vfloat allowed = vclamped(vlesser(for_error, vgreater(for_arc, 0.9f * clear)), 0.1f * t, 4.0f * t);
    *next_span = vgreater(allowed, SHORTEST_STEP * medium->longest_segment * slowness);
    return ((error <= LEEWAY) & ((stray <= LEEWAY) | (t < clear))) | !(*next_span < t);
}
