// Air that changes with range: the next curve of each ray.
//
// Each curve is the parabola that ends at the true ray's level, from the force at eight points along a guess. The climb
// is then integrated along that parabola itself. The points share the lanes, so a ray that is alone costs little.

#include "atmosphere/air_ray.cl"

#define FORCE_POINTS 8
// The force may change over a curve by enough to turn the ray by this many tolerances. Its error is of a higher order.
#define TOLERANCES_A_CURVE 30.0f
#define MOST_TRIES 16
// In metres.
#define SHORTEST_SPAN 1e-3f
#define LONGEST_SPAN 5e4f
// A jump in the index that the points have missed is looked for if it is more than this, which rounding is not.
#define LEAST_JUMP 2e-7f

// Where a ray is along the ground's x and z, and its horizontal momentum in those.
typedef struct {
    vfloat x, z, along_x, along_z;
} GroundTrack;

typedef struct {
    vfloat4 mean;   // along the ground's x, upward, and along its z; w is the constant force that gives the same rise
    vfloat spread;  // of the upward force
    vfloat missed;  // of the change in the index, by the gradients
} Forces;

INLINED GroundTrack ground_track(const Scene *scene, const AirRays *rays, vint mask)
{
    AirSample level = rays->now;
    level.climb = 0.0f;
    AirPoint point;
    locate(scene, rays, &level, &point);
    vfloat x = point.heading.x, z = point.heading.z, scale = rays->sideways / sqrt(x * x + z * z + 1e-30f);
    GroundTrack track = {point.place.x, point.place.z, x * scale, z * scale};
    FOR_EACH_CHOSEN(lane, mask) {
        float2 place = along_ground(curvature_of(scene), LANE_VECTOR(point.place, lane));
        LANE(track.x, lane) = place.x, LANE(track.z, lane) = place.y;
    }
    return track;
}

INLINED vfloat lowest_levels(const Scene *scene, vfloat levels)
{
    float bottom = air_of(scene)->levels.x;
    return levels >= 0.0f ? (vfloat)(scene->settings->ground >= 0 ? 0.0f : bottom) : bottom;
}

// The forces at the points along the parabola of each ray in the mask, with n - 1 in w.
INLINED void sample_forces(const Scene *scene, const AirRays *rays, const GroundTrack *track, vint mask, vfloat pull,
                           vfloat span, float4 *fields)
{
    float4 grounds[LANES], rises[LANES];
    out_of_lanes((vfloat4){track->x, track->z, track->along_x * span, track->along_z * span}, grounds);
    out_of_lanes((vfloat4){rays->now.level, rays->now.climb * span, 0.5f * pull * span * span, rays->dispersion},
                 rises);
    int chosen[LANES], count = 0;
    FOR_EACH_CHOSEN(lane, mask)
        chosen[count++] = lane;
    // Points are numbered by their ray's place in that list.
#define RAY_OF(point) chosen[min((point) / FORCE_POINTS, count - 1)]
    for (int first = 0; first < count * FORCE_POINTS; first += WAVEFRONT_SIZE) {
        int vectors = min((count * FORCE_POINTS - first + LANES - 1) / LANES, MOST_VECTORS);
        vfloat4 places[MOST_VECTORS];
        vfloat stretches[MOST_VECTORS], dispersions[MOST_VECTORS];
        FOR_EACH_VECTOR(i, vectors) {
            vfloat4 ground, rise;
            LOAD_LANES(ground, grounds[RAY_OF(first + i * LANES + lane)]);
            LOAD_LANES(rise, rises[RAY_OF(first + i * LANES + lane)]);
            vfloat u = convert_vfloat((convert_vint(LANE_NUMBERS) + first) & (FORCE_POINTS - 1))
                     * (1.0f / (FORCE_POINTS - 1));
            vfloat level = vclamped(rise.x + (rise.y + rise.z * u) * u, lowest_levels(scene, rise.x),
                                    air_of(scene)->levels.y);
            vfloat height = level * exp_ratios(curvature_of(scene) * level);
            places[i] = (vfloat4){ground.x + ground.z * u, height, ground.y + ground.w * u};
            stretches[i] = 1.0f + curvature_of(scene) * height, dispersions[i] = rise.w;
        }
        air_field_at(scene, places, dispersions, vectors);
        FOR_EACH_VECTOR(i, vectors) {
            vfloat4 field = places[i];
            vfloat index = 1.0f + field.w, scale = index * stretches[i] * stretches[i];
            field.y = field.y * stretches[i] + curvature_of(scene) * index;
            out_of_lanes((vfloat4){field.x * scale, field.y * scale, field.z * scale, field.w},
                         fields + first + i * LANES);
        }
    }
}

