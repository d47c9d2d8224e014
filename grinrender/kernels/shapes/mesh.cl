// A mesh of triangles, which are its primitives. The BVH and the triangle tests are in accel/.

#include "shapes/shape.cl"
#include "shapes/triangle_edges.cl"

INLINED Hit mesh_intersect(const Scene *scene, global const Object *object, const Arc *arc, float limit, bool any_hit)
{
    MeshQuery query;
    start_mesh_query(object, *arc, limit, &query);
    intersect_mesh_single(scene, &query, any_hit);
    return query.hit;
}

INLINED float3 mesh_normal(const Scene *scene, global const Object *object, int primitive, float3 p_local)
{
    Triangle triangle = triangle_in(scene, primitive);
    return cross(triangle.corners[1] - triangle.corners[0], triangle.corners[2] - triangle.corners[0]);
}

INLINED void mesh_surface(const Scene *scene, global const Object *object, float3 point, Surface *surface)
{
    Triangle triangle = triangle_in(scene, surface->primitive);
    float3 normal = triangle_surface(scene, object, &triangle, point, true, surface), weights = surface->weights;
    global const float *normals = scene->attributes[surface->primitive].normals;
    float3 blend = vload3(0, normals) * weights.x + vload3(1, normals) * weights.y + vload3(2, normals) * weights.z;
    surface->shading_normal = dot(blend, normal) > 0.0f ? world_normal(object, blend) : surface->normal;
}

INLINED float2 mesh_uv(const Scene *scene, const Surface *surface)
{
    global const float *uvs = scene->attributes[surface->primitive].uvs;
    float3 w = surface->weights;
    return vload2(0, uvs) * w.x + vload2(1, uvs) * w.y + vload2(2, uvs) * w.z;
}

INLINED float3 mesh_sample(const Scene *scene, global const Light *light, float3 viewer, float2 random, int *primitive)
{
    float first = random.x;
    *primitive = sample_primitive(scene, light, &first) + 8 * scene->objects[light->object].first_block;
    Triangle triangle = triangle_in(scene, *primitive);
    return mix(triangle.corners[0], mix(triangle.corners[1], triangle.corners[2], random.y), sqrt(first));
}

INLINED float mesh_pdf(global const Light *light, float3 p_local, float3 viewer)
{
    return uniform_area_pdf(light);
}

// A point is inside if the first triangle that it sees is a back.
INLINED bool mesh_is_behind(const Scene *scene, global const Object *object, float3 p_local)
{
    Arc probe = straight_arc(p_local, SHAPE_PARAMETERS(MeshParameters, object)->outward);
    Hit hit = mesh_intersect(scene, object, &probe, INFINITY, false);
    return hit.at < INFINITY && dot(mesh_normal(scene, object, hit.primitive, p_local), probe.chord) > 0.0f;
}
