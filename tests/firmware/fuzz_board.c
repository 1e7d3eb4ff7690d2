/* A board for the host, whose serial input is standard input, arriving without pause, and whose gyros and
 * clock misbehave at random. It exits when the input ends. */
#include <stdio.h>
#include <stdlib.h>

#include "app_config.h"
#include "board.h"

enum { WHO_AM_I = 0x0F, CTRL2_G = 0x11, FIFO_CTRL5 = 0x0A, FIFO_STATUS1 = 0x3A, FIFO_DATA_OUT_L = 0x3E };

static uint32_t now_us = BOARD_BOOT_TIME_US;
static uint8_t gyro_setup;
static uint32_t emptied_us[2]; /* how far each FIFO has been read */

static bool rarely(void) {
    return rand() % 400 == 0;
}

static board_i2c_result_t bus_result(void) {
    return rarely() ? BOARD_I2C_NACK : rarely() ? BOARD_I2C_STUCK : BOARD_I2C_OK;
}

void board_init(void) {
}

bool board_was_reset_by_watchdog(void) {
    return false;
}

void board_feed_watchdog(void) {
}

uint32_t board_time_us(void) {
    return now_us;
}

void board_sleep_until(uint32_t time_us) {
    if ((int32_t)(time_us - now_us) > 0) {
        now_us = time_us;
    }
    now_us += rarely() ? 3 * APP_PERIOD_US : 0;
}

board_i2c_result_t board_i2c_read(uint8_t address, uint8_t first_register, uint8_t *values, uint8_t count) {
    (void)address;
    static const uint8_t extremes[] = {0x00, 0x7F, 0x80, 0xFF};
    for (uint8_t index = 0; index < count; index++) {
        values[index] = rand() % 2 ? extremes[rand() % 4] : (uint8_t)rand();
    }
    if (count == 1 && !rarely()) {
        values[0] = first_register == WHO_AM_I ? 0x69 : gyro_setup;
    }
#if APP_FIFO_HZ
    uint32_t reading_us = 1000000 / APP_FIFO_HZ;
    if (first_register == FIFO_STATUS1 && !rarely()) {
        values[0] = (uint8_t)((now_us - emptied_us[address & 1]) / reading_us * 3);
        values[1] = 0;
    }
    if (first_register == FIFO_STATUS1 + 2 && !rarely()) {
        values[0] = 0; /* the next axis */
    }
    if (first_register == FIFO_DATA_OUT_L) {
        emptied_us[address & 1] += count / 6 * reading_us;
    }
#endif
    return bus_result();
}

board_i2c_result_t board_i2c_write(uint8_t address, uint8_t target_register, uint8_t value) {
    if (target_register == FIFO_CTRL5) {
        emptied_us[address & 1] = now_us;
    }
    if (target_register == CTRL2_G && value) {
        gyro_setup = value;
    }
    return bus_result();
}

void board_i2c_recover(void) {
}

void board_serial_send(const uint8_t *bytes, uint8_t count) {
    fwrite(bytes, 1, count, stdout);
}

bool board_serial_busy(void) {
    return false;
}

int16_t board_serial_receive(void) {
    int byte = getchar();
    if (byte == EOF) {
        exit(0);
    }
    return (int16_t)byte;
}

void board_pwm_set(uint8_t output, uint16_t duty) {
    (void)duty;
    if (output > 1) {
        abort();
    }
}
