/* One estimator, and the choice of what to feed it. */
#ifndef CHANNEL_H
#define CHANNEL_H

#include "gyro.h"
#include "report.h"

typedef struct {
    uint8_t fed_from; /* PROTOCOL_SOURCE_NONE while the estimator is fresh */
    tremortrack_t estimator;
} channel_t;

void channel_init(channel_t *channel);
/* Forgets the signal so far: what follows does not continue it. */
void channel_restart(channel_t *channel);
/* Runs estimator `index` on the readings in `report`, and writes its result there. */
void channel_step(channel_t *channel, uint8_t index, const gyro_t gyros[2], report_t *report);
/* Adds the phases, confidence and directions that the settings ask for. */
#if APP_PHASE || APP_CONFIDENCE || APP_DIRECTION
void channel_read_out(const channel_t *channel, uint8_t index, report_t *report);
#else
#define channel_read_out(channel, index, report) ((void)(channel))
#endif
/* Reports that the estimator did not run. */
void channel_skip(channel_report_t *result);

#endif
