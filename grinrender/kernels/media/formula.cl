// What the code that is generated from formulas calls. A step may look a little beyond its object, where
// a formula need not be defined, so nothing here gives NaN or infinity. formulas/values.py matches it.

#include "common/math.cl"

INLINED float finite_or_zero(float a) { return fabs(a) < INFINITY ? a : 0.0f; }

INLINED float formula_sqrt(float a) { return safe_sqrt(a); }
INLINED float formula_log(float a) { return log(greater(a, 1e-30f)); }
INLINED float formula_pow(float a, float b) { return finite_or_zero(pow(a, b)); }
INLINED float formula_exp(float a) { return exp(clamped(a, -80.0f, 40.0f)); }
INLINED float formula_sinh(float a) { return sinh(clamped(a, -20.0f, 20.0f)); }
INLINED float formula_cosh(float a) { return cosh(clamped(a, -20.0f, 20.0f)); }
INLINED float formula_asin(float a) { return asin(clamped(a, -1.0f, 1.0f)); }
INLINED float formula_acos(float a) { return acos(clamped(a, -1.0f, 1.0f)); }
INLINED float formula_inverse(float a) { return finite_or_zero(1.0f / a); }

INLINED float formula_ease(float a)
{
    a = clamped(a, 0.0f, 1.0f);
    return a * a * (3.0f - 2.0f * a);
}
