// The medium stack: the media that a ray is inside. They are numbered by precedence, and the highest one is active; 0
// is the space outside all objects, and marks a free slot. A body that overlaps itself is entered twice.

#include "accel/scene.cl"

typedef ushort8 MediumStack;

INLINED uint active_medium(MediumStack stack)
{
#if defined(__clang__) && defined(__AVX__)
    return (ushort)~__builtin_ia32_phminposuw128(as_short8(~stack))[0];
#else
    ushort4 four = max(stack.lo, stack.hi);
    ushort2 two = max(four.lo, four.hi);
    return max(two.x, two.y);
#endif
}

INLINED uint slots_of(MediumStack stack, uint medium)
{
    return lane_mask(convert_int8(stack == (ushort)medium));
}

INLINED MediumStack replace_one(MediumStack stack, uint old, uint medium)
{
    uint places = slots_of(stack, old);
    short8 first = (short8)(1, 2, 4, 8, 16, 32, 64, 128) == (short)(places & -places);
    return first ? (MediumStack)((ushort)medium) : stack;
}

INLINED MediumStack push_medium(MediumStack stack, uint medium) { return replace_one(stack, 0, medium); }
INLINED MediumStack pop_medium(MediumStack stack, uint medium) { return replace_one(stack, medium, 0); }
INLINED bool is_full(MediumStack stack) { return !slots_of(stack, 0); }

// Unlike `push_medium` and `pop_medium`, this does no harm when done twice. It notes if there was no room.
INLINED MediumStack set_inside(MediumStack stack, uint medium, bool inside, bool *overflows)
{
    if (!inside)
        return pop_medium(stack, medium);
    if (slots_of(stack, medium))
        return stack;
    *overflows |= is_full(stack);
    return push_medium(stack, medium);
}

// The media that hold a point. That behind a sheet, such as a pond's surface, reaches beyond the sheet's bounds.
OUTLINED MediumStack media_at(const Scene *scene, float3 point, bool *overflows)
{
    global const int *sheets = (global const int *)(scene->tables + scene->settings->sheets);
    global const int *last_sheet = sheets + scene->settings->sheet_count;
    MediumStack stack = 0;
    NearbySearch search;
    start_nearby_search(scene, point, 0.0f, &search);
    for (int index; (index = sheets < last_sheet ? *sheets++ : next_nearby(scene, &search)) >= 0;) {
        global const Object *object = scene->objects + index;
        if (object->medium && is_behind_shape(scene, object, point))
            stack = set_inside(stack, object->medium, true, overflows);
    }
    return stack;
}
