/* The arithmetic's inner parts in portable C. They define what the AVR's assembly must give, bit for bit. */
#ifndef TREMORTRACK_PORTABLE_H
#define TREMORTRACK_PORTABLE_H

#include <stdint.h>

static inline int32_t multiply(int16_t a, int16_t b) {
    return (int32_t)a * b;
}

/* This and the next are tremortrack_math.h's functions of the same names. */
static inline int32_t scale(int32_t value, uint16_t factor_q16) {
    uint32_t low = (uint32_t)(uint16_t)value * factor_q16 + 0x8000u;
    return (value >> 16) * (int32_t)factor_q16 + (int32_t)(low >> 16);
}

static inline int16_t interpolate(const int16_t *table, uint16_t position_q8) {
    const int16_t *entry = table + (position_q8 >> 8);
    int16_t below = READ_FLASH_16(entry);
    int16_t rise = (int16_t)(READ_FLASH_16(entry + 1) - below);
    return (int16_t)(below + (int16_t)((multiply(rise, (uint8_t)position_q8) + 128) >> 8));
}

/* Of at least one weight in flash, and as many values. */
static inline int32_t dot_product(const int16_t *weights, const int16_t *values, uint8_t count) {
    int32_t sum = 0;
    for (int index = 0; index < count; index++) {
        sum += multiply(READ_FLASH_16(weights + index), values[index]);
    }
    return sum;
}

/* The 16 bits from a nonzero value's leading one down. `octaves` is that bit's number. */
static inline uint16_t normalised(uint32_t value, uint8_t *octaves) {
#if defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__))
    int zeros = __builtin_clz(value);
    value <<= zeros;
#else
    int zeros = 0;
    UNROLLED
    for (int bits = 16; bits; bits >>= 1) {
        if (!(value >> (32 - bits))) {
            value <<= bits, zeros += bits;
        }
    }
#endif
    *octaves = (uint8_t)(31 - zeros);
    return (uint16_t)(value >> 16);
}

/* Rounded, by up to 32 bits. A value that is shifted by one bit must be below 2^31 - 1. */
static inline int32_t shifted_down(int32_t value, uint8_t bits) {
    return bits ? ((value >> (bits - 1)) + 1) >> 1 : value;
}

#endif
