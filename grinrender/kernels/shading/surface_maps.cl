// Maps that change a surface itself, whatever its BSDF: cutouts, partial transmission and normal maps.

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
    if (has_vertex_colors(scene, surface))
        alpha *= vertex_color_at(scene, surface).w;
    return maps->alpha_cutoff < 0.0f ? alpha : step(maps->alpha_cutoff, alpha);
}

// Whether something of this probability happens. `*random` decides, and is used up. If that is 0, the bits of the ray
// and the `salt` decide, so that every kind of ray can ask.
INLINED bool happens(float probability, const Surface *surface, float3 direction, uint salt, float *random)
{
    if (probability == 0.0f || probability == 1.0f)
        return probability == 1.0f;
    float own = *random;
    *random = 0.0f;
    uint3 bits = as_uint3(surface->position) ^ as_uint3(direction.yzx);
    return probability > (own > 0.0f ? own : (hash(hash(hash(bits.x + salt) + bits.y) + bits.z) >> 8) * 0x1p-24f);
}

INLINED bool is_cut_away(const Scene *scene, const Surface *surface, float3 direction, float *random)
{
    return !happens(opacity_at(scene, surface), surface, direction, 0, random);
}

// A material with transmission is a blend of an opaque one and of glass. Each ray meets one of the two, so that
// photons, shadow rays and splitting treat it as they treat those.
OUTLINED float glass_probability(const Scene *scene, global const Material *material, const Surface *surface)
{
    // An emitter that is not opaque is a thin wall of index 1.
    if (material->flags & BSDF_EMITS)
        return 1.0f;
    global const SurfaceMaps *maps = maps_of(scene, material);
    return amount_at(scene, &maps->transmission, surface) * (1.0f - amount_at(scene, &maps->metallic, surface));
}

// Whether a side is the one that a mesh's file calls the front. `front` is as in a Surface.
INLINED bool is_authored_front(const Scene *scene, int object, int primitive, bool front)
{
    return front != (scene->objects[object].has_bvh && scene->attributes[primitive].is_turned);
}

// The ways in which u and v grow, across the shading normal.
INLINED Frame frame_of_uvs(const Scene *scene, const Surface *surface)
{
    Frame flat = frame_around(surface->normal);
    float2 along_x = uv_slope(scene, surface, flat.x), along_y = uv_slope(scene, surface, flat.y);
    float determinant = along_x.x * along_y.y - along_x.y * along_y.x;
    float3 toward_u = (flat.x * along_y.y - flat.y * along_x.y) / determinant;
    float3 toward_v = (flat.y * along_x.x - flat.x * along_y.x) / determinant;
    float3 normal = surface->shading_normal, tangent = unit(toward_u - normal * dot(normal, toward_u));
    return (Frame){tangent, cross(normal, tangent) * sign(dot(cross(normal, tangent), toward_v)), normal};
}

// The same by a mesh's own tangents, whose w is their handedness. `side` is -1 behind the normals that they came with.
INLINED Frame frame_of_tangents(const Scene *scene, global const Object *object, const Surface *surface, float side)
{
    int triangle = surface->primitive - 8 * object->first_block;
    global const float *corners = scene->tables + object->tangents + 12 * triangle;
    float3 w = surface->weights, normal = surface->shading_normal;
    float4 own = vload4(0, corners) * w.x + vload4(1, corners) * w.y + vload4(2, corners) * w.z;
    float3 along = combine(object->to_world, own.xyz), tangent = unit(along - normal * dot(normal, along));
    float mirrored = dot(cross(object->to_world[0], object->to_world[1]), object->to_world[2]);
    return (Frame){tangent, cross(normal, tangent) * sign(own.w * side * mirrored), normal};
}

// Red is along u and green along v, as OpenGL and glTF have it. The normals already face the ray.
OUTLINED void apply_normal_map(const Scene *scene, global const SurfaceMaps *maps, float3 incoming, Surface *surface)
{
    global const Object *object = scene->objects + surface->object;
    float side = is_authored_front(scene, surface->object, surface->primitive, surface->front) ? 1.0f : -1.0f;
    Frame frame = {(float3)(NAN)};
    if (object->tangents)
        frame = frame_of_tangents(scene, object, surface, side);
    if (!is_finite3(frame.x))
        frame = frame_of_uvs(scene, surface);
    float3 own = 2.0f * texture_at(scene, &maps->normal, surface) - 1.0f;
    own.xy *= side * maps->normal_strength;
    float3 tilted = unit(from_frame(frame, own));
    // One that the ray would see from below is turned until it is seen edge-on.
    tilted = unit(tilted - incoming * greater(dot(tilted, incoming) + LEAST_FACING, 0.0f));
    // A NaN, from UVs without area, fails this too.
    if (dot(tilted, surface->normal) > 0.0f)
        surface->shading_normal = tilted;
}
