/* What the parts of the pair's fit share. */
#ifndef TREMORTRACK_PAIR_H
#define TREMORTRACK_PAIR_H

#include "tremortrack_stages.h"

#define LAG_BLOCKS (TREMORTRACK_HISTORY_STEPS / 2)

/* NEAR is the newest times the middle's conjugate, plus the middle times the oldest's: at most 0.71 long. FAR
 * is twice the newest times the oldest's. Each is followed by its imaginary part. The last two are squares.
 */
enum { NEAR, FAR = 2, CENTRE = 4, ENDS };

/* How far the tone turns over the lag. */
uint16_t tremortrack_lag_angle_q16(const wflc_t *tone);
/* The real part of a complex moment, turned back by this angle. */
int16_t tremortrack_turned_back_q15(const int16_t moment_q15[2], uint16_t angle_q16);
/* Adds a share of a phasor, turned by the angle. */
void tremortrack_add_turned(int32_t sums_q8[TREMORTRACK_PARTS], const int16_t counts[TREMORTRACK_PARTS],
                            uint16_t angle_q16, int16_t share_q15);
/* A tone's whole weights, as a phasor. */
void tremortrack_read_weights(int16_t counts[TREMORTRACK_PARTS], const wflc_t *tone);

#endif
