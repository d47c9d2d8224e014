// Carrying differentials along the legs of rays that are in one medium.
//
// With U = n²/2 a ray obeys r'' = ∇U, and its differential δr'' = ∇∇U δr + ∇δU. Both are stepped together by Störmer
// and Verlet's method, which is its own inverse. So over the same steps the adjoint is the tangent's transpose.

#include "derivatives/fields.cl"

// Bounds a loop for a GPU's sake. A ray that passes it is doubtful.
#define MOST_STEPS_IN_LEG (1 << 18)
// In a formula: the most that a step may be of the formula's stride, and the most phase that it may add to a ray's
// swing.
#define STRIDE_FRACTION 0.2f
#define MOST_PHASE 0.5f
// The parts of a step: each moves on by x, and then lets the force act for y. The first is Verlet's whole step. The
// others make one of the fourth order, for formulas (Blanes and Moan 2002). Both end as they began.
constant float2 step_parts[] = {
    (float2)(0.5f, 1.0f),
    (float2)(0.0792036964f, 0.2095151066f), (float2)(0.3531729060f, -0.1438517732f),
    (float2)(-0.0420650804f, 0.4343366666f), (float2)(0.2193769558f, 0.4343366666f),
    (float2)(-0.0420650804f, -0.1438517732f), (float2)(0.3531729060f, 0.2095151066f)};
// A ray is doubtful if it ends a leg in another direction than it was traced in: by this many radians, plus this part
// of all its bending.
#define LEAST_MISS 3e-5f
#define MISS_FOR_BENDING 0.02f
// Of a step: how far from its point a formula is asked for the Hessian.
#define DIFFERENCE_FRACTION (1.0f / 128)

typedef struct {
    vfloat4 position, momentum, offset, rate;
    vfloat optical_length, path_difference;
    vfloat sums[MOST_CHANGES];
    vfloat peak;
    vfloat length, left;
    vfloat span;       // of this step, in t
    vfloat longest;    // of the next, in length
    vfloat stiffness;  // the square of the rate at which neighbouring rays swing
    vfloat bending;    // ∫ |p'| dt
} Legs;

INLINED float3 leg_direction(global const RetracedMedium *medium, global const RayVertex *leg, bool at_end)
{
    float3 chord = vload3(0, leg[1].position) - vload3(0, leg[0].position);
    if (medium->follows_chord && norm_squared(chord) > square(0.001f * medium->longest_step))
        return unit(chord);
    return at_end ? vload3(0, leg[1].incoming) : vload3(0, leg[0].outgoing);
}

INLINED void load_legs(const Retrace *retrace, global const RetracedMedium *medium, Differential **rays, int count,
                       Legs *legs)
{
    bool is_back = retrace->settings.is_adjoint;
#define RAY rays[min(lane, count - 1)]
    *legs = (Legs){.longest = (vfloat)(0.25f * medium->longest_step)};
    LOAD_LANES(legs->position, (float4)(vload3(0, RAY->leg[is_back].position) - medium->origin,
                                        lane < count ? RAY->leg[1].length : 0.0f));
    LOAD_LANES(legs->momentum, (float4)(leg_direction(medium, RAY->leg, is_back) * (is_back ? -1.0f : 1.0f), 0.0f));
    LOAD_LANES(legs->offset, (float4)(RAY->offset, RAY->lengths.x));
    LOAD_LANES(legs->rate, (float4)(RAY->rate, RAY->lengths.y));
#undef RAY
    legs->length = legs->left = vgreater(legs->position.w, 0.0f);
    legs->optical_length = legs->offset.w, legs->path_difference = legs->rate.w;
}

