// What the host asks of the program: to render pixels, shoot photons, trace rays or look up the index. A task is a
// number of items, and uses some of these buffers.

#include "photons/gather.cl"

typedef struct {
    TaskSettings settings;
    global float4 *film;  // or the points at which the index is wanted
    global const uint *tiles;
    global Photon *photons;  // those to gather, or room for those that land
    global uint2 *runs;      // those of the grid, or room for the entries that are sorted
    global Probe *probes;
    global float *trails;
} Task;

#define TASK_PARAMETERS \
    SCENE_PARAMETERS, global uint *losses, TaskSettings own, global float4 *film, global const uint *tiles, \
    global Photon *photons, global uint2 *runs, global Probe *probes, global float *trails
#define TASK_FROM_PARAMETERS {own, film, tiles, photons, runs, probes, trails}

INLINED PhotonMap photon_map_of(const Task *task)
{
    return (PhotonMap){task->photons, task->runs, task->settings.radius, task->settings.area_per_sample,
                       cap_growth(task->settings.pass_number)};
}
