// The rays that a CPU's work-item has under way, and which of them make its next wavefront.
//
// Rays take very different numbers of bounces, and of steps in a graded medium. A wavefront that waited for its last
// ray would be nearly empty most of the time, and so would its vectors. So those that are left wait for others, and new
// rays are started as others end. No ray's result depends on any of this.

#include "transport/advance.cl"

// A larger pool might not fit the stack of a runtime's thread.
#define POOL_SIZE (3 * WAVEFRONT_SIZE)
// Fewer rays than this wait for new ones.
#define FEWEST_READY (WAVEFRONT_SIZE / 2)
// Fewer than this do not step through a medium by themselves, as they come into it.
#define FEWEST_CURVING (3 * WAVEFRONT_SIZE / 4)

// The items of one launch, which its work-items take as they need them.
typedef struct {
    global uint *taken;
    uint first, count;
} Launch;

typedef struct {
    Transit *rays[POOL_SIZE];
    int count;
} RayStack;

typedef struct {
    RayStack unused, ready, curving;
    Launch launch;
    uint item, items_end;  // those that it has taken and not started
    bool has_items;
} Pool;

INLINED void push_ray(RayStack *stack, Transit *transit) { stack->rays[stack->count++] = transit; }
INLINED Transit *pop_ray(RayStack *stack) { return stack->rays[--stack->count]; }

// Each of the `slots` begins with its ray state, and has a `transit`.
#define START_POOL(pool, own_launch, slots) \
    do { \
        pool.unused.count = pool.ready.count = pool.curving.count = pool.item = pool.items_end = 0; \
        pool.launch = own_launch, pool.has_items = true; \
        for (int i = POOL_SIZE - 1; i >= 0; i--) \
            slots[i].transit.ray = (Ray *)(slots + i), push_ray(&pool.unused, &slots[i].transit); \
    } while (0)

INLINED bool is_busy(const Pool *pool) { return pool->has_items || pool->unused.count < POOL_SIZE; }

// Whether a wavefront of new rays should be started.
INLINED bool runs_short(const Pool *pool)
{
    return pool->has_items && pool->unused.count >= WAVEFRONT_SIZE && pool->ready.count < FEWEST_READY
        && pool->curving.count < WAVEFRONT_SIZE;
}

// Returns false if the launch has none left.
INLINED bool take_item(Pool *pool, uint *item)
{
    const Launch *launch = &pool->launch;
    if (pool->item == pool->items_end) {
        uint taken = min(atomic_add(launch->taken, WAVEFRONT_SIZE), launch->count);
        pool->item = launch->first + taken;
        pool->items_end = launch->first + min(taken + WAVEFRONT_SIZE, launch->count);
    }
    *item = pool->item;
    pool->has_items = pool->item < pool->items_end;
    pool->item += pool->has_items;
    return pool->has_items;
}

// The last to be made ready lead the next wavefront, and the search for its packets.
INLINED void make_ready(Pool *pool, Transit *transit)
{
    start_transit(state_of(transit), transit);
    push_ray(&pool->ready, transit);
}

// Advances one wavefront, and lists the rays that have come to the end of their advance. Returns their number.
INLINED int advance_pool(const Scene *scene, Pool *pool, RayState **arrivals)
{
    bool resumes = pool->curving.count >= WAVEFRONT_SIZE || pool->ready.count == 0;
    RayStack *stack = resumes ? &pool->curving : &pool->ready;
    Transit *transits[WAVEFRONT_SIZE];
    int count = min(stack->count, WAVEFRONT_SIZE), arrived = 0;
    for (int i = 0; i < count; i++)
        transits[i] = stack->rays[stack->count - 1 - i];
    stack->count -= count;
    advance_transits(scene, transits, count,
                     resumes ? count / 2 : scene->settings->has_many_segments ? FEWEST_CURVING : 0);
    for (int i = 0; i < count; i++) {
        arrivals[arrived] = state_of(transits[i]);
        arrived += transits[i]->status != STATUS_CURVING;
    }
    for (int i = count - 1; i >= 0 && arrived < count; i--) {
        if (transits[i]->status == STATUS_CURVING)
            push_ray(&pool->curving, transits[i]);
    }
    return arrived;
}
