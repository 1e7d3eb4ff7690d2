#include "stream.h"

#include "board.h"
#include "frame.h"

typedef struct {
    protocol_header_t header;
    protocol_spectrum_t about;
    uint16_t amplitude_counts[APP_SLICE_BINS];
} spectrum_message_t;

typedef struct {
    protocol_header_t header;
    protocol_description_t about;
    char text[APP_DESCRIPTION_PIECE_BYTES];
} description_message_t;

static const BOARD_FLASH char description[] = APP_DESCRIPTION;

_Static_assert(APP_SEND_BYTES >=
                       1 + FRAME_BYTES(APP_REPORT_BYTES) + FRAME_BYTES(sizeof(description_message_t)) &&
                   sizeof(description_message_t) >= sizeof(spectrum_message_t),
               "a period's frames must fit the line buffer");

static uint8_t *add_frame(uint8_t *end, const void *message, uint8_t count) {
    frame_writer_t writer;
    frame_begin(&writer, end);
    frame_add(&writer, message, count);
    return frame_end(&writer);
}

static void add_channel(frame_writer_t *writer, const channel_t *channel) {
    frame_add(writer, &channel->about, sizeof channel->about);
    if (channel_ran(channel)) {
        frame_add(writer, tremortrack_latest(&channel->estimator), sizeof(tremortrack_estimate_t));
        return;
    }
    const uint16_t zero = 0;
    for (uint8_t count = sizeof(tremortrack_estimate_t) / sizeof zero; count; count--) {
        frame_add(writer, &zero, sizeof zero);
    }
}

/* The rank to ask the estimator for: one past the last gives zeros. */
static uint8_t rank_to_ask(const channel_t *channel, uint8_t rank) {
    return channel_ran(channel) ? rank : TREMORTRACK_TONES;
}

static void add_readouts(frame_writer_t *writer, const channel_t *channels) {
    const channel_t *channel, *end = channels + APP_ESTIMATORS;
    for (channel = channels; APP_PHASE && channel != end; channel++) {
        for (uint8_t rank = 0; rank < TREMORTRACK_TONES; rank++) {
            protocol_phase_t phase = {tremortrack_phase_q16(&channel->estimator, rank_to_ask(channel, rank))};
            frame_add(writer, &phase, sizeof phase);
        }
    }
    for (channel = channels; APP_CONFIDENCE && channel != end; channel++) {
        protocol_confidence_t confidence = {
            channel_ran(channel) ? tremortrack_confidence_q16(&channel->estimator) : 0};
        frame_add(writer, &confidence, sizeof confidence);
    }
    for (channel = channels; APP_DIRECTION && channel != end; channel++) {
        for (uint8_t rank = 0; rank < TREMORTRACK_TONES; rank++) {
            protocol_direction_t direction;
            tremortrack_direction_q15(&channel->estimator, rank_to_ask(channel, rank), direction.unit_q15);
            frame_add(writer, &direction, sizeof direction);
        }
    }
}

static uint8_t *add_sample(uint8_t *end, const report_t *report, const channel_t *channels) {
    frame_writer_t writer;
    frame_begin(&writer, end);
    frame_add(&writer, report, REPORT_START_BYTES);
    for (uint8_t index = 0; index < APP_ESTIMATORS; index++) {
        add_channel(&writer, channels + index);
    }
#if SETPOINT_COUNT
    frame_add(&writer, report->setpoints, sizeof report->setpoints);
#endif
    add_readouts(&writer, channels);
#if APP_TRIGGER
    frame_add(&writer, &report->order, sizeof report->order);
    frame_add(&writer, &report->pulse, sizeof report->pulse);
#endif
    return frame_end(&writer);
}

static uint8_t *add_description(stream_t *stream, uint8_t *end, uint16_t sequence) {
    description_message_t message;
    uint16_t offset = stream->description_offset;
    uint8_t count = 0;
    while (count < sizeof message.text && description[offset]) {
        message.text[count++] = description[offset++];
    }
    stream->describing = description[offset] != '\0';
    message.header = (protocol_header_t){PROTOCOL_VERSION, PROTOCOL_KIND_DESCRIPTION, sequence};
    message.about = (protocol_description_t){stream->description_offset, !stream->describing, count};
    stream->description_offset = stream->describing ? offset : 0;
    return add_frame(end, &message, sizeof message - sizeof message.text + count);
}

static uint8_t *add_spectrum(stream_t *stream, uint8_t *end, uint16_t sequence, const channel_t *channels) {
    spectrum_message_t message;
    const tremortrack_t *estimator = &channels[stream->next_estimator].estimator;
    uint16_t left = TREMORTRACK_BINS - stream->next_bin;
    uint8_t count = left < APP_SLICE_BINS ? (uint8_t)left : APP_SLICE_BINS;
    tremortrack_spectrum_counts(estimator, stream->next_bin, count, message.amplitude_counts);
    message.header = (protocol_header_t){PROTOCOL_VERSION, PROTOCOL_KIND_SPECTRUM, sequence};
    message.about = (protocol_spectrum_t){stream->next_bin, stream->next_estimator, count};
    stream->next_bin = count < left ? stream->next_bin + count : 0;
    if (stream->next_bin == 0 && ++stream->next_estimator == APP_ESTIMATORS) {
        stream->next_estimator = 0;
    }
    return add_frame(end, &message, sizeof message - sizeof message.amplitude_counts + 2 * count);
}

static uint8_t *add_frames(stream_t *stream, uint8_t *end, const report_t *report,
                           const channel_t *channels) {
    if (stream->describing) {
        *end++ = 0; /* ends what went before: a bootloader's bytes, text, or a frame cut off by a reset */
    }
    end = add_sample(end, report, channels);
    return stream->describing ? add_description(stream, end, report->header.sequence)
                              : add_spectrum(stream, end, report->header.sequence, channels);
}

void stream_init(stream_t *stream) {
    *stream = (stream_t){.describing = true};
}

void stream_describe(stream_t *stream) {
    stream->describing = true;
}

void stream_send(stream_t *stream, const report_t *report, const channel_t *channels, bool host_is_there) {
    if (board_serial_busy()) {
        return;
    }
#if APP_PLOTTER
    const uint8_t *end = host_is_there ? add_frames(stream, stream->line, report, channels)
                                       : plotter_add_piece(&stream->plotter, stream->line, channels);
#else
    (void)host_is_there;
    const uint8_t *end = add_frames(stream, stream->line, report, channels);
#endif
    board_serial_send(stream->line, (uint8_t)(end - stream->line));
}
