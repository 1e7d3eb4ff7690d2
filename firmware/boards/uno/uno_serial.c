/* The UART behind the USB port, driven by interrupts. */
#include <avr/interrupt.h>

#include "board.h"
#include "protocol.h"
#include "uno.h"

enum { QUEUE_BYTES = PROTOCOL_RECEIVE_BYTES + 1, QUEUE_MASK = QUEUE_BYTES - 1 };
enum { IDLE = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0), SENDING = IDLE | _BV(UDRIE0) };

_Static_assert((QUEUE_BYTES & QUEUE_MASK) == 0, "the queue wraps by masking");
_Static_assert(F_CPU / 8 % PROTOCOL_BAUD == 0, "the baud rate must be exact");

static volatile uint8_t queue[QUEUE_BYTES];
static volatile uint8_t queue_in, queue_out;
static const uint8_t *volatile next_to_send;
static volatile uint8_t left_to_send;

ISR(USART_RX_vect) {
    uint8_t place = queue_in;
    queue[place] = UDR0; /* one place is always free */
    place = (place + 1) & QUEUE_MASK;
    if (place != queue_out)
        queue_in = place;
}

ISR(USART_UDRE_vect) {
    UDR0 = *next_to_send++;
    if (!--left_to_send)
        UCSR0B = IDLE;
}

void uno_serial_init(void) {
    UCSR0A = _BV(U2X0);
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UBRR0 = F_CPU / 8 / PROTOCOL_BAUD - 1;
    UCSR0B = IDLE;
}

void board_serial_send(const uint8_t *bytes, uint8_t count) {
    if (!count)
        return;
    next_to_send = bytes;
    left_to_send = count;
    UCSR0B = SENDING;
}

bool board_serial_busy(void) {
    return left_to_send != 0;
}

int16_t board_serial_receive(void) {
    uint8_t place = queue_out;
    if (place == queue_in)
        return -1;
    uint8_t byte = queue[place];
    queue_out = (place + 1) & QUEUE_MASK;
    return byte;
}
