// The region of a gradient-index medium behind an open surface: a box in the surface's local coordinates that holds
// the rest of the scene there. The medium has no end, so beyond its region rays go straight.

#include "geometry/arc.cl"
#include "media/lattice.cl"

INLINED float8 outward(float3 v) { return (float8)(-v, 0.0f, v, 0.0f); }

INLINED bool has_region(global const Medium *medium) { return medium->kind != 0 && !medium->closed; }

// Of the region's size. A ray enters this far inside the face that it would leave by, so that it cannot dither.
#define REGION_INSET 1e-3f

INLINED float3 nearest_in_region(const Scene *scene, global const Medium *medium, float3 point)
{
    global const Object *object = scene->objects + medium->object;
    return world_point(object, clamped3(local_point(object, point), medium->region_low, medium->region_high));
}

// Along a straight ray. It is 0 from inside, and infinite for a ray that never enters.
OUTLINED float distance_to_region(const Scene *scene, global const Medium *medium, float3 origin, float3 direction)
{
    Arc ray = straight_arc(origin, direction), arc = local_arc(scene->objects + medium->object, &ray);
    float3 inset = REGION_INSET * (medium->region_high - medium->region_low);
    float3 to_low = medium->region_low + inset - arc.origin, to_high = medium->region_high - inset - arc.origin;
    if (largest(to_low - 0.5f * inset) <= 0.0f && smallest(to_high + 0.5f * inset) >= 0.0f)
        return 0.0f;
    float3 a = to_low / arc.chord, b = to_high / arc.chord;
    float entry = largest(LESSER(a, b)), exit = smallest(GREATER(a, b));
    return entry > 0.0f && entry < exit ? entry : INFINITY;
}

// The u at which an arc from inside leaves it.
OUTLINED float region_exit(const Scene *scene, global const Medium *medium, const Arc *world_arc)
{
    Arc arc = local_arc(scene->objects + medium->object, world_arc);
    float3 bulge = arc.side * arc.sag;
    float8 depths = (float8)(arc.origin - medium->region_low, 1.0f, medium->region_high - arc.origin, 1.0f);
    return least_of(exit_times8(depths, outward(arc.chord + bulge), outward(-2.0f * bulge)));
}
