#include "app.h"

#include <stddef.h>

#include "board.h"

/* Keeps a function's registers out of app_sample's frame, which lies under the estimator's deep stack. */
#define OWN_FRAME __attribute__((noinline))

static bool is_injecting(const app_t *app) {
    return app->report.sample.status & PROTOCOL_STATUS_INJECTING;
}

static void set_status(app_t *app, uint8_t flag, bool on) {
    app->report.sample.status = on ? app->report.sample.status | flag : app->report.sample.status & ~flag;
}

static void restart_estimators(app_t *app) {
    for (uint8_t index = 0; index < APP_ESTIMATORS; index++) {
        channel_restart(&app->channels[index]);
    }
}

/* Between the gyros and the host's samples, nothing carries over. */
static void choose_input(app_t *app, bool injected) {
    set_status(app, PROTOCOL_STATUS_INJECTING, injected);
    gyro_start(&app->gyros[0], PROTOCOL_FIRST_ADDRESS, &app->report.gyros[0]);
    gyro_start(&app->gyros[1], PROTOCOL_SECOND_ADDRESS, &app->report.gyros[1]);
    restart_estimators(app);
    app->next_injected = 0;
}

/* Takes only the next sample in order, so that the host can safely send any of them again. */
static bool take_injected(app_t *app, const command_t *command) {
    if (!is_injecting(app) || command->header.sequence != app->next_injected) {
        return false;
    }
    app->next_injected++;
    gyro_set_reading(&app->report.gyros[0], PROTOCOL_HEALTH_OK, command->body.inject.first_counts);
    gyro_set_reading(&app->report.gyros[1], PROTOCOL_HEALTH_OK, command->body.inject.second_counts);
    return true;
}

/* Returns whether the command brought a sample. */
static bool obey(app_t *app, const command_t *command, int8_t length) {
    app->periods_with_host = APP_HOST_TIMEOUT_PERIODS;
    switch (command->header.kind) {
    case PROTOCOL_KIND_DESCRIBE:
        stream_describe(&app->stream);
        break;
    case PROTOCOL_KIND_RESTART:
        restart_estimators(app);
        break;
    case PROTOCOL_KIND_START_INJECTION:
        choose_input(app, true);
        break;
    case PROTOCOL_KIND_STOP_INJECTION:
        if (is_injecting(app)) {
            choose_input(app, false);
        }
        break;
#if APP_TRIGGER
    case PROTOCOL_KIND_SET_TRIGGER:
        if (length == sizeof command->header + sizeof command->body.order) {
            trigger_obey(&app->trigger, &app->report, &command->body.order);
        }
        break;
#endif
    case PROTOCOL_KIND_INJECT:
        return length == sizeof *command && take_injected(app, command);
    }
    return false;
}

/* Reads a bounded number of bytes, so that a flood cannot cost a deadline. Returns whether a sample came. */
OWN_FRAME static bool listen_to_host(app_t *app) {
    const command_t *command = &app->reader.content.command;
    for (uint8_t budget = PROTOCOL_RECEIVE_BYTES; budget; budget--) {
        int16_t byte = board_serial_receive();
        if (byte < 0) {
            break;
        }
        int8_t length = frame_read(&app->reader, (uint8_t)byte);
        if (length == FRAME_UNFINISHED) {
            continue;
        }
        if (length == FRAME_DAMAGED || command->header.version != PROTOCOL_VERSION) {
            app->report.sample.rejected_commands++;
        } else if (obey(app, command, length)) {
            return true;
        }
    }
    return false;
}

OWN_FRAME static void count_down(app_t *app) {
    if (app->report.header.sequence == (uint16_t)(PROTOCOL_BOOT_SEQUENCE + APP_PERIODS_IN_MS(1000) - 1)) {
        set_status(app, PROTOCOL_STATUS_JUST_BOOTED, false);
    }
    if (app->periods_with_host && !--app->periods_with_host && is_injecting(app)) {
        choose_input(app, false);
    }
}

OWN_FRAME static void read_gyros(app_t *app, bool waiting_for_host) {
    for (uint8_t index = 0; index < 2; index++) {
        if (waiting_for_host) {
            gyro_set_reading(&app->report.gyros[index], PROTOCOL_HEALTH_STARTING, NULL);
        } else if (!is_injecting(app)) {
            gyro_poll(&app->gyros[index], &app->report.gyros[index],
                      (uint16_t)(board_time_us() - app->due_us));
        }
    }
}

