// The edge of a volume of gas. It is no real surface, so it reflects only where Snell's law lets no ray through.

#include "bsdfs/dielectric.cl"

INLINED BsdfSample null_sample(const Scene *scene, const BsdfQuery *query, float random)
{
    BsdfSample sample = dielectric_sample(scene, query, 1.0f);
    sample.reflectance = 0.0f;
    return sample;
}
