/* Labelled text lines for the Arduino Serial Plotter:
 *
 *     f1_hz:5.250,a1_dps:153.02,f2_hz:4.650,a2_dps:127.96,tremor_dps:-31.50,present:1,valid:1
 */
#ifndef PLOTTER_H
#define PLOTTER_H

#include "channel.h"

/* Two tones and the rest of one estimator: 7 labels of 44 letters in all with prefixes of 3, their colons
 * and commas, values of 6, 7, 6, 7, 8, 1 and 1 characters, and a second byte to end the line.
 * Two phases add labels of 6 letters and values of 5, the confidence 10 and 5, and the six parts of two
 * directions 4 and 6. */
#define PLOTTER_FIELDS (7 + 2 * APP_PHASE + APP_CONFIDENCE + 6 * APP_DIRECTION)
#define PLOTTER_PIECE_BYTES                                                                                  \
    (44 + 36 + 1 + APP_PHASE * 2 * (6 + 5) + APP_CONFIDENCE * (10 + 5) + APP_DIRECTION * 6 * (4 + 6) +       \
     PLOTTER_FIELDS * (2 + (APP_ESTIMATORS - 1) * 3))

typedef struct {
    tremortrack_estimate_t estimate;
#if APP_PHASE
    uint16_t phases_q16[TREMORTRACK_TONES];
#endif
#if APP_CONFIDENCE
    uint16_t confidence_q16;
#endif
#if APP_DIRECTION
    int16_t directions_q15[TREMORTRACK_TONES][3];
#endif
    bool is_valid;
} plotter_result_t;

/* All zeros is the start of a line. */
typedef struct {
    plotter_result_t results[APP_ESTIMATORS]; /* as the line began */
    uint8_t estimator;
    uint8_t tone;
} plotter_t;

/* Writes the next piece of a line, and returns its end. A line of over two tones takes several periods. */
uint8_t *plotter_add_piece(plotter_t *plotter, uint8_t *end, const channel_t *channels);

#endif
