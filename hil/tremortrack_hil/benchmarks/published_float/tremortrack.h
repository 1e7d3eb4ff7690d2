/* BMWFLC as published, in plain float, behind the kernel's interface: the yardstick for `make bench`. */
#ifndef TREMORTRACK_H
#define TREMORTRACK_H

#include "tremortrack_config.h"

#include <stdint.h>

#define TREMORTRACK_PRESENT 1u
#define TREMORTRACK_CLIPPED 2u
#define PEAK_WINDOW_SAMPLES (2 * TREMORTRACK_RATE_MILLIHZ / 1000)

typedef struct {
    uint16_t frequency_mhz;
    uint16_t amplitude_counts;
} tremortrack_tone_t;

typedef struct {
    tremortrack_tone_t tones[TREMORTRACK_TONES];
    int16_t tremor_counts;
    int16_t voluntary_counts;
    uint16_t flags;
} tremortrack_estimate_t;

typedef struct {
    float omega_rad_per_s, a_dps, b_dps, sine, cosine;
} published_bin_t;

typedef struct {
    uint16_t bin;
    float power_dps2;
    float since_s;
} published_peak_t;

typedef struct {
    uint32_t samples;
    tremortrack_estimate_t estimate;
    published_peak_t peaks[TREMORTRACK_TONES];
    uint16_t recent_counts[PEAK_WINDOW_SAMPLES];
    published_bin_t bins[TREMORTRACK_BINS];
} tremortrack_t;

void tremortrack_init(tremortrack_t *state);
/* Follows x alone. */
void tremortrack_step(tremortrack_t *state, const int16_t gyro_counts[3], tremortrack_estimate_t *estimate);
static inline const tremortrack_estimate_t *tremortrack_latest(const tremortrack_t *state) {
    return &state->estimate;
}
/* It has none of these three, and the yardstick's firmware asks for none. */
uint16_t tremortrack_phase_q16(const tremortrack_t *state, uint8_t rank);
void tremortrack_direction_q15(const tremortrack_t *state, uint8_t rank, int16_t unit_q15[3]);
uint16_t tremortrack_confidence_q16(const tremortrack_t *state);
uint16_t tremortrack_bin_amplitude_counts(const tremortrack_t *state, uint16_t bin);
void tremortrack_spectrum_counts(const tremortrack_t *state, uint16_t first_bin, uint8_t count,
                                 uint16_t *amplitudes_counts);

#endif
