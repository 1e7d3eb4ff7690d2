/* Fixed-point arithmetic that means the same whether int has 16 bits or 32. */
#ifndef TREMORTRACK_MATH_H
#define TREMORTRACK_MATH_H

#include "tremortrack_config.h"
#include "tremortrack_tuning.h"

#include <stdint.h>

/* C leaves these two to the compiler; every compiler for our targets agrees. */
typedef char tremortrack_needs_arithmetic_shifts[(INT32_C(-3) >> 1) == -2 ? 1 : -1];
typedef char tremortrack_needs_wrapping_casts[(int16_t)UINT16_C(0xFFFF) == -1 ? 1 : -1];

#ifdef __AVR__
#include <avr/pgmspace.h>
#define TREMORTRACK_FLASH PROGMEM
#define READ_FLASH_8(address) ((int8_t)pgm_read_byte(address))
#define READ_FLASH_16(address) ((int16_t)pgm_read_word(address))
#define READ_FLASH_32(address) ((int32_t)pgm_read_dword(address))
#else
#define TREMORTRACK_FLASH
#define READ_FLASH_8(address) (*(address))
#define READ_FLASH_16(address) (*(address))
#define READ_FLASH_32(address) (*(address))
#endif

#if defined(__AVR_HAVE_MUL__) && defined(__AVR_HAVE_LPMX__) && !defined(TREMORTRACK_PORTABLE)
#define TREMORTRACK_AVR_ASSEMBLY
#include "tremortrack_avr.h"
#else
static inline int32_t multiply(int16_t a, int16_t b) {
    return (int32_t)a * b;
}
#endif

#if defined(__GNUC__) && __GNUC__ >= 8 && TREMORTRACK_BLOCK_SAMPLES <= 10
#define UNROLLED _Pragma("GCC unroll 10")
#else
#define UNROLLED
#endif

#ifdef __GNUC__
#define RARELY(condition) __builtin_expect(condition, 0)
#else
#define RARELY(condition) (condition)
#endif

/* Keeps a rare path's registers and locals off the common path's stack. */
#ifdef __GNUC__
#define OUT_OF_LINE __attribute__((noinline))
#else
#define OUT_OF_LINE
#endif

#define QUARTER_TURN_Q16 0x4000u

/* value * factor / 2^16, rounded. It is never larger than value, so it cannot overflow. */
int32_t tremortrack_scale(int32_t value, uint16_t factor_q16);
/* numerator / denominator with `bits` (at most 31) fraction bits, saturating just below 1. Both are below
 * 2^31. */
uint32_t tremortrack_ratio(uint32_t numerator, uint32_t denominator, uint8_t bits);
uint16_t tremortrack_square_root(uint32_t value);
/* The angle of (x, y) in turns, to within 0.001. */
uint16_t tremortrack_angle_q16(int16_t x, int16_t y);
/* Reads a table in flash between its entries, whose neighbours must differ by less than 2^15. */
int16_t tremortrack_interpolate(const int16_t *table, uint16_t position_q8);

/* Held to +-32767, so that the result can be negated. */
static inline int16_t saturate(int32_t value) {
    return value > INT16_MAX ? INT16_MAX : value < -INT16_MAX ? -INT16_MAX : (int16_t)value;
}

static inline int16_t limit(int32_t value, int16_t bound) {
    return value > bound ? bound : value < -bound ? (int16_t)-bound : (int16_t)value;
}

static inline uint16_t size_of(int16_t value) {
    return value < 0 ? (uint16_t)(0u - (uint16_t)value) : (uint16_t)value;
}

static inline uint16_t distance(uint16_t a, uint16_t b) {
    return a > b ? (uint16_t)(a - b) : (uint16_t)(b - a);
}

/* The low 16 bits of value / 2^bits, rounded. Shifting up and taking the top half is far cheaper on an AVR.
 */
static inline int16_t round_off(int32_t value, uint8_t bits) {
    return (int16_t)((((uint32_t)value << (16 - bits)) + 0x8000u) >> 16);
}

/* Rounded. At most one of the two may be -32768. */
static inline int16_t multiply_q15(int16_t value, int16_t factor_q15) {
    return round_off(multiply(value, factor_q15), 15);
}

/* For a value below 2^27 in size. */
static inline int32_t scale_q12(int32_t value, uint16_t factor_q12) {
    return tremortrack_scale(value * 16, factor_q12);
}

/* 1 / size, for a size above one unit. */
static inline int32_t reciprocal_q30(int32_t size_q4) {
    return (int32_t)(tremortrack_ratio(16, (uint32_t)size_q4, 24) << 6);
}

/* error / size, held to +-bound. */
static inline int16_t relative_error(int16_t error, int32_t reciprocal, int16_t bound) {
    int32_t size = tremortrack_scale(reciprocal, size_of(error));
    int16_t held = size > bound ? bound : (int16_t)size;
    return error < 0 ? (int16_t)-held : held;
}

/* The band ends below 65.535 Hz. */
static inline uint16_t step_to_mhz(int32_t step_q32) {
    return (uint16_t)tremortrack_scale(tremortrack_scale(step_q32, RATE_MHZ_FACTOR), RATE_MHZ_COFACTOR);
}

#endif
