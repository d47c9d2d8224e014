// The edge of a volume of gas. It is no real surface, so it reflects only where Snell's law lets no ray through.

#include "bsdfs/dielectric.cl"

INLINED BsdfSample null_sample(const Scene *scene, const BsdfQuery *query, float random)
{
    return dielectric_sample(scene, query, 1.0f);
}
