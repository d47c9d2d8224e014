// Calls the functions of a material's own BSDF. The FOR_EACH macros are generated from the files in
// grinrender/materials.

#include "bsdfs/bsdf.cl"
#include "generated/bsdfs.cl"

// A rough BSDF at one point, for one arriving ray.
typedef struct {
    Frame frame;
    uint kind;
    bool transmits;
#define MEMBER(kind, name, Type) Type name;
    union { FOR_EACH_ROUGH_BSDF(MEMBER) } own;
} Bsdf;

INLINED void prepare_bsdf(const Scene *scene, const BsdfQuery *query, Bsdf *bsdf)
{
    bsdf->kind = query->material->bsdf;
    bsdf->transmits = HAS_ROUGH_TRANSMISSION && transmits(query->material);
#define PREPARE(kind, name, Type) case kind: bsdf->frame = name##_prepare(scene, query, &bsdf->own.name); return;
    switch (bsdf->kind) { default: FOR_EACH_ROUGH_BSDF(PREPARE) }
}

INLINED float4 eval_pdf_in_frame(const Bsdf *bsdf, float3 in_frame)
{
#define EVAL_PDF(kind, name, Type) case kind: return name##_eval_pdf(&bsdf->own.name, in_frame);
    switch (bsdf->kind) { default: FOR_EACH_ROUGH_BSDF(EVAL_PDF) }
}

INLINED float3 sample_in_frame(const Bsdf *bsdf, float2 random)
{
#define SAMPLE_ROUGH(kind, name, Type) case kind: return name##_sample(&bsdf->own.name, random);
    switch (bsdf->kind) { default: FOR_EACH_ROUGH_BSDF(SAMPLE_ROUGH) }
}

// The BSDF times |cos| in xyz, and in w the pdf with which `sample_bsdf` picks this direction.
INLINED float4 bsdf_eval_pdf(const Bsdf *bsdf, float3 direction)
{
    return eval_pdf_in_frame(bsdf, into_frame(bsdf->frame, direction));
}

// A sample has no weight if the shading frame and the geometric `normal` disagree about its side.
INLINED BsdfSample sample_bsdf(const Bsdf *bsdf, float3 normal, float2 random)
{
    float3 in_frame = sample_in_frame(bsdf, random), direction = unit(from_frame(bsdf->frame, in_frame));
    float4 value = eval_pdf_in_frame(bsdf, in_frame);
    bool is_transmitted = HAS_ROUGH_TRANSMISSION && bsdf->transmits && in_frame.z < 0.0f;
    float cosine = is_transmitted ? -dot(direction, normal) : dot(direction, normal);
    float3 weight = value.w > 0.0f && cosine > 0.0f ? value.xyz / value.w : 0.0f;
    return (BsdfSample){direction, weight, value.w, is_transmitted};
}

INLINED BsdfSample sample_specular_bsdf(const Scene *scene, const BsdfQuery *query, float random)
{
#define SAMPLE_SPECULAR(kind, name) case kind: return name##_sample(scene, query, random);
    switch (query->material->bsdf) { default: FOR_EACH_SPECULAR_BSDF(SAMPLE_SPECULAR) }
}
