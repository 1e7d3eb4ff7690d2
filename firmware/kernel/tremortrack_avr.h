/* The multiplications in AVR assembly. Each gives the same bits as its twin in portable C. */
#ifndef TREMORTRACK_AVR_H
#define TREMORTRACK_AVR_H

#include <stdint.h>

static inline int32_t multiply(int16_t a, int16_t b) {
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

static inline int32_t avr_scale(int32_t value, uint16_t factor_q16) {
    int32_t result;
    uint8_t zero, fraction;
    /* Multiplies as if unsigned, then takes the factor off the top if the value was negative. */
    __asm__("clr %[zero]\n\t"
            "mul %C[value], %A[factor]\n\t"
            "movw %A[result], r0\n\t"
            "mul %D[value], %B[factor]\n\t"
            "movw %C[result], r0\n\t"
            "mul %A[value], %A[factor]\n\t"
            "mov %[fraction], r1\n\t"
            ".irp pair, \"%B[value], %A[factor]\", \"%A[value], %B[factor]\"\n\t"
            "mul \\pair\n\t"
            "add %[fraction], r0\n\t"
            "adc %A[result], r1\n\t"
            "adc %B[result], %[zero]\n\t"
            "adc %C[result], %[zero]\n\t"
            "adc %D[result], %[zero]\n\t"
            ".endr\n\t"
            "mul %B[value], %B[factor]\n\t"
            "lsl %[fraction]\n\t" /* the carry rounds */
            "adc %A[result], r0\n\t"
            "adc %B[result], r1\n\t"
            "adc %C[result], %[zero]\n\t"
            "adc %D[result], %[zero]\n\t"
            ".irp pair, \"%C[value], %B[factor]\", \"%D[value], %A[factor]\"\n\t"
            "mul \\pair\n\t"
            "add %B[result], r0\n\t"
            "adc %C[result], r1\n\t"
            "adc %D[result], %[zero]\n\t"
            ".endr\n\t"
            "sbrs %D[value], 7\n\t"
            "rjmp 1f\n\t"
            "sub %C[result], %A[factor]\n\t"
            "sbc %D[result], %B[factor]\n"
            "1:\n\t"
            "clr __zero_reg__"
            : [result] "=&r"(result), [zero] "=&r"(zero), [fraction] "=&r"(fraction)
            : [value] "r"(value), [factor] "r"(factor_q16));
    return result;
}

static inline uint16_t avr_bin_power(uint8_t sine_high, uint8_t cosine_high, uint8_t nibbles) {
    uint8_t sine_low = nibbles & 0xF0u, cosine_low = (uint8_t)(nibbles << 4), fraction, zero;
    uint16_t power;
    /* The low bytes end in four zeros, so their squares have no lowest byte and 24 bits are exact. */
    __asm__("clr %[zero]\n\t"
            "muls %[sine_high], %[sine_high]\n\t"
            "movw %[power], r0\n\t"
            "muls %[cosine_high], %[cosine_high]\n\t"
            "add %A[power], r0\n\t"
            "adc %B[power], r1\n\t"
            "mul %[sine_low], %[sine_low]\n\t"
            "mov %[fraction], r1\n\t"
            "mul %[cosine_low], %[cosine_low]\n\t"
            "add %[fraction], r1\n\t"
            "adc %A[power], %[zero]\n\t"
            "adc %B[power], %[zero]\n\t"
            ".irp pair, \"%[sine_high], %[sine_low]\", \"%[cosine_high], %[cosine_low]\"\n\t"
            "fmulsu \\pair\n\t"
            "sbc %B[power], %[zero]\n\t"
            "add %[fraction], r0\n\t"
            "adc %A[power], r1\n\t"
            "adc %B[power], %[zero]\n\t"
            ".endr\n\t"
            "clr __zero_reg__"
            : [power] "=&r"(power), [fraction] "=&r"(fraction), [zero] "=&r"(zero)
            : [sine_high] "a"(sine_high), [sine_low] "a"(sine_low), [cosine_high] "a"(cosine_high),
              [cosine_low] "a"(cosine_low));
    return power;
}

#endif
