/* The whole application, apart from its loop. It keeps no state outside `app_t`.
 *
 *     app_init(&app);
 *     for (;;) {
 *         board_sleep_until(app.due_us);
 *         app_sample(&app);
 *     }
 */
#ifndef APP_H
#define APP_H

#include "channel.h"
#include "frame.h"
#include "gyro.h"
#include "outputs.h"
#include "report.h"
#include "stream.h"
#include "trigger.h"

typedef struct {
    report_t report;
    uint32_t due_us;            /* when the next sample is to be taken */
    uint16_t periods_with_host; /* until the host counts as gone */
    uint16_t next_injected;
    gyro_t gyros[2];
    frame_reader_t reader;
#if SETPOINT_COUNT
    setpoints_t outputs;
#endif
#if APP_TRIGGER
    trigger_t trigger;
#endif
    stream_t stream;
    channel_t channels[APP_ESTIMATORS];
} app_t;

/* Call board_init first. */
void app_init(app_t *app);
/* One period's work: commands, gyros, estimators, outputs and the stream. Call it once `due_us` has come. */
void app_sample(app_t *app);

#endif