INLINED void store_legs(const Retrace *retrace, global const RetracedMedium *medium, const Legs *legs,
                        Differential **rays, int count)
{
    bool is_back = retrace->settings.is_adjoint;
    for (int lane = 0; lane < min(count, LANES); lane++) {
        Differential *ray = rays[lane];
        ray->offset = LANE_VECTOR(legs->offset, lane), ray->rate = LANE_VECTOR(legs->rate, lane);
        ray->lengths = (float2)(LANE(legs->optical_length, lane), LANE(legs->path_difference, lane));
        for (int change = 0; is_back && change < retrace->settings.change_count; change++)
            ray->sums[change] += LANE(legs->sums[change], lane);
        ray->peak = greater(ray->peak, LANE(legs->peak, lane));
        float3 arrival = unit(LANE_VECTOR(legs->momentum, lane)) * (is_back ? -1.0f : 1.0f);
        float miss = norm(arrival - leg_direction(medium, ray->leg, !is_back));
        float allowed = LEAST_MISS + MISS_FOR_BENDING * lesser(LANE(legs->bending, lane), 2.0f);
        ray->is_doubtful |= !(miss < allowed) || LANE(legs->left, lane) != 0.0f;
    }
}

// What is left of a leg is divided evenly, so that the way back has the same points. Returns whether any has a step.
INLINED bool plan_steps(const Retrace *retrace, global const RetracedMedium *medium, Legs *legs, int count)
{
    bool is_formula = medium->field.kind == FIELD_FORMULA, has_steps = false;
    vfloat4 points[MOST_VECTORS];
    vfloat strides[MOST_VECTORS];
    if (is_formula) {
        FOR_EACH_VECTOR(i, count)
            points[i] = legs[i].position;
        formula_varying_stride(RECORD(FormulaMedium, medium->field.record), points, 0, strides, count);
    }
    FOR_EACH_VECTOR(i, count) {
        Legs *own = legs + i;
        vfloat n = sqrt(vnorm_squared(own->momentum)), longest = medium->longest_step;
        if (is_formula) {
            vfloat stride = vgreater(STRIDE_FRACTION * strides[i], longest * (1.0f / 256));
            longest = vlesser(vlesser(own->longest, longest), vlesser(MOST_PHASE * n / sqrt(own->stiffness), stride));
            own->longest = 2.0f * longest, own->stiffness *= 0.7f;
        } else {
            longest = vlesser(n / sqrt(vnorm_squared(vcombine(medium->paces, own->momentum))), longest);
            // Even steps err only where they stop, so they shrink towards the ends of the leg.
            if (!medium->follows_chord)
                longest = vlesser(0.2f * longest + 0.1f * vlesser(fabs(own->left), own->length - own->left), longest);
        }
        vfloat steps = floor(fabs(own->left) / longest) + 1.0f;
        own->span = fabs(own->left) > 0.0f ? own->left / (steps * n) : 0.0f;
        has_steps |= any_lane(fabs(own->span) > 0.0f);
    }
    return has_steps;
}

INLINED void drift(Legs *legs, vfloat t)
{
    legs->position = add_scaled(legs->position, legs->momentum, t);
    legs->offset = add_scaled(legs->offset, legs->rate, t);
}

// How the medium's gradient changes at a point that moves with it.
INLINED vfloat4 moved_field_change(global const MediumChange *change, vfloat4 own, vfloat4 field)
{
    field.w = 0.0f;
    return change->moves ? add_scaled(own, vproject(change->motion.gradient, field), -1.0f) : own;
}

