#include "frame.h"

#include "board.h"

static const uint8_t DELIMITER = 0;

/* What each byte leaves in the CRC's high half, and then what each leaves in its low half. */
static const BOARD_FLASH uint8_t crc_table[2 * 256] = PROTOCOL_CRC_TABLE;

/* In halves that suit an 8-bit CPU. */
static inline void add_to_crc(uint8_t *high, uint8_t *low, uint8_t byte) {
    const BOARD_FLASH uint8_t *entry = crc_table + (uint8_t)(*high ^ byte);
    *high = entry[0] ^ *low;
    *low = entry[256];
}

void frame_begin(frame_writer_t *writer, uint8_t *frame) {
    *writer = (frame_writer_t){frame + 1, 1, PROTOCOL_CRC_START >> 8, PROTOCOL_CRC_START & 0xFF};
}

void frame_add(frame_writer_t *writer, const void *piece, uint8_t count) {
    const uint8_t *bytes = piece;
    uint8_t *next = writer->next, distance = writer->distance, high = writer->crc_high, low = writer->crc_low;
    do {
        uint8_t byte = *bytes++;
        add_to_crc(&high, &low, byte);
        if (!byte) {
            next[-distance] = distance;
            distance = 0;
        }
        distance++;
        *next++ = byte;
    } while (--count);
    *writer = (frame_writer_t){next, distance, high, low};
}

uint8_t *frame_end(frame_writer_t *writer) {
    const uint8_t last[] = {writer->crc_low, writer->crc_high, DELIMITER};
    frame_add(writer, last, sizeof last);
    return writer->next;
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
    uint8_t high = PROTOCOL_CRC_START >> 8, low = PROTOCOL_CRC_START & 0xFF;
    for (uint8_t index = 0; index < count; index++) {
        add_to_crc(&high, &low, bytes[index]);
    }
    return low == bytes[count] && high == bytes[count + 1] ? (int8_t)count : FRAME_DAMAGED;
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
