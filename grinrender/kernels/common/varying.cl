// Varying types, which hold one value for each of LANES rays. On a CPU they are vectors. On a GPU, whose hardware runs
// work-items in lanes by itself, they are scalars. Code that is written in them uses `?:`, `&` and `|`, and no branch.

#include "common/lanes.cl"

#if WAVEFRONT_SIZE > 1

#if defined(__clang__) && defined(__AVX512DQ__)

#define LANES 16
#define OF_LANES(name) name##16
#define LANE_NUMBERS ((float16)(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15))
#define last_lane(values) (values).sf

INLINED uint mask_of_lanes(int16 chosen) { return __builtin_ia32_cvtd2mask512(chosen); }
INLINED float sum_of_lanes(float16 values) { return sum_of(values.lo + values.hi); }
INLINED float16 shifted_lanes(float first, float16 v) { return (float16)(first, v.s012, v.s3456, v.s789abcde); }

#else

#define LANES 8
#define OF_LANES(name) name##8
#define LANE_NUMBERS ((float8)(0, 1, 2, 3, 4, 5, 6, 7))
#define last_lane(values) (values).s7
#define mask_of_lanes lane_mask
#define sum_of_lanes sum_of
#define shifted_lanes shifted

#endif

typedef OF_LANES(float) vfloat;
typedef OF_LANES(int) vint;
typedef OF_LANES(uint) vuint;
#define as_vfloat(values) OF_LANES(as_float)(values)
#define as_vint(values) OF_LANES(as_int)(values)
#define as_vuint(values) OF_LANES(as_uint)(values)
#define convert_vint(values) OF_LANES(convert_int)(values)
#define convert_vfloat(values) OF_LANES(convert_float)(values)
#define first_of(values) (values).s0
#define FOR_EACH_CHOSEN(lane, mask) \
    for (int left = mask_of_lanes(mask), lane; left && (lane = first_lane(left), true); left &= left - 1)

#else

#define LANES 1
#define LANE_NUMBERS 0.0f
typedef float vfloat;
typedef int vint;
typedef uint vuint;
#define as_vfloat as_float
#define as_vint as_int
#define as_vuint as_uint
#define convert_vint (int)
#define convert_vfloat (float)
#define sum_of_lanes
#define mask_of_lanes
#define shifted_lanes(first, values) (first)
#define first_of
#define last_lane
#define FOR_EACH_CHOSEN(lane, mask) for (int lane = 0; lane < 1 && (mask); lane++)

#endif

// The vectors that a wavefront fills.
#define MOST_VECTORS (WAVEFRONT_SIZE / LANES)
#define FOR_EACH_VECTOR(i, count) _Pragma("unroll 1") for (int i = 0; i < RAYS_IN_WAVEFRONT(count); i++)

typedef struct {
    vfloat x, y, z, w;
} vfloat4;

typedef union {
    vfloat all;
    float lane[LANES];
} VaryingLanes;

typedef union {
    vint all;
    int lane[LANES];
} VaryingInts;

// One lane of a variable, which can be assigned to.
#define LANE(values, lane) ((float *)&(values))[lane]
#define INT_LANE(values, lane) ((int *)&(values))[lane]
#define LANE_VECTOR(v, lane) (float3)(LANE((v).x, lane), LANE((v).y, lane), LANE((v).z, lane))
// A true lane of a mask.
#define CHOSEN -1

INLINED bool any_lane(vint mask) { return mask_of_lanes(mask) != 0; }

INLINED void put_in_lane(vfloat4 *v, int lane, float3 value)
{
    LANE(v->x, lane) = value.x, LANE(v->y, lane) = value.y, LANE(v->z, lane) = value.z;
}

INLINED vfloat vlesser(vfloat a, vfloat b) { return LESSER(a, b); }
INLINED vfloat vgreater(vfloat a, vfloat b) { return GREATER(a, b); }
INLINED vfloat vclamped(vfloat x, vfloat low, vfloat high) { return vlesser(vgreater(x, low), high); }

INLINED vfloat varying_rough_cbrt(vfloat x) { return as_vfloat(ROUGH_CBRT_BITS(as_vuint(x))); }

DEFINE_HALF_TURNS(varying_half_turns, vfloat)

INLINED vfloat4 broadcast(float4 v) { return (vfloat4){(vfloat)(v.x), (vfloat)(v.y), (vfloat)(v.z), (vfloat)(v.w)}; }
INLINED vfloat4 vscaled(vfloat4 v, vfloat by) { return (vfloat4){v.x * by, v.y * by, v.z * by, v.w * by}; }

// a + b t
INLINED vfloat4 add_scaled(vfloat4 a, vfloat4 b, vfloat t)
{
    return (vfloat4){a.x + b.x * t, a.y + b.y * t, a.z + b.z * t, a.w + b.w * t};
}

INLINED vfloat4 vchosen(vint mask, vfloat4 a, vfloat4 b)
{
    return (vfloat4){mask ? a.x : b.x, mask ? a.y : b.y, mask ? a.z : b.z, mask ? a.w : b.w};
}

