// Reductions across the eight lanes of a vector. On x86 each has an instruction of its own.

#if defined(__clang__) && defined(__AVX__)

INLINED uint lane_mask(int8 chosen) { return __builtin_ia32_movmskps256(as_float8(chosen)); }
INLINED int first_lane(uint mask) { return __builtin_ctz(mask); }

// For each mask, the numbers of its lanes, one a byte.
constant ulong lanes_in_mask[256] = {LANES_IN_MASKS};

// Lists `first` plus the number of each lane in the mask. The list needs room for eight more.
INLINED int append_lanes(int *list, int count, int first, uint mask)
{
    typedef int8 __attribute__((aligned(4))) Unaligned;
    *(Unaligned *)(list + count) = first + convert_int8(as_uchar8(lanes_in_mask[mask]));
    return count + __builtin_popcount(mask);
}

#else

INLINED uint lane_mask(int8 chosen)
{
    int8 bits = chosen & (int8)(1, 2, 4, 8, 16, 32, 64, 128);
    int4 four = bits.lo | bits.hi;
    return four.x | four.y | four.z | four.w;
}

INLINED int first_lane(uint mask) { return 31 - clz(mask & -mask); }

INLINED int append_lanes(int *list, int count, int first, uint mask)
{
    for (; mask; mask &= mask - 1)
        list[count++] = first + first_lane(mask);
    return count;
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
