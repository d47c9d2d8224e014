// The medium stack: the media that a ray is inside. They are numbered by precedence, and the highest one is active; 0
// is the space outside all objects, and marks a free slot. A body that overlaps itself is entered twice.

#include "accel/scene.cl"

typedef ushort8 MediumStack;

INLINED uint active_medium(MediumStack stack)
{
    ushort4 four = max(stack.lo, stack.hi);
    ushort2 two = max(four.lo, four.hi);
    return max(two.x, two.y);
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

// Unlike `push_medium` and `pop_medium`, this does no harm when done twice.
INLINED MediumStack set_inside(MediumStack stack, uint medium, bool inside)
{
    if (!inside)
        return pop_medium(stack, medium);
    return slots_of(stack, medium) ? stack : push_medium(stack, medium);
}

// The media that hold a point.
OUTLINED MediumStack media_at(const Scene *scene, float3 point)
{
    MediumStack stack = 0;
    int nearby[MAX_NEARBY];
    for (int i = objects_near(scene, point, 0.0f, nearby) - 1; i >= 0; i--) {
        global const Object *object = scene->objects + nearby[i];
        if (scene->media[object->medium].closed && is_behind_shape(scene, object, point))
            stack = push_medium(stack, object->medium);
    }
    return stack;
}
