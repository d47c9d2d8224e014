// glTF's metallic-roughness model. It is the glossy BSDF, but that its base gets exactly what the varnish lets in, and
// its lobe gets back the light that is scattered more than once between facets (Turquin 2019). A sheen lies over
// that, and a clear coat over all. Each layer passes on the light that it does not reflect.

#include "bsdfs/glossy.cl"
#include "bsdfs/sheen.cl"
#include "shading/surface_maps.cl"

// Head-on, for an index of 1.5.
#define COAT_REFLECTANCE 0.04f

typedef struct {
    GlossyBsdf lobe;  // without a base
    float3 gain, diffuse, sheen;
    float lobe_probability;  // among the samples that the coat leaves
    float sheen_alpha;       // 0 without a sheen
    float coat_alpha, coat_gain, coat_probability;
} PrincipledBsdf;

INLINED GlossyBsdf coat_lobe(const PrincipledBsdf *bsdf)
{
    GlossyBsdf coat = {bsdf->lobe.view, (float3)(0.0f), (float3)(COAT_REFLECTANCE), .lobe_probability = 1.0f};
    set_alpha(bsdf->coat_alpha, &coat);
    return coat;
}

// Over a base that reflects `reflected` in all.
OUTLINED void add_layers(const Scene *scene, global const SurfaceMaps *maps, const Surface *surface, float reflected,
                         PrincipledBsdf *bsdf)
{
    global const float *albedos = scene->tables + maps->albedos;
    float cosine = bsdf->lobe.view.z, passed = 1.0f;
    float3 sheen = clamped3(texture_at(scene, &maps->sheen, surface), 0.0f, 1.0f);
    if (largest(sheen) > 0.0f) {
        bsdf->sheen_alpha = greater(square(amount_at(scene, &maps->sheen_roughness, surface)), LEAST_SHEEN_ALPHA);
        float albedo = albedo_in(albedos + 2 * ALBEDO_STEPS * ALBEDO_STEPS, cosine, sqrt(bsdf->sheen_alpha));
        // The fit makes light at grazing angles.
        bsdf->sheen = sheen / greater(albedo, 1.0f);
        passed = 1.0f - largest(bsdf->sheen) * albedo;
        // The base's samples serve the sheen too.
        bsdf->lobe_probability *= (reflected * passed + 1e-6f) / (reflected * passed + 1.0f - passed + 1e-6f);
        reflected = reflected * passed + 1.0f - passed;
    }
    float weight = amount_at(scene, &maps->coat, surface);
    if (weight > 0.0f) {
        float roughness = amount_at(scene, &maps->coat_roughness, surface);
        float white = albedo_in(albedos, cosine, roughness);
        float grazing = albedo_in(albedos + ALBEDO_STEPS * ALBEDO_STEPS, cosine, roughness);
        float coat = weight * mix(grazing, white, COAT_REFLECTANCE);
        bsdf->coat_alpha = greater(square(roughness), LEAST_ALPHA), bsdf->coat_gain = weight;
        bsdf->coat_probability = greater(coat / (coat + (1.0f - coat) * reflected + 1e-6f),
                                         LEAST_LOBE_PROBABILITY * weight);
        bsdf->sheen *= 1.0f - coat, passed *= 1.0f - coat;
    }
    bsdf->gain *= passed, bsdf->diffuse *= passed;
}

