// `tracer: analytic`: each medium follows its own true curves.

INLINED float plan_leg(const Scene *scene, global const Medium *medium, Phase *phase, Walk *walk)
{
#define PLAN(kind, name, Type) case kind: return name##_plan(PARAMETERS(Type), phase, walk);
    switch (medium->kind) {
        FOR_EACH_GRADED_MEDIUM(PLAN)
        default: return NAN;
    }
}

INLINED Phase follow_leg(const Scene *scene, global const Medium *medium, const Phase *start, const Walk *walk,
                         float t)
{
#define FOLLOW(kind, name, Type) case kind: return name##_follow(PARAMETERS(Type), start, walk, t);
    switch (medium->kind) {
        FOR_EACH_GRADED_MEDIUM(FOLLOW)
        default: return *start;
    }
}
