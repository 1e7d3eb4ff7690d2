#include "gyro.h"

#include <stddef.h>

#include "app_config.h"
#include "board.h"

enum { FIFO_CTRL3 = 0x08, FIFO_CTRL5 = 0x0A, WHO_AM_I = 0x0F, CTRL2_G = 0x11, CTRL3_C = 0x12 };
enum { OUTX_L_G = 0x22, FIFO_STATUS1 = 0x3A, FIFO_STATUS3 = 0x3C, FIFO_DATA_OUT_L = 0x3E };
enum { LSM6DS3 = 0x69, LSM6DS3TR_C = 0x6A };
enum { SOFTWARE_RESET = 0x01, INCREMENT_ADDRESS = 0x04, BLOCK_DATA_UPDATE = 0x40 };
enum { GYRO_OFF = 0, GYRO_ON = APP_GYRO_RATE_CODE << 4 | APP_GYRO_RANGE_BITS };
enum { EVERY_GYRO_READING = 0x08, FIFO_CLEARED = 0, FIFO_CONTINUOUS = APP_GYRO_RATE_CODE << 3 | 0x06 };
enum { OVERRUN_OR_OVER_255_WORDS = 0x4F };
enum { PROBING, CONFIGURING, OPENING, READING };
enum { OLDEST_PERIODS = 0x3FFF };
/* What a period's reading brought. */
enum { FAILED, MOVED, JUST_STOPPED, UNMOVED };

/* The slower variant needs 35 ms after power-up, and its gyro 80 ms. The warm-up drops its first conversions.
 */
#define BOOT_PERIODS APP_PERIODS_IN_MS(40)
#define SETTLING_PERIODS APP_PERIODS_IN_MS(80)

void gyro_set_reading(protocol_gyro_t *reading, uint8_t health, const int16_t counts[3]) {
    reading->health = health;
    for (uint8_t axis = 0; axis < 3; axis++) {
        reading->counts[axis] = counts ? counts[axis] : 0;
    }
}

static void fail(gyro_t *gyro, protocol_gyro_t *reading, uint8_t health) {
    gyro_set_reading(reading, health, NULL);
    gyro->stage = PROBING;
    gyro->periods = 0;
    gyro->repeats = 0;
}

static bool transferred(gyro_t *gyro, protocol_gyro_t *reading, board_i2c_result_t result) {
    if (result == BOARD_I2C_OK) {
        return true;
    }
    if (result == BOARD_I2C_STUCK) {
        board_i2c_recover();
    }
    fail(gyro, reading, result == BOARD_I2C_STUCK ? PROTOCOL_HEALTH_BUS_STUCK : PROTOCOL_HEALTH_ABSENT);
    return false;
}

static void probe(gyro_t *gyro, protocol_gyro_t *reading) {
    reading->identity = 0;
    if (!transferred(gyro, reading, board_i2c_read(gyro->address, WHO_AM_I, &reading->identity, 1))) {
        return;
    }
    if (reading->identity != LSM6DS3 && reading->identity != LSM6DS3TR_C) {
        fail(gyro, reading, PROTOCOL_HEALTH_UNKNOWN_IDENTITY);
        return;
    }
    /* The sensor outlives the MCU's resets, and may hold another program's filters. */
    if (transferred(gyro, reading, board_i2c_write(gyro->address, CTRL2_G, GYRO_OFF)) &&
        transferred(gyro, reading,
                    board_i2c_write(gyro->address, CTRL3_C, SOFTWARE_RESET | INCREMENT_ADDRESS))) {
        gyro->stage = CONFIGURING;
    }
}

static void configure(gyro_t *gyro, protocol_gyro_t *reading) {
    if (transferred(gyro, reading,
                    board_i2c_write(gyro->address, CTRL3_C, BLOCK_DATA_UPDATE | INCREMENT_ADDRESS)) &&
        transferred(gyro, reading, board_i2c_write(gyro->address, CTRL2_G, GYRO_ON))) {
        gyro->stage = OPENING;
        gyro->periods = SETTLING_PERIODS;
    }
}

static void reopen(gyro_t *gyro, protocol_gyro_t *reading) {
    fail(gyro, reading, PROTOCOL_HEALTH_STARTING);
    gyro->stage = OPENING;
}

