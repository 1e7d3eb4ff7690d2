/* Runs the firmware's framing on standard input, and prints each result as a line of hexadecimal.
 * With "encode" the input is messages, each after a byte that gives its length. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "frame.h"

enum { PIECE_BYTES = 7 };

static void print_hex(const uint8_t *bytes, long count) {
    for (long index = 0; index < count; index++) {
        printf("%02x", bytes[index]);
    }
    puts("");
}

static void encode_all(void) {
    for (int count; (count = getchar()) != EOF;) {
        /* Exactly as large as promised, so that the sanitizer sees a byte too many. */
        uint8_t *message = malloc((size_t)count), *frame = malloc(FRAME_BYTES((size_t)count));
        if (message && frame && fread(message, 1, (size_t)count, stdin) == (size_t)count) {
            frame_writer_t writer;
            frame_begin(&writer, frame);
            for (int at = 0; at < count; at += PIECE_BYTES) {
                frame_add(&writer, message + at,
                          (uint8_t)(count - at < PIECE_BYTES ? count - at : PIECE_BYTES));
            }
            print_hex(frame, frame_end(&writer) - frame);
        }
        free(message);
        free(frame);
    }
}

static void decode_all(void) {
    frame_reader_t reader = {.count = 0};
    for (int byte; (byte = getchar()) != EOF;) {
        int8_t length = frame_read(&reader, (uint8_t)byte);
        if (length == FRAME_DAMAGED) {
            puts("damaged");
        } else if (length != FRAME_UNFINISHED) {
            print_hex(reader.content.bytes, length);
        }
    }
}

int main(int count, char **arguments) {
    if (count > 1 && strcmp(arguments[1], "encode") == 0) {
        encode_all();
    } else {
        decode_all();
    }
    return 0;
}
