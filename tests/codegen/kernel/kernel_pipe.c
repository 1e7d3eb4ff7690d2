/* Reads gyro counts from standard input and writes the kernel's estimates, for a build with sanitizers. */
#include "tremortrack.h"

#include <stdio.h>
#include <stdlib.h>

int main(void) {
    /* On the heap, where the address sanitizer sees both ends and poisons what init would miss. */
    tremortrack_t *state = malloc(sizeof *state);
    if (!state) {
        return 1;
    }
    tremortrack_init(state);
    int16_t counts[3];
    for (uint32_t sample = 0; fread(counts, sizeof counts, 1, stdin) == 1; sample++) {
        tremortrack_estimate_t estimate;
        tremortrack_step(state, counts, &estimate);
        (void)tremortrack_bin_amplitude_counts(state, (uint16_t)(sample % (TREMORTRACK_BINS + 1)));
        (void)tremortrack_phase_q16(state, (uint8_t)(sample % (TREMORTRACK_TONES + 1)));
        int16_t unit_q15[3];
        tremortrack_direction_q15(state, (uint8_t)(sample % (TREMORTRACK_TONES + 1)), unit_q15);
        (void)tremortrack_confidence_q16(state);
        fwrite(&estimate, sizeof estimate, 1, stdout);
    }
    free(state);
    return 0;
}