/* The set-up is read back last, so it vouches for the counts: a sensor that browned out reads zeros, and one
 * pulled out in mid-read reads ones, with no error on the bus. */
static bool is_still_set_up(gyro_t *gyro, protocol_gyro_t *reading) {
    uint8_t setup;
    if (!transferred(gyro, reading, board_i2c_read(gyro->address, CTRL2_G, &setup, 1))) {
        return false;
    }
    if (setup != GYRO_ON) {
        fail(gyro, reading, PROTOCOL_HEALTH_LOST_SETUP);
    }
    return setup == GYRO_ON;
}

static bool differ(const int16_t first[3], const int16_t second[3]) {
    return first[0] != second[0] || first[1] != second[1] || first[2] != second[2];
}

#if APP_FIFO_HZ
enum { READINGS_A_TRANSFER = BOARD_I2C_MAX_BYTES / sizeof(int16_t[3]), NOISE_COUNTS = 4 };

static void copy(int16_t (*to)[3], int16_t (*from)[3], uint8_t readings) {
    for (; readings; readings--, to++, from++) {
        (*to)[0] = (*from)[0];
        (*to)[1] = (*from)[1];
        (*to)[2] = (*from)[2];
    }
}

static bool open_stream(gyro_t *gyro, protocol_gyro_t *reading) {
    return transferred(gyro, reading, board_i2c_write(gyro->address, FIFO_CTRL5, FIFO_CLEARED)) &&
           transferred(gyro, reading, board_i2c_write(gyro->address, FIFO_CTRL3, EVERY_GYRO_READING)) &&
           transferred(gyro, reading, board_i2c_write(gyro->address, FIFO_CTRL5, FIFO_CONTINUOUS));
}

/* How many readings to take from the FIFO for this sample, or -1 if the gyro must start again. */
static int8_t readings_due(gyro_t *gyro, protocol_gyro_t *reading, uint16_t late_us) {
    struct {
        uint8_t words, flags;
    } status;
    if (!transferred(gyro, reading,
                     board_i2c_read(gyro->address, FIFO_STATUS1, (uint8_t *)&status, sizeof status))) {
        return -1;
    }
    uint8_t queued = (uint8_t)(status.words * 171u >> 9); /* a third, with no division */
    resampler_advance(&gyro->clock);
    resampler_state_t state = status.flags & OVERRUN_OR_OVER_255_WORDS
                                  ? RESAMPLER_FELL_BEHIND
                                  : resampler_observe(&gyro->clock, gyro->periods, queued, late_us);
    if (state == RESAMPLER_IN_STEP) {
        uint8_t due = resampler_take(&gyro->clock, queued);
        if (due || APP_KEPT_READINGS == RESAMPLER_TAPS) {
            return (int8_t)due;
        }
    }
    if (state != RESAMPLER_FELL_BEHIND) {
        fail(gyro, reading, PROTOCOL_HEALTH_LOST_SETUP);
    } else if (is_still_set_up(gyro, reading)) {
        reopen(gyro, reading);
    }
    return -1;
}

/* The FIFO's words have no label, so one too few or too many would swap the axes for good. It is asked after
 * the readings are taken, so that it vouches for them too. */
static bool is_still_aligned(gyro_t *gyro, protocol_gyro_t *reading) {
    uint8_t next_axis;
    if (!transferred(gyro, reading, board_i2c_read(gyro->address, FIFO_STATUS3, &next_axis, 1))) {
        return false;
    }
    if (next_axis != 0) {
        fail(gyro, reading, PROTOCOL_HEALTH_LOST_SETUP);
    }
    return next_axis == 0;
}

/* The sensor's low-pass leaves so little noise that one repeat after a small step is mere chance. */
static bool has_stopped(const resampler_window_t *window) {
    const int16_t(*newest)[3] = &window->counts[RESAMPLER_TAPS - 1];
    if (differ(newest[0], newest[-1])) {
        return false;
    }
    for (uint8_t axis = 0; axis < 3; axis++) {
        if ((uint16_t)((uint16_t)newest[-1][axis] - (uint16_t)newest[-2][axis] + NOISE_COUNTS) >
            2 * NOISE_COUNTS) {
            return true;
        }
    }
    return !differ(newest[-1], newest[-2]);
}

