// A hit on a triangle, kept clear of creases so that the next ray starts on the right side of the neighbouring face.
//
// A point is moved only as far as it must be. Slivers are common in CAD meshes, and one may be thinner than the margin.

#include "accel/streams.cl"
#include "geometry/surface.cl"

typedef struct {
    float3 corners[3];
} Triangle;

INLINED Triangle triangle_in(const Scene *scene, int slot)
{
    global const float *v = corners_in(scene, slot);
    return (Triangle){{(float3)(v[0], v[8], v[16]), (float3)(v[24], v[32], v[40]), (float3)(v[48], v[56], v[64])}};
}

// The nearest point that is `margin` in from every edge, or as far in as the triangle has room for.
INLINED float3 nearest_inside_edges(const Triangle *triangle, float twice_area, float3 point, float margin)
{
    float3 a = triangle->corners[0], b = triangle->corners[1], c = triangle->corners[2];
    float3 lengths = sqrt((float3)(norm_squared(c - b), norm_squared(c - a), norm_squared(b - a)));
    float3 incentre = a + ((b - a) * lengths.y + (c - a) * lengths.z) / sum3(lengths);
    float shrink = lesser(margin * sum3(lengths) / twice_area, 0.9f);
    float3 nearest = incentre;
    for (int i = 0; i < 3; i++) {
        float3 from = mix(triangle->corners[i], incentre, shrink);
        float3 edge = mix(triangle->corners[(i + 1) % 3], incentre, shrink) - from;
        float3 found = from + edge * clamped(dot(point - from, edge) / norm_squared(edge), 0.0f, 1.0f);
        nearest = norm_squared(found - point) < norm_squared(nearest - point) ? found : nearest;
    }
    return nearest;
}

// Whether the mesh bends at an edge near the point. Short rays cross each such edge, just above and just below it.
INLINED bool is_near_crease(const Scene *scene, global const Object *mesh, const Triangle *triangle, float3 normal,
                            float3 point, float margin)
{
    for (int i = 0; i < 6; i++) {
        float3 from = triangle->corners[i / 2], across = unit(cross(triangle->corners[(i / 2 + 1) % 3] - from, normal));
        float inside = dot(from - point, across);
        if (!(inside < margin))
            continue;
        float back = margin + greater(-inside, 0.0f), height = (i % 2 ? margin : -margin) * (0.5f / EDGE_MARGIN);
        MeshQuery query;
        start_mesh_query(mesh, straight_arc(point + normal * height - across * back, across), back + 2.0f * margin,
                         &query);
        intersect_mesh_single(scene, &query, true);
        if (query.hit.at < back + 2.0f * margin)
            return true;
    }
    return false;
}

// For a local point in the plane of a triangle, within `margin` of an edge. `normal` is twice the triangle's area long.
OUTLINED float3 clear_of_creases(const Scene *scene, global const Object *mesh, int slot, float3 normal, float3 point,
                                 float margin)
{
    Triangle triangle = triangle_in(scene, slot);
    float twice_area = norm(normal);
    float3 moved = nearest_inside_edges(&triangle, twice_area, point, margin);
    // A picture cannot show so small a move, but `trace` could.
    bool is_unseen = !is_tracing(scene) && norm_squared(moved - point) <= square(2.0f * margin);
    return is_unseen || is_near_crease(scene, mesh, &triangle, normal / twice_area, point, margin) ? moved : point;
}

// Completes a surface, but for its shading normal. Returns the local normal, which is twice the triangle's area long.
INLINED float3 triangle_surface(const Scene *scene, global const Object *object, const Triangle *triangle, float3 point,
                                bool is_in_mesh, Surface *surface)
{
    float3 a = triangle->corners[0], ab = triangle->corners[1] - a, ac = triangle->corners[2] - a;
    float3 from_a = surface->p_local - a;
    float3 normal = cross(ab, ac);
    float3 turned = cross(normal, from_a);
    float inverse2 = 1.0f / norm_squared(normal), wb = dot(ac, turned) * inverse2, wc = -dot(ab, turned) * inverse2;
    float3 weights = (float3)(1.0f - wb - wc, wb, wc);

    float3 spans = fabs(ab) + fabs(ac);
    float3 error = ROUNDING * (fabs(point) + object->world_sizes * largest(fabs(a) + spans));
    float margin = EDGE_MARGIN * largest(combine_sizes(object->to_local, error));
    // No edge is longer than the sum of the spans, and that settles nearly every point.
    surface->at_edge = !(square(greater(smallest(weights), 0.0f)) > square(sum3(spans) * margin) * inverse2);
    if (surface->at_edge) {
        float3 margins = sqrt((float3)(norm_squared(ac - ab), norm_squared(ac), norm_squared(ab)) * inverse2) * margin;
        surface->at_edge = !(smallest(weights - margins) > 0.0f);
    }
    // The weights of a sliver are inexact along it, so they only give the plane to put the point back on.
    float3 p_local = surface->p_local - normal * (dot(normal, from_a - ab * wb - ac * wc) * inverse2);
    if (surface->at_edge) {
        p_local = is_in_mesh ? clear_of_creases(scene, object, surface->primitive, normal, p_local, margin)
                             : nearest_inside_edges(triangle, norm(normal), p_local, margin);
        weights = GREATER(weights, (float3)(1e-9f));
        weights /= sum3(weights);
    }
    surface->position = world_point(object, p_local);
    surface->weights = weights;
    surface->normal = world_normal(object, normal);
    surface->gap = dot(fabs(surface->normal), error);
    return normal;
}
