// The state of a ray on its way to its next surface: all that it needs to wait while the rest of its wavefront moves.

#include "accel/wavefront.cl"
#include "media/medium.cl"
#include "transport/ray.cl"

// Its way through a graded medium.
typedef struct {
    RaySample start, end;  // of the segment
    Stepper stepper;
    float arc_span, lead;  // of the segment's arc
    int segments;
    float3 carry;  // of the ray's lengths
} MediumTraversal;

typedef struct {
    Ray ray;
    int status;
    uint band;
    global const Medium *medium;
    bool has_recovered;
    uint hidden_boundaries;
    RayQuery query;
    Interaction interaction;  // on STATUS_HIT
    MediumTraversal traversal;
} RayState;

// Whatever depends on the wavelength reads it from the scene.
INLINED void select_band(Scene *scene, const RayState *ray_state)
{
    if (HAS_DISPERSION)
        scene->band = ray_state->band;
}

INLINED int request_intersection(RayState *ray_state, Arc arc, float limit)
{
    ray_state->query = (RayQuery){arc, no_hit_before(limit), ray_state->medium->only_object};
    return STATUS_QUERYING;
}
