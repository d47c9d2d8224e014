// Varying types, which hold one value for each of LANES rays. On a CPU they are vectors. On a GPU, whose hardware runs
// work-items in lanes by itself, they are scalars. Code that is written in them uses `?:`, `&` and `|`, and no branch.

#include "common/lanes.cl"

#if WAVEFRONT_SIZE > 1

#define LANES 8
#define LANE_NUMBERS ((float8)(0, 1, 2, 3, 4, 5, 6, 7))
typedef float8 vfloat;
typedef int8 vint;
typedef uint8 vuint;
#define as_vfloat as_float8
#define as_vint as_int8
#define as_vuint as_uint8
#define convert_vint convert_int8
#define convert_vfloat convert_float8
#define sum_of_lanes sum_of
#define mask_of_lanes lane_mask
#define running_sums_of_lanes running_sums
#define shifted_lanes shifted
#define first_of(values) (values).s0
#define last_lane(values) (values).s7
#define as_many_as_lanes(eight) (eight)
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
#define running_sums_of_lanes
#define shifted_lanes(first, values) (first)
#define first_of
#define last_lane
#define as_many_as_lanes(eight) (eight).s0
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

// Within each half.
INLINED vfloat4 transposed(float8 a, float8 b, float8 c, float8 d)
{
    float8 low_ab = (float8)(a.s0, b.s0, a.s1, b.s1, a.s4, b.s4, a.s5, b.s5);
    float8 high_ab = (float8)(a.s2, b.s2, a.s3, b.s3, a.s6, b.s6, a.s7, b.s7);
    float8 low_cd = (float8)(c.s0, d.s0, c.s1, d.s1, c.s4, d.s4, c.s5, d.s5);
    float8 high_cd = (float8)(c.s2, d.s2, c.s3, d.s3, c.s6, d.s6, c.s7, d.s7);
    return (vfloat4){(float8)(low_ab.s01, low_cd.s01, low_ab.s45, low_cd.s45),
                     (float8)(low_ab.s23, low_cd.s23, low_ab.s67, low_cd.s67),
                     (float8)(high_ab.s01, high_cd.s01, high_ab.s45, high_cd.s45),
                     (float8)(high_ab.s23, high_cd.s23, high_ab.s67, high_cd.s67)};
}

INLINED vfloat4 into_lanes(const float4 *v)
{
    return transposed((float8)(v[0], v[4]), (float8)(v[1], v[5]), (float8)(v[2], v[6]), (float8)(v[3], v[7]));
}

INLINED void out_of_lanes(vfloat4 lanes, float4 *v)
{
    vfloat4 rows = transposed(lanes.x, lanes.y, lanes.z, lanes.w);
    v[0] = rows.x.lo, v[1] = rows.y.lo, v[2] = rows.z.lo, v[3] = rows.w.lo;
    v[4] = rows.x.hi, v[5] = rows.y.hi, v[6] = rows.z.hi, v[7] = rows.w.hi;
}

INLINED float4 first_lane_of(vfloat4 v) { return (float4)(v.x.s0, v.y.s0, v.z.s0, v.w.s0); }

// Spare lanes repeat the last ray. This leaves them out.
INLINED int lanes_before_repeats(vfloat4 v)
{
    return 9 - first_lane(lane_mask(((v.x != v.x.s7) | (v.y != v.y.s7) | (v.z != v.z.s7)).s76543210) & ~1u | 256u);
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
