// The segments of a ray in a medium, by the scene's tracer. With `tracer: analytic` each medium follows its own true
// curves, in closed form or integrated.

#include "media/integrate.cl"
#include "media/march.cl"
#include "media/voxel_snell.cl"

OUTLINED RaySample straight_segment(const Scene *scene, global const Medium *medium, RaySample *start, Stepper *stepper)
{
    return scene->settings->tracer == TRACER_VOXEL_SNELL ? voxel_segment(scene, medium, start, stepper)
                                                         : march_segment(scene, medium, start, stepper);
}

// For a medium whose rays do not share lanes.
INLINED RaySample next_segment(const Scene *scene, global const Medium *medium, RaySample *start, Stepper *stepper)
{
    if (!traces_curves(scene))
        return straight_segment(scene, medium, start, stepper);
#define SEGMENT(kind, name, Type) case kind: return name##_segment(PARAMETERS(Type), start, stepper);
    switch (medium->kind) { default: FOR_EACH_EXACT_MEDIUM(SEGMENT) }
}

OUTLINED RaySample follow_segment(const Scene *scene, global const Medium *medium, const RaySample *start,
                                  const Stepper *stepper, float t)
{
    if (!traces_curves(scene))
        return scene->settings->tracer == TRACER_VOXEL_SNELL ? follow_in_voxel(start, stepper, t)
                                                             : follow_march(scene, start, stepper, t);
#define FOLLOW(kind, name, Type) case kind: return name##_follow(PARAMETERS(Type), start, stepper, t);
    switch (medium->kind) {
        FOR_EACH_EXACT_MEDIUM(FOLLOW)
        FOR_EACH_CELLULAR_MEDIUM(FOLLOW)
        default: return follow_integrated(start, stepper, t);
    }
}

// The momentum that a ray has gained up to t, which the difference of two samples would round away. Only for curves.
INLINED float3 segment_gain(const Scene *scene, global const Medium *medium, const RaySample *start,
                            const Stepper *stepper, float t)
{
#define GAIN(kind, name, Type) case kind: return name##_gain(PARAMETERS(Type), start, stepper, t);
    switch (medium->kind) {
        FOR_EACH_EXACT_MEDIUM(GAIN)
        FOR_EACH_CELLULAR_MEDIUM(GAIN)
        default: return blend(stepper, integral_weights(t / stepper->span)).xyz * stepper->span;
    }
}
