// Choosing among many lamps by their power over the square of their distance. The tree is built in
// packing/lights/light_tree.py.

#include "common/scene.cl"

INLINED bool is_in_light_tree(global const Light *light) { return light->leaf_nodes > 0; }

INLINED global const LightNode *light_node(const Scene *scene, int number)
{
    return (global const LightNode *)(scene->tables + scene->settings->light_tree) + number;
}

INLINED float first_child_probability(const Scene *scene, int parent, float3 point)
{
    global const LightNode *a = light_node(scene, 2 * parent), *b = a + 1;
    float first = a->power * (norm_squared(b->centre.xyz - point) + b->centre.w + 1e-20f);
    float second = b->power * (norm_squared(a->centre.xyz - point) + a->centre.w + 1e-20f);
    return second > 0.0f ? first / (first + second) : 1.0f;
}

// It multiplies `*pmf` by the probability of the leaf, over the leaf's part of its lamp.
INLINED global const LightNode *sample_light_tree(const Scene *scene, float3 point, float random, float *pmf)
{
    int node = 1;
    while (node < scene->settings->light_leaves) {
        float first = first_child_probability(scene, node, point);
        bool is_second = random >= first;
        float chosen = is_second ? 1.0f - first : first;
        random = lesser((is_second ? random - first : random) / chosen, 0x1.fffffep-1f);
        *pmf *= chosen;
        node = 2 * node + is_second;
    }
    global const LightNode *leaf = light_node(scene, node);
    *pmf /= leaf->cdf_high - leaf->cdf_low;
    return leaf;
}

// The same factor, for a primitive of an emitter, times the probability of going to the tree.
OUTLINED float emitter_pmf(const Scene *scene, global const Light *light, int primitive, float3 point)
{
    if (!is_in_light_tree(light))
        return light->pmf;
    global const Object *object = scene->objects + light->object;
    int run = object->has_bvh ? (primitive - 8 * (int)object->first_block) / scene->settings->light_run : 0;
    int node = as_int(scene->tables[light->leaf_nodes + run]);
    global const LightNode *leaf = light_node(scene, node);
    float pmf = leaf->power > 0.0f ? light->pmf / (leaf->cdf_high - leaf->cdf_low) : 0.0f;
    for (; node > 1; node /= 2) {
        float first = first_child_probability(scene, node / 2, point);
        pmf *= node & 1 ? 1.0f - first : first;
    }
    return pmf;
}
