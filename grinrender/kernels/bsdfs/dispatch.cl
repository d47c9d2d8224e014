// Calls the functions of a material's own BSDF. The FOR_EACH macros are generated from the files in
// grinrender/materials.

#include "bsdfs/bsdf.cl"
#include "generated/bsdfs.cl"

// A rough BSDF at one point, for one arriving ray.
typedef struct {
    Frame frame;
    uint kind;
    bool transmits;
    float eta;
#define MEMBER(kind, name, Type) Type name;
    union { FOR_EACH_ROUGH_BSDF(MEMBER) } own;
} Bsdf;

INLINED void prepare_bsdf(const Scene *scene, const BsdfQuery *query, Bsdf *bsdf)
{
    bsdf->kind = query->material->bsdf;
    bsdf->transmits = transmits(query->material), bsdf->eta = query->eta;
#define PREPARE(kind, name, Type) case kind: bsdf->frame = name##_prepare(scene, query, &bsdf->own.name); return;
    switch (bsdf->kind) { default: FOR_EACH_ROUGH_BSDF(PREPARE) }
}

INLINED float4 eval_pdf_in_frame(const Bsdf *bsdf, float3 in_frame)
{
#define EVAL_PDF(kind, name, Type) case kind: return name##_eval_pdf(&bsdf->own.name, in_frame);
    switch (bsdf->kind) { default: FOR_EACH_ROUGH_BSDF(EVAL_PDF) }
}

INLINED LobeSample sample_in_frame(const Bsdf *bsdf, float2 random)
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
    LobeSample own = sample_in_frame(bsdf, random);
    float3 direction = unit(from_frame(bsdf->frame, own.direction));
    float4 value = eval_pdf_in_frame(bsdf, own.direction);
    float cosine = own.lobe & LOBE_TRANSMITTED ? -dot(direction, normal) : dot(direction, normal);
    float3 weight = value.w > 0.0f && cosine > 0.0f ? value.xyz / value.w : 0.0f;
    return (BsdfSample){direction, weight, value.w, own.lobe};
}

// Photons, and the paths that compete with them, go through a rough BSDF that transmits as they do through smooth
// glass: by a sample alone.
OUTLINED BsdfSample sample_as_specular(const Scene *scene, const BsdfQuery *query, float2 random, bool is_photon)
{
    Bsdf bsdf;
    prepare_bsdf(scene, query, &bsdf);
    BsdfSample sample = sample_bsdf(&bsdf, query->surface->normal, random);
    float3 in_frame = into_frame(bsdf.frame, sample.direction);
#define ADJOINT(kind, name, Type) \
    case kind: sample.weight *= name##_adjoint_factor(scene, query, &bsdf.own.name, in_frame); break;
    if (is_photon)
        switch (bsdf.kind) { FOR_EACH_TRANSMITTING_BSDF(ADJOINT) }
    sample.pdf = INFINITY;
    return sample;
}

INLINED BsdfSample sample_specular_bsdf(const Scene *scene, const BsdfQuery *query, float random)
{
#define SAMPLE_SPECULAR(kind, name) case kind: return name##_sample(scene, query, random);
    switch (query->material->bsdf) { default: FOR_EACH_SPECULAR_BSDF(SAMPLE_SPECULAR) }
}
