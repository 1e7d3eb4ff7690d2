#include "tremortrack_vector.h"

/* These run many times a sample. They define what tremortrack_avr.c must give, bit for bit. */
#ifndef TREMORTRACK_AVR_ASSEMBLY

int32_t tremortrack_dot(const int16_t a[TREMORTRACK_AXES], const int16_t b[TREMORTRACK_AXES]) {
    uint32_t sum = 0;
    UNROLLED
    for (int axis = 0; axis < TREMORTRACK_AXES; axis++) {
        sum += (uint32_t)multiply(a[axis], b[axis]);
    }
    return (int32_t)sum;
}

void tremortrack_subtract(int16_t result[TREMORTRACK_AXES], const int16_t from[TREMORTRACK_AXES],
                          const int16_t part[TREMORTRACK_AXES]) {
    UNROLLED
    for (int axis = 0; axis < TREMORTRACK_AXES; axis++) {
        result[axis] = saturated_difference(from[axis], part[axis]);
    }
}

void tremortrack_accumulate(tremortrack_vector_t *vector, const int16_t counts[TREMORTRACK_AXES],
                            int16_t factor_q15) {
    for (int axis = 0; axis < TREMORTRACK_AXES; axis++) {
        /* The 128 rounds the whole counts. Each of the two large terms is within 2^23. */
        int32_t sum_q8 = (int32_t)vector->counts[axis] * 256 + vector->fractions_q8[axis] + 128 +
                         ((multiply(counts[axis], factor_q15) + 64) >> 7);
        vector->counts[axis] = (int16_t)held(sum_q8 >> 8, INT16_MIN, INT16_MAX);
        vector->fractions_q8[axis] = (int8_t)((sum_q8 & 255) - 128);
    }
}

void tremortrack_add_rotated(int32_t sums_q8[TREMORTRACK_AXES], const int16_t real[TREMORTRACK_AXES],
                             const int16_t imaginary[TREMORTRACK_AXES], rotation_t rotation) {
    UNROLLED
    for (int axis = 0; axis < TREMORTRACK_AXES; axis++) {
        sums_q8[axis] +=
            (multiply(real[axis], rotation.cosine_q15) - multiply(imaginary[axis], rotation.sine_q15)) >> 7;
    }
}

#endif

OUT_OF_LINE void tremortrack_whole_counts(int16_t counts[TREMORTRACK_AXES],
                                          const int32_t values_q8[TREMORTRACK_AXES]) {
    for (uint8_t axis = TREMORTRACK_AXES; axis; axis--) {
        *counts++ = tremortrack_counts(*values_q8++);
    }
}

OUT_OF_LINE int16_t tremortrack_along(const int16_t counts[TREMORTRACK_AXES],
                                      const int16_t unit_q15[TREMORTRACK_AXES]) {
    return tremortrack_round_q15(tremortrack_dot(counts, unit_q15));
}

OUT_OF_LINE int32_t tremortrack_project_q8(const tremortrack_vector_t *vector,
                                           const int16_t unit_q15[TREMORTRACK_AXES]) {
    int16_t fractions_q8[TREMORTRACK_AXES];
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        fractions_q8[axis] = vector->fractions_q8[axis];
    }
    int16_t fraction_q8 = tremortrack_along(fractions_q8, unit_q15);
    return (tremortrack_dot(vector->counts, unit_q15) >> 8) * 2 + fraction_q8;
}

OUT_OF_LINE log_t tremortrack_length_log(const int16_t counts[TREMORTRACK_AXES]) {
    uint32_t square = (uint32_t)tremortrack_dot(counts, counts);
    return square ? (log_t)((tremortrack_log(square) >> 1) + 8 * OCTAVE) : 0;
}

static log_t long_length_log(const int32_t vector[TREMORTRACK_AXES]) {
    log_t length = 0;
    bool is_zero = true;
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        if (vector[axis]) {
            log_t part = tremortrack_size_log(vector[axis]);
            length = is_zero ? part : tremortrack_log_hypotenuse(length, part);
            is_zero = false;
        }
    }
    return length;
}

bool tremortrack_point_along(int16_t unit_q15[TREMORTRACK_AXES], const int32_t vector[TREMORTRACK_AXES]) {
    log_t length_log = long_length_log(vector);
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES && length_log; axis++) {
        unit_q15[axis] =
            tremortrack_saturate(tremortrack_amplify(vector[axis], (log_t)(15 * OCTAVE - length_log)));
    }
    return length_log != 0;
}

/* These two are volatile, or the compiler would call a memcpy or a memset that a bare target may lack. */
OUT_OF_LINE void tremortrack_copy(int16_t *to, const int16_t *from, uint8_t count) {
    do {
        *(volatile int16_t *)to++ = *from++;
    } while (--count);
}

OUT_OF_LINE void tremortrack_clear(void *memory, size_t bytes) {
    volatile uint8_t *byte = (volatile uint8_t *)memory;
    do {
        *byte++ = 0;
    } while (--bytes);
}

OUT_OF_LINE void tremortrack_negate(int16_t unit_q15[TREMORTRACK_AXES]) {
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        unit_q15[axis] = (int16_t)-unit_q15[axis];
    }
}
