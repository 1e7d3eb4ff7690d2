/* What the board sends each period: the sample, then a piece of its description or of a spectrum. */
#ifndef STREAM_H
#define STREAM_H

#include <stdbool.h>

#include "channel.h"
#include "plotter.h"
#include "report.h"

typedef struct {
    uint16_t description_offset;
    uint16_t next_bin;
    uint8_t next_estimator;
    bool describing;
#if APP_PLOTTER
    plotter_t plotter;
#endif
    uint8_t line[APP_PLOTTER && PLOTTER_PIECE_BYTES > APP_SEND_BYTES ? PLOTTER_PIECE_BYTES : APP_SEND_BYTES];
} stream_t;

void stream_init(stream_t *stream);
void stream_describe(stream_t *stream);
/* Never waits: if the line is still busy the period goes unreported, which its sequence number shows. */
void stream_send(stream_t *stream, const report_t *report, const channel_t *channels, bool host_is_there);

#endif
