// A perfect mirror, tinted by its material's colour.

#include "bsdfs/bsdf.cl"
#include "shading/textures.cl"

INLINED BsdfSample mirror_sample(const Scene *scene, const BsdfQuery *query, float random)
{
    return specular_reflection(query, reflectance_at(scene, query->material, query->surface));
}
