/* Turns estimates into the duties that tune up to two absorbers. */
#ifndef SETPOINTS_H
#define SETPOINTS_H

#include "setpoints_config.h"
#include "tremortrack.h"

#if SETPOINT_COUNT

typedef struct {
    uint16_t duty[SETPOINT_COUNT];          /* 0 to 65535 is 0 to 100 % */
    uint16_t frequency_mhz[SETPOINT_COUNT]; /* where each duty is heading; 0 until the absorber has a tone */
    /* Private. */
    uint8_t duty_fraction_q8[SETPOINT_COUNT];
    uint8_t creep_fraction_q8[SETPOINT_COUNT]; /* of a millihertz */
    int32_t claim_counts_q8[SETPOINT_COUNT]; /* a fading memory of the tone's largest amplitude, below 2^24 */
} setpoints_t;

/* Jumps to the safe duties and forgets the tones. Call it first of all, too. */
void setpoints_go_safe(setpoints_t *state);

/* Call once for each valid estimate. */
void setpoints_step(setpoints_t *state, const tremortrack_estimate_t *estimate);

#endif
#endif
