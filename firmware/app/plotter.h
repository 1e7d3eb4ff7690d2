/* Labelled text lines for the Arduino Serial Plotter:
 *
 *     f1_hz:5.250,a1_dps:153.02,f2_hz:4.650,a2_dps:127.96,tremor_dps:-31.50,present:1,valid:1
 */
#ifndef PLOTTER_H
#define PLOTTER_H

#include "report.h"

/* Two tones and the rest of one estimator: 7 labels of 44 letters in all with prefixes of 3, their colons
 * and commas, values of 6, 7, 6, 7, 8, 1 and 1 characters, and a second byte to end the line. */
#define PLOTTER_PIECE_BYTES (44 + 7 * 2 + 36 + 1 + (APP_ESTIMATORS - 1) * 7 * 3)

/* All zeros is the start of a line. */
typedef struct {
    channel_report_t results[APP_ESTIMATORS]; /* as the line began */
    uint8_t estimator;
    uint8_t tone;
} plotter_t;

/* Writes the next piece of a line, and returns its end. A line of over two tones takes several periods. */
uint8_t *plotter_add_piece(plotter_t *plotter, uint8_t *end, const report_t *report);

#endif
