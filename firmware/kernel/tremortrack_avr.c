/* The busiest arithmetic in AVR assembly: the same bits as tremortrack_math.c and tremortrack_vector.c give.
 * They are whole functions, so that they use only registers which their callers do not expect back. */
#include "tremortrack_vector.h"

#ifdef TREMORTRACK_AVR_ASSEMBLY

/* clang-format off */
/* Adds or subtracts the product of two pairs of r16 to r23. After mulsu the carry is the product's sign. */
#define MULTIPLY_INTO(add, add_carry, extend, a0, a1, b0, b1, s0, s1, s2, s3, zero) \
    "muls " a1 ", " b1 "\n\t" \
    add " " s2 ", r0\n\t" \
    add_carry " " s3 ", r1\n\t" \
    "mul " a0 ", " b0 "\n\t" \
    add " " s0 ", r0\n\t" \
    add_carry " " s1 ", r1\n\t" \
    add_carry " " s2 ", " zero "\n\t" \
    add_carry " " s3 ", " zero "\n\t" \
    ".irp pair, \"" a1 ", " b0 "\", \"" b1 ", " a0 "\"\n\t" \
    "mulsu \\pair\n\t" \
    extend " " s3 ", " zero "\n\t" \
    add " " s1 ", r0\n\t" \
    add_carry " " s2 ", r1\n\t" \
    add_carry " " s3 ", " zero "\n\t" \
    ".endr\n\t"
#define ADD_PRODUCT(...) MULTIPLY_INTO("add", "adc", "sbc", __VA_ARGS__)
#define SUBTRACT_PRODUCT(...) MULTIPLY_INTO("sub", "sbc", "adc", __VA_ARGS__)
#define TEXT(number) #number
#define AXES(number) TEXT(number)
#define IN_ASSEMBLY __attribute__((naked, noinline, noclone, used))
#define UNUSED __attribute__((unused))

/* X and Z the sum, r16 zero. */
IN_ASSEMBLY int32_t tremortrack_products(UNUSED int16_t a, UNUSED int16_t b, UNUSED int16_t c, UNUSED int16_t d) {
    __asm__ volatile(
        "push r16\n\t"
        "clr r16\n\t"
        "clr r26\n\t"
        "clr r27\n\t"
        "movw r30, r26\n\t"
        ADD_PRODUCT("r18", "r19", "r20", "r21", "r26", "r27", "r30", "r31", "r16")
        "movw r20, r24\n\t"
        ADD_PRODUCT("r20", "r21", "r22", "r23", "r26", "r27", "r30", "r31", "r16")
        "movw r22, r26\n\t"
        "movw r24, r30\n\t"
        "clr r1\n\t"
        "pop r16\n\t"
        "ret");
}

/* Ends a function whose result, in r24:25, may be -32768. From 9 it returns the limit with T's sign. */
#define RETURN_SATURATED \
    "cpi r25, 0x80\n\t" \
    "cpc r24, r1\n\t" \
    "breq 9f\n\t" \
    "ret\n" \
    "9:\n\t" \
    "ldi r24, 0xFF\n\t" \
    "ldi r25, 0x7F\n\t" \
    "brtc 8f\n\t" \
    "adiw r24, 2\n" \
    "8:\n\t" \
    "ret"

/* It fits if its top two bytes only repeat the sign of the third. */
IN_ASSEMBLY int16_t tremortrack_saturate(UNUSED int32_t value) {
    __asm__ volatile(
        "bst r25, 7\n\t"
        "mov r0, r23\n\t"
        "lsl r0\n\t"
        "adc r24, r1\n\t"
        "adc r25, r1\n\t"
        "or r24, r25\n\t"
        "brne 9f\n\t"
        "movw r24, r22\n\t"
        RETURN_SATURATED);
}

