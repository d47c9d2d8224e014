// Reductions across the eight lanes of a vector. On x86 each has an instruction of its own.

#if defined(__clang__) && defined(__AVX__)

INLINED uint lane_mask(int8 chosen) { return __builtin_ia32_movmskps256(as_float8(chosen)); }
INLINED int first_lane(uint mask) { return __builtin_ctz(mask); }

#else

INLINED uint lane_mask(int8 chosen)
{
    int8 bits = chosen & (int8)(1, 2, 4, 8, 16, 32, 64, 128);
    int4 four = bits.lo | bits.hi;
    return four.x | four.y | four.z | four.w;
}

INLINED int first_lane(uint mask) { return 31 - clz(mask & -mask); }

#endif

typedef union {
    float8 all;
    float lane[8];
} Lanes;

INLINED float least_of(float8 values)
{
    float4 four = LESSER(values.lo, values.hi);
    float2 two = LESSER(four.lo, four.hi);
    return lesser(two.x, two.y);
}

INLINED float sum_of(float8 values)
{
    float4 four = values.lo + values.hi;
    float2 two = four.lo + four.hi;
    return two.x + two.y;
}
