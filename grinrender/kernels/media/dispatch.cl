// Calls the right medium's functions. The FOR_EACH macros list the kinds that the scene uses.

#define PARAMETERS(Type) ((global const Type *)(scene->fields + medium->parameters))

INLINED bool is_graded(global const Medium *medium) { return HAS_GRADED_MEDIA && medium->kind != 0; }

// ∇n in xyz, and n in w.
INLINED float4 field_at(const Scene *scene, global const Medium *medium, float3 point, int *cell)
{
#define FIELD(kind, name, Type) case kind: return name##_field(PARAMETERS(Type), point, cell);
    switch (medium->kind) {
        FOR_EACH_EXACT_MEDIUM(FIELD)
        FOR_EACH_INTEGRATED_MEDIUM(FIELD)
        default: return (float4)(0.0f, 0.0f, 0.0f, medium->index);
    }
}

OUTLINED float4 graded_field_at(const Scene *scene, global const Medium *medium, float3 point, int *cell)
{
    return field_at(scene, medium, point, cell);
}

INLINED float index_at(const Scene *scene, global const Medium *medium, float3 point)
{
    int cell = -1;
    return is_graded(medium) ? graded_field_at(scene, medium, point, &cell).w : medium->index;
}