static uint8_t read_counts(gyro_t *gyro, protocol_gyro_t *reading, uint16_t late_us, int16_t counts[3]) {
    int8_t due = readings_due(gyro, reading, late_us);
    if (due < 0) {
        return FAILED;
    }
    resampler_window_t window;
    int16_t(*const kept)[3] = &window.counts[RESAMPLER_TAPS - APP_KEPT_READINGS];
    copy(kept, gyro->newest_counts, APP_KEPT_READINGS);
    bool moved = false;
    while (due) {
        uint8_t count = due < READINGS_A_TRANSFER ? (uint8_t)due : READINGS_A_TRANSFER;
        int16_t(*fresh)[3] = &window.counts[RESAMPLER_TAPS - count]; /* low byte first, as on every board */
        copy(&window.counts[0], &window.counts[count], RESAMPLER_TAPS - count);
        if (!transferred(
                gyro, reading,
                board_i2c_read(gyro->address, FIFO_DATA_OUT_L, (uint8_t *)fresh, count * sizeof *fresh))) {
            return FAILED;
        }
        for (due -= count; count; count--, fresh++) {
            moved = moved || differ(fresh[0], fresh[-1]);
        }
    }
    if (!is_still_aligned(gyro, reading)) {
        return FAILED;
    }
    copy(gyro->newest_counts, kept, APP_KEPT_READINGS);
    resampler_sample(&gyro->clock, &window, counts);
    return !has_stopped(&window) ? MOVED : moved ? JUST_STOPPED : UNMOVED;
}

void gyro_skip(gyro_t *gyro) {
    resampler_advance(&gyro->clock);
}
#else
static bool open_stream(const gyro_t *gyro, const protocol_gyro_t *reading) {
    (void)gyro, (void)reading;
    return true;
}

/* At 1666 Hz the newest reading is under 0.7 ms old whatever the sensor's clock, so the board's sets the
 * rate. */
static uint8_t read_counts(gyro_t *gyro, protocol_gyro_t *reading, uint16_t late_us, int16_t counts[3]) {
    (void)late_us;
    if (!transferred(gyro, reading,
                     board_i2c_read(gyro->address, OUTX_L_G, (uint8_t *)counts, sizeof(int16_t[3])))) {
        return FAILED;
    }
    bool changed = differ(counts, *gyro->newest_counts);
    for (uint8_t axis = 0; axis < 3; axis++) {
        gyro->newest_counts[0][axis] = counts[axis];
    }
    return changed ? MOVED : UNMOVED;
}

void gyro_skip(gyro_t *gyro) {
    (void)gyro;
}
#endif

static void read_sample(gyro_t *gyro, protocol_gyro_t *reading, uint16_t late_us) {
    int16_t counts[3];
    uint8_t outcome = read_counts(gyro, reading, late_us, counts);
    if (outcome == FAILED || !is_still_set_up(gyro, reading)) {
        return;
    }
    if (gyro->periods < OLDEST_PERIODS) {
        gyro->periods++;
    }
    if (gyro->periods <= APP_WARM_UP_PERIODS) {
        return;
    }
    gyro->repeats = outcome == MOVED ? 0 : outcome == JUST_STOPPED ? 1 : gyro->repeats + 1;
    if (gyro->repeats >= APP_FROZEN_PERIODS) {
        fail(gyro, reading, PROTOCOL_HEALTH_FROZEN);
    } else if (reading->health != PROTOCOL_HEALTH_FROZEN) {
        gyro_set_reading(reading, PROTOCOL_HEALTH_OK, counts);
    } else if (outcome == MOVED) { /* only that earns a sensor that froze a fresh start */
        reopen(gyro, reading);
    }
}

void gyro_start(gyro_t *gyro, uint8_t address, protocol_gyro_t *reading) {
    *gyro = (gyro_t){.address = address};
    fail(gyro, reading, PROTOCOL_HEALTH_STARTING);
    gyro->periods = BOOT_PERIODS;
}

void gyro_poll(gyro_t *gyro, protocol_gyro_t *reading, uint16_t late_us) {
    if (gyro->stage == READING) {
        read_sample(gyro, reading, late_us);
    } else if (gyro->periods) {
        gyro->periods--;
    } else if (gyro->stage == PROBING) {
        probe(gyro, reading);
    } else if (gyro->stage == CONFIGURING) {
        configure(gyro, reading);
    } else if (open_stream(gyro, reading)) {
        gyro->stage = READING;
    }
}
