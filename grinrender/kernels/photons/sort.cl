// Filing photons by cell, with a stable radix sort that uses no atomics: each work-item counts, and then
// moves, its own chunk. The order, and so the picture, is the same on any number of threads.

#include "common/math.cl"

INLINED uint2 own_chunk(uint count)
{
    uint length = (count + SORT_CHUNKS - 1) / SORT_CHUNKS;
    return min((uint2)(work_item(), work_item() + 1) * length, (uint2)(count));
}

// An entry is a cell's number and a photon's slot. One work-item for each chunk.
kernel void count_digits(global const uint2 *entries, global uint *counts, uint shift, uint count)
{
    global uint *own = counts + work_item() * SORT_DIGITS;
    for (uint digit = 0; digit < SORT_DIGITS; digit++)
        own[digit] = 0;
    uint2 chunk = own_chunk(count);
    for (uint i = chunk.x; i < chunk.y; i++)
        own[(entries[i].x >> shift) % SORT_DIGITS]++;
}

// One work-item for each digit. Each count becomes the sum of those in earlier chunks.
kernel void sum_digits(global uint *counts, global uint *totals)
{
    uint total = 0;
    for (uint i = work_item(); i < SORT_CHUNKS * SORT_DIGITS; i += SORT_DIGITS) {
        uint count = counts[i];
        counts[i] = total;
        total += count;
    }
    totals[work_item()] = total;
}

kernel void move_by_digit(global const uint2 *entries, global uint2 *moved, global uint *counts,
                          global const uint *totals, uint shift, uint count)
{
    global uint *next = counts + work_item() * SORT_DIGITS;
    for (uint digit = 0, before = 0; digit < SORT_DIGITS; before += totals[digit++])
        next[digit] += before;
    uint2 chunk = own_chunk(count);
    for (uint i = chunk.x; i < chunk.y; i++)
        moved[next[(entries[i].x >> shift) % SORT_DIGITS]++] = entries[i];
}

// Copies the photons into sorted order, and notes where each cell's run begins and ends.
kernel void file_photons(global const uint2 *entries, global const Photon *landed, global Photon *filed,
                         global uint *runs, uint count)
{
    uint i = work_item();
    if (i >= count || entries[i].x == NO_CELL)
        return;
    uint cell = entries[i].x;
    filed[i] = landed[entries[i].y];
    if (i == 0 || entries[i - 1].x != cell)
        runs[2 * cell] = i;
    if (i + 1 == count || entries[i + 1].x != cell)
        runs[2 * cell + 1] = i + 1;
}
