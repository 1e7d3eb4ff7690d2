/* One estimator, and the choice of what to feed it. */
#ifndef CHANNEL_H
#define CHANNEL_H

#include <stdbool.h>

#include "gyro.h"
#include "tremortrack.h"

typedef struct {
    protocol_channel_t about; /* this period */
    uint8_t fed_from;         /* PROTOCOL_SOURCE_NONE while the estimator is fresh */
    tremortrack_t estimator;
} channel_t;

void channel_init(channel_t *channel);
/* Forgets the signal so far: what follows does not continue it. */
void channel_restart(channel_t *channel);
/* Runs estimator `index` on this period's readings. */
void channel_step(channel_t *channel, uint8_t index, const gyro_t gyros[2],
                  const protocol_gyro_t readings[2]);
/* Notes that the estimator did not run. */
void channel_skip(channel_t *channel);

/* One that did not run may still hold its last values, which must read as zeros. */
static inline bool channel_ran(const channel_t *channel) {
    return channel->about.source != PROTOCOL_SOURCE_NONE;
}

#endif
