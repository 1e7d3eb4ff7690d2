/* One sensor's registers and its gyro's timing. The accelerometer, thermometer and FIFO read as idle. */
#ifndef LSM6DS3_MODEL_H
#define LSM6DS3_MODEL_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const float *dps; /* [samples][2][3] */
    int32_t samples;
    double rate_hz;
    bool started;
    double start_us;
} motion_t;

typedef struct {
    int position;
    uint8_t identity;
    bool frozen;
    double clock_scale;

    uint8_t registers[128];
    double deaf_until_us;
    double gyro_on_us;
    double last_conversion_us;
    int16_t output[3];
    /* With block data update, reading one byte of an axis holds the other until that is read too. */
    int16_t held_output[3];
    uint8_t held_byte[3]; /* 0: none; 1: the low byte was read; 2: the high byte was */
} lsm6ds3_t;

void lsm6ds3_power_up(lsm6ds3_t *sensor, double now_us);
void lsm6ds3_reset_registers(lsm6ds3_t *sensor);
/* Brings the outputs up to the last conversion before `now_us`. */
void lsm6ds3_convert(lsm6ds3_t *sensor, const motion_t *motion, double now_us);
uint8_t lsm6ds3_read(lsm6ds3_t *sensor, motion_t *motion, uint8_t address, double now_us);
void lsm6ds3_write(lsm6ds3_t *sensor, uint8_t address, uint8_t value, double now_us);
bool lsm6ds3_increments_address(const lsm6ds3_t *sensor);

#endif