OUTLINED Frame principled_prepare(const Scene *scene, const BsdfQuery *query, PrincipledBsdf *bsdf)
{
    global const PrincipledParameters *own = BSDF_PARAMETERS(PrincipledParameters, query);
    global const SurfaceMaps *maps = maps_of(scene, query->material);
    const Surface *surface = query->surface;
    float3 color = reflectance_at(scene, query->material, surface);
    float roughness = amount_at(scene, &maps->roughness, surface);
    float metallic = amount_at(scene, &maps->metallic, surface);
    // The rays that have met its glass instead were all of the part that is no metal.
    if (query->material->glass)
        metallic /= greater(1.0f - glass_probability(scene, query->material, surface), metallic + 1e-20f);
    Frame frame = frame_toward(query, surface->shading_normal, &bsdf->lobe.view);

    set_alpha(greater(square(roughness), LEAST_ALPHA), &bsdf->lobe);
    bsdf->lobe.specular = mix((float3)(own->varnish), color, metallic);
    bsdf->lobe.diffuse = 0.0f;
    bsdf->lobe.lobe_probability = 1.0f;
    // Of a white lobe, and of Schlick's weight alone.
    global const float *albedos = scene->tables + maps->albedos;
    float white = albedo_in(albedos, bsdf->lobe.view.z, roughness);
    float grazing = albedo_in(albedos + ALBEDO_STEPS * ALBEDO_STEPS, bsdf->lobe.view.z, roughness);
    float lost = 1.0f / white - 1.0f, strength = mix(own->specular, 1.0f, metallic);
    float varnish = own->specular * mix(grazing, white, own->varnish) * (1.0f + own->varnish * lost);
    float3 kept = color;
    if (own->is_as_cycles) {
        varnish = own->specular * albedo_in(albedos + 3 * ALBEDO_STEPS * ALBEDO_STEPS, bsdf->lobe.view.z, roughness);
        float mean_white = albedo_in(albedos + 4 * ALBEDO_STEPS * ALBEDO_STEPS, 0.0f, roughness);
        // Schlick's weight averages 1/21.
        float3 mean = mix(color, (float3)(1.0f), 1.0f / 21);
        kept = mean * mean_white / (1.0f - mean * (1.0f - mean_white));
    }
    float3 metal = (grazing + (white - grazing) * color) * (1.0f + kept * lost);
    float3 reflected = mix((float3)(varnish), metal, metallic);
    bsdf->gain = reflected / fmax(grazing + (white - grazing) * bsdf->lobe.specular, 1e-12f);
    bsdf->diffuse = color * ((1.0f - metallic) * (1.0f - varnish));
    float lobe = largest(reflected) + 1e-6f;
    bsdf->lobe_probability = greater(lobe / (lobe + largest(bsdf->diffuse)), LEAST_LOBE_PROBABILITY * strength);
    bsdf->sheen = bsdf->sheen_alpha = bsdf->coat_probability = 0.0f;
    if (own->has_layers)
        add_layers(scene, maps, surface, largest(reflected + bsdf->diffuse), bsdf);
    return frame;
}

INLINED float4 principled_eval_pdf(const PrincipledBsdf *bsdf, float3 light)
{
    float4 value = glossy_eval_pdf(&bsdf->lobe, light) * (float4)(bsdf->gain, bsdf->lobe_probability)
                 + (float4)(bsdf->diffuse, 1.0f - bsdf->lobe_probability) * (greater(light.z, 0.0f) * M_1_PI_F);
    if (bsdf->sheen_alpha > 0.0f && light.z > 0.0f)
        value.xyz += bsdf->sheen * sheen_value(bsdf->lobe.view, light, bsdf->sheen_alpha);
    if (bsdf->coat_probability > 0.0f) {
        GlossyBsdf coat = coat_lobe(bsdf);
        float4 own = glossy_eval_pdf(&coat, light);
        value = (float4)(value.xyz + own.xyz * bsdf->coat_gain, mix(value.w, own.w, bsdf->coat_probability));
    }
    return value;
}

INLINED LobeSample principled_sample(const PrincipledBsdf *bsdf, float2 random)
{
    GlossyBsdf both = bsdf->lobe;
    both.lobe_probability = bsdf->lobe_probability;
    if (random.x < bsdf->coat_probability)
        both = coat_lobe(bsdf), random.x /= bsdf->coat_probability;
    else if (bsdf->coat_probability > 0.0f)
        random.x = lesser((random.x - bsdf->coat_probability) / (1.0f - bsdf->coat_probability), 0x1.fffffep-1f);
    return glossy_sample(&both, random);
}
