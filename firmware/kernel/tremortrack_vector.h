/* Arithmetic on a value for each axis. */
#ifndef TREMORTRACK_VECTOR_H
#define TREMORTRACK_VECTOR_H

#include "tremortrack_math.h"

#include <stddef.h>

/* It wraps. Against a unit vector in Q15 it is below 1.8 * 2^30, and a square fits once read as unsigned. */
int32_t tremortrack_dot(const int16_t a[TREMORTRACK_AXES], const int16_t b[TREMORTRACK_AXES]);
/* Each rounded and saturated. */
void tremortrack_whole_counts(int16_t counts[TREMORTRACK_AXES], const int32_t values_q8[TREMORTRACK_AXES]);
/* It saturates. */
void tremortrack_subtract(int16_t result[TREMORTRACK_AXES], const int16_t from[TREMORTRACK_AXES],
                          const int16_t part[TREMORTRACK_AXES]);
/* vector += counts * factor, saturating. The factor is not -32768. */
void tremortrack_accumulate(tremortrack_vector_t *vector, const int16_t counts[TREMORTRACK_AXES],
                            int16_t factor_q15);
/* Adds the real part of (real + j imaginary) * rotation, which is below 1.5 * 2^23. */
void tremortrack_add_rotated(int32_t sums_q8[TREMORTRACK_AXES], const int16_t real[TREMORTRACK_AXES],
                             const int16_t imaginary[TREMORTRACK_AXES], rotation_t rotation);

/* Along a unit vector, in whole counts, which saturate. */
int16_t tremortrack_along(const int16_t counts[TREMORTRACK_AXES], const int16_t unit_q15[TREMORTRACK_AXES]);
/* The same with the fractions: below 2^24. */
int32_t tremortrack_project_q8(const tremortrack_vector_t *vector, const int16_t unit_q15[TREMORTRACK_AXES]);
/* The logarithm of its length in Q8, or zero for none. */
log_t tremortrack_length_log(const int16_t counts[TREMORTRACK_AXES]);
/* Returns false, and leaves the unit vector as it is, if the other is no longer than its lowest bit. */
bool tremortrack_point_along(int16_t unit_q15[TREMORTRACK_AXES], const int32_t vector[TREMORTRACK_AXES]);
/* Neither count may be zero. */
void tremortrack_copy(int16_t *to, const int16_t *from, uint8_t count);
void tremortrack_clear(void *memory, size_t bytes);
/* For a unit vector, none of whose parts is -32768. */
void tremortrack_negate(int16_t unit_q15[TREMORTRACK_AXES]);

#endif
