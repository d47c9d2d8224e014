// The functions of the formula language. A step may look a little beyond its object, where
// a formula need not be defined, so nothing here gives NaN or infinity. formulas/values.py matches it.

#include "common/varying_noise.cl"

INLINED vfloat finite_or_zero(vfloat a) { return fabs(a) < INFINITY ? a : 0.0f; }

INLINED vfloat formula_below(vfloat a, vfloat b) { return a < b ? (vfloat)(1.0f) : 0.0f; }
INLINED vfloat formula_sqrt(vfloat a) { return sqrt(vgreater(a, 0.0f)); }
INLINED vfloat formula_log(vfloat a) { return log(vgreater(a, 1e-30f)); }
INLINED vfloat formula_pow(vfloat a, vfloat b) { return finite_or_zero(pow(a, b)); }
INLINED vfloat formula_exp(vfloat a) { return exp(vclamped(a, -80.0f, 40.0f)); }
INLINED vfloat formula_sinh(vfloat a) { return sinh(vclamped(a, -20.0f, 20.0f)); }
INLINED vfloat formula_cosh(vfloat a) { return cosh(vclamped(a, -20.0f, 20.0f)); }
INLINED vfloat formula_asin(vfloat a) { return asin(vclamped(a, -1.0f, 1.0f)); }
INLINED vfloat formula_acos(vfloat a) { return acos(vclamped(a, -1.0f, 1.0f)); }
INLINED vfloat formula_inverse(vfloat a) { return finite_or_zero(1.0f / a); }

INLINED vfloat formula_ease(vfloat a)
{
    a = vclamped(a, 0.0f, 1.0f);
    return a * a * (3.0f - 2.0f * a);
}

// The square of a gradient along the world's axes, from that along the object's.
INLINED vfloat formula_steepness2(global const FormulaMedium *m, vfloat x, vfloat y, vfloat z)
{
    return vnorm_squared(vcombine(m->axes, (vfloat4){x, y, z}));
}

// Takes whole half turns off an angle, with π in two parts (Cody and Waite). Each of them flips `*sign`.
INLINED vfloat reduced_angle(vfloat angle, vfloat *sign)
{
    vfloat half_turns = floor(angle * M_1_PI_F + 0.5f);
    *sign = 1.0f - 2.0f * (half_turns - 2.0f * floor(0.5f * half_turns));
    return vclamped(angle - half_turns * 3.140625f - half_turns * 9.67653590e-4f, -1.6f, 1.6f);
}

#define COSINE_TERM(a, b) (a)
#define SINE_TERM(a, b) (b)

INLINED vfloat formula_cos(vfloat a)
{
    vfloat sign, x = reduced_angle(a, &sign), xx = x * x;
    return COS_AND_SIN_SERIES(COSINE_TERM, xx) * sign;
}

INLINED vfloat formula_sin(vfloat a)
{
    vfloat sign, x = reduced_angle(a, &sign), xx = x * x;
    return COS_AND_SIN_SERIES(SINE_TERM, xx) * (sign * x);
}
