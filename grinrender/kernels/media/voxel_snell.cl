// `tracer: voxel_snell` (Garg and Mitra 2002): each voxel has the index of its centre, and a ray is
// refracted or totally reflected at its faces. The voxels are cubes of edge `step` along the world's axes.

#include "media/dispatch.cl"

INLINED RaySample follow_in_voxel(const RaySample *start, const Stepper *stepper, float t)
{
    RaySample end = {start->position + start->momentum * t, start->momentum, start->length + stepper->index * t,
                     start->optical_length + square(stepper->index) * t};
    return end;
}

// A centre outside the object may have no index.
INLINED float voxel_index(const Scene *scene, global const Medium *medium, int3 voxel, Stepper *stepper)
{
    float3 centre = medium->low + (convert_float3(voxel) + 0.5f) * medium->step;
    float index = field_at(scene, medium, centre, &stepper->cell).w;
    return index > 0.0f ? index : stepper->next_index;
}

INLINED RaySample voxel_segment(const Scene *scene, global const Medium *medium, RaySample *start, Stepper *stepper)
{
    if (stepper->span == 0.0f) {
        stepper->voxel = convert_int3(floor((start->position - medium->low) / medium->step));
        stepper->next_index = voxel_index(scene, medium, stepper->voxel, stepper);
        start->momentum = unit(start->momentum) * stepper->next_index;
    }
    float3 p = start->momentum;
    int3 forward = p > 0.0f;
    float3 faces = medium->low + convert_float3(stepper->voxel - forward) * medium->step;
    float3 times = p == 0.0f ? (float3)(INFINITY) : (faces - start->position) / p;
    float t = smallest(times);
    stepper->index = stepper->next_index;
    stepper->span = greater(t, FLT_MIN);
    RaySample end = follow_in_voxel(start, stepper, stepper->span);

    // The momentum along the face is kept, and that across it makes up the new index.
    int3 across = (int3)(0, 1, 2) == (times.x == t ? 0 : times.y == t ? 1 : 2);
    int3 beyond = stepper->voxel + (across & (forward ? (int3)(1) : (int3)(-1)));
    float index = voxel_index(scene, medium, beyond, stepper);
    float across2 = sum3(across ? p * p : 0.0f) + (index - stepper->index) * (index + stepper->index);
    if (across2 > 0.0f) {
        end.momentum = across ? copysign((float3)(sqrt(across2)), p) : p;
        stepper->voxel = beyond;
        stepper->next_index = index;
    } else {
        end.momentum = across ? -p : p;
    }
    return end;
}
