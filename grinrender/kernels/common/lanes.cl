// Reductions across the eight lanes of a vector. On x86 each has an instruction of its own.

#include "common/math.cl"

#if defined(__clang__) && defined(__AVX__)

INLINED uint lane_mask(int8 chosen) { return __builtin_ia32_movmskps256(as_float8(chosen)); }
INLINED int first_lane(uint mask) { return __builtin_ctz(mask); }
INLINED int last_in_mask(uint mask) { return 31 - __builtin_clz(mask); }
INLINED int first_of_64(ulong mask) { return __builtin_ctzl(mask); }
INLINED int count_lanes(uint mask) { return __builtin_popcount(mask); }

// For each mask, the numbers of its lanes, one a byte.
constant ulong lanes_in_mask[256] = {LANES_IN_MASKS};

// Lists `first` plus the number of each lane in the mask, and returns how many. The list needs room for eight.
INLINED uint list_lanes(int *list, int8 first, uint mask)
{
    typedef int8 __attribute__((aligned(4))) Unaligned;
    *(Unaligned *)list = first + convert_int8(as_uchar8(lanes_in_mask[mask]));
    return count_lanes(mask);
}

#else

INLINED uint lane_mask(int8 chosen)
{
    int8 bits = chosen & (int8)(1, 2, 4, 8, 16, 32, 64, 128);
    int4 four = bits.lo | bits.hi;
    return four.x | four.y | four.z | four.w;
}

INLINED int first_lane(uint mask) { return 31 - clz(mask & -mask); }
INLINED int last_in_mask(uint mask) { return 31 - clz(mask); }
INLINED int first_of_64(ulong mask) { return 63 - clz(mask & -mask); }
INLINED int count_lanes(uint mask) { return popcount(mask); }

INLINED uint list_lanes(int *list, int8 first, uint mask)
{
    for (uint left = mask; left; left &= left - 1)
        *list++ = first.s0 + first_lane(left);
    return count_lanes(mask);
}

#endif

typedef union {
    float8 all;
    float lane[8];
} Lanes;

INLINED float least_of4(float4 values)
{
    float2 two = LESSER(values.lo, values.hi);
    return lesser(two.x, two.y);
}

INLINED float least_of(float8 values) { return least_of4(LESSER(values.lo, values.hi)); }

INLINED float sum_of(float8 values)
{
    float4 four = values.lo + values.hi;
    float2 two = four.lo + four.hi;
    return two.x + two.y;
}

// Each lane gets the value of the one before it.
INLINED float8 shifted(float first, float8 values) { return (float8)(first, values.s012, values.s3456); }

typedef struct {
    float8 x, y, z;
} Points;

INLINED Points in_every_lane(float3 v) { return (Points){(float8)(v.x), (float8)(v.y), (float8)(v.z)}; }

// A vector, or a number, of each of the structs that `eight` points to.
#define ACROSS(member) across(eight[0]->member, eight[1]->member, eight[2]->member, eight[3]->member, \
                              eight[4]->member, eight[5]->member, eight[6]->member, eight[7]->member)
#define EACH(member) (float8)(eight[0]->member, eight[1]->member, eight[2]->member, eight[3]->member, \
                              eight[4]->member, eight[5]->member, eight[6]->member, eight[7]->member)

INLINED Points across(float3 a, float3 b, float3 c, float3 d, float3 e, float3 f, float3 g, float3 h)
{
    float8 ae = (float8)(a, 0.0f, e, 0.0f), bf = (float8)(b, 0.0f, f, 0.0f);
    float8 cg = (float8)(c, 0.0f, g, 0.0f), dh = (float8)(d, 0.0f, h, 0.0f);
    return (Points){(float8)(ae.s0, bf.s0, cg.s0, dh.s0, ae.s4, bf.s4, cg.s4, dh.s4),
                    (float8)(ae.s1, bf.s1, cg.s1, dh.s1, ae.s5, bf.s5, cg.s5, dh.s5),
                    (float8)(ae.s2, bf.s2, cg.s2, dh.s2, ae.s6, bf.s6, cg.s6, dh.s6)};
}

// Repeats the last of a list until its length is a multiple of eight.
#define fill_eight(list, count) \
    for (int filled = (count); filled % 8; filled++) \
        (list)[filled] = (list)[filled - 1]
