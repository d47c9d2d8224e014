// Small numerical helpers. Several stand in for built-ins whose care for NaN and overflow costs time.

#include "generated/layout.cl"
#include "common/builtins.cl"

// CPU runtimes inline everything they can, which multiplies compile time for large functions. But the time that PoCL 3
// takes also doubles with each level of calls, so a function on a long chain of them with one caller is inlined.
// Intel's GPU compiler crashes on large programs unless their calls go by the stack, and is far faster if they do.
#ifndef INLINED
#if WAVEFRONT_SIZE == 1 && defined(cl_intel_subgroups)
#define OUTLINED static __attribute__((noinline, annotate("igc-force-stackcall")))
#else
#define OUTLINED static __attribute__((noinline))
#endif
#define INLINED static inline __attribute__((always_inline))
#endif

// Intel's GPU compiler crashes on such a function if it is outlined and several kernels call it.
#if WAVEFRONT_SIZE == 1 && defined(cl_intel_subgroups)
#define OUTLINED_BUT_FOR_INTEL INLINED
#else
#define OUTLINED_BUT_FOR_INTEL OUTLINED
#endif

// A GPU saves a caller's registers in private memory, so there a function with few callers is better inlined.
#if WAVEFRONT_SIZE == 1
#define OUTLINED_ON_CPU INLINED
#define OUTLINED_ON_GPU OUTLINED
#else
#define OUTLINED_ON_CPU OUTLINED
#define OUTLINED_ON_GPU INLINED
#endif

// Without the hint, Intel's CPU runtime vectorizes across work-items and runs several times slower.
#define KERNEL kernel __attribute__((vec_type_hint(float8)))

// The number of rays in a wavefront that is not empty. Told that a GPU's has just one, its compiler drops the loops and
// keeps the lists in registers. Intel's crashes otherwise.
#define RAYS_IN_WAVEFRONT(count) (WAVEFRONT_SIZE == 1 ? 1 : (count))

// The address space of what a path keeps but seldom reads. A GPU is short of private memory.
#if WAVEFRONT_SIZE == 1
#define STORED global
#else
#define STORED private
#endif

// A bound on the rounding error of a coordinate after a few operations, relative to its size.
#define ROUNDING 0x1p-20f

// Both give their second argument when either is NaN.
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))

INLINED float square(float x) { return x * x; }
INLINED float lesser(float a, float b) { return LESSER(a, b); }
INLINED float greater(float a, float b) { return GREATER(a, b); }
INLINED float8 lesser8(float8 a, float8 b) { return LESSER(a, b); }
INLINED float8 greater8(float8 a, float8 b) { return GREATER(a, b); }
INLINED float clamped(float x, float low, float high) { return lesser(greater(x, low), high); }
INLINED float safe_sqrt(float x) { return sqrt(greater(x, 0.0f)); }

INLINED float3 clamped3(float3 v, float3 low, float3 high)
{
    v = GREATER(v, low);
    return LESSER(v, high);
}

INLINED float sum3(float3 v) { return v.x + v.y + v.z; }
INLINED float largest(float3 v) { return greater(v.x, greater(v.y, v.z)); }
INLINED float smallest(float3 v) { return lesser(v.x, lesser(v.y, v.z)); }
INLINED float norm_squared(float3 v) { return dot(v, v); }
INLINED float norm(float3 v) { return sqrt(dot(v, v)); }
INLINED float3 unit(float3 v) { return v * rsqrt(dot(v, v)); }
INLINED bool is_finite3(float3 v) { return sum3(fabs(v)) < INFINITY; }

INLINED float3 combine(global const float3 *columns, float3 v)
{
    return columns[0] * v.x + columns[1] * v.y + columns[2] * v.z;
}

// A bound on the size of the terms that `combine` adds up.
INLINED float3 combine_sizes(global const float3 *columns, float3 v)
{
    return fabs(columns[0] * v.x) + fabs(columns[1] * v.y) + fabs(columns[2] * v.z);
}