static void estimate(app_t *app, bool has_injected_sample) {
    bool waiting_for_host = is_injecting(app) && !has_injected_sample;
    read_gyros(app, waiting_for_host);
    for (uint8_t index = 0; index < APP_ESTIMATORS; index++) {
        if (waiting_for_host) {
            channel_skip(&app->channels[index]);
        } else {
            channel_step(&app->channels[index], index, app->gyros, app->report.gyros);
        }
    }
}

/* True in `fraction` of every 65536 periods, evenly spread, so that the rate never drifts. */
static bool has_extra_us(uint16_t sequence, uint16_t fraction) {
    return (uint16_t)((unsigned)sequence * fraction) < fraction;
}

/* The stream's time is the trimmed one, because hosts check it against the sequence at the nominal rate. */
OWN_FRAME static void schedule_next(app_t *app) {
    uint16_t sequence = ++app->report.header.sequence;
    app->due_us += APP_PERIOD_US + has_extra_us(sequence, APP_PERIOD_FRACTION);
    app->report.sample.time_us += APP_TRUE_PERIOD_US + has_extra_us(sequence, APP_TRUE_PERIOD_FRACTION);
}

static uint8_t load_half_percent(uint32_t busy_us) {
    /* The product is about 200 * 2^16 at most. */
    return busy_us >= APP_PERIOD_US
               ? 200
               : (uint8_t)(busy_us * ((200 * 65536 + APP_PERIOD_US / 2) / APP_PERIOD_US) >> 16);
}

static void update_outputs(app_t *app) {
#if SETPOINT_COUNT
    outputs_update(&app->outputs, app->channels, &app->report);
#else
    (void)app;
#endif
}

static void update_trigger(app_t *app) {
#if APP_TRIGGER
    trigger_update(&app->trigger, &app->report, app->channels, app->due_us);
#else
    (void)app;
#endif
}

void app_init(app_t *app) {
    report_t *report = &app->report;
    *report = (report_t){.header = {.version = PROTOCOL_VERSION,
                                    .kind = PROTOCOL_KIND_SAMPLE,
                                    .sequence = PROTOCOL_BOOT_SEQUENCE},
                         .sample = {.status = PROTOCOL_STATUS_JUST_BOOTED,
                                    .tones = TREMORTRACK_TONES,
                                    .estimators_and_setpoints = 16 * SETPOINT_COUNT + APP_ESTIMATORS}};
    set_status(app, PROTOCOL_STATUS_WATCHDOG_RESET, board_was_reset_by_watchdog());
    app->reader = (frame_reader_t){.count = 0};
    stream_init(&app->stream);
    for (uint8_t index = 0; index < APP_ESTIMATORS; index++) {
        channel_init(&app->channels[index]);
        channel_skip(&app->channels[index]);
    }
    update_outputs(app); /* with no estimate yet: to the safe duty */
#if APP_TRIGGER
    trigger_init(&app->trigger, report);
#endif
    board_i2c_recover(); /* a reset in mid-read leaves a sensor holding SDA */
    choose_input(app, false);
    app->periods_with_host = 0;
    app->due_us = report->sample.time_us = board_time_us();
}

OWN_FRAME static bool is_late(const app_t *app) {
    return (int32_t)(board_time_us() - app->due_us) > (int32_t)(APP_PERIOD_US / 2);
}

OWN_FRAME static void skip_sample(app_t *app) {
    gyro_skip(&app->gyros[0]);
    gyro_skip(&app->gyros[1]);
    restart_estimators(app);
    update_trigger(app);
}

OWN_FRAME static void publish(app_t *app) {
    protocol_sample_t *sample = &app->report.sample;
    update_trigger(app);
    update_outputs(app);
    sample->injected = (uint8_t)app->next_injected;
    stream_send(&app->stream, &app->report, app->channels, app->periods_with_host != 0);
    sample->load_half_percent = load_half_percent(board_time_us() - app->due_us);
}

void app_sample(app_t *app) {
    board_feed_watchdog();
    count_down(app);
    if (is_late(app)) {
        /* A sample this late would bend the frequencies. Injected ones do not depend on the clock. */
        app->report.sample.missed_deadlines++;
        if (!is_injecting(app)) {
            skip_sample(app);
        }
    } else {
        estimate(app, listen_to_host(app));
        publish(app);
    }
    schedule_next(app);
}
