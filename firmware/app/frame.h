/* Frames on the line: COBS over a message and its CRC-16, ended by a zero byte. */
#ifndef FRAME_H
#define FRAME_H

#include <stdbool.h>
#include <stdint.h>

#include "protocol.h"

#define FRAME_CRC_BYTES 2
#define FRAME_BYTES(message_bytes) ((message_bytes) + FRAME_CRC_BYTES + 2)

/* Writes a frame from the pieces of a message, so that the whole message need not be anywhere in RAM. */
typedef struct {
    uint8_t *next;
    uint8_t distance; /* back to the last zero, or to the frame's first byte, which will hold it */
    uint8_t crc_high, crc_low;
} frame_writer_t;

/* A message of `count` bytes, at most 250, will take FRAME_BYTES(count) from `frame` on. */
void frame_begin(frame_writer_t *writer, uint8_t *frame);
/* At least one byte. */
void frame_add(frame_writer_t *writer, const void *piece, uint8_t count);
/* Returns the frame's end. */
uint8_t *frame_end(frame_writer_t *writer);

typedef struct {
    protocol_header_t header;
    union {
        protocol_inject_t inject;
        protocol_order_t order;
    } body;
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
