// Taking segments for a wavefront of rays in gradient-index media. Where there are many segments, rays share the lanes
// of a vector.

#include "transport/graded.cl"

// Whether the rays can share lanes.
INLINED bool have_one_field(const Transit *a, const Transit *b)
{
    bool differ_by_band = a->medium->band_stride > 0 && a->band != b->band;
    return a->medium == b->medium && !differ_by_band;
}

#define TRAVERSAL (&rays[lane]->traversal)
#define STEPPER (&TRAVERSAL->stepper)

// The lengths go in w.
INLINED void load_starts(Transit **rays, vfloat4 *position, vfloat4 *momentum)
{
    LOAD_LANES(*position, (float4)(TRAVERSAL->start.position, TRAVERSAL->start.length));
    LOAD_LANES(*momentum, (float4)(TRAVERSAL->start.momentum, TRAVERSAL->start.optical_length));
}

INLINED void store_ends(vfloat4 position, vfloat4 momentum, Transit **rays)
{
    FOR_EACH_LANE(position, (TRAVERSAL->end.position = own.xyz, TRAVERSAL->end.length = own.w));
    FOR_EACH_LANE(momentum, (TRAVERSAL->end.momentum = own.xyz, TRAVERSAL->end.optical_length = own.w));
}

// Takes each ray across one cell. `verdicts` are positive where no surface is in the way.
INLINED void cross_cells(const Scene *scene, Transit **rays, float *verdicts)
{
    global const Medium *medium = rays[0]->medium;
    Catenaries curves;
    curves.longest_segment = medium->longest_segment, curves.sums_optical_lengths = measures_lengths(scene);
    vfloat4 notes;
    load_starts(rays, &curves.position, &curves.momentum);
    LOAD_LANES(notes, (float4)(STEPPER->next_index, STEPPER->tolerance, STEPPER->clearance, as_float(STEPPER->cell)));
    curves.index = notes.x, curves.tolerance = notes.y, curves.clearance = notes.z, curves.cell = as_vint(notes.w);
    vfloat before = curves.position.w;
#define CROSS(kind, name, Type) case kind: name##_varying_segment(PARAMETERS(Type), &curves); break;
    switch (medium->kind) { FOR_EACH_CELLULAR_MEDIUM(CROSS) }
    store_ends(curves.position, curves.momentum, rays);
    // The clearances of its two ends may cover a segment between them.
    vfloat end_clearance = varying_clearance_at(scene, medium, curves.position);
    vint is_clear = (curves.clearance > 0.0f) & (curves.position.w - before < curves.clearance + end_clearance);
    *(VaryingLanes *)verdicts = (VaryingLanes){is_clear ? (vfloat)(1.0f) : 0.0f};
    curves.slope.w = end_clearance;
    FOR_EACH_LANE(curves.slope, (STEPPER->slope = own.xyz, STEPPER->clearance = own.w));
    notes = (vfloat4){as_vfloat(curves.cell), notes.x, curves.index, curves.span};
    FOR_EACH_LANE(notes, (STEPPER->cell = as_int(own.x), STEPPER->index = own.y, STEPPER->next_index = own.z,
                          STEPPER->span = own.w));
}

// For a measurement: n - 1 at each stage, and Kahan's summation of the position.
INLINED void keep_digits(Step *step, vint is_good, vfloat4 *end, Transit **rays)
{
    vfloat4 carry, before;
    LOAD_LANES(carry, (float4)(STEPPER->carry, STEPPER->refractivities.w));
    before = carry;
    vfloat4 velocity = add_scaled(step->momentum, weighted_stages(step, POSITION_WEIGHTS), step->span);
    vfloat4 moved = add_scaled(carry, velocity, step->span);
    *end = (vfloat4){step->position.x + moved.x, step->position.y + moved.y, step->position.z + moved.z, end->w};
    carry = add_scaled(moved, add_scaled(*end, step->position, -1.0f), -1.0f);
    carry = (vfloat4){is_good ? carry.x : before.x, is_good ? carry.y : before.y, is_good ? carry.z : before.z};
    step->refractivities.x = before.w;
    step->refractivities.w = is_good ? step->refractivities.w : before.w;
    FOR_EACH_LANE(carry, STEPPER->carry = own.xyz);
    FOR_EACH_LANE(step->refractivities, STEPPER->refractivities = own);
}

