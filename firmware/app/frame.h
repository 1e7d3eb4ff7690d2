/* Frames on the line: COBS over a message and its CRC-16, ended by a zero byte. */
#ifndef FRAME_H
#define FRAME_H

#include <stdbool.h>
#include <stdint.h>

#include "protocol.h"

#define FRAME_CRC_BYTES 2
#define FRAME_BYTES(message_bytes) ((message_bytes) + FRAME_CRC_BYTES + 2)

/* Writes FRAME_BYTES(count) bytes and returns their end. `count` is at most 250. */
uint8_t *frame_encode(uint8_t *frame, const void *message, uint8_t count);

typedef struct {
    protocol_header_t header;
    protocol_inject_t inject;
} command_t;

/* All zeros is a fresh reader. */
typedef struct {
    union {
        command_t command;
        uint8_t bytes[sizeof(command_t) + FRAME_CRC_BYTES];
    } content;
    uint8_t count;
    uint8_t left_in_block;
    bool started;
    bool too_long;
} frame_reader_t;

enum { FRAME_UNFINISHED = 0, FRAME_DAMAGED = -1 };

/* Takes any byte. When it ends an intact frame, returns the length of the message in `content`. */
int8_t frame_read(frame_reader_t *reader, uint8_t byte);

#endif