IN_ASSEMBLY int16_t tremortrack_counts(UNUSED int32_t value_q8) {
    __asm__ volatile(
        "lsl r22\n\t"
        "adc r23, r1\n\t"
        "adc r24, r1\n\t"
        "adc r25, r1\n\t"
        "bst r25, 7\n\t"
        "mov r0, r24\n\t"
        "lsl r0\n\t"
        "adc r25, r1\n\t"
        "brne 9f\n\t"
        "mov r25, r24\n\t"
        "mov r24, r23\n\t"
        RETURN_SATURATED);
}

/* The doubled value's top half, with the next bit added. Either step can overflow. */
IN_ASSEMBLY int16_t tremortrack_round_q15(UNUSED int32_t value_q15) {
    __asm__ volatile(
        "bst r25, 7\n\t"
        "lsl r23\n\t"
        "rol r24\n\t"
        "rol r25\n\t"
        "brvs 9f\n\t"
        "lsl r23\n\t"
        "adc r24, r1\n\t"
        "adc r25, r1\n\t"
        "brvs 9f\n\t"
        RETURN_SATURATED);
}

/* Y the result, Z the whole, X the part. */
IN_ASSEMBLY void tremortrack_subtract(UNUSED int16_t result[TREMORTRACK_AXES], UNUSED const int16_t from[TREMORTRACK_AXES],
                                      UNUSED const int16_t part[TREMORTRACK_AXES]) {
    __asm__ volatile(
        "movw r18, r28\n\t"
        "movw r28, r24\n\t"
        "movw r30, r22\n\t"
        "movw r26, r20\n\t"
        "ldi r20, " AXES(TREMORTRACK_AXES) "\n"
        "1:\n\t"
        "ld r24, Z+\n\t"
        "ld r25, Z+\n\t"
        "ld r22, X+\n\t"
        "ld r23, X+\n\t"
        "sub r24, r22\n\t"
        "sbc r25, r23\n\t"
        "brvc 2f\n\t"
        "ldi r24, 0xFF\n\t"
        "ldi r25, 0x7F\n\t"
        "brge 2f\n\t"
        "adiw r24, 2\n"
        "2:\n\t"
        "st Y+, r24\n\t"
        "st Y+, r25\n\t"
        "dec r20\n\t"
        "brne 1b\n\t"
        "movw r28, r18\n\t"
        "ret");
}

/* Z a, X b, r22:25 the sum, r16 zero. */
IN_ASSEMBLY int32_t tremortrack_dot(UNUSED const int16_t a[TREMORTRACK_AXES],
                                    UNUSED const int16_t b[TREMORTRACK_AXES]) {
    __asm__ volatile(
        "push r16\n\t"
        "movw r30, r24\n\t"
        "movw r26, r22\n\t"
        "clr r16\n\t"
        "clr r22\n\t"
        "clr r23\n\t"
        "movw r24, r22\n\t"
        ".rept " AXES(TREMORTRACK_AXES) "\n\t"
        "ld r18, Z+\n\t"
        "ld r19, Z+\n\t"
        "ld r20, X+\n\t"
        "ld r21, X+\n\t"
        ADD_PRODUCT("r18", "r19", "r20", "r21", "r22", "r23", "r24", "r25", "r16")
        ".endr\n\t"
        "clr r1\n\t"
        "pop r16\n\t"
        "ret");
}

/* Z the whole counts, Y their fractions, X the counts to add, r20:21 the factor, r22:25 twice the product.
 * The fractional multiplies double as they go, and leave the product's top bit in the carry. */
