/* The spectrum for display: the bank's bins, with each trusted tone standing in the bin nearest to it. */
#include "tremortrack.h"
#include "tremortrack_bins.h"

/* The larger side plus 3/8 of the smaller is within 7 % of the hypotenuse, and stays below 2^16. */
static uint16_t rough_length(uint16_t a, uint16_t b) {
    uint16_t larger = a > b ? a : b, smaller = a > b ? b : a;
    return (uint16_t)(larger + (smaller >> 2) + (smaller >> 3));
}

uint16_t tremortrack_bin_amplitude_counts(const tremortrack_t *state, uint16_t bin) {
    if (bin >= TREMORTRACK_BINS) {
        return 0;
    }
    const uint8_t *packed = state->bank.weights + BIN_BYTES * bin;
    uint16_t frequency_mhz = step_to_mhz(bin_step_q32(bin));
    uint16_t size_q14 = rough_length(size_of(sine_weight_q14(packed)), size_of(cosine_weight_q14(packed)));
    int32_t units_q4 = tremortrack_scale(state->levels.residual_q4 * 4, size_q14);
    int32_t counts = tremortrack_scale(units_q4, correction_q12(frequency_mhz));
    for (uint8_t index = 0; index < state->roster.count; index++) {
        const tremortrack_wflc_t *tone = &state->roster.tones[index];
        if (tone->trusted && tone->true_amplitude_counts > counts &&
            distance(held_to_band(tone->block_mhz), frequency_mhz) <= HALF_BIN_MHZ) {
            counts = tone->true_amplitude_counts;
        }
    }
    return counts > UINT16_MAX ? UINT16_MAX : (uint16_t)counts;
}
