// The program that finds the derivatives of traced rays.
//
// `trace` has recorded each ray's vertices: its start, its surfaces and its end. Nothing between them is stored, and
// no surface is searched for again. A differential is carried from vertex to vertex, while each leg is integrated anew.
// Forwards it is the tangent, which gives all that one change does to the ray's end. Backwards it is the adjoint, which
// gives what every change and every voxel does to one weighted sum of that end (Teh, O'Toole and Gkioulekas 2022).

#include "derivatives/legs.cl"
#include "derivatives/surfaces.cl"

INLINED Differential first_differential(const Retrace *retrace, global const RetracedRay *ray)
{
    if (!retrace->settings.is_adjoint)
        return (Differential){0};
    return (Differential){vload3(1, ray->values), vload3(0, ray->values), (float2)(ray->values[6], ray->values[7])};
}

INLINED void report_differential(const Retrace *retrace, const Differential *own, global RetracedRay *ray)
{
    if (retrace->settings.is_adjoint) {
        for (int k = 0; k < MOST_CHANGES; k++)
            ray->values[k] = own->sums[k];
    } else {
        vstore3(own->offset, 0, ray->values), vstore3(own->rate, 1, ray->values);
        ray->values[6] = own->lengths.x, ray->values[7] = own->lengths.y;
    }
    ray->peak = own->peak, ray->is_doubtful = own->is_doubtful;
}

// Those that are in one medium go together.
INLINED void cross_each_leg(const Retrace *retrace, Differential **waiting, int left)
{
    while (left > 0) {
        Differential *alike[WAVEFRONT_SIZE];
        uint medium = waiting[0]->leg->medium;
        int count = RAYS_IN_WAVEFRONT(left), alike_count = left = 0;
        for (int i = 0; i < count; i++) {
            bool is_alike = (alike[alike_count] = waiting[left] = waiting[i])->leg->medium == medium;
            alike_count += is_alike, left += !is_alike;
        }
        cross_legs(retrace, medium, alike, alike_count);
    }
}

INLINED void retrace_wavefront(const Retrace *retrace, global const RayVertex *vertices, global RetracedRay *rays,
                               int count)
{
    bool is_back = retrace->settings.is_adjoint;
    Differential own[WAVEFRONT_SIZE], *moving[WAVEFRONT_SIZE];
    int most_legs = 0;
    for (int i = 0; i < count; i++)
        own[i] = first_differential(retrace, rays + i), most_legs = max(most_legs, rays[i].legs);
    for (int done = 0; done <= most_legs; done++) {
        int moving_count = 0;
        for (int i = 0; i < count; i++) {
            int legs = rays[i].legs, number = is_back ? legs - done : done;
            if (done > legs || legs == 0)
                continue;
            global const RayVertex *vertex = vertices + rays[i].first_vertex + number;
            cross_vertex(retrace, vertex, number == 0, number == legs, own + i);
            own[i].leg = vertex - is_back;
            moving[moving_count] = own + i, moving_count += done < legs;
        }
        cross_each_leg(retrace, moving, moving_count);
    }
    for (int i = 0; i < count; i++)
        report_differential(retrace, own + i, rays + i);
}

// On a CPU, the first work-item of each row is a worker, and the workers take the wavefronts in turn.
KERNEL void retrace_rays(SCENE_PARAMETERS, RetraceSettings own, global const float4 *records,
                         global const RayVertex *vertices, global RetracedRay *rays, global long *voxel_sums,
                         uint first, uint count)
{
    if (work_item() % WAVEFRONT_SIZE != 0)
        return;
    uint worker = work_item() / WAVEFRONT_SIZE, workers = WAVEFRONT_SIZE > 1 ? own.workers : count;
    Scene scene = SCENE_FROM_PARAMETERS;
    Retrace retrace = {&scene, own, records, voxel_sums + (WAVEFRONT_SIZE > 1 ? (size_t)worker * own.voxel_count : 0)};
    for (uint item = worker * WAVEFRONT_SIZE; item < count; item += workers * WAVEFRONT_SIZE) {
        int size = RAYS_IN_WAVEFRONT(min(count - item, (uint)WAVEFRONT_SIZE));
        retrace_wavefront(&retrace, vertices, rays + first + item, size);
    }
}
