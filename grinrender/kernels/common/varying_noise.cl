// The noise of common/noise.cl, at one point in each lane. That is several times as fast for each point.

#include "common/noise.cl"
#include "common/varying.cl"

INLINED vuint varying_hash(vuint x) { return SCRAMBLE_BITS(x); }

// The axis at right angles to a plane of the lattice. On such a plane the noise has four corners, and not eight.
enum { NO_PLANE, X_PLANE, Z_PLANE };

// The gradient at a corner of the cell in xyz, and in w its ramp at this offset from the corner.
INLINED vfloat4 corner_ramp(vuint bits, vfloat x, vfloat y, vfloat z, int plane)
{
    bits = varying_hash(bits);
    vint third = as_vint(bits & 0xffffu), is_past_x = third > 0x5555, is_past_y = third > 0xaaaa;
    vfloat gx = is_past_x ? as_vfloat((bits & 0x80000000u) | 0x3f800000u) : 0.0f;
    vfloat gy = is_past_x ^ is_past_y ? 0.0f : as_vfloat(((bits << 1) & 0x80000000u) | 0x3f800000u);
    vfloat gz = is_past_y ? 0.0f : as_vfloat(((bits << 2) & 0x80000000u) | 0x3f800000u);
    vfloat ramp = plane == X_PLANE ? gy * y + gz * z : plane == Z_PLANE ? gx * x + gy * y : gx * x + gy * y + gz * z;
    return (vfloat4){gx, gy, gz, ramp};
}

// Fades from one value and its gradient to another, across the cell along an axis.
INLINED vfloat4 faded(vfloat4 from, vfloat4 to, vfloat f, int axis)
{
    vfloat4 change = add_scaled(to, from, -1.0f);
    vfloat4 blend = add_scaled(from, change, f * f * f * (f * (f * 6.0f - 15.0f) + 10.0f));
    *(axis == 0 ? &blend.x : axis == 1 ? &blend.y : &blend.z) += change.w * (30.0f * (f * f - f) * (f * f - f));
    return blend;
}

INLINED vfloat4 edge_of_cell(vuint cell, vfloat x, vfloat y, vfloat z, int plane)
{
    vfloat4 first = corner_ramp(cell, x, y, z, plane);
    return plane == X_PLANE ? first : faded(first, corner_ramp(cell + NOISE_STEP_X, x - 1.0f, y, z, plane), x, 0);
}

INLINED vfloat4 face_of_cell(vuint cell, vfloat x, vfloat y, vfloat z, int plane)
{
    return faded(edge_of_cell(cell, x, y, z, plane), edge_of_cell(cell + NOISE_STEP_Y, x, y - 1.0f, z, plane), y, 1);
}

// Unless `plane` is NO_PLANE, the point is moved to the nearest plane of that kind.
INLINED vfloat4 varying_perlin(vfloat x, vfloat y, vfloat z, vuint seed, int plane)
{
    vfloat low_x = floor(plane == X_PLANE ? x + 0.5f : x), low_y = floor(y);
    vfloat low_z = floor(plane == Z_PLANE ? z + 0.5f : z);
    vuint cell = as_vuint(convert_vint(low_x)) * NOISE_STEP_X + as_vuint(convert_vint(low_y)) * NOISE_STEP_Y
               + as_vuint(convert_vint(low_z)) * NOISE_STEP_Z + seed * NOISE_STEP_SEED;
    x -= low_x, y -= low_y, z -= low_z;
    vfloat4 first = face_of_cell(cell, x, y, z, plane);
    return plane == Z_PLANE ? first : faded(first, face_of_cell(cell + NOISE_STEP_Z, x, y, z - 1.0f, plane), z, 2);
}

// Each octave has half the strength of the last.
OUTLINED vfloat4 varying_fractal_noise(vfloat x, vfloat y, vfloat z, int octaves)
{
    vfloat4 sum = broadcast(0.0f);
    float frequency = 1.0f, strength = 1.0f, total = 0.0f;
    for (int octave = 0; octave < octaves; octave++) {
        float shift = OCTAVE_SHIFT * octave;
        vfloat4 layer = varying_perlin(x * frequency + shift, y * frequency + shift, z * frequency + shift,
                                       (vuint)(octave), NO_PLANE);
        layer.w *= 1.0f / frequency;
        sum = add_scaled(sum, layer, strength * frequency);
        total += strength;
        frequency *= 2.0f;
        strength *= 0.5f;
    }
    return vscaled(sum, 1.0f / total);
}