// `fields` and `curvatures` are as `look_up_curvature` gives them, for the offsets relative to the medium.
INLINED void kick_tangents(const Retrace *retrace, uint number, Legs *legs, float weight, const vfloat4 *fields,
                           const vfloat4 *curvatures, int count)
{
    global const RetracedMedium *medium = retraced_medium(retrace, number);
    global const MediumChange *change = medium_change(retrace, 0, number);
    vfloat4 changes[MOST_VECTORS];
    FOR_EACH_VECTOR(i, count)
        changes[i] = legs[i].position;
    if (change)
        look_up(retrace, &change->field, medium->origin, changes, count);
    FOR_EACH_VECTOR(i, count) {
        Legs *own = legs + i;
        vfloat t = own->span * weight, n = 1.0f + fields[i].w;
        vfloat4 seen = curvatures[i];
        seen.w = vdots(fields[i], own->offset);
        if (change) {
            seen = add_scaled(seen, moved_field_change(change, changes[i], fields[i]), 1.0f);
            seen.w -= change->moves ? vdots(fields[i], velocities_at(&change->motion, own->position)) : 0.0f;
            own->path_difference -= t * n * change->outside;
        }
        own->rate = add_scaled(add_scaled(own->rate, seen, t * n), fields[i], t * seen.w);
        own->optical_length += t * 2.0f * n * seen.w;
        own->path_difference += number ? t * (n + fields[i].w - medium->outside) * seen.w : 0.0f;
    }
}

// The transpose of that. Each of `curvatures` becomes the weight on the offset.
INLINED void kick_adjoints(const Retrace *retrace, uint number, Legs *legs, float weight, const vfloat4 *fields,
                           vfloat4 *curvatures, int count)
{
    global const RetracedMedium *medium = retraced_medium(retrace, number);
    vfloat4 weights[MOST_VECTORS];  // on the gradient and the index that the ray sees
    FOR_EACH_VECTOR(i, count) {
        Legs *own = legs + i;
        vfloat t = own->span * weight, n = 1.0f + fields[i].w;
        weights[i] = vscaled(own->offset, t * n);
        weights[i].w = t * (vdots(fields[i], own->offset) + 2.0f * n * own->optical_length
                            + (number ? (n + fields[i].w - medium->outside) * own->path_difference : 0.0f));
        curvatures[i] = add_scaled(vscaled(curvatures[i], t * n), fields[i], weights[i].w);
        own->rate = add_scaled(own->rate, curvatures[i], 1.0f);
    }
    for (int k = 0; k < retrace->settings.change_count; k++) {
        global const MediumChange *change = medium_change(retrace, k, number);
        if (change && change->voxel_sums) {
            FOR_EACH_VECTOR(i, count)
                legs[i].peak = vgreater(spread_over_voxels(retrace, change, &legs[i].position, weights + i),
                                        legs[i].peak);
        } else if (change) {
            vfloat4 changes[MOST_VECTORS];
            FOR_EACH_VECTOR(i, count)
                changes[i] = legs[i].position;
            look_up(retrace, &change->field, medium->origin, changes, count);
            FOR_EACH_VECTOR(i, count) {
                Legs *own = legs + i;
                vfloat4 seen = moved_field_change(change, changes[i], fields[i]);
                own->sums[k] += vdots(seen, weights[i]) + seen.w * weights[i].w
                              - own->span * weight * (1.0f + fields[i].w) * change->outside * own->path_difference;
                if (change->moves)
                    own->sums[k] -= vdots(velocities_at(&change->motion, own->position), curvatures[i]);
            }
        }
    }
}

OUTLINED void take_part_of_step(const Retrace *retrace, uint number, Legs *legs, float2 part, int count)
{
    float weight = part.y;
    global const RetracedMedium *medium = retraced_medium(retrace, number);
    global const MediumChange *change = retrace->settings.is_adjoint ? 0 : medium_change(retrace, 0, number);
    vfloat4 fields[MOST_VECTORS], curvatures[MOST_VECTORS];
    vfloat sizes2[MOST_VECTORS];
    FOR_EACH_VECTOR(i, count) {
        drift(legs + i, part.x * legs[i].span);
        fields[i] = legs[i].position, fields[i].w = 0.5f * DIFFERENCE_FRACTION * legs[i].longest;
        curvatures[i] = change && change->moves
                      ? add_scaled(legs[i].offset, velocities_at(&change->motion, legs[i].position), -1.0f)
                      : legs[i].offset;
        sizes2[i] = vnorm_squared(curvatures[i]);
    }
    look_up_curvature(retrace, medium, fields, curvatures, count);
    if (medium->field.kind == FIELD_FORMULA) {
        FOR_EACH_VECTOR(i, count) {
            vfloat of_hessian = (1.0f + fields[i].w) * sqrt(vnorm_squared(curvatures[i]) / (sizes2[i] + 1e-30f));
            legs[i].stiffness = vgreater(of_hessian + 4.0f * vnorm_squared(fields[i]), legs[i].stiffness);
        }
    }
    if (retrace->settings.is_adjoint)
        kick_adjoints(retrace, number, legs, weight, fields, curvatures, count);
    else
        kick_tangents(retrace, number, legs, weight, fields, curvatures, count);
    FOR_EACH_VECTOR(i, count) {
        Legs *own = legs + i;
        vfloat length = own->span * weight * (1.0f + fields[i].w);
        own->momentum = add_scaled(own->momentum, fields[i], length);
        own->bending += length * sqrt(vnorm_squared(fields[i]));
        own->left -= length;
    }
}

