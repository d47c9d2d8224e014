// `tracer: analytic`: each medium follows its own true curves, in closed form or integrated.

#include "media/integrate.cl"

INLINED RaySample next_segment(const Scene *scene, global const Medium *medium, RaySample *start, Stepper *stepper)
{
#define SEGMENT(kind, name, Type) case kind: return name##_segment(PARAMETERS(Type), start, stepper);
    switch (medium->kind) {
        FOR_EACH_EXACT_MEDIUM(SEGMENT)
        default: return *start;
    }
}

INLINED RaySample follow_segment(const Scene *scene, global const Medium *medium, const RaySample *start,
                                 const Stepper *stepper, float t)
{
#define FOLLOW(kind, name, Type) case kind: return name##_follow(PARAMETERS(Type), start, stepper, t);
    switch (medium->kind) {
        FOR_EACH_EXACT_MEDIUM(FOLLOW)
        FOR_EACH_CELLULAR_MEDIUM(FOLLOW)
        default: return INTEGRATES ? follow_integrated(start, stepper, t) : *start;
    }
}
