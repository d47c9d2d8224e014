// Kernels that call one shape or one BSDF directly. Both belong to the scene's first object.

#include "bsdfs/dispatch.cl"
#include "shading/emitters.cl"

typedef struct {
    float4 incoming;  // and eta
    float4 random, asked;
    float4 sampled;  // and whether it is transmitted
    float4 weight;   // and its pdf
    float4 value;    // for the direction that was asked for, and its pdf
    float4 shading_normal;
} BsdfProbe;

// The surface faces +z.
KERNEL void probe_bsdf(SCENE_PARAMETERS, global BsdfProbe *probes, uint first, uint count)
{
    if (work_item() >= count)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    global BsdfProbe *probe = probes + first + work_item();
    float3 normal = (float3)(0.0f, 0.0f, 1.0f);
    Surface surface = {(float3)(0.3f), normal, normal};
    BsdfQuery query = {&surface, &objects->material, probe->incoming.xyz, probe->incoming.w};
    BsdfSample sample;
    if (is_specular(query.material)) {
        sample = sample_specular_bsdf(&scene, &query, probe->random.x);
    } else {
        Bsdf bsdf;
        prepare_bsdf(&scene, &query, &bsdf);
        sample = sample_bsdf(&bsdf, normal, probe->random.xy);
        probe->value = bsdf_eval_pdf(&bsdf, probe->asked.xyz);
        probe->shading_normal.xyz = bsdf.frame.z;
    }
    probe->sampled = (float4)(sample.direction, sample.lobe & LOBE_TRANSMITTED ? 1.0f : 0.0f);
    probe->weight = (float4)(sample.weight, sample.pdf);
}

typedef struct {
    float4 origin, chord;  // the limit is the chord's w
    float4 side;           // and the sag
    float4 random;
    float4 position;  // and the u of the hit
    float4 normal;    // and the pdf of sampling it from the origin
    float4 uv;        // and whether the origin is behind the shape
    float4 sampled;
} ShapeProbe;

KERNEL void probe_shape(SCENE_PARAMETERS, global ShapeProbe *probes, uint first, uint count)
{
    if (work_item() >= count)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    global ShapeProbe *probe = probes + first + work_item();
    global const Light *light = lights + objects->light;
    Arc arc = {probe->origin.xyz, probe->chord.xyz, probe->side.xyz, probe->side.w};
    Hit hit = intersect_shape(&scene, objects, &arc, probe->chord.w, false);
    probe->position.w = INFINITY;
    if (hit.at < probe->chord.w) {
        Surface surface;
        hit.object = 0;
        compute_surface(&scene, hit, arc_point(&arc, hit.at), &surface);
        probe->position = (float4)(surface.position, hit.at);
        probe->normal = (float4)(surface.normal, emitter_pdf(&scene, light, &surface, arc.origin));
        probe->uv.xy = surface_uv(&scene, &surface);
    }
    probe->uv.z = is_behind_shape(&scene, objects, arc.origin);
    if (emits(&objects->material)) {
        int primitive;
        float3 viewer = local_point(objects, arc.origin);
        probe->sampled.xyz = world_point(objects, sample_shape(&scene, light, viewer, probe->random.xy, &primitive));
    }
}
