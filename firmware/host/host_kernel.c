/* The kernel over whole arrays, for Python to call. */
#include "tremortrack.h"

#include <stddef.h>

size_t host_state_bytes(void) {
    return sizeof(tremortrack_t);
}

typedef struct {
    uint16_t phases_q16[TREMORTRACK_TONES];
    uint16_t confidence_q16;
    int16_t directions_q15[TREMORTRACK_TONES][3];
} host_readouts_t;

/* `states` may be null. */
void host_process(tremortrack_t *state, const int16_t *gyro_counts, size_t samples,
                  tremortrack_estimate_t *estimates, host_readouts_t *readouts, tremortrack_t *states) {
    for (size_t index = 0; index < samples; index++) {
        tremortrack_step(state, gyro_counts + 3 * index, estimates + index);
        readouts[index].confidence_q16 = tremortrack_confidence_q16(state);
        for (uint8_t rank = 0; rank < TREMORTRACK_TONES; rank++) {
            readouts[index].phases_q16[rank] = tremortrack_phase_q16(state, rank);
            tremortrack_direction_q15(state, rank, readouts[index].directions_q15[rank]);
        }
        if (states) {
            states[index] = *state;
        }
    }
}

void host_spectrum(const tremortrack_t *state, uint16_t *amplitudes_counts) {
    for (uint16_t bin = 0; bin < TREMORTRACK_BINS; bin++) {
        amplitudes_counts[bin] = tremortrack_bin_amplitude_counts(state, bin);
    }
}
