// `tracer: voxel_snell` (Garg and Mitra 2002): each voxel has the index of its centre, and a ray is
// refracted or totally reflected at its faces. The voxels are cubes of edge `step` along the world's axes.

INLINED Phase follow_leg(const Scene *scene, global const Medium *medium, const Phase *start, const Walk *walk,
                         float t)
{
    Phase end = {start->position + start->momentum * t, start->momentum, start->length + walk->index * t,
                 start->optical_length + square(walk->index) * t};
    return end;
}

// A centre outside the object may have no index.
INLINED float voxel_index(const Scene *scene, global const Medium *medium, int3 voxel, Walk *walk)
{
    float3 centre = medium->low + (convert_float3(voxel) + 0.5f) * medium->step;
    float index = field_at(scene, medium, centre, &walk->cell).w;
    return index > 0.0f ? index : walk->next_index;
}

INLINED Phase next_leg(const Scene *scene, global const Medium *medium, Phase *start, Walk *walk)
{
    if (walk->span == 0.0f) {
        walk->voxel = convert_int3(floor((start->position - medium->low) / medium->step));
        walk->next_index = voxel_index(scene, medium, walk->voxel, walk);
        start->momentum = unit(start->momentum) * walk->next_index;
    }
    float3 p = start->momentum;
    int3 forward = p > 0.0f;
    float3 faces = medium->low + convert_float3(walk->voxel - forward) * medium->step;
    float3 times = p == 0.0f ? (float3)(INFINITY) : (faces - start->position) / p;
    float t = smallest(times);
    walk->index = walk->next_index;
    walk->span = greater(t, FLT_MIN);
    Phase end = follow_leg(scene, medium, start, walk, walk->span);

    // The momentum along the face is kept, and that across it makes up the new index.
    int3 across = (int3)(0, 1, 2) == (times.x == t ? 0 : times.y == t ? 1 : 2);
    int3 beyond = walk->voxel + (across & (forward ? (int3)(1) : (int3)(-1)));
    float index = voxel_index(scene, medium, beyond, walk);
    float across2 = sum3(across ? p * p : 0.0f) + (index - walk->index) * (index + walk->index);
    if (across2 > 0.0f) {
        end.momentum = across ? copysign((float3)(sqrt(across2)), p) : p;
        walk->voxel = beyond;
        walk->next_index = index;
    } else {
        end.momentum = across ? -p : p;
    }
    return end;
}
