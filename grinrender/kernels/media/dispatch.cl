// Calls the right medium's functions. The FOR_EACH macros list the kinds that the scene uses.
//
// Dispersion multiplies n - 1, or n² - 1 where that is what is linear. That is the same as adding a
// shift to n or n², which keeps every closed form, and then scaling, which bends nothing. So rays cross
// a medium in its shifted index, and only boundaries and optical lengths see the scale.

#include "media/region.cl"
#include "generated/media.cl"

// A formula in `wavelength` has one struct for each band.
#define PARAMETERS(Type) \
    ((global const Type *)(scene->fields + medium->parameters \
                           + (HAS_DISPERSION ? scene->band * medium->band_stride : 0)))

INLINED bool is_graded(global const Medium *medium) { return HAS_GRADED_MEDIA && medium->kind != 0; }
INLINED bool is_faint(global const Medium *medium) { return HAS_FAINT_MEDIA && medium->faint; }
INLINED bool disperses(global const Medium *medium) { return HAS_DISPERSION && medium->dispersion; }

#define IS_KIND(its_kind, name, Type) || medium->kind == its_kind
INLINED bool is_integrated(global const Medium *medium)
{
    return TRACES_CURVES && (false FOR_EACH_INTEGRATED_MEDIUM(IS_KIND));
}
INLINED bool is_cellular(global const Medium *medium)
{
    return TRACES_CURVES && (false FOR_EACH_CELLULAR_MEDIUM(IS_KIND));
}

// The scale in x, and the shift in y.
INLINED float2 dispersion_of(const Scene *scene, global const Medium *medium)
{
    return disperses(medium) ? ((global const float2 *)(scene->fields + medium->dispersion))[scene->band]
                             : (float2)(1.0f, 0.0f);
}

// The gradient in xyz, and n - 1 in w.
INLINED float4 unshifted_field_at(const Scene *scene, global const Medium *medium, float3 point, int *cell)
{
#define FIELD(kind, name, Type) case kind: return name##_field(PARAMETERS(Type), point, cell);
    switch (medium->kind) {
        FOR_EACH_EXACT_MEDIUM(FIELD)
        FOR_EACH_CELLULAR_MEDIUM(FIELD)
        FOR_EACH_INTEGRATED_MEDIUM(FIELD)
        default: return (float4)(0.0f, 0.0f, 0.0f, medium->refractivity);
    }
}

// The same, for code that is not in an inner loop.
OUTLINED float4 outlined_field_at(const Scene *scene, global const Medium *medium, float3 point, int *cell)
{
    return unshifted_field_at(scene, medium, point, cell);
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
    float own = outlined_field_at(scene, medium, point, &cell).w, excess = own * (2.0f + own) * square(scale);
    return disperses(medium) && medium->squared ? refractivity_of(excess) : own * scale;
}

INLINED float filling_refractivity(const Scene *scene, global const Medium *medium, float3 point)
{
    return refractivity_at(scene, medium, has_region(medium) ? nearest_in_region(scene, medium, point) : point, -1);
}

// Intel's GPU compiler crashes on the largest programs if this is inlined.
OUTLINED float graded_index_at(const Scene *scene, global const Medium *medium, float3 point)
{
    int cell = -1;
    return shifted_field(scene, medium, outlined_field_at(scene, medium, point, &cell)).w
         * dispersion_of(scene, medium).x;
}

INLINED float filling_index(const Scene *scene, global const Medium *medium, float3 point)
{
    if (has_region(medium))
        point = nearest_in_region(scene, medium, point);
    return is_graded(medium) ? graded_index_at(scene, medium, point) : uniform_index(scene, medium);
}
