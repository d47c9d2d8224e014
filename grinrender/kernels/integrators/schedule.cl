// The order in which a pool of paths is traced, a wavefront at a time. No path's result depends on it.
//
// Few bounces enter a gradient-index medium, and alone they would leave most lanes empty for many segments. So they
// wait there for those of the pool's other wavefronts.

#include "integrators/path.cl"

// A larger pool might not fit the stack of a runtime's thread.
#define POOL_SIZE (WAVEFRONT_SIZE > 1 && HAS_MANY_SEGMENTS ? 4 * WAVEFRONT_SIZE : WAVEFRONT_SIZE)

INLINED bool should_wait(const Path *path, global const Medium *before)
{
    return POOL_SIZE > WAVEFRONT_SIZE && has_scattered(path) && path->state.medium != before
        && is_graded(path->state.medium);
}

// Weak branches are often trapped in glass, so they count against `max_bounces` only as often as light takes them.
INLINED void count_end(const Scene *scene, Path *path, int status)
{
    if (status != STATUS_TOO_MANY_BOUNCES || next_2d(&path->sampler).x < path->state.fraction)
        count_loss(scene, status);
}

// Until each has ended or waits. Returns the number that it has put in `waiting`, which may be the same list.
INLINED int trace_wavefront(Scene *scene, const PhotonMap *map, RayState **list, int count, RayState **waiting)
{
    RayState *active[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++)
        active[i] = list[i];
    int waiting_count = 0;
    while (count > 0) {
        advance_wavefront(scene, active, count);
        int kept = 0;
        for (int i = 0; i < count; i++) {
            Path *path = (Path *)active[i];
            global const Medium *before = path->state.medium;
            select_band(scene, active[i]);
            int status = extend_path(scene, map, path);
            if (status != STATUS_ACTIVE) {
                count_end(scene, path, status);
                continue;
            }
            reset_for_advance(scene, &active[i]->ray, &path->state);
            if (should_wait(path, before))
                waiting[waiting_count++] = active[i];
            else
                active[kept++] = active[i];
        }
        count = kept;
    }
    return waiting_count;
}

// Branches are taken in rounds, one of each path, which keeps the rays of a wavefront alike.
OUTLINED void trace_paths(const Scene *shared, const PhotonMap *map, Path *paths, int count)
{
    Scene scene = *shared;
    count = RAYS_IN_WAVEFRONT(count);
    for (uint round = 0; round < MOST_ROUNDS; round++) {
        RayState *list[POOL_SIZE];
        int listed = 0;
        for (Path *path = paths; path < paths + count; path++) {
            if (round > 0 && path->branches.count == 0)
                continue;
            if (round > 0)
                resume_branch(&scene, path, round);
            reset_for_advance(&scene, &path->ray_state.ray, &path->state);
            list[listed++] = &path->ray_state;
        }
        if (listed == 0)
            return;
        for (int waiting; listed > 0; listed = waiting) {
            waiting = 0;
            for (int first = 0; first < listed; first += WAVEFRONT_SIZE) {
                int size = RAYS_IN_WAVEFRONT(min(listed - first, WAVEFRONT_SIZE));
                waiting += trace_wavefront(&scene, map, list + first, size, list + waiting);
            }
        }
    }
}
