// A medium that is given by a formula. The host has turned that into two lists of instructions, one for the index with
// its gradient and one for the stride; see formulas/instructions.py. They are interpreted for many rays at
// once. A long render has the same lists compiled, which gives the same bits.

#include "media/formula_functions.cl"
#include "media/medium.cl"

// An instruction works on this many vectors, or on one. A cheap one does them all, wanted or not: a loop whose length
// varies would be mispredicted, which costs more.
#define REGISTER_VECTORS (LANES > 1 ? 32 / LANES : 1)

// The first three hold the place in the object at the start, and one beyond the last always holds -0.
typedef vfloat Register[REGISTER_VECTORS];

#include "generated/formulas.cl"

// `width` is a constant, and `count` of that many vectors are wanted.
INLINED void interpret(global const FormulaMedium *m, global const Instruction *next, int length, Register *registers,
                       int width, int count)
{
    for (global const Instruction *end = next + length; next < end; next++) {
        vfloat *result = registers[next->results[0]];
        const vfloat *a = registers[next->arguments[0]], *b = registers[next->arguments[1]];
        const vfloat *c = registers[next->arguments[2]];
        float first = next->constants[0], second = next->constants[1];
        // Most instructions are this one, so the processor seldom has to foresee a jump.
        if (next->operation == 0) {
#pragma unroll
            for (int i = 0; i < width; i++)
                result[i] = a[i] * (b[i] + first) + (c[i] + second);
            continue;
        }
#define CHEAP(number, expression) \
    case number: _Pragma("unroll") for (int i = 0; i < width; i++) result[i] = expression; break;
#define COSTLY(number, expression) \
    case number: FOR_EACH_VECTOR(i, width) result[i] = i < count ? expression : result[0]; break;
        switch (next->operation) {
            FOR_EACH_CHEAP_OPERATION(CHEAP)
            FOR_EACH_COSTLY_OPERATION(COSTLY)
            default: {
                vfloat4 noise;
                FOR_EACH_VECTOR(i, width) {
                    if (i < count)
                        noise = varying_fractal_noise(a[i], b[i], c[i], (int)first);
                    result[i] = noise.x, registers[next->results[1]][i] = noise.y;
                    registers[next->results[2]][i] = noise.z, registers[next->results[3]][i] = noise.w;
                }
            }
        }
    }
}

// With `strides` it finds those. Otherwise it replaces each point with the field there.
OUTLINED void run_formula(global const FormulaMedium *m, vfloat4 *points, vfloat *strides, int count)
{
    global const FormulaCode *code = strides ? &m->stride : &m->field;
    global const Instruction *instructions = ARRAY(Instruction, m, instructions) + code->first;
    for (int done = 0; done < RAYS_IN_WAVEFRONT(count); done += REGISTER_VECTORS) {
        Register registers[FORMULA_REGISTERS + 1];
        int size = min(count - done, REGISTER_VECTORS);
        FOR_EACH_VECTOR(i, size > 1 ? REGISTER_VECTORS : 1) {
            vfloat4 place = vproject(m->axes, offset_from(m->origin, points[done + min(i, size - 1)]));
            registers[0][i] = place.x, registers[1][i] = place.y, registers[2][i] = place.z;
            registers[FORMULA_REGISTERS][i] = -0.0f;
        }
#define COMPILED(fingerprint, name) case fingerprint: name(m, instructions, registers, size); break;
        switch (code->fingerprint) {
            FOR_EACH_COMPILED_FORMULA(COMPILED)
            default:
                if (REGISTER_VECTORS == 1 || size == 1)
                    interpret(m, instructions, code->length, registers, 1, 1);
                else
                    interpret(m, instructions, code->length, registers, REGISTER_VECTORS, size);
        }
#define RESULT(number) registers[code->results[number]][i]
        FOR_EACH_VECTOR(i, size) {
            if (strides)
                strides[done + i] = RESULT(0);
            else
                points[done + i] = vcombine(m->axes, (vfloat4){RESULT(0), RESULT(1), RESULT(2), RESULT(3)});
        }
    }
}

INLINED void formula_varying_field(global const FormulaMedium *m, vfloat4 *points, int count)
{
    run_formula(m, points, 0, count);
}

INLINED void formula_varying_stride(global const FormulaMedium *m, vfloat4 *points, const vfloat4 *directions,
                                    vfloat *strides, int count)
{
    run_formula(m, points, strides, count);
}

INLINED float4 formula_field(global const FormulaMedium *m, float3 point, int *cell)
{
    vfloat4 field = broadcast(point.xyzz);
    formula_varying_field(m, &field, 1);
    return first_lane_of(field);
}