// Fills in the start of a step, and gives its direction as `strides_at` takes it.
INLINED vfloat4 load_step(global const Medium *medium, Transit **rays, Step *step)
{
    vfloat4 notes;
    load_starts(rays, &step->position, &step->momentum);
    LOAD_LANES(step->stages[0], STEPPER->stages[3]);
    LOAD_LANES(notes, (float4)(STEPPER->accuracy, STEPPER->tolerance, STEPPER->next_span, STEPPER->clearance));
    step->accuracy = notes.x, step->tolerance = notes.y, step->span = notes.z, step->clearance = notes.w;
    step->shift = 0.0f;
    if (disperses(medium)) {
        LOAD_LANES(notes, (float4)(STEPPER->shift));
        step->shift = notes.x;
    }
    vfloat4 direction = vscaled(step->momentum, 1.0f / fabs(step->stages[0].w));
    direction.w = step->accuracy - medium->accuracies.x;
    return direction;
}

// Judges a step and gives it back to its rays. A verdict is negative if the step must be tried again.
INLINED void finish_step(const Scene *scene, Step *step, Transit **rays, float *verdicts)
{
    global const Medium *medium = rays[0]->medium;
    vfloat4 end = step->end;
    vfloat clearance = step->clearance, next_span;
    vint is_good = judge_step(medium, step, &next_span);
    vfloat4 gained = vscaled(weighted_stages(step, MOMENTUM_WEIGHTS), step->span);
    vfloat4 momentum = add_scaled(step->momentum, gained, 1.0f);
    vfloat rescale = fabs(step->stages[3].w) / sqrt(vnorm_squared(momentum));
    // Along a fibre, corrections that are only rounding would add up.
    float least_change = measures_path_difference(scene) ? 4e-6f : 0.0f;
    momentum = vscaled(momentum, fabs(rescale - 1.0f) < least_change ? 1.0f : rescale);
    end.w = step->position.w + fabs(gained.w);
    momentum.w = 0.0f;
    if (measures_lengths(scene)) {
        vfloat4 indices = {step->stages[0].w, step->stages[1].w, step->stages[2].w, step->stages[3].w};
        const float4 w = MOMENTUM_WEIGHTS;
        momentum.w = step->momentum.w + step->span * (w.x * indices.x * indices.x + w.y * indices.y * indices.y
                                                    + w.z * indices.z * indices.z + w.w * indices.w * indices.w);
    }
    // The clearances of its two ends may cover a segment between them.
    vfloat end_clearance = varying_clearance_at(scene, medium, end);
    vint is_clear = (clearance > 0.0f) & (fabs(gained.w) < clearance + end_clearance);
    vfloat4 *last = step->stages + 3, first = step->stages[0];
    *last = (vfloat4){is_good ? last->x : first.x, is_good ? last->y : first.y, is_good ? last->z : first.z,
                      is_good ? last->w : first.w};
    vfloat4 notes = {step->span, next_span, is_good ? end_clearance : clearance,
                     is_good ? (is_clear ? (vfloat)(1.0f) : 0.0f) : -1.0f};

    if (measures_path_difference(scene))
        keep_digits(step, is_good, &end, rays);
    store_ends(end, momentum, rays);
#pragma unroll
    for (int i = 0; i < 4; i++)
        FOR_EACH_LANE(step->stages[i], STEPPER->stages[i] = own);
    FOR_EACH_LANE(notes, (STEPPER->span = own.x, STEPPER->next_span = own.y, STEPPER->clearance = own.z,
                          verdicts[lane] = own.w));
}

// Tries one step of each ray in `count` vectors.
OUTLINED void integrate_lanes(const Scene *scene, Transit **rays, float *verdicts, int count)
{
    global const Medium *medium = rays[0]->medium;
    Step steps[MOST_VECTORS];
    vfloat4 points[MOST_VECTORS], directions[MOST_VECTORS];
    vfloat strides[MOST_VECTORS];
    FOR_EACH_VECTOR(i, count) {
        directions[i] = load_step(medium, rays + i * LANES, steps + i);
        points[i] = steps[i].position;
    }
    strides_at(scene, medium, points, directions, strides, count);
    FOR_EACH_VECTOR(i, count) {
        vfloat stride = vclamped(strides[i], FINEST_FEATURE * medium->longest_segment,
                                 LONGEST_STEP * medium->longest_segment);
        steps[i].span = vlesser(steps[i].span, stride * (1.0f / fabs(steps[i].stages[0].w)));
    }
    take_stages(scene, medium, steps, points, count);
    FOR_EACH_VECTOR(i, count)
        finish_step(scene, steps + i, rays + i * LANES, verdicts + i * LANES);
}

