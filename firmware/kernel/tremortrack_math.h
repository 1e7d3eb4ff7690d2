/* Fixed-point arithmetic that means the same whether int has 16 bits or 32. */
#ifndef TREMORTRACK_MATH_H
#define TREMORTRACK_MATH_H

#include "tremortrack_state.h"

#include <stdint.h>

/* An Uno's flash is scarcer than its time, and what runs most often there is assembly. */
#if defined(__AVR__) && defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("Os", "no-move-loop-invariants", "no-optimize-sibling-calls", "no-tree-fre",            \
                     "no-tree-sink")
#endif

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

#if defined(__GNUC__) && __GNUC__ >= 8
#define UNROLLED _Pragma("GCC unroll 10")
#else
#define UNROLLED
#endif

#ifdef __GNUC__
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE static inline
#endif

#if defined(__AVR_HAVE_MUL__) && defined(__AVR_HAVE_LPMX__) && !defined(TREMORTRACK_PORTABLE)
#define TREMORTRACK_AVR_ASSEMBLY
#include "tremortrack_avr.h"
#else
#include "tremortrack_portable.h"
#endif

/* Keeps a rare path's registers and locals off the common path's stack, and a board's program small. */
#if defined(__GNUC__) && (defined(__AVR__) || defined(__arm__))
#define OUT_OF_LINE __attribute__((noinline))
#else
#define OUT_OF_LINE
#endif

#define QUARTER_TURN_Q16 0x4000u
#define HALF_TURN_Q16 0x8000u
#define OCTAVE 1024

/* A base-2 logarithm with 10 fraction bits. Those of 32-bit integers lie from 0 to 32767, so the difference
 * of two always fits. Quotients, roots and powers are taken this way. */
typedef int16_t log_t;

typedef struct {
    int16_t cosine_q15;
    int16_t sine_q15;
} rotation_t;

/* value * factor / 2^16, rounded. It is never larger than value, so it cannot overflow. */
int32_t tremortrack_scale(int32_t value, uint16_t factor_q16);
int32_t tremortrack_multiply(int16_t a, int16_t b);
/* a * b + c * d, for factors of which at most two are -32768. */
int32_t tremortrack_products(int16_t a, int16_t b, int16_t c, int16_t d);
/* The same over 2^15, rounded and saturated. */
int16_t tremortrack_products_q15(int16_t a, int16_t b, int16_t c, int16_t d);
/* Rounded. At most one of the two may be -32768. */
int16_t tremortrack_multiply_q15(int16_t value, int16_t factor_q15);
/* Reads a table in flash between its entries, whose neighbours must differ by less than 2^15. */
int16_t tremortrack_interpolate(const int16_t *table, uint16_t position_q8);
rotation_t tremortrack_rotation(uint16_t angle_q16);

/* Zero counts as one. */
log_t tremortrack_log(uint32_t value);
/* Of its size. Not for -2^31. */
log_t tremortrack_size_log(int32_t value);
/* The inverse, rounded, for an exponent below 31 octaves. */
int32_t tremortrack_power(log_t exponent);
/* value * 2^gain, rounded. A result that would pass 2^29 in size stays between 2^28 and 2^30. */
int32_t tremortrack_amplify(int32_t value, log_t gain);
/* The whole counts of a Q8 size, held to 16 bits, given its logarithm. */
uint16_t tremortrack_size_counts(log_t size_log);
/* A share of at most one, in Q15, so that a whole one is exact. */
uint16_t tremortrack_share_q15(log_t share_log);
/* The logarithm of a sum, given those of its terms. */
log_t tremortrack_log_sum(log_t a, log_t b);
/* The same for the root of the sum of two squares. */
log_t tremortrack_log_hypotenuse(log_t a, log_t b);
/* The angle of (x, y), from 0 to a quarter turn, given their logarithms. */
uint16_t tremortrack_angle_q16(log_t x, log_t y);
tremortrack_polar_t tremortrack_polar(int32_t x, int32_t y);
/* The mean, moved part of the way to the value. The last two are the logarithms of their shares in it. */
log_t tremortrack_log_mean(log_t mean_log, log_t value_log, log_t kept_log, log_t decay_log);

/* Held to +-32767, so that the result can be negated. */
int16_t tremortrack_saturate(int32_t value);
/* The same for value / 2^8, rounded. The value must be below 2^31 - 128. */
int16_t tremortrack_counts(int32_t value_q8);
/* The same for value / 2^15. */
int16_t tremortrack_round_q15(int32_t value_q15);

static inline int32_t held(int32_t value, int32_t lowest, int32_t highest) {
    return value > highest ? highest : value < lowest ? lowest : value;
}

static inline log_t least(log_t a, log_t b) {
    return a < b ? a : b;
}

static inline log_t most(log_t a, log_t b) {
    return a > b ? a : b;
}

static inline uint16_t size_of(int16_t value) {
    return value < 0 ? (uint16_t)(0u - (uint16_t)value) : (uint16_t)value;
}

/* Not for -2^31. */
static inline int32_t long_size_of(int32_t value) {
    return value < 0 ? -value : value;
}

static inline int16_t saturated_difference(int16_t a, int16_t b) {
    int16_t difference = (int16_t)((uint16_t)a - (uint16_t)b);
    return ((a ^ b) & (a ^ difference)) >= 0 ? difference : a < 0 ? -INT16_MAX : INT16_MAX;
}

#endif
