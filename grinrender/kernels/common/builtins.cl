// PoCL calls its built-in functions where other compilers inline them, and each call spills every
// vector register. These stand in for the small ones. PoCL is known by its renaming them with macros.

#if defined(dot) && defined(__AVX__) && __clang_major__ >= 14

#define STAND_IN static inline __attribute__((always_inline, overloadable))

STAND_IN float own_dot(float2 a, float2 b) { a *= b; return a.x + a.y; }
STAND_IN float own_dot(float3 a, float3 b) { a *= b; return a.x + a.y + a.z; }
STAND_IN float own_dot(float4 a, float4 b) { a *= b; a.xy += a.zw; return a.x + a.y; }
STAND_IN float3 own_cross(float3 a, float3 b) { return (a * b.yzx - a.yzx * b).yzx; }

STAND_IN float own_sqrt(float x) { return __builtin_sqrtf(x); }
STAND_IN float4 own_sqrt(float4 x) { return __builtin_ia32_sqrtps(x); }
STAND_IN float2 own_sqrt(float2 x) { return own_sqrt(x.xyxy).xy; }
STAND_IN float3 own_sqrt(float3 x) { return own_sqrt(x.xyzz).xyz; }
STAND_IN float8 own_sqrt(float8 x) { return __builtin_ia32_sqrtps256(x); }
#ifdef __AVX512DQ__
STAND_IN float16 own_sqrt(float16 x) { return __builtin_ia32_sqrtps512(x, 4); }  // 4 keeps the rounding mode
#endif

// The processor's estimate, and one step of Newton's method.
STAND_IN float own_rsqrt(float x)
{
    float estimate = __builtin_ia32_rsqrtss((float4)(x))[0];
    return estimate + (0.5f * estimate) * (1.0f - (x * estimate) * estimate);
}

#define STAND_INS_OF_WIDTH(N) \
    STAND_IN float##N own_copysign(float##N a, float##N b) \
    { \
        return as_float##N((as_uint##N(a) & 0x7fffffffu) | (as_uint##N(b) & 0x80000000u)); \
    } \
    STAND_IN float##N own_mix(float##N a, float##N b, float fraction) { return a + (b - a) * fraction; }
STAND_INS_OF_WIDTH()
STAND_INS_OF_WIDTH(2)
STAND_INS_OF_WIDTH(3)
STAND_INS_OF_WIDTH(4)
STAND_INS_OF_WIDTH(8)
STAND_INS_OF_WIDTH(16)

// A power of two, times Taylor's series of what is left. Results too small for full precision are 0.
#define EXP_OF_WIDTH(N, TO_INT) \
    STAND_IN float##N own_exp(float##N power) \
    { \
        float##N x = power > 88.0f ? 88.0f : power < -87.0f ? -87.0f : power; \
        float##N doublings = __builtin_elementwise_floor(x * M_LOG2E_F + 0.5f); \
        float##N r = x - doublings * 0.693359375f + doublings * 2.12194440e-4f; \
        float##N tail = 1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720 + r * (1.0f / 5040))); \
        float##N series = 1.0f + (r + r * r * (1.0f / 2 + r * (1.0f / 6) + r * r * tail)); \
        return power < -87.0f ? 0.0f : series * as_float##N((TO_INT + 127) << 23); \
    }
EXP_OF_WIDTH(, (int)doublings)
EXP_OF_WIDTH(2, __builtin_convertvector(doublings, int2))
EXP_OF_WIDTH(3, __builtin_convertvector(doublings, int3))
EXP_OF_WIDTH(8, __builtin_convertvector(doublings, int8))
EXP_OF_WIDTH(16, __builtin_convertvector(doublings, int16))

STAND_IN float3 own_vload3(size_t i, global const float *p) { return (float3)(p[3 * i], p[3 * i + 1], p[3 * i + 2]); }
STAND_IN float4 own_vload4(size_t i, global const float *p)
{
    return (float4)(p[4 * i], p[4 * i + 1], p[4 * i + 2], p[4 * i + 3]);
}

STAND_IN float8 own_vload8(size_t i, global const float *p)
{
    typedef float8 __attribute__((aligned(4))) Unaligned;
    return ((global const Unaligned *)p)[i];
}

STAND_IN void own_vstore3(float3 v, size_t i, global float *p)
{
    p[3 * i] = v.x, p[3 * i + 1] = v.y, p[3 * i + 2] = v.z;
}

#undef dot
#undef cross
#undef sqrt
#undef rsqrt
#undef exp
#undef prefetch
#undef copysign
#undef mix
#undef vload3
#undef vload4
#undef vload8
#undef vstore3
#undef fabs
#undef floor
#undef min
#undef max
#undef convert_int2
#undef convert_int3
#undef convert_int4
#undef convert_int8
#undef convert_int16
#undef convert_long4
#undef convert_float2
#undef convert_float3
#undef convert_float4
#undef convert_float8
#undef convert_float16
#define dot own_dot
#define cross own_cross
#define sqrt own_sqrt
#define rsqrt own_rsqrt
#define exp own_exp
#define prefetch(start, count) __builtin_prefetch((const void *)(size_t)(start))
#define copysign own_copysign
#define mix own_mix
#define vload3 own_vload3
#define vload4 own_vload4
#define vload8 own_vload8
#define vstore3 own_vstore3
#define fabs __builtin_elementwise_abs
#define floor __builtin_elementwise_floor
#define min __builtin_elementwise_min
#define max __builtin_elementwise_max
#define convert_int2(v) __builtin_convertvector(v, int2)
#define convert_int3(v) __builtin_convertvector(v, int3)
#define convert_int4(v) __builtin_convertvector(v, int4)
#define convert_int8(v) __builtin_convertvector(v, int8)
#define convert_int16(v) __builtin_convertvector(v, int16)
#define convert_long4(v) __builtin_convertvector(v, long4)
#define convert_float2(v) __builtin_convertvector(v, float2)
#define convert_float3(v) __builtin_convertvector(v, float3)
#define convert_float4(v) __builtin_convertvector(v, float4)
#define convert_float8(v) __builtin_convertvector(v, float8)
#define convert_float16(v) __builtin_convertvector(v, float16)

#endif