IN_ASSEMBLY void tremortrack_accumulate(UNUSED tremortrack_vector_t *vector,
                                        UNUSED const int16_t counts[TREMORTRACK_AXES], UNUSED int16_t factor_q15) {
    __asm__ volatile(
        "push r17\n\t"
        "push r28\n\t"
        "push r29\n\t"
        "movw r30, r24\n\t"
        "movw r28, r24\n\t"
        "adiw r28, 2 * " AXES(TREMORTRACK_AXES) "\n\t"
        "movw r26, r22\n\t"
        "clr r17\n\t"
        ".rept " AXES(TREMORTRACK_AXES) "\n\t"
        "ld r18, X+\n\t"
        "ld r19, X+\n\t"
        "fmuls r19, r21\n\t"
        "movw r24, r0\n\t"
        "fmul r18, r20\n\t"
        "adc r24, r17\n\t"
        "movw r22, r0\n\t"
        ".irp pair, \"r19, r20\", \"r21, r18\"\n\t"
        "fmulsu \\pair\n\t"
        "sbc r25, r17\n\t"
        "add r23, r0\n\t"
        "adc r24, r1\n\t"
        "adc r25, r17\n\t"
        ".endr\n\t"
        "ld r0, Y\n\t"
        "ld r18, Z\n\t"
        "ldd r19, Z+1\n\t"
        "lsl r22\n\t" /* the carry rounds */
        "ldi r22, 128\n\t"
        "eor r0, r22\n\t"
        "adc r0, r23\n\t"
        "adc r18, r24\n\t"
        "adc r19, r25\n\t"
        "brvc 2f\n\t"
        "ldi r18, 0xFF\n\t" /* the carry is the true sum's sign, and turns the highest value into the lowest */
        "ldi r19, 0x7F\n\t"
        "adc r18, r17\n\t"
        "adc r19, r17\n"
        "2:\n\t"
        "eor r0, r22\n\t"
        "st Y+, r0\n\t"
        "st Z+, r18\n\t"
        "st Z+, r19\n\t"
        ".endr\n\t"
        "clr r1\n\t"
        "pop r29\n\t"
        "pop r28\n\t"
        "pop r17\n\t"
        "ret");
}

/* Z the sums, X real, Y imaginary, r16:17 the cosine, r18:19 the sine, r22:25 the result, r14 zero. */
IN_ASSEMBLY void tremortrack_add_rotated(UNUSED int32_t sums_q8[TREMORTRACK_AXES],
                                         UNUSED const int16_t real[TREMORTRACK_AXES],
                                         UNUSED const int16_t imaginary[TREMORTRACK_AXES], UNUSED rotation_t rotation) {
    __asm__ volatile(
        ".irp register, r14, r15, r28, r29\n\t"
        "push \\register\n\t"
        ".endr\n\t"
        "movw r30, r24\n\t"
        "movw r26, r22\n\t"
        "movw r28, r20\n\t"
        "clr r14\n\t"
        "ldi r20, " AXES(TREMORTRACK_AXES) "\n\t"
        "mov r15, r20\n"
        "1:\n\t"
        "clr r22\n\t"
        "clr r23\n\t"
        "movw r24, r22\n\t"
        "ld r20, X+\n\t"
        "ld r21, X+\n\t"
        ADD_PRODUCT("r16", "r17", "r20", "r21", "r22", "r23", "r24", "r25", "r14")
        "ld r20, Y+\n\t"
        "ld r21, Y+\n\t"
        SUBTRACT_PRODUCT("r18", "r19", "r20", "r21", "r22", "r23", "r24", "r25", "r14")
        "lsl r22\n\t"
        "rol r23\n\t"
        "rol r24\n\t"
        "rol r25\n\t"
        "sbc r22, r22\n\t" /* the result is now r23:25 and this */
        "clc\n\t"
        ".irp register, r23, r24, r25, r22\n\t"
        "ld r0, Z\n\t"
        "adc r0, \\register\n\t"
        "st Z+, r0\n\t"
        ".endr\n\t"
        "dec r15\n\t"
        "breq 2f\n\t"
        "rjmp 1b\n"
        "2:\n\t"
        "clr r1\n\t"
        ".irp register, r29, r28, r15, r14\n\t"
        "pop \\register\n\t"
        ".endr\n\t"
        "ret");
}
/* clang-format on */

#endif
