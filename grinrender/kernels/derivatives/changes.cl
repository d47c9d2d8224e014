// What a ray is retraced with: the scene's media in a plain form, and the changes whose effect is wanted. A change
// says how fast each index, medium and surface varies with one number of the scene.

#include "common/scene.cl"
#include "common/varying.cl"
#include "generated/derivatives.cl"

typedef struct {
    const Scene *scene;
    RetraceSettings settings;
    global const float4 *records;
    global long *voxel_sums;
} Retrace;

// The first-order difference between a ray and the same ray in the changed scene. The adjoint obeys the same equation
// backwards, with its weight on the momentum as `offset`, and that on the position as `rate`.
typedef struct {
    float3 offset, rate;  // of the position and of the momentum
    float2 lengths;       // the optical length and the path difference
    float sums[MOST_CHANGES];
    float peak;
    global const RayVertex *leg;  // the vertex at its start
    bool is_doubtful;             // the retraced ray has left the traced one
} Differential;

#define RECORD(Type, at) ((global const Type *)(retrace->records + (at)))

INLINED global const RetracedMedium *retraced_medium(const Retrace *retrace, uint medium)
{
    return RECORD(RetracedMedium, retrace->settings.media) + medium;
}

INLINED uint place_of_change(const Retrace *retrace, int change, uint column)
{
    return RECORD(uint, retrace->settings.table)[change * retrace->settings.table_width + column];
}

// Each is null if the change leaves it alone.
INLINED global const MediumChange *medium_change(const Retrace *retrace, int change, uint medium)
{
    uint place = place_of_change(retrace, change, medium);
    return place ? RECORD(MediumChange, place) : 0;
}

INLINED global const SurfaceChange *surface_change(const Retrace *retrace, int change, int object)
{
    uint place = object < 0 ? 0 : place_of_change(retrace, change, retrace->settings.media_count + object);
    return place ? RECORD(SurfaceChange, place) : 0;
}

INLINED float3 velocity_at(global const Motion *motion, float3 point)
{
    return motion->velocity + combine(motion->gradient, point - motion->origin);
}

INLINED vfloat4 velocities_at(global const Motion *motion, vfloat4 point)
{
    return add_scaled(broadcast(motion->velocity.xyzz),
                      vcombine(motion->gradient, offset_from(motion->origin, point)), 1.0f);
}
