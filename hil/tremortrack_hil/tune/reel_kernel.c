/* The kernel over many recordings, each from a fresh state. `phases_q16` and `features_q10` may be null. */
#include "tremortrack.h"

#include <stddef.h>
#include <string.h>

/* Each row of `features_q10` ends with whether the verdict has a say: the lead is in the band and over the
 * floor. */
void run_reel(const int16_t *gyro_counts, const int64_t *bounds, size_t recordings,
              tremortrack_estimate_t *estimates, uint16_t *phases_q16,
              int16_t (*features_q10)[TREMORTRACK_FEATURES + 1]) {
    for (size_t recording = 0; recording < recordings; recording++) {
        tremortrack_t state;
        tremortrack_init(&state);
        for (int64_t index = bounds[recording]; index < bounds[recording + 1]; index++) {
            tremortrack_step(&state, gyro_counts + 3 * index, estimates + index);
            if (phases_q16) {
                phases_q16[index] = tremortrack_phase_q16(&state, 0);
            }
            if (features_q10) {
                memcpy(features_q10[index], state.verdict.features_q10, sizeof state.verdict.features_q10);
                features_q10[index][TREMORTRACK_FEATURES] = tremortrack_confidence_q16(&state) != 0;
            }
        }
    }
}
