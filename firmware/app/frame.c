#include "frame.h"

#include "board.h"

typedef struct {
    uint8_t high, low;
} crc_t;

static const uint8_t DELIMITER = 0;

/* What each byte leaves in the CRC's high half, and then what each leaves in its low half. */
static const BOARD_FLASH uint8_t crc_table[2 * 256] = PROTOCOL_CRC_TABLE;

/* Of at least one byte, in halves that suit an 8-bit CPU. */
static crc_t crc_of(const uint8_t *bytes, uint8_t count) {
    uint8_t high = PROTOCOL_CRC_START >> 8, low = PROTOCOL_CRC_START & 0xFF;
    do {
        const BOARD_FLASH uint8_t *entry = crc_table + (uint8_t)(high ^ *bytes++);
        high = entry[0] ^ low;
        low = entry[256];
    } while (--count);
    return (crc_t){high, low};
}

uint8_t *frame_encode(uint8_t *frame, const void *message, uint8_t count) {
    const uint8_t *bytes = message;
    crc_t crc = crc_of(bytes, count);
    uint8_t *end = frame + FRAME_BYTES(count);
    uint8_t *next = end;
    /* Written backwards: each zero, and the frame's first byte, becomes the distance to the next zero. */
    uint8_t distance = 1;
#define PUT(value)                                                                                           \
    do {                                                                                                     \
        uint8_t byte = (value);                                                                              \
        if (!byte) {                                                                                         \
            byte = distance;                                                                                 \
            distance = 0;                                                                                    \
        }                                                                                                    \
        *--next = byte;                                                                                      \
        distance++;                                                                                          \
    } while (0)
    *--next = DELIMITER;
    PUT(crc.high);
    PUT(crc.low);
    bytes += count;
    do {
        PUT(*--bytes);
    } while (--count);
#undef PUT
    *frame = distance;
    return end;
}

static int8_t finish(const frame_reader_t *reader) {
    if (!reader->started) {
        return FRAME_UNFINISHED;
    }
    if (reader->too_long || reader->left_in_block ||
        reader->count < sizeof(protocol_header_t) + FRAME_CRC_BYTES) {
        return FRAME_DAMAGED;
    }
    const uint8_t *bytes = reader->content.bytes;
    uint8_t count = reader->count - FRAME_CRC_BYTES;
    crc_t crc = crc_of(bytes, count);
    return crc.low == bytes[count] && crc.high == bytes[count + 1] ? (int8_t)count : FRAME_DAMAGED;
}

static void keep(frame_reader_t *reader, uint8_t byte) {
    if (reader->count < sizeof reader->content.bytes) {
        reader->content.bytes[reader->count++] = byte;
    } else {
        reader->too_long = true;
    }
}

int8_t frame_read(frame_reader_t *reader, uint8_t byte) {
    if (byte == DELIMITER) {
        int8_t result = finish(reader);
        reader->count = reader->left_in_block = 0;
        reader->started = reader->too_long = false;
        return result;
    }
    if (reader->left_in_block) {
        reader->left_in_block--;
        keep(reader, byte);
    } else {
        if (reader->started) {
            keep(reader, 0);
        }
        reader->started = true;
        reader->left_in_block = byte - 1;
    }
    return FRAME_UNFINISHED;
}