// For rays that have one field. The list has room to be filled up to a whole number of vectors. When half have stopped,
// the others wait for those to be intersected and come back, since they would leave most lanes empty.
INLINED void step_in_lanes(const Scene *scene, Transit **rays, int count)
{
    for (int least = count / 2; count > least;) {
        float verdicts[WAVEFRONT_SIZE] __attribute__((aligned(sizeof(vfloat))));
        for (int filled = count; filled % LANES; filled++)
            rays[filled] = rays[count - 1];
        int vectors = (count + LANES - 1) / LANES;
        if (is_cellular(scene, rays[0]->medium)) {
            FOR_EACH_VECTOR(i, vectors)
                cross_cells(scene, rays + i * LANES, verdicts + i * LANES);
        } else {
            integrate_lanes(scene, rays, verdicts, vectors);
        }
        int kept = 0;
        for (int i = 0; i < count; i++) {
            Transit *ray = rays[kept] = rays[i];
            ray->status = verdicts[i] > 0.0f ? skip_segment(scene, ray)
                        : verdicts[i] < 0.0f ? count_segment(ray) : STATUS_QUERYING;
            kept += ray->status == STATUS_ACTIVE;
        }
        count = kept;
    }
}

// The rays take turns, so that the processor can overlap them.
INLINED void step_singly(Scene *scene, Transit **rays, int count)
{
    while (count > 0) {
        int kept = 0;
        for (int i = 0; i < count; i++) {
            Transit *ray = rays[kept] = rays[i];
            scene->band = ray->band;
            kept += (ray->status = take_segment(scene, ray)) == STATUS_ACTIVE;
        }
        count = kept;
    }
}

// For rays that have come into graded media. Neighbours that are integrated in one field look it up together.
OUTLINED void start_medium_traversals(Scene *scene, Transit **rays, int count)
{
    count = RAYS_IN_WAVEFRONT(count);
    for (int size; count > 0; rays += size, count -= size) {
        global const Medium *medium = rays[0]->medium;
        scene->band = rays[0]->band;
        float4 fields[WAVEFRONT_SIZE];
        int cell = -1;
        size = 1;
        if (is_integrated(scene, medium)) {
            while (size < count && have_one_field(rays[0], rays[size]))
                size++;
            for (int i = 0; i < RAYS_IN_WAVEFRONT(size); i++)
                fields[i] = rays[i]->ray->position.xyzz;
            fields_at(scene, medium, fields, size);
        } else {
            fields[0] = unshifted_field_at(scene, medium, rays[0]->ray->position, &cell);
        }
        for (int i = 0; i < size; i++) {
            scene->band = rays[i]->band;
            start_medium_traversal(scene, rays[i], fields[i], cell);
        }
    }
}

// Takes segments until at least half the rays are near a surface or have stopped. The others stay STATUS_ACTIVE.
OUTLINED void step_wavefront(const Scene *shared, Transit **transits, int count)
{
    WITH_OWN_BAND(shared);
    count = RAYS_IN_WAVEFRONT(count);
    Transit *alike[WAVEFRONT_SIZE], *waiting[WAVEFRONT_SIZE];
    int alike_count = 0, left = 0;
    for (int i = 0; i < count; i++) {
        global const Medium *medium = (alike[alike_count] = waiting[left] = transits[i])->medium;
        bool takes_lanes = is_integrated(scene, medium) || is_cellular(scene, medium);
        alike_count += !takes_lanes, left += takes_lanes;
    }
    step_singly(scene, alike, alike_count);
    while (left > 0) {
        const Transit *leader = waiting[0];
        count = left, alike_count = left = 0;
        for (int i = 0; i < count; i++) {
            bool is_alike = have_one_field(alike[alike_count] = waiting[left] = waiting[i], leader);
            alike_count += is_alike, left += !is_alike;
        }
        scene->band = leader->band;
        step_in_lanes(scene, alike, alike_count);
    }
}
