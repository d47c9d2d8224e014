// `trace`: where single rays go, and what the index is at given points.

#include "integrators/task.cl"
#include "transport/advance.cl"
#include "transport/boundary.cl"

// The `clear` surfaces on one traced ray, which cost no bounce.
#define MAX_CLEAR_SURFACES 8192

// A ray that starts on a boundary is taken to be just before it, and so is refracted by it.
INLINED Ray first_ray(const Scene *scene, float3 position, float3 direction)
{
    global const Settings *settings = scene->settings;
    float back = settings->start_margin + 4.0f * ROUNDING * largest(fabs(position));
    if (largest(settings->media_low - position) > back || largest(position - settings->media_high) > back)
        return start_ray(position, direction, (MediumStack)(0));
    Ray ray = start_ray_in_media(scene, position - direction * back, direction, true);
    if (all(ray.media == start_ray_in_media(scene, position + direction * back, direction, true).media)) {
        ray.position = position;
        return ray;
    }
    ray.uncounted = dot(ray.position - position, direction);
    return ray;
}

typedef struct {
    RayState ray_state;  // first, so that a pointer to it is one to the traced ray
    uint bounces, surfaces, route;
    uint first_vertex, vertex_room;
    float3 lengths, carry, last_surface, departure;
} TracedRay;

INLINED Trail start_trail(const Task *task, global const Probe *probe)
{
    return (Trail){task->trails + (size_t)probe->trail_start * 3, probe->trail_room, probe->trail_stride, 0};
}

// Derivatives retrace a ray between these. Unless its trail is recorded, they take the room of that.
INLINED void record_vertex(const Scene *scene, const Task *task, const TracedRay *traced, uint number, RayVertex vertex)
{
    if (number >= traced->vertex_room)
        return;
    float3 along = traced->ray_state.ray.direction;
    vertex.outgoing[0] = along.x, vertex.outgoing[1] = along.y, vertex.outgoing[2] = along.z;
    vertex.medium = active_medium(traced->ray_state.ray.media);
    ((global RayVertex *)task->trails)[traced->first_vertex + number] = vertex;
}

// At the place that the ray has come to, before it is turned.
INLINED RayVertex vertex_of(const RayState *ray_state, bool is_hit, float length)
{
    float3 at = ray_state->ray.position, along = ray_state->ray.direction;
    return (RayVertex){{at.x, at.y, at.z}, {along.x, along.y, along.z}, .length = length,
                       .object = is_hit ? ray_state->interaction.surface.object : -1,
                       .primitive = is_hit ? ray_state->interaction.surface.primitive : 0, .is_seamless = true};
}

INLINED void start_probe(const Scene *scene, const Task *task, global const Probe *probe, TracedRay *traced)
{
    traced->ray_state.ray = first_ray(scene, vload3(0, probe->position), vload3(0, probe->direction));
    start_summing_turn(scene, &traced->ray_state.ray);
    traced->ray_state.band = traced->bounces = traced->surfaces = traced->route = 0;
    traced->lengths = traced->carry = 0.0f;
    traced->departure = NAN, traced->ray_state.is_from_camera = false;
    traced->first_vertex = probe->trail_start, traced->vertex_room = scene->trail ? 0 : probe->trail_room;
    record_point(scene->trail, traced->ray_state.ray.position);
    record_vertex(scene, task, traced, 0, vertex_of(&traced->ray_state, false, 0.0f));
}

// After its ray has been advanced.
INLINED int follow_probe(const Scene *scene, const Task *task, TracedRay *traced)
{
    Ray *ray = &traced->ray_state.ray;
    const Interaction *interaction = &traced->ray_state.interaction;
    int status = traced->ray_state.status;
    // One that has only stepped off its last surface ends on that.
    if (status == STATUS_ESCAPED && all(ray->position == traced->departure)) {
        ray->position = traced->last_surface;
        record_vertex(scene, task, traced, traced->surfaces + 1, vertex_of(&traced->ray_state, false, 0.0f));
        return status;
    }
    if (status == STATUS_HIT)
        move_ray(scene, ray, exact_position(scene, &interaction->surface));
    RayVertex vertex = vertex_of(&traced->ray_state, status == STATUS_HIT, ray->length);
    traced->lengths = compensated_sum(traced->lengths, lengths_of_ray(ray), &traced->carry);
    set_lengths(ray, 0.0f);
    record_point(scene->trail, ray->position);
    if (status != STATUS_HIT || !is_specular(material_of(scene, interaction))) {
        record_vertex(scene, task, traced, traced->surfaces + 1, vertex);
        return status;
    }
    if (!is_null(material_of(scene, interaction)) && traced->bounces++ == scene->settings->max_bounces)
        return STATUS_TOO_MANY_BOUNCES;
    if (++traced->surfaces - traced->bounces > step_limit(scene, MAX_CLEAR_SURFACES))
        return STATUS_TOO_MANY_STEPS;
    traced->last_surface = ray->position;
    vertex.is_seamless = transmits(material_of(scene, interaction))
                      && are_one_air(medium_of(scene, ray->media), medium_of(scene, interaction->beyond));
    bounce_specularly(scene, ray, interaction, 1.0f);
    record_vertex(scene, task, traced, traced->surfaces, vertex);
    traced->departure = ray->position;
    traced->route = hash(traced->route + 2 * active_medium(ray->media) + interaction->surface.is_rim + 1);
    return STATUS_ACTIVE;
}

INLINED void report_end(const Scene *scene, const TracedRay *traced, global Probe *probe)
{
    const RayState *ray_state = &traced->ray_state;
    vstore3(ray_state->ray.position, 0, probe->position);
    vstore3(ray_state->ray.direction, 0, probe->direction);
    vstore3(ray_state->ray.turn, 0, probe->turn);
    vstore3(traced->lengths, 0, probe->lengths);
    vstore3(traced->carry, 0, probe->remainders);
    probe->surfaces = traced->surfaces, probe->route = traced->route;
    probe->status = ray_state->status;
    probe->object = ray_state->status == STATUS_HIT ? ray_state->interaction.surface.object : -1;
    probe->trail_length = scene->trail ? scene->trail->count : 0;
}

// Replaces the w of a point with the index there.
OUTLINED void sample_index(const Scene *scene, global float4 *point)
{
    float3 place = (*point).xyz;
    (*point).w = index_at(scene, medium_of(scene, start_ray_in_media(scene, place, 0.0f, true).media), place);
}