// Those of the rays outside the mask mean nothing.
OUTLINED void sum_forces(const Scene *scene, const AirRays *rays, vint mask, vfloat pull, vfloat span, Forces *forces)
{
    GroundTrack track = ground_track(scene, rays, mask);
    float4 fields[LANES * FORCE_POINTS];
    sample_forces(scene, rays, &track, mask, pull, span, fields);
    vint firsts = 0;
    int count = 0;
    FOR_EACH_CHOSEN(lane, mask)
        INT_LANE(firsts, lane) = FORCE_POINTS * count++;

    // By Gregory's rule.
    AirSample now = rays->now;
    vfloat4 sum = broadcast(0.0f), field;
    vfloat weighted = 0.0f, least = INFINITY, most = -INFINITY, change = 0.0f, first;
    for (int i = 0; i < FORCE_POINTS; i++) {
        int from_end = min(i, FORCE_POINTS - 1 - i);
        float weight = (from_end == 0 ? 5.0f / 12 : from_end == 1 ? 13.0f / 12 : 1.0f) / (FORCE_POINTS - 1);
        float fraction = i / (FORCE_POINTS - 1.0f);
        LOAD_LANES(field, fields[INT_LANE(firsts, lane) + i]);
        first = i == 0 ? field.w : first;
        sum = add_scaled(sum, field, weight);
        weighted += field.y * (weight * 2.0f * (1.0f - fraction));
        least = vlesser(least, field.y), most = vgreater(most, field.y);
        change += weight * (field.x * track.along_x + field.z * track.along_z
                            + field.y * (now.climb + pull * span * fraction));
    }
    sum.w = weighted;
    vfloat rise = (now.climb + 0.5f * pull * span) * span;
    vfloat of_logarithm = change * span / index_squared(rays, now.climb);
    vfloat jump = (field.w - first) / (1.0f + 0.5f * (first + field.w));
    vint is_clamped = (now.level + rise < lowest_levels(scene, now.level))
                    | (now.level + rise > air_of(scene)->levels.y);
    *forces = (Forces){sum, most - least, is_clamped ? 0.0f : fabs(jump + curvature_of(scene) * rise - of_logarithm)};
}

INLINED void next_ranged_curves(const Scene *scene, AirRays *rays, vint mask, Curve *curve)
{
    RangedStep *step = &rays->tracer.ranged;
    vfloat speed = fabs(rays->now.climb), tolerance = for_rays(air_of(scene)->tolerances, rays);
    // Small rises find thin layers, which cannot turn a steep ray by as much as a scattered one is allowed.
    vint is_hasty = rays->is_coarse & (speed > RANGED_FOLD);
    vfloat rise = (is_hasty ? (vfloat)(1.0f) : 0.25f) * fabs(rays->now.level) + 0.5f;
    vfloat span = vlesser(rays->is_fresh ? 10.0f : step->next_span, vlesser(rise / speed, LONGEST_SPAN));
    vfloat allowed = vlesser(TOLERANCES_A_CURVE * tolerance, 0.02f * speed + 3e-5f);
    rays->is_fresh &= !mask;
    for (int i = 0; i < MOST_TRIES && any_lane(mask); i++) {
        Forces forces;
        sum_forces(scene, rays, mask, step->pull, span, &forces);
        vfloat4 mean = forces.mean;
        vfloat turn = (forces.spread + fabs(mean.w - step->pull) + fabs(mean.x) + fabs(mean.z)) * span;
        turn += forces.missed > LEAST_JUMP ? TOLERANCES_A_CURVE * forces.missed / (speed + sqrt(forces.missed)) : 0.0f;
        vfloat next = span * vclamped(0.75f * sqrt(allowed / turn), 0.2f, 3.0f);
        *step = (RangedStep){mask ? mean.w : step->pull, mask ? span : step->span,
                             mask ? vgreater(next, SHORTEST_SPAN) : step->next_span, vchosen(mask, mean, step->force)};
        mask &= !((turn <= allowed) | (span <= SHORTEST_SPAN));
        span = next;
    }
    curve->pull = step->pull, curve->span = step->span;
}

// Returns the climb.
INLINED vfloat finish_ranged_curves(const Scene *scene, AirRays *rays, vint mask, const Curve *curve, vfloat side)
{
    // For a picture, the guess was near enough.
    vfloat4 force = rays->tracer.ranged.force;
    vint is_stale = is_tracing(scene) ? mask : mask & (curve->span != rays->tracer.ranged.span);
    if (any_lane(is_stale)) {
        Forces forces;
        sum_forces(scene, rays, is_stale, curve->pull, curve->span, &forces);
        force = vchosen(is_stale, forces.mean, force);
    }
    vfloat4 push = vscaled(force, curve->span), across = vcross(rays->up, rays->forward);
    vfloat along = (push.z * across.x - push.x * across.z) / sqrt(across.x * across.x + across.z * across.z + 1e-30f);
    rays->sideways += mask ? along : 0.0f;
    rays->drift += mask ? push.x * across.x + push.z * across.z : 0.0f;
    vfloat climb = rays->now.climb + push.y;
    return side != 0.0f ? side * vgreater(side * climb, 0.1f * for_rays(air_of(scene)->tolerances, rays)) : climb;
}
