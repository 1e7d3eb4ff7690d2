/* An LSM6DS3 or LSM6DS3TR-C: finds it, sets it up, reads it, and starts again after any fault. */
#ifndef GYRO_H
#define GYRO_H

#include <stdint.h>

#include "protocol.h"

typedef struct {
    int16_t last_counts[3];
    uint8_t repeats; /* how many readings running have equalled the one before, on all three axes */
    uint8_t address;
    uint8_t stage;
    uint8_t periods_to_wait;
} gyro_t;

void gyro_start(gyro_t *gyro, uint8_t address, protocol_gyro_t *reading);
/* Once a sample period, with the same `reading`. It makes at most three short transfers. */
void gyro_poll(gyro_t *gyro, protocol_gyro_t *reading);
void gyro_set_reading(protocol_gyro_t *reading, uint8_t health, const int16_t counts[3]);

#endif
