/* The arithmetic's inner parts in AVR assembly. Each gives the same bits as its twin in
 * tremortrack_portable.h, which says what it does. */
#ifndef TREMORTRACK_AVR_H
#define TREMORTRACK_AVR_H

#include <stdint.h>

ALWAYS_INLINE int32_t multiply(int16_t a, int16_t b) {
    int32_t product;
    uint8_t zero;
    /* After mulsu the carry is the product's sign, so sbc extends it into the top byte. */
    __asm__("clr %[zero]\n\t"
            "mul %A[a], %A[b]\n\t"
            "movw %A[product], r0\n\t"
            "muls %B[a], %B[b]\n\t"
            "movw %C[product], r0\n\t"
            "mulsu %B[a], %A[b]\n\t"
            "sbc %D[product], %[zero]\n\t"
            "add %B[product], r0\n\t"
            "adc %C[product], r1\n\t"
            "adc %D[product], %[zero]\n\t"
            "mulsu %B[b], %A[a]\n\t"
            "sbc %D[product], %[zero]\n\t"
            "add %B[product], r0\n\t"
            "adc %C[product], r1\n\t"
            "adc %D[product], %[zero]\n\t"
            "clr __zero_reg__"
            : [product] "=&r"(product), [zero] "=&r"(zero)
            : [a] "a"(a), [b] "a"(b));
    return product;
}

/* Leaves value * factor / 2^16 in r18:19 and r26:27, as if both were unsigned, and then takes the factor off
 * the top if the value was negative. The registers are named, since the compiler would push six. */
/* clang-format off */
ALWAYS_INLINE int32_t scale(int32_t value, uint16_t factor_q16) {
    __asm__("clr r30\n\t"
            "mul %C[value], %A[factor]\n\t"
            "movw r18, r0\n\t"
            "mul %D[value], %B[factor]\n\t"
            "movw r26, r0\n\t"
            "mul %A[value], %A[factor]\n\t"
            "mov r31, r1\n\t"
            ".irp pair, \"%B[value], %A[factor]\", \"%A[value], %B[factor]\"\n\t"
            "mul \\pair\n\t"
            "add r31, r0\n\t"
            "adc r18, r1\n\t"
            "adc r19, r30\n\t"
            "adc r26, r30\n\t"
            "adc r27, r30\n\t"
            ".endr\n\t"
            "mul %B[value], %B[factor]\n\t"
            "lsl r31\n\t" /* the carry rounds */
            "adc r18, r0\n\t"
            "adc r19, r1\n\t"
            "adc r26, r30\n\t"
            "adc r27, r30\n\t"
            ".irp pair, \"%C[value], %B[factor]\", \"%D[value], %A[factor]\"\n\t"
            "mul \\pair\n\t"
            "add r19, r0\n\t"
            "adc r26, r1\n\t"
            "adc r27, r30\n\t"
            ".endr\n\t"
            "clr __zero_reg__\n\t"
            "sbrs %D[value], 7\n\t"
            "rjmp 1f\n\t"
            "sub r26, %A[factor]\n\t"
            "sbc r27, %B[factor]\n"
            "1:\n\t"
            "movw %A[value], r18\n\t"
            "movw %C[value], r26"
            : [value] "+r"(value)
            : [factor] "r"(factor_q16)
            : "r18", "r19", "r26", "r27", "r30", "r31");
    return value;
}
/* clang-format on */

ALWAYS_INLINE int16_t interpolate(const int16_t *table, uint16_t position_q8) {
    int16_t value, rise;
    __asm__(".rept 2\n\t"
            "add r30, %B[position]\n\t"
            "adc r31, __zero_reg__\n\t"
            ".endr\n\t"
            "lpm %A[value], Z+\n\t"
            "lpm %B[value], Z+\n\t"
            "lpm %A[rise], Z+\n\t"
            "lpm %B[rise], Z\n\t"
            "sub %A[rise], %A[value]\n\t"
            "sbc %B[rise], %B[value]\n\t"
            "mulsu %B[rise], %A[position]\n\t"
            "add %A[value], r0\n\t"
            "adc %B[value], r1\n\t"
            "mul %A[rise], %A[position]\n\t"
            "lsl r0\n\t" /* the carry rounds */
            "adc %A[value], r1\n\t"
            "clr __zero_reg__\n\t"
            "adc %B[value], __zero_reg__"
            : [value] "=&r"(value), [rise] "=&a"(rise), "+&z"(table)
            : [position] "a"(position_q8));
    return value;
}

