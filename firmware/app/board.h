/* All that the application needs from a board. No function here may wait without a limit. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

/* Qualifies constants that would otherwise be copied into the AVR's RAM. */
#ifdef __AVR__
#define BOARD_FLASH __flash
#else
#define BOARD_FLASH
#endif

/* Starts the clock, I2C at 400 kHz, serial at PROTOCOL_BAUD, and a watchdog of 50 to 70 ms. */
void board_init(void);
bool board_was_reset_by_watchdog(void);
void board_feed_watchdog(void);

/* The clock starts here, so that it wraps five seconds into every run and not once in 71 minutes. */
#define BOARD_BOOT_TIME_US (UINT32_MAX - UINT32_C(4999999))
uint32_t board_time_us(void);
/* Returns at once for a time up to 2^31 us in the past. */
void board_sleep_until(uint32_t time_us);

typedef enum {
    BOARD_I2C_OK,
    BOARD_I2C_NACK, /* the transfer was ended with a stop, and the bus is free */
    BOARD_I2C_STUCK /* it stalled for about 0.5 ms, or the bus misbehaved: it needs board_i2c_recover */
} board_i2c_result_t;

#define BOARD_I2C_MAX_BYTES 12
/* In one transfer, of at most BOARD_I2C_MAX_BYTES. */
board_i2c_result_t board_i2c_read(uint8_t address, uint8_t first_register, uint8_t *values, uint8_t count);
board_i2c_result_t board_i2c_write(uint8_t address, uint8_t target_register, uint8_t value);
/* Clocks SCL until SDA is free (nine times at most), sends a stop and restarts the controller. */
void board_i2c_recover(void);

/* Sends in the background. Call it only while not busy, and leave `bytes` alone until then. */
void board_serial_send(const uint8_t *bytes, uint8_t count);
bool board_serial_busy(void);
/* The next byte, or -1. At least PROTOCOL_RECEIVE_BYTES are queued; later ones may be dropped. */
int16_t board_serial_receive(void);

/* Output 0 or 1, at about 1 kHz; 0 is always low and 65535 always high. A pin floats until first set. */
void board_pwm_set(uint8_t output, uint16_t duty);

/* The trigger's pin, on a board that has one. It floats until this, which drives it low. */
void board_trigger_init(void);
#define BOARD_TRIGGER_NOTICE_US 400u
/* A timer raises the pin at `time_us`, unless `is_live` is false, and lowers it APP_TRIGGER_PULSE_US later
 * with no help from the main loop. The time must be within 50 ms. Refuses one that is upon it, or while a
 * pulse lasts. */
bool board_trigger_start(uint32_t time_us, bool is_live);
/* Whether the time of the last start came before any stop. */
bool board_trigger_has_risen(void);
/* Calls off a pulse, and cuts one short. */
void board_trigger_stop(void);

#endif