// Where nothing varies from place to place.
INLINED void cross_even_leg(const Retrace *retrace, uint number, Differential *ray)
{
    global const RetracedMedium *medium = retraced_medium(retrace, number);
    float n = 1.0f + medium->field.value, t = ray->leg[1].length / n;
    ray->offset += ray->rate * t;
    for (int k = 0; k < retrace->settings.change_count; k++) {
        global const MediumChange *change = medium_change(retrace, k, number);
        if (!change)
            continue;
        float of_difference = number ? n + medium->field.value - medium->outside : 0.0f;
        float2 lengths = t * ((float2)(2.0f * n, of_difference) * change->field.value
                              - (float2)(0.0f, n * change->outside));
        if (retrace->settings.is_adjoint)
            ray->sums[k] += dot(lengths, ray->lengths);
        else
            ray->lengths += lengths;
    }
    float3 turn = leg_direction(medium, ray->leg, true) - leg_direction(medium, ray->leg, false);
    ray->is_doubtful |= norm(turn) > LEAST_MISS;
}

OUTLINED void cross_legs(const Retrace *retrace, uint number, Differential **rays, int count)
{
    global const RetracedMedium *medium = retraced_medium(retrace, number);
    if (medium->longest_step == INFINITY) {
        for (int i = 0; i < RAYS_IN_WAVEFRONT(count); i++)
            cross_even_leg(retrace, number, rays[i]);
        return;
    }
    Legs legs[MOST_VECTORS];
    vfloat4 fields[MOST_VECTORS];
    int vectors = (count + LANES - 1) / LANES;
    FOR_EACH_VECTOR(i, vectors) {
        load_legs(retrace, medium, rays + i * LANES, count - i * LANES, legs + i);
        fields[i] = legs[i].position;
    }
    look_up(retrace, &medium->field, medium->origin, fields, vectors);
    FOR_EACH_VECTOR(i, vectors)
        legs[i].momentum = vscaled(legs[i].momentum, 1.0f + fields[i].w);
    int first = medium->field.kind == FIELD_FORMULA, last = 6 * first;
    for (int step = 0; step < MOST_STEPS_IN_LEG && plan_steps(retrace, medium, legs, vectors); step++) {
        for (int part = first; part <= last; part++)
            take_part_of_step(retrace, number, legs, step_parts[part], vectors);
        // A step's length is known only afterwards. What it was too short by is taken next, and what it was too long
        // by is taken back.
        FOR_EACH_VECTOR(i, vectors) {
            drift(legs + i, step_parts[first].x * legs[i].span);
            vfloat slack = 1e-5f * vlesser(legs[i].length, 8.0f * medium->longest_step);
            legs[i].left = fabs(legs[i].left) < slack ? 0.0f : legs[i].left;
        }
    }
    FOR_EACH_VECTOR(i, vectors)
        store_legs(retrace, medium, legs + i, rays + i * LANES, count - i * LANES);
}
