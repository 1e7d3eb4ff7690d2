#include "gyro.h"

#include <stddef.h>

#include "app_config.h"
#include "board.h"

enum { WHO_AM_I = 0x0F, CTRL2_G = 0x11, CTRL3_C = 0x12, OUTX_L_G = 0x22 };
enum { LSM6DS3 = 0x69, LSM6DS3TR_C = 0x6A };
enum { SOFTWARE_RESET = 0x01, INCREMENT_ADDRESS = 0x04, BLOCK_DATA_UPDATE = 0x40 };
/* At 1666 Hz a reading is under 0.7 ms old whatever the sensor's clock, so the MCU's clock sets the rate. */
enum { GYRO_OFF = 0, GYRO_ON = 0x80 | APP_GYRO_RANGE_BITS };
enum { PROBING, CONFIGURING, FIRST_READING, READING };

/* The slower variant needs 35 ms after power-up, and its gyro 80 ms and a few conversions. */
#define BOOT_PERIODS APP_PERIODS_IN_MS(40)
#define SETTLING_PERIODS APP_PERIODS_IN_MS(100)

void gyro_set_reading(protocol_gyro_t *reading, uint8_t health, const int16_t counts[3]) {
    reading->health = health;
    for (uint8_t axis = 0; axis < 3; axis++)
        reading->counts[axis] = counts ? counts[axis] : 0;
}

static void fail(gyro_t *gyro, protocol_gyro_t *reading, uint8_t health) {
    gyro_set_reading(reading, health, NULL);
    gyro->stage = PROBING;
    gyro->repeats = 0;
}

static bool transferred(gyro_t *gyro, protocol_gyro_t *reading, board_i2c_result_t result) {
    if (result == BOARD_I2C_OK)
        return true;
    if (result == BOARD_I2C_STUCK)
        board_i2c_recover();
    fail(gyro, reading, result == BOARD_I2C_STUCK ? PROTOCOL_HEALTH_BUS_STUCK : PROTOCOL_HEALTH_ABSENT);
    return false;
}

static void probe(gyro_t *gyro, protocol_gyro_t *reading) {
    reading->identity = 0;
    if (!transferred(gyro, reading, board_i2c_read(gyro->address, WHO_AM_I, &reading->identity, 1)))
        return;
    if (reading->identity != LSM6DS3 && reading->identity != LSM6DS3TR_C) {
        fail(gyro, reading, PROTOCOL_HEALTH_UNKNOWN_IDENTITY);
        return;
    }
    /* The sensor outlives the MCU's resets, and may hold another program's filters. */
    if (transferred(gyro, reading, board_i2c_write(gyro->address, CTRL2_G, GYRO_OFF)) &&
        transferred(gyro, reading,
                    board_i2c_write(gyro->address, CTRL3_C, SOFTWARE_RESET | INCREMENT_ADDRESS)))
        gyro->stage = CONFIGURING;
}

static void configure(gyro_t *gyro, protocol_gyro_t *reading) {
    if (transferred(gyro, reading,
                    board_i2c_write(gyro->address, CTRL3_C, BLOCK_DATA_UPDATE | INCREMENT_ADDRESS)) &&
        transferred(gyro, reading, board_i2c_write(gyro->address, CTRL2_G, GYRO_ON))) {
        gyro->stage = FIRST_READING;
        gyro->periods_to_wait = SETTLING_PERIODS;
    }
}

static void accept(gyro_t *gyro, protocol_gyro_t *reading, const int16_t counts[3]) {
    bool changed = false;
    for (uint8_t axis = 0; axis < 3; axis++) {
        changed |= counts[axis] != gyro->last_counts[axis];
        gyro->last_counts[axis] = counts[axis];
    }
    bool is_first = gyro->stage == FIRST_READING;
    gyro->stage = READING;
    gyro->repeats = is_first || changed ? 0 : gyro->repeats + 1;
    /* A sensor that froze is trusted again only once it has been seen to move. */
    bool still_frozen = reading->health == PROTOCOL_HEALTH_FROZEN && (is_first || !changed);
    if (gyro->repeats >= APP_FROZEN_PERIODS)
        fail(gyro, reading, PROTOCOL_HEALTH_FROZEN);
    else if (!still_frozen)
        gyro_set_reading(reading, PROTOCOL_HEALTH_OK, counts);
}

static void read_counts(gyro_t *gyro, protocol_gyro_t *reading) {
    int16_t counts[3]; /* low byte first, as on every board */
    uint8_t setup;
    /* The set-up is read back last, so it vouches for the counts: a sensor that browned out reads zeros,
     * and one pulled out in mid-read reads ones, with no error on the bus. */
    if (!transferred(gyro, reading,
                     board_i2c_read(gyro->address, OUTX_L_G, (uint8_t *)counts, sizeof counts)) ||
        !transferred(gyro, reading, board_i2c_read(gyro->address, CTRL2_G, &setup, 1)))
        return;
    if (setup != GYRO_ON)
        fail(gyro, reading, PROTOCOL_HEALTH_LOST_SETUP);
    else
        accept(gyro, reading, counts);
}

void gyro_start(gyro_t *gyro, uint8_t address, protocol_gyro_t *reading) {
    fail(gyro, reading, PROTOCOL_HEALTH_STARTING);
    gyro->address = address;
    gyro->periods_to_wait = BOOT_PERIODS;
}

void gyro_poll(gyro_t *gyro, protocol_gyro_t *reading) {
    if (gyro->periods_to_wait)
        gyro->periods_to_wait--;
    else if (gyro->stage == PROBING)
        probe(gyro, reading);
    else if (gyro->stage == CONFIGURING)
        configure(gyro, reading);
    else
        read_counts(gyro, reading);
}
