/* The kernel over whole arrays, for Python to call. */
#include "tremortrack.h"

#include <stddef.h>

size_t host_state_bytes(void) {
    return sizeof(tremortrack_t);
}

void host_process(tremortrack_t *state, const int16_t *gyro_counts, size_t samples,
                  tremortrack_estimate_t *estimates) {
    for (size_t index = 0; index < samples; index++) {
        tremortrack_step(state, gyro_counts + 3 * index, estimates + index);
    }
}

void host_spectrum(const tremortrack_t *state, uint16_t *amplitudes_counts) {
    for (uint16_t bin = 0; bin < TREMORTRACK_BINS; bin++) {
        amplitudes_counts[bin] = tremortrack_bin_amplitude_counts(state, bin);
    }
}
