// Calls the right medium's functions. FOR_EACH_GRADED_MEDIUM lists the kinds that the scene uses.

#define PARAMETERS(Type) ((global const Type *)(scene->fields + medium->parameters))

INLINED bool is_graded(global const Medium *medium) { return HAS_GRADED_MEDIA && medium->kind != 0; }

// ∇n in xyz, and n in w.
INLINED float4 field_at(const Scene *scene, global const Medium *medium, float3 point)
{
#define FIELD(kind, name, Type) case kind: return name##_field(PARAMETERS(Type), point);
    switch (medium->kind) {
        FOR_EACH_GRADED_MEDIUM(FIELD)
        default: return (float4)(0.0f, 0.0f, 0.0f, medium->index);
    }
}

OUTLINED float graded_index_at(const Scene *scene, global const Medium *medium, float3 point)
{
    return field_at(scene, medium, point).w;
}

INLINED float index_at(const Scene *scene, global const Medium *medium, float3 point)
{
    return is_graded(medium) ? graded_index_at(scene, medium, point) : medium->index;
}
