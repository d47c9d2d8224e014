// The index of an atmosphere that is blended between soundings along a line; see atmosphere/ranges.py.

#include "common/varying.cl"
#include "media/medium.cl"

INLINED float4 soundings_field(global const SoundingsMedium *m, float3 place)
{
    global const float *distances = ARRAY(float, m, distances);
    float distance = dot(place.xz, m->direction);
    int near = 0;
    for (int i = 1; i < m->count - 1; i++)
        near += distances[i] <= distance;
    float gap = distances[near + 1] - distances[near], blend = (distance - distances[near]) / gap;
    float row = clamped(log(1.0f + greater(place.y, 0.0f) / m->finest) / m->spacing, 0.0f, m->rows - 1.01f);
    // Each row has n - 1 and its slope.
    global const float *values = ARRAY(float, m, values) + 2 * (near * m->rows + (int)row);
    float4 rows = vload4(0, values), change = vload4(0, values + 2 * m->rows) - rows;
    rows += change * clamped(blend, 0.0f, 1.0f);
    float f = row - floor(row);
    float2 level = m->direction * (blend > 0.0f && blend < 1.0f ? mix(change.x, change.z, f) / gap : 0.0f);
    return (float4)(level.x, mix(rows.y, rows.w, f), level.y, mix(rows.x, rows.z, f));
}

OUTLINED void soundings_varying_field(global const SoundingsMedium *m, vfloat4 *places)
{
    float4 fields[LANES];
    out_of_lanes(*places, fields);
    int count = lanes_before_repeats(*places);
#pragma unroll 1
    for (int lane = 0; lane < LANES; lane++)
        fields[lane] = lane < count ? soundings_field(m, fields[lane].xyz) : fields[count - 1];
    *places = into_lanes(fields);
}