ALWAYS_INLINE int32_t dot_product(const int16_t *weights, const int16_t *values, uint8_t count) {
    int32_t sum = 0;
    int16_t weight, value;
    uint8_t zero;
    __asm__("clr %[zero]\n"
            "1:\n\t"
            "lpm %A[weight], Z+\n\t"
            "lpm %B[weight], Z+\n\t"
            "ld %A[value], X+\n\t"
            "ld %B[value], X+\n\t"
            "muls %B[weight], %B[value]\n\t"
            "add %C[sum], r0\n\t"
            "adc %D[sum], r1\n\t"
            "mul %A[weight], %A[value]\n\t"
            "add %A[sum], r0\n\t"
            "adc %B[sum], r1\n\t"
            "adc %C[sum], %[zero]\n\t"
            "adc %D[sum], %[zero]\n\t"
            ".irp pair, \"%B[weight], %A[value]\", \"%B[value], %A[weight]\"\n\t"
            "mulsu \\pair\n\t"
            "sbc %D[sum], %[zero]\n\t"
            "add %B[sum], r0\n\t"
            "adc %C[sum], r1\n\t"
            "adc %D[sum], %[zero]\n\t"
            ".endr\n\t"
            "dec %[count]\n\t"
            "brne 1b\n\t"
            "clr __zero_reg__"
            : [sum] "+r"(sum), [weight] "=&a"(weight), [value] "=&a"(value), [zero] "=&r"(zero),
              [count] "+r"(count), "+z"(weights), "+x"(values)
            :
            : "memory");
    return sum;
}

ALWAYS_INLINE uint16_t normalised(uint32_t value, uint8_t *octaves) {
    uint8_t count = 32;
    __asm__("rjmp 2f\n"
            "1:\n\t"
            "mov %D[value], %C[value]\n\t"
            "mov %C[value], %B[value]\n\t"
            "mov %B[value], %A[value]\n\t"
            "clr %A[value]\n\t"
            "subi %[count], 8\n"
            "2:\n\t"
            "tst %D[value]\n\t"
            "breq 1b\n\t"
            "rjmp 4f\n"
            "3:\n\t"
            "dec %[count]\n\t"
            "lsl %B[value]\n\t"
            "rol %C[value]\n\t"
            "rol %D[value]\n"
            "4:\n\t"
            "brpl 3b"
            : [value] "+r"(value), [count] "+d"(count));
    *octaves = (uint8_t)(count - 1);
    return (uint16_t)(value >> 16);
}

ALWAYS_INLINE int32_t shifted_down(int32_t value, uint8_t bits) {
    /* The last bit out stays in the carry, and rounds. */
    __asm__("tst %[bits]\n\t"
            "breq 4f\n\t"
            "rjmp 2f\n"
            "1:\n\t"
            "mov %A[value], %B[value]\n\t"
            "mov %B[value], %C[value]\n\t"
            "mov %C[value], %D[value]\n\t"
            "lsl %D[value]\n\t"
            "sbc %D[value], %D[value]\n\t"
            "subi %[bits], 8\n"
            "2:\n\t"
            "cpi %[bits], 9\n\t"
            "brsh 1b\n"
            "3:\n\t"
            "asr %D[value]\n\t"
            "ror %C[value]\n\t"
            "ror %B[value]\n\t"
            "ror %A[value]\n\t"
            "dec %[bits]\n\t"
            "brne 3b\n\t"
            ".irp byte, %A[value], %B[value], %C[value], %D[value]\n\t"
            "adc \\byte, __zero_reg__\n\t"
            ".endr\n"
            "4:"
            : [value] "+r"(value), [bits] "+d"(bits));
    return value;
}

#endif
