// A medium that is given by a formula. The host has turned that into two lists of instructions, one for the index with
// its gradient and one for the stride; see formulas/instructions.py. They are interpreted for a whole wavefront at
// once. A long render has the same lists compiled, which gives the same bits.

#include "media/formula_functions.cl"
#include "media/medium.cl"
#include "generated/formulas.cl"

// The first three hold the place in the object at the start.
typedef struct {
    vfloat values[FORMULA_REGISTERS][MOST_VECTORS];
} Registers;

INLINED void interpret(global const FormulaMedium *m, global const Instruction *next, int length,
                       Registers *registers, int count)
{
    for (global const Instruction *end = next + length; next < end; next++) {
        vfloat *result = registers->values[next->results[0]];
        const vfloat *a = registers->values[next->arguments[0]], *b = registers->values[next->arguments[1]];
        const vfloat *c = registers->values[next->arguments[2]];
        float first = next->constants[0], second = next->constants[1];
#define OPERATION(number, expression) case number: FOR_EACH_VECTOR(i, count) result[i] = expression; break;
        switch (next->operation) {
            FOR_EACH_FORMULA_OPERATION(OPERATION)
            default:
                FOR_EACH_VECTOR(i, count) {
                    vfloat4 noise = varying_fractal_noise(a[i], b[i], c[i], (int)first);
                    result[i] = noise.x, registers->values[next->results[1]][i] = noise.y;
                    registers->values[next->results[2]][i] = noise.z, registers->values[next->results[3]][i] = noise.w;
                }
        }
    }
}

// With `strides` it finds those. Otherwise it replaces each point with the field there.
OUTLINED void run_formula(global const FormulaMedium *m, vfloat4 *points, vfloat *strides, int count)
{
    Registers registers;
    FOR_EACH_VECTOR(i, count) {
        vfloat4 place = vproject(m->axes, offset_from(m->origin, points[i]));
        registers.values[0][i] = place.x, registers.values[1][i] = place.y, registers.values[2][i] = place.z;
    }
    global const FormulaCode *code = strides ? &m->stride : &m->field;
    global const Instruction *instructions = ARRAY(Instruction, m, instructions) + code->first;
#define COMPILED(fingerprint, name) case fingerprint: name(m, instructions, registers.values, count); break;
    switch (code->fingerprint) {
        FOR_EACH_COMPILED_FORMULA(COMPILED)
        default: interpret(m, instructions, code->length, &registers, count);
    }
#define RESULT(number) registers.values[code->results[number]][i]
    FOR_EACH_VECTOR(i, count) {
        if (strides)
            strides[i] = RESULT(0);
        else
            points[i] = vcombine(m->axes, (vfloat4){RESULT(0), RESULT(1), RESULT(2), RESULT(3)});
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
