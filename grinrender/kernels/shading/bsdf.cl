// Rough reflection: Lambert's, and a GGX lobe over it. Directions are in the shading frame.

typedef struct {
    Frame frame;
    float3 toward_viewer;
    float3 matte, specular;  // the albedo of the base, and the lobe's reflectance head-on
    float alpha;
    float lobe_share;  // how often the lobe is sampled; 0 for a diffuse surface
} Bsdf;

INLINED float schlick_weight(float cosine) { return square(square(1.0f - cosine)) * (1.0f - cosine); }

// The normal among waves: noise that travels along x as it changes.
OUTLINED float3 wavy_normal(global const Material *material, const Surface *surface)
{
    float3 place = (float3)(surface->position.x, 0.0f, surface->position.z) * material->wave_frequency;
    float4 noise = fractal_noise(place + material->wave_offset, 3, 0);
    float3 slope = (float3)(noise.x, 0.0f, noise.z) * material->wave_slope;
    return unit(surface->shading_normal * (1.0f + dot(slope, surface->shading_normal)) - slope);
}

INLINED Bsdf bsdf_at(const Scene *scene, const Surface *surface, float3 incoming)
{
    global const Material *material = &scene->objects[surface->object].material;
    Bsdf bsdf;
    bsdf.matte = reflectance_at(scene, surface);
    bsdf.lobe_share = 0.0f;
    bool glossy = material->kind == MATERIAL_GLOSSY;
    float3 normal = material->wave_slope > 0.0f ? wavy_normal(material, surface) : surface->shading_normal;
    bool seen_from_below = glossy && dot(incoming, normal) >= 0.0f;
    bsdf.frame = frame_around(seen_from_below ? surface->normal : normal);
    if (glossy) {
        bsdf.toward_viewer = into_frame(bsdf.frame, -incoming);
        bsdf.toward_viewer.z = greater(bsdf.toward_viewer.z, 1e-6f);
        float grazing = schlick_weight(bsdf.toward_viewer.z);
        bsdf.alpha = material->alpha;
        bsdf.specular = mix((float3)(material->varnish), bsdf.matte, material->metallic);
        // The base gets what the varnish lets in, and Schlick's weight averages 1/21 on the way out.
        bsdf.matte *= (1.0f - material->metallic) * (1.0f - material->varnish) * (1.0f - grazing) * (21.0f / 20);
        float lobe = mix(largest(bsdf.specular), 1.0f, grazing) + 1e-6f;
        bsdf.lobe_share = greater(lobe / (lobe + largest(bsdf.matte)), 0.25f);
    }
    return bsdf;
}

// Smith's term for one direction: its cosine times (1 + 2Λ).
INLINED float masked_cosine(float3 v, float alpha) { return sqrt(square(alpha) * dot(v.xy, v.xy) + v.z * v.z); }

// The BSDF times the cosine in xyz, and in w the density with which `sample_bsdf` picks `light`.
INLINED float4 reflected_share(const Bsdf *bsdf, float3 light)
{
    if (light.z <= 0.0f)
        return 0.0f;
    float4 matte = (float4)(bsdf->matte, 1.0f) * (light.z * M_1_PI_F);
    if (bsdf->lobe_share == 0.0f)
        return matte;

    float3 view = bsdf->toward_viewer, halfway = unit(view + light);
    float alpha2 = square(bsdf->alpha);
    float facets = M_1_PI_F / (alpha2 * square(dot(halfway.xy, halfway.xy) / alpha2 + square(halfway.z)));
    float view_mask = masked_cosine(view, bsdf->alpha), light_mask = masked_cosine(light, bsdf->alpha);
    float3 reflectance = mix(bsdf->specular, (float3)(1.0f), schlick_weight(lesser(dot(view, halfway), 1.0f)));
    float3 lobe = reflectance * (0.5f * facets * light.z / (light.z * view_mask + view.z * light_mask));
    return (float4)(lobe + matte.xyz * (1.0f - schlick_weight(light.z)),
                    mix(matte.w, 0.5f * facets / (view.z + view_mask), bsdf->lobe_share));
}

INLINED float3 sample_bsdf(const Bsdf *bsdf, float2 random)
{
    if (random.x >= bsdf->lobe_share) {
        random.x = (random.x - bsdf->lobe_share) / (1.0f - bsdf->lobe_share);
        return (float3)(on_disc(random), safe_sqrt(1.0f - random.x));
    }
    // Visible normals, from a spherical cap (Dupuy and Benyoub 2023).
    random.x /= bsdf->lobe_share;
    float3 stretch = (float3)(bsdf->alpha, bsdf->alpha, 1.0f), view = unit(bsdf->toward_viewer * stretch);
    float3 halfway = unit((in_cone(1.0f + view.z, random) + view) * stretch);
    return mirrored(-bsdf->toward_viewer, halfway);
}
