/* Turns estimates into the duties that tune up to two absorbers. */
#ifndef SETPOINTS_H
#define SETPOINTS_H

#include "setpoints_config.h"
#include "tremortrack.h"

#if SETPOINT_COUNT

/* A running mean of the tones near one frequency, each counting by its power. */
typedef struct {
    uint16_t centre_mhz;
    uint16_t spread_mhz; /* their mean distance from it */
    int16_t size_log;    /* the root of their leaky summed power, in counts: from 0 to 18 octaves */
} setpoints_line_t;

typedef struct {
    uint16_t duty[SETPOINT_COUNT];          /* 0 to 65535 is 0 to 100 % */
    uint16_t frequency_mhz[SETPOINT_COUNT]; /* where each duty is heading; 0 until there has been tremor */
    /* Private. */
    setpoints_line_t lines[2];
    uint8_t duty_fraction_q8[SETPOINT_COUNT];
    uint8_t main_line;
    bool is_split; /* each absorber has a line of its own */
    uint8_t samples_to_wait;
} setpoints_t;

/* Jumps to the safe duties and forgets the tones. Call it first of all, too. */
void setpoints_go_safe(setpoints_t *state);

/* Call once for each valid estimate. */
void setpoints_step(setpoints_t *state, const tremortrack_estimate_t *estimate);

#endif
#endif
