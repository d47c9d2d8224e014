// What rays keep while they cross the atmosphere.

#include "accel/scene.cl"
#include "atmosphere/skyline.cl"

// One ray's way through all the zones of the air.
typedef struct {
    Ray *ray;
    Hit *hit;
    uint band;
    int status;
    int zone;  // -1 in the still air below the graded air, 1 in that above, and 0 between
    int zones_crossed, leg;
    float level;  // where it comes into the graded air
    float range;  // it escapes where it is once it has gone about this far
    float3 on_plate;
} AirCrossing;

// Why a ray follows no more curves.
enum { GOING_ON, ENDED_ON_OBJECT, ENDED_ON_WAVE, ENDED_BELOW, ENDED_ABOVE, ENDED_AT_RANGE, ENDED_STEEP, ENDED_TRAPPED,
       ENDED_NOT_A_NUMBER, ENDED_OUT_OF_STEPS };

// Where each ray is among the stretches of the shimmer.
typedef struct {
    vfloat wait;     // the time until the middle of the next, or infinity
    vfloat stretch;  // the length of that one
    vfloat gone;
    vfloat spread;  // the angle by which its skyline allows it to stray from its plane
} ShimmerPace;

// What the rays of some crossings, one in each lane, carry from one curve to the next.
typedef struct {
    AirCrossing **crossings;
    AirRays rays;
    Skylines skylines;
    ShimmerPace pace;
    vint ending;
    vint is_due;  // it waits to be turned by the shimmer
    vint in_shimmer, in_waves;
    vint may_relax;     // it may yet turn coarse
    vint lonely_folds;  // beyond every object
    vint steps;
    vfloat floor, ceiling;  // the levels between which it stays
    vfloat low, high;       // those of its next curve
    vfloat range;
    vfloat length, optical_length;
    vfloat4 columns;
} AirTraversal;

INLINED vint is_going_on(const AirTraversal *way) { return way->ending == GOING_ON; }

INLINED void end_rays(AirTraversal *way, vint mask, int ending)
{
    way->ending = (mask & is_going_on(way)) ? (vint)(ending) : way->ending;
}
