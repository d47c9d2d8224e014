// Rays at smooth surfaces: mirrors, and the boundaries between media.
//
// A shading normal can send a ray to the wrong side of the real surface. The real normal is used
// then, so that no light is lost and no ray ends up in the wrong medium.

INLINED float3 mirrored(float3 direction, float3 normal)
{
    return direction - normal * (2.0f * dot(direction, normal));
}

INLINED void reflect_ray(Ray *ray, const Arrival *arrival)
{
    const Surface *surface = &arrival->surface;
    float3 direction = mirrored(ray->direction, surface->shading_normal);
    if (!(dot(direction, surface->normal) > 0.0f))
        direction = mirrored(ray->direction, surface->normal);
    turn_back(ray, arrival, direction);
}

// Fresnel's reflectance for unpolarised light; `ratio` is the near index over the far one.
INLINED float fresnel(float cos_in, float cos_out, float ratio)
{
    float2 a = (float2)(ratio * cos_in, cos_in), b = (float2)(cos_out, ratio * cos_out);
    float2 amplitudes = (a - b) / (a + b);
    return 0.5f * dot(amplitudes, amplitudes);
}

// Refracts, or reflects if that is total or `random` falls below the reflectance. With a `random`
// of 1, only total reflection happens.
INLINED void refract_ray(const Scene *scene, Ray *ray, const Arrival *arrival, float random)
{
    const Surface *surface = &arrival->surface;
    float ratio = index_at(scene, medium_of(scene, ray->within), surface->position)
                / index_at(scene, medium_of(scene, arrival->beyond), surface->position);

    float3 normal = dot(ray->direction, surface->shading_normal) < 0.0f ? surface->shading_normal : surface->normal;
    for (int attempt = 0; attempt < 2; attempt++, normal = surface->normal) {
        float cos_in = -dot(ray->direction, normal);
        float cos2_out = (1.0f - ratio) * (1.0f + ratio) + square(ratio * cos_in), cos_out = safe_sqrt(cos2_out);
        if (cos2_out < 0.0f || (random < 1.0f && random < fresnel(cos_in, cos_out, ratio))) {
            reflect_ray(ray, arrival);
            return;
        }
        float3 direction = unit(ray->direction * ratio + normal * (ratio * cos_in - cos_out));
        if (attempt == 1 || dot(direction, surface->normal) < 0.0f) {
            pass_through(ray, arrival, direction);
            return;
        }
    }
}

// Whether light goes straight through a boundary, so that a shadow ray may too.
INLINED bool leaves_light_straight(const Scene *scene, const Ray *ray, const Arrival *arrival)
{
    global const Medium *near = medium_of(scene, ray->within), *far = medium_of(scene, arrival->beyond);
    return !is_graded(near) && !is_graded(far) && near->index == far->index && !disperses(near) && !disperses(far)
        && !is_air(scene, near) && !is_air(scene, far);
}

INLINED bool is_faint_boundary(const Scene *scene, const Ray *ray, const Arrival *arrival)
{
    return is_faint(medium_of(scene, ray->within)) && is_faint(medium_of(scene, arrival->beyond));
}
