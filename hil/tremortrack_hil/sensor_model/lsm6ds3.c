#include "lsm6ds3.h"

enum { WHO_AM_I = 0x0F, CTRL2_G = 0x11, CTRL3_C = 0x12, STATUS_REG = 0x1E, OUTX_L_G = 0x22, OUTZ_H_G = 0x27 };
enum { SW_RESET = 0x01, BIG_ENDIAN_OUTPUT = 0x02, IF_INC = 0x04, BDU = 0x40, GYRO_READY = 0x02 };

#define BOOT_US 20000.0
#define SOFTWARE_RESET_US 50.0
#define GYRO_START_US 80000.0
/* What the outputs read while the gyro starts: nothing that could pass for the motion. */
#define UNSETTLED_COUNTS 12345
/* Over a half, because a reading is up to one conversion old. */
#define FIRST_READ_PHASE 0.55

static double conversion_period_us(const lsm6ds3_t *sensor) {
    static const double rates_hz[] = {0, 12.5, 26, 52, 104, 208, 416, 833, 1666, 3332, 6664};
    int code = sensor->registers[CTRL2_G] >> 4;
    int highest_code = sensor->identity == 0x69 ? 8 : 10;
    return code && code <= highest_code ? 1e6 / (rates_hz[code] * sensor->clock_scale) : 0;
}

static int16_t to_counts(const lsm6ds3_t *sensor, double dps) {
    uint8_t control = sensor->registers[CTRL2_G];
    double counts = dps / (control & 0x02 ? 0.004375 : 0.00875 * (1 << (control >> 2 & 3)));
    if (counts >= INT16_MAX || counts <= INT16_MIN)
        return counts > 0 ? INT16_MAX : INT16_MIN;
    return (int16_t)(counts + (counts < 0 ? -0.5 : 0.5));
}

static const float *motion_at(const motion_t *motion, int position, double time_us) {
    int64_t sample = 0;
    if (motion->started && time_us > motion->start_us)
        sample = (int64_t)((time_us - motion->start_us) * motion->rate_hz / 1e6);
    return motion->dps + (sample % motion->samples * 2 + position) * 3;
}

void lsm6ds3_reset_registers(lsm6ds3_t *sensor) {
    for (unsigned address = 0; address < sizeof sensor->registers; address++)
        sensor->registers[address] = address == CTRL3_C ? IF_INC : 0;
    for (int axis = 0; axis < 3; axis++)
        sensor->output[axis] = sensor->held_byte[axis] = 0;
}

void lsm6ds3_power_up(lsm6ds3_t *sensor, double now_us) {
    lsm6ds3_reset_registers(sensor);
    sensor->deaf_until_us = now_us + BOOT_US;
}

void lsm6ds3_convert(lsm6ds3_t *sensor, const motion_t *motion, double now_us) {
    double period_us = conversion_period_us(sensor);
    if (period_us == 0 || now_us < sensor->last_conversion_us + period_us)
        return;
    sensor->last_conversion_us +=
        period_us * (double)(int64_t)((now_us - sensor->last_conversion_us) / period_us);
    sensor->registers[STATUS_REG] |= GYRO_READY;
    if (sensor->frozen)
        return;
    bool settled = sensor->last_conversion_us > sensor->gyro_on_us + GYRO_START_US + 3 * period_us;
    const float *dps = motion_at(motion, sensor->position, sensor->last_conversion_us);
    for (int axis = 0; axis < 3; axis++)
        sensor->output[axis] = settled ? to_counts(sensor, dps[axis]) : UNSETTLED_COUNTS;
}

static uint8_t read_output(lsm6ds3_t *sensor, int axis, bool second_byte) {
    bool high = second_byte != !!(sensor->registers[CTRL3_C] & BIG_ENDIAN_OUTPUT);
    uint8_t this_byte = high ? 2 : 1;
    if (!sensor->held_byte[axis] || !(sensor->registers[CTRL3_C] & BDU)) {
        sensor->held_output[axis] = sensor->output[axis];
        sensor->held_byte[axis] = this_byte;
    } else if (sensor->held_byte[axis] != this_byte) {
        sensor->held_byte[axis] = 0;
    }
    if (high)
        sensor->registers[STATUS_REG] &= (uint8_t)~GYRO_READY;
    return (uint8_t)((uint16_t)sensor->held_output[axis] >> (high ? 8 : 0));
}

uint8_t lsm6ds3_read(lsm6ds3_t *sensor, motion_t *motion, uint8_t address, double now_us) {
    lsm6ds3_convert(sensor, motion, now_us);
    if (address < OUTX_L_G || address > OUTZ_H_G)
        return address == WHO_AM_I ? sensor->identity : sensor->registers[address];
    if (!motion->started) {
        motion->started = true;
        motion->start_us = now_us - FIRST_READ_PHASE * 1e6 / motion->rate_hz;
    }
    return read_output(sensor, (address - OUTX_L_G) / 2, address & 1);
}

void lsm6ds3_write(lsm6ds3_t *sensor, uint8_t address, uint8_t value, double now_us) {
    if (address == CTRL3_C && value & SW_RESET) {
        lsm6ds3_reset_registers(sensor);
        sensor->deaf_until_us = now_us + SOFTWARE_RESET_US;
        return;
    }
    if (address == CTRL2_G && conversion_period_us(sensor) == 0)
        sensor->gyro_on_us = sensor->last_conversion_us = now_us;
    if (address < STATUS_REG)
        sensor->registers[address] = value;
}

bool lsm6ds3_increments_address(const lsm6ds3_t *sensor) {
    return sensor->registers[CTRL3_C] & IF_INC;
}
