// Calls the right medium's functions. The FOR_EACH macros are generated from the files in grinrender/media.
//
// Dispersion multiplies n - 1, or n² - 1 where that is what is linear. That is the same as adding a
// shift to n or n², which keeps every closed form, and then scaling, which bends nothing. So rays cross
// a medium in its shifted index, and only boundaries and optical lengths see the scale.

#include "media/region.cl"
#include "generated/media.cl"

// A formula in `wavelength` has one struct for each band.
#define PARAMETERS(Type) ((global const Type *)(scene->fields + medium->parameters + scene->band * medium->band_stride))

INLINED bool is_graded(global const Medium *medium) { return medium->kind != 0; }
INLINED bool is_faint(global const Medium *medium) { return medium->faint; }
INLINED bool disperses(global const Medium *medium) { return medium->dispersion; }

#define IS_KIND(its_kind, name, Type) || medium->kind == its_kind
INLINED bool is_integrated(const Scene *scene, global const Medium *medium)
{
    return (false FOR_EACH_INTEGRATED_MEDIUM(IS_KIND)) && traces_curves(scene);
}
INLINED bool is_cellular(const Scene *scene, global const Medium *medium)
{
    return (false FOR_EACH_CELLULAR_MEDIUM(IS_KIND)) && traces_curves(scene);
}

// The scale in x, and the shift in y.
INLINED float2 dispersion_of(const Scene *scene, global const Medium *medium)
{
    return disperses(medium) ? ((global const float2 *)(scene->fields + medium->dispersion))[scene->band]
                             : (float2)(1.0f, 0.0f);
}

// The gradient in xyz, and n - 1 in w.
OUTLINED_BUT_FOR_INTEL float4 unshifted_field_at(const Scene *scene, global const Medium *medium, float3 point,
                                                 int *cell)
{
#define FIELD(kind, name, Type) case kind: return name##_field(PARAMETERS(Type), point, cell);
    switch (medium->kind) {
        FOR_EACH_EXACT_MEDIUM(FIELD)
        FOR_EACH_CELLULAR_MEDIUM(FIELD)
        FOR_EACH_INTEGRATED_MEDIUM(FIELD)
        default: return (float4)(0.0f, 0.0f, 0.0f, medium->refractivity);
    }
}

// The shifted index in w, and its gradient in xyz.
INLINED float4 shifted_field(const Scene *scene, global const Medium *medium, float4 field)
{
    field.w += 1.0f;
    if (!disperses(medium))
        return field;
    float shift = dispersion_of(scene, medium).y;
    if (!medium->squared)
        return (float4)(field.xyz, field.w + shift);
    float index = sqrt(square(field.w) + shift);
    return (float4)(field.xyz * (field.w / index), index);
}

INLINED float4 field_at(const Scene *scene, global const Medium *medium, float3 point, int *cell)
{
    return shifted_field(scene, medium, unshifted_field_at(scene, medium, point, cell));
}

INLINED float uniform_index(const Scene *scene, global const Medium *medium)
{
    return medium->index * dispersion_of(scene, medium).x;
}

// n - 1 at the ray's wavelength.
INLINED float refractivity_at(const Scene *scene, global const Medium *medium, float3 point, int cell)
{
    float scale = dispersion_of(scene, medium).x;
    if (!is_graded(medium))
        return medium->refractivity * scale + (scale - 1.0f);
    float own = unshifted_field_at(scene, medium, point, &cell).w, excess = own * (2.0f + own) * square(scale);
    return disperses(medium) && medium->squared ? refractivity_of(excess) : own * scale;
}

INLINED float filling_refractivity(const Scene *scene, global const Medium *medium, float3 point)
{
    return refractivity_at(scene, medium, has_region(medium) ? nearest_in_region(scene, medium, point) : point, -1);
}
