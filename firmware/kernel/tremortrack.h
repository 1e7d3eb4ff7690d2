/* Finds the frequencies in hand tremor. C99, integers only, no heap and no library calls.
 *
 *     static tremortrack_t tracker;
 *     tremortrack_init(&tracker);
 *     // then, TREMORTRACK_RATE_MILLIHZ / 1000 times a second:
 *     tremortrack_estimate_t estimate;
 *     tremortrack_step(&tracker, gyro_counts, &estimate);
 *
 * The caller owns the state, and may run as many as fit. Counts are the gyro's own, each
 * TREMORTRACK_MICRODPS_PER_COUNT. Any input is safe. After a gap in the samples, call tremortrack_init again.
 */
#ifndef TREMORTRACK_H
#define TREMORTRACK_H

#include "tremortrack_state.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TREMORTRACK_PRESENT 1u /* while clear, the frequencies hold and the amplitudes are zero */
#define TREMORTRACK_CLIPPED 2u /* an axis in use reached the gyro's range within the last half second */
#define TREMORTRACK_NEVER UINT32_C(0xFFFFFFFF)

void tremortrack_init(tremortrack_t *state);

/* Takes x, y and z; the settings say which of them count. tremortrack_state.h lists the estimate's fields.
 * To spare RAM, give NULL for `estimate` and read it with tremortrack_latest. */
void tremortrack_step(tremortrack_t *state, const int16_t gyro_counts[3], tremortrack_estimate_t *estimate);

/* The last step's estimate, which the next one overwrites. */
static inline const tremortrack_estimate_t *tremortrack_latest(const tremortrack_t *state) {
    return &state->report.estimate;
}

/* The phase of the estimate's tone of this rank, from 0: in 1/65536 of a turn since its positive peak, as it
 * will be TREMORTRACK_LEAD_MICROSECONDS after the last sample. It is 0 for a tone not found. */
uint16_t tremortrack_phase_q16(const tremortrack_t *state, uint8_t rank);

/* How many microseconds after the last sample that phase will next be `phase_q16`, within 0.2 %. Act then,
 * and a device that takes TREMORTRACK_LEAD_MICROSECONDS meets the phase. TREMORTRACK_NEVER without tremor or
 * the tone. */
uint32_t tremortrack_until_phase_us(const tremortrack_t *state, uint8_t rank, uint16_t phase_q16);

/* The rank of the tremor's fundamental: 0, unless the first tone is the second harmonic of another. */
uint8_t tremortrack_fundamental_rank(const tremortrack_estimate_t *estimate);

/* The unit vector along which that tone's positive peak points, with 32767 for 1; zeros for a tone not found.
 * The two waveforms are taken along the first tone's. It turns smoothly, and never reverses during a tremor.
 */
void tremortrack_direction_q15(const tremortrack_t *state, uint8_t rank, int16_t unit_q15[3]);

/* How sure the verdict is of tremor, in 1/65536. TREMORTRACK_PRESENT rises as it reaches
 * TREMORTRACK_THRESHOLD_Q16, and falls well below that. */
uint16_t tremortrack_confidence_q16(const tremortrack_t *state);

/* For display: the tones, over a coarse spectrum of what they leave, drawn in TREMORTRACK_BINS bins. Gives
 * the peak amplitude in one bin, or 0 past the last. */
uint16_t tremortrack_bin_amplitude_counts(const tremortrack_t *state, uint16_t bin);

/* The same for a run of bins, in less time. The run must end by the last bin. */
void tremortrack_spectrum_counts(const tremortrack_t *state, uint16_t first_bin, uint8_t count,
                                 uint16_t *amplitudes_counts);

#ifdef __cplusplus
}
#endif

#endif
