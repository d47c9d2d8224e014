// What a BSDF provides. Its flags are those of its material's class in scene/materials.py.
//
// A rough BSDF works in a shading frame whose +z is on the side of the arriving ray. With a struct NameBsdf of its
// own, the file of one called NAME defines
//
//   Frame  NAME_prepare(scene, query, &bsdf)   fills the struct in, and returns the shading frame
//   float4 NAME_eval_pdf(&bsdf, direction)     the BSDF times |cos| in xyz, and in w the pdf by solid angle
//   LobeSample NAME_sample(&bsdf, random)      a direction and its lobe, from two uniform numbers
//
// Photons go through a rough BSDF that transmits. They come the other way, so it also defines
//
//   float NAME_adjoint_factor(scene, query, &bsdf, direction)   the BSDF with its two directions swapped, over the BSDF
//
// A specular BSDF is a sum of deltas, whose value and pdf are 0 for any direction that is chosen otherwise. It has only
//
//   BsdfSample NAME_sample(scene, query, random)   with a `random` of 1, it transmits wherever it can, and with 0 it
//                                                  reflects
//
// Paths carry radiance divided by n², so a transmitted value has no factor of eta² either way.

#include "common/sampler.cl"
#include "geometry/surface.cl"

// A ray that has come to a surface.
typedef struct {
    const Surface *surface;  // its normals face the ray
    global const Material *material;
    float3 incoming;  // the ray's direction
    float eta;        // the index on its side over that beyond; 1 unless the BSDF transmits
} BsdfQuery;

// The part of a BSDF that a sample came from: one of the first three, and perhaps the last.
enum { LOBE_DIFFUSE = 1, LOBE_GLOSSY = 2, LOBE_SPECULAR = 4, LOBE_TRANSMITTED = 8 };

typedef struct {
    float3 direction;  // in the shading frame
    uint lobe;
} LobeSample;

typedef struct {
    float3 direction;  // in the world's axes
    float3 weight;     // the BSDF times |cos|, over the pdf
    float pdf;         // infinite if it is specular
    uint lobe;
    float reflectance;  // of a specular transmission: the part that is reflected instead, with no tint
} BsdfSample;

// The struct that the host packed for this material, if it has one.
#define BSDF_PARAMETERS(Type, query) ((global const Type *)(scene->tables + (query)->material->parameters))

INLINED bool is_specular(global const Material *material) { return material->flags & BSDF_SPECULAR; }
INLINED bool transmits(global const Material *material) { return material->flags & BSDF_TRANSMITS; }
INLINED bool emits(global const Material *material) { return material->flags & BSDF_EMITS; }
INLINED bool is_thin(global const Material *material) { return material->flags & BSDF_THIN; }
INLINED bool is_see_through_lamp(global const Material *material) { return emits(material) && material->glass; }
INLINED bool is_null(global const Material *material) { return material->flags & BSDF_NULL; }

INLINED float3 reflected_direction(float3 direction, float3 normal)
{
    return direction - normal * (2.0f * dot(direction, normal));
}

// A shading normal can send a ray to the wrong side of the real surface. The geometric normal is used then, so that no
// light is lost and no ray ends up in the wrong medium.
INLINED BsdfSample specular_reflection(const BsdfQuery *query, float3 weight)
{
    float3 direction = reflected_direction(query->incoming, query->surface->shading_normal);
    if (!(dot(direction, query->surface->normal) > 0.0f))
        direction = reflected_direction(query->incoming, query->surface->normal);
    return (BsdfSample){direction, weight, INFINITY, LOBE_SPECULAR};
}

// With a pdf of cos / π.
INLINED float3 sample_cosine_hemisphere(float2 random)
{
    return (float3)(sample_disc(random), safe_sqrt(1.0f - random.x));
}
