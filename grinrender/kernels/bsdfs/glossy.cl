// A GGX microfacet lobe over a diffuse base: varnished paint, rough metal, and the sea.

#include "bsdfs/microfacets.cl"
#include "shading/textures.cl"

// The lobe is sampled at least this often, or its highlights on a bright base would be noisy.
#define LEAST_LOBE_PROBABILITY 0.25f

typedef struct {
    float3 view;               // towards the viewer
    float3 diffuse, specular;  // the albedo of the base, and the lobe's reflectance head-on
    float alpha;
    float view_mask, bound;  // see `masked_cosine` and `reflection_bound`
    float lobe_probability;
} GlossyBsdf;

// After the view.
INLINED void set_alpha(float alpha, GlossyBsdf *bsdf)
{
    bsdf->alpha = alpha;
    bsdf->view_mask = masked_cosine(bsdf->view, alpha), bsdf->bound = reflection_bound(bsdf->view, alpha);
}

// The normal among waves: noise that travels along x as it changes.
OUTLINED float3 wavy_normal(global const GlossyParameters *own, const Surface *surface)
{
    float3 place = (float3)(surface->position.x, 0.0f, surface->position.z) * own->wave_frequency;
    float4 noise = fractal_noise(place + own->wave_offset, 3, 0);
    float3 slope = (float3)(noise.x, 0.0f, noise.z) * own->wave_slope;
    return unit(surface->shading_normal * (1.0f + dot(slope, surface->shading_normal)) - slope);
}

OUTLINED Frame glossy_prepare(const Scene *scene, const BsdfQuery *query, GlossyBsdf *bsdf)
{
    global const GlossyParameters *own = BSDF_PARAMETERS(GlossyParameters, query);
    const Surface *surface = query->surface;
    float3 color = reflectance_at(scene, query->material, surface);
    float3 normal = own->wave_slope > 0.0f ? wavy_normal(own, surface) : surface->shading_normal;
    Frame frame = frame_toward(query, normal, &bsdf->view);

    float grazing = schlick_weight(bsdf->view.z);
    set_alpha(own->alpha, bsdf);
    bsdf->specular = mix((float3)(own->varnish), color, own->metallic);
    // The base gets what the varnish lets in, and Schlick's weight averages 1/21 on the way out.
    bsdf->diffuse = color * ((1.0f - own->metallic) * (1.0f - own->varnish) * (1.0f - grazing) * (21.0f / 20));
    float lobe = mix(largest(bsdf->specular), 1.0f, grazing) + 1e-6f;
    bsdf->lobe_probability = greater(lobe / (lobe + largest(bsdf->diffuse)), LEAST_LOBE_PROBABILITY);
    return frame;
}

OUTLINED float4 glossy_eval_pdf(const GlossyBsdf *bsdf, float3 light)
{
    if (light.z <= 0.0f)
        return 0.0f;
    float4 base = (float4)(bsdf->diffuse, 1.0f) * (light.z * M_1_PI_F);
    // The halfway vector is left as long as it is, and the two roots and the two divisions are each done at once.
    float3 view = bsdf->view, halfway = view + light;
    float alpha2 = square(bsdf->alpha), across2 = dot(halfway.xy, halfway.xy), length2 = across2 + square(halfway.z);
    float2 roots = sqrt((float2)(length2, alpha2 * dot(light.xy, light.xy) + square(light.z)));
    float2 masks = (float2)(light.z * bsdf->view_mask + view.z * roots.y, bsdf->bound * view.z + bsdf->view_mask);
    float2 lobe = (float2)(light.z, 1.0f) * (0.5f * M_1_PI_F * alpha2 * square(length2))
                / (masks * square(across2 + alpha2 * square(halfway.z)));
    float3 reflectance = mix(bsdf->specular, (float3)(1.0f), schlick_weight(lesser(0.5f * roots.x, 1.0f)));
    return (float4)(reflectance * lobe.x + base.xyz * (1.0f - schlick_weight(light.z)),
                    mix(base.w, lobe.y, bsdf->lobe_probability));
}

OUTLINED LobeSample glossy_sample(const GlossyBsdf *bsdf, float2 random)
{
    if (random.x >= bsdf->lobe_probability) {
        random.x = (random.x - bsdf->lobe_probability) / (1.0f - bsdf->lobe_probability);
        return (LobeSample){sample_cosine_hemisphere(random), LOBE_DIFFUSE};
    }
    random.x /= bsdf->lobe_probability;
    float3 facet = sample_visible_normal(bsdf->view, bsdf->alpha, bsdf->bound, random);
    return (LobeSample){reflected_direction(-bsdf->view, facet), LOBE_GLOSSY};
}
