// Maps that change a surface itself, whatever its BSDF: cutouts and normal maps.

#include "shading/textures.cl"

// The least cosine between a mapped normal and the way back along the ray.
#define LEAST_FACING 0.01f

INLINED float opacity_at(const Scene *scene, const Surface *surface)
{
    global const Material *material = &scene->objects[surface->object].material;
    if (!material->has_cutout)
        return 1.0f;
    global const SurfaceMaps *maps = maps_of(scene, material);
    float alpha = amount_at(scene, &maps->alpha, surface);
    return maps->alpha_cutoff < 0.0f ? alpha : step(maps->alpha_cutoff, alpha);
}

// Where it is partly opaque, `*random` decides, and is used up. If that is 0, the bits of the ray decide, so that every
// kind of ray can ask.
INLINED bool is_cut_away(const Scene *scene, const Surface *surface, float3 direction, float *random)
{
    float opacity = opacity_at(scene, surface), own = *random;
    if (opacity == 0.0f || opacity == 1.0f)
        return opacity == 0.0f;
    *random = 0.0f;
    uint3 bits = as_uint3(surface->position) ^ as_uint3(direction.yzx);
    return opacity <= (own > 0.0f ? own : (hash(hash(hash(bits.x) + bits.y) + bits.z) >> 8) * 0x1p-24f);
}

// Red is along u and green along v, as OpenGL and glTF have it. The normals already face the ray.
OUTLINED void apply_normal_map(const Scene *scene, global const SurfaceMaps *maps, float3 incoming, Surface *surface)
{
    Frame flat = frame_around(surface->normal);
    float2 along_x = uv_slope(scene, surface, flat.x), along_y = uv_slope(scene, surface, flat.y);
    float determinant = along_x.x * along_y.y - along_x.y * along_y.x;
    float3 toward_u = (flat.x * along_y.y - flat.y * along_x.y) / determinant;
    float3 toward_v = (flat.y * along_x.x - flat.x * along_y.x) / determinant;
    float3 normal = surface->shading_normal, tangent = unit(toward_u - normal * dot(normal, toward_u));
    float3 bitangent = cross(normal, tangent) * sign(dot(cross(normal, tangent), toward_v));
    float3 own = 2.0f * texture_at(scene, &maps->normal, surface) - 1.0f;
    own.xy *= surface->front ? maps->normal_strength : -maps->normal_strength;
    float3 tilted = unit(tangent * own.x + bitangent * own.y + normal * own.z);
    // One that the ray would see from below is turned until it is seen edge-on.
    tilted = unit(tilted - incoming * greater(dot(tilted, incoming) + LEAST_FACING, 0.0f));
    // A NaN, from UVs without area, fails this too.
    if (dot(tilted, surface->normal) > 0.0f)
        surface->shading_normal = tilted;
}
