/* The gyro driver on the sensor model, with no emulator between them, so that a sweep takes moments. */
#include "board.h"
#include "gyro.h"
#include "gyro_bus.h"
#include "gyro_knobs.h"

enum { ADDRESS = 0x6A };
#define BYTE_US 22.5

static double now_us;
static int slips_after_read;

static board_i2c_result_t select_register(uint8_t target_register) {
    gyro_bus_start(now_us);
    return gyro_bus_write(ADDRESS << 1, now_us += BYTE_US) ||
                   gyro_bus_write(target_register, now_us += BYTE_US)
               ? BOARD_I2C_NACK
               : BOARD_I2C_OK;
}

board_i2c_result_t board_i2c_read(uint8_t address, uint8_t first_register, uint8_t *values, uint8_t count) {
    board_i2c_result_t result = select_register(first_register);
    gyro_bus_start(now_us);
    gyro_bus_write(address << 1 | 1, now_us += BYTE_US);
    while (count--) {
        *values++ = (uint8_t)gyro_bus_read(now_us += BYTE_US);
    }
    gyro_bus_stop(now_us);
    if (slips_after_read) {
        gyro_bus_set(0, KNOB_LOSE_FIFO_WORD, 1, now_us);
        slips_after_read = 0;
    }
    return result;
}

board_i2c_result_t board_i2c_write(uint8_t address, uint8_t target_register, uint8_t value) {
    (void)address;
    board_i2c_result_t result = select_register(target_register);
    gyro_bus_write(value, now_us += BYTE_US);
    gyro_bus_stop(now_us);
    return result;
}

void board_i2c_recover(void) {
}

/* Each period is polled `late_us[period]` late; at -1 it is skipped, and at -2 silently left out. At -3 it is
 * on time, and the FIFO loses a word with its next reading after the count is read. */
void run(const float *motion_dps, int32_t samples, double rate_hz, int32_t clock_ppm, const int32_t *late_us,
         int32_t periods, protocol_gyro_t *readings) {
    gyro_t gyro;
    protocol_gyro_t reading;
    gyro_bus_init(motion_dps, samples, rate_hz);
    gyro_bus_set(0, KNOB_CLOCK_ERROR_PPM, clock_ppm, 0);
    gyro_start(&gyro, ADDRESS, &reading);
    for (int32_t period = 0; period < periods; period++) {
        now_us = period * (APP_PERIOD_US + APP_PERIOD_FRACTION / 65536.0) + late_us[period];
        if (late_us[period] == -3) {
            slips_after_read = 1;
            gyro_poll(&gyro, &reading, 0);
        } else if (late_us[period] >= 0) {
            gyro_poll(&gyro, &reading, (uint16_t)late_us[period]);
        } else if (late_us[period] == -1) {
            gyro_skip(&gyro);
        }
        readings[period] = reading;
    }
}