// Three sums cost less together than apart.
INLINED float3 sums_of(float3 a, float3 b, float3 c)
{
    return (float3)(a.x, b.x, c.x) + (float3)(a.y, b.y, c.y) + (float3)(a.z, b.z, c.z);
}

INLINED float3 project(global const float3 *axes, float3 v) { return sums_of(axes[0] * v, axes[1] * v, axes[2] * v); }

// Kahan's summation. `*carry` holds what the sum has had no room for.
INLINED float3 compensated_sum(float3 sum, float3 term, float3 *carry)
{
    float3 whole = term + *carry, result = sum + whole;
    *carry = whole - (result - sum);
    return result;
}

INLINED uint work_item(void) { return get_global_id(1) * get_global_size(0) + get_global_id(0); }

// Within 4%, by dividing the exponent by three. Enough for choosing a step.
#define ROUGH_CBRT_BITS(bits) ((bits) / 3u + 0x2a510000u)
INLINED float rough_cbrt(float x) { return as_float(ROUGH_CBRT_BITS(as_uint(x))); }

// Taylor's series of (cos, sin), for at most a quarter turn: `xx` is the angle squared, and the result is to be
// multiplied by (1, angle). `PAIR` chooses between a cosine's term and a sine's, or joins them.
#define COS_AND_SIN_SERIES(PAIR, xx) \
    (((((((PAIR(1.0f / 479001600, 1.0f / 6227020800)) * xx - PAIR(1.0f / 3628800, 1.0f / 39916800)) * xx \
         + PAIR(1.0f / 40320, 1.0f / 362880)) * xx - PAIR(1.0f / 720, 1.0f / 5040)) * xx \
       + PAIR(1.0f / 24, 1.0f / 120)) * xx - PAIR(1.0f / 2, 1.0f / 6)) * xx + 1.0f)
#define ONE_OF_EACH(a, b) (float2)(a, b)

// (cos, sin) of a fraction of a turn in [0, 1], from its half angle.
INLINED float2 on_circle(float turn)
{
    float x = M_PI_F * (turn - 0.5f), xx = x * x;
    float2 series = COS_AND_SIN_SERIES(ONE_OF_EACH, xx);
    float c = series.x, s = series.y * x;
    return (float2)(s * s - c * c, -2.0f * s * c);
}

// atan2(y, x) / π in each lane, to 1e-7 (Abramowitz and Stegun 4.4.49).
#define DEFINE_HALF_TURNS(name, Type) \
    INLINED Type name(Type y, Type x) \
    { \
        Type t = LESSER(fabs(x), fabs(y)) / (GREATER(fabs(x), fabs(y)) + 1e-30f), tt = t * t, t4 = tt * tt; \
        Type low = (1.0f - 0.3333314528f * tt) + t4 * (0.1999355085f - 0.1420889944f * tt); \
        Type high = (0.1065626393f - 0.07528964f * tt) \
                  + t4 * (0.0429096138f - 0.0161657367f * tt + 0.0028662257f * t4); \
        Type turns = (low + t4 * t4 * high) * (t * M_1_PI_F); \
        turns = fabs(y) > fabs(x) ? 0.5f - turns : turns; \
        return copysign(x < 0.0f ? 1.0f - turns : turns, y); \
    }
DEFINE_HALF_TURNS(half_turns2, float2)

typedef struct {
    float3 x, y, z;
} Frame;

// An orthonormal frame whose z is the given unit vector (Duff et al. 2017).
INLINED Frame frame_around(float3 z)
{
    float sign = copysign(1.0f, z.z), a = -1.0f / (sign + z.z), b = z.x * z.y * a;
    Frame frame = {(float3)(1.0f + sign * z.x * z.x * a, sign * b, -sign * z.x),
                   (float3)(b, sign + z.y * z.y * a, -z.y), z};
    return frame;
}

INLINED float3 from_frame(Frame frame, float3 v) { return frame.x * v.x + frame.y * v.y + frame.z * v.z; }

INLINED float3 into_frame(Frame frame, float3 v) { return sums_of(frame.x * v, frame.y * v, frame.z * v); }