// Of x, y and z alone.
INLINED vfloat4 vcross(vfloat4 a, vfloat4 b)
{
    return (vfloat4){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

INLINED vfloat vdots(vfloat4 a, vfloat4 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINED vfloat vnorm_squared(vfloat4 v) { return vdots(v, v); }
INLINED vfloat vdot(float3 a, vfloat4 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

// As `combine` and `project`, which leave w as it is.
INLINED vfloat4 vcombine(global const float3 *columns, vfloat4 v)
{
    float3 a = columns[0], b = columns[1], c = columns[2];
    return (vfloat4){vdot((float3)(a.x, b.x, c.x), v), vdot((float3)(a.y, b.y, c.y), v),
                     vdot((float3)(a.z, b.z, c.z), v), v.w};
}

INLINED vfloat4 vproject(global const float3 *axes, vfloat4 v)
{
    return (vfloat4){vdot(axes[0], v), vdot(axes[1], v), vdot(axes[2], v), v.w};
}

INLINED vfloat4 offset_from(float3 origin, vfloat4 v)
{
    return (vfloat4){v.x - origin.x, v.y - origin.y, v.z - origin.z};
}

#if LANES > 1

#if LANES == 16
#define IN_EACH_FOUR(a, b, A, B, C, D) \
    __builtin_shufflevector(a, b, A, B, C, D, A + 4, B + 4, C + 4, D + 4, A + 8, B + 8, C + 8, D + 8, \
                            A + 12, B + 12, C + 12, D + 12)
#define LOW_PAIRS(a, b) IN_EACH_FOUR(a, b, 0, 16, 1, 17)
#define HIGH_PAIRS(a, b) IN_EACH_FOUR(a, b, 2, 18, 3, 19)
#define LOW_HALVES(a, b) IN_EACH_FOUR(a, b, 0, 1, 16, 17)
#define HIGH_HALVES(a, b) IN_EACH_FOUR(a, b, 2, 3, 18, 19)
#define EVERY_FOURTH(v, i) (float16)(v[i], v[i + 4], v[i + 8], v[i + 12])
#else
#define LOW_PAIRS(a, b) (float8)(a.s0, b.s0, a.s1, b.s1, a.s4, b.s4, a.s5, b.s5)
#define HIGH_PAIRS(a, b) (float8)(a.s2, b.s2, a.s3, b.s3, a.s6, b.s6, a.s7, b.s7)
#define LOW_HALVES(a, b) (float8)(a.s01, b.s01, a.s45, b.s45)
#define HIGH_HALVES(a, b) (float8)(a.s23, b.s23, a.s67, b.s67)
#define EVERY_FOURTH(v, i) (float8)(v[i], v[i + 4])
#endif

// Within each group of four lanes.
INLINED vfloat4 transposed(vfloat a, vfloat b, vfloat c, vfloat d)
{
    vfloat low_ab = LOW_PAIRS(a, b), high_ab = HIGH_PAIRS(a, b), low_cd = LOW_PAIRS(c, d), high_cd = HIGH_PAIRS(c, d);
    return (vfloat4){LOW_HALVES(low_ab, low_cd), HIGH_HALVES(low_ab, low_cd), LOW_HALVES(high_ab, high_cd),
                     HIGH_HALVES(high_ab, high_cd)};
}

INLINED vfloat4 into_lanes(const float4 *v)
{
    return transposed(EVERY_FOURTH(v, 0), EVERY_FOURTH(v, 1), EVERY_FOURTH(v, 2), EVERY_FOURTH(v, 3));
}

INLINED void to_every_fourth(vfloat row, float4 *v)
{
    v[0] = row.s0123, v[4] = row.s4567;
#if LANES == 16
    v[8] = row.s89ab, v[12] = row.scdef;
#endif
}

INLINED void out_of_lanes(vfloat4 lanes, float4 *v)
{
    vfloat4 rows = transposed(lanes.x, lanes.y, lanes.z, lanes.w);
    to_every_fourth(rows.x, v), to_every_fourth(rows.y, v + 1);
    to_every_fourth(rows.z, v + 2), to_every_fourth(rows.w, v + 3);
}

INLINED float4 first_lane_of(vfloat4 v) { return (float4)(v.x.s0, v.y.s0, v.z.s0, v.w.s0); }

// Spare lanes repeat the last ray. This leaves them out.
INLINED int lanes_before_repeats(vfloat4 v)
{
    uint differs = mask_of_lanes((v.x != last_lane(v.x)) | (v.y != last_lane(v.y)) | (v.z != last_lane(v.z)));
    return last_in_mask(2 * differs + 1) + 1;
}

#else

INLINED vfloat4 into_lanes(const float4 *v) { return broadcast(*v); }
INLINED float4 first_lane_of(vfloat4 v) { return (float4)(v.x, v.y, v.z, v.w); }
INLINED int lanes_before_repeats(vfloat4 v) { return 1; }
INLINED void out_of_lanes(vfloat4 lanes, float4 *v) { *v = first_lane_of(lanes); }

#endif

// Sets `lanes` from a float4 that is written in terms of `lane`.
#define LOAD_LANES(lanes, value) \
    do { \
        float4 each[LANES]; \
        _Pragma("unroll") for (int lane = 0; lane < LANES; lane++) \
            each[lane] = value; \
        lanes = into_lanes(each); \
    } while (0)

// Runs a statement for each `lane`, with that lane's float4 in `own`.
#define FOR_EACH_LANE(lanes, statement) \
    do { \
        float4 each[LANES]; \
        out_of_lanes(lanes, each); \
        _Pragma("unroll") for (int lane = 0; lane < LANES; lane++) { \
            float4 own = each[lane]; \
            statement; \
        } \
    } while (0)
