// SPDX-License-Identifier: GPL-3.0-or-later
// The tag on an Arduino Nano, or any other ATmega328P at 16 MHz. See docs/build-a-tag.md.
#include "pins.h"
#include "sensor.h"
#include "tag.h"
#include "timer.h"
#include <util/delay.h>

#define ALPHA(value) ((uint16_t)((value) * 65535 + 0.5))

static const TagBoard board = {
    .timer_hz = TIMER_HZ,
    .envelope_delay_ticks = 8, // nearly all of it from the timer's interrupt to the pins
    .max_points = 2,
    .num_alpha_states = 2,
    .alpha_states = {ALPHA(0.02), ALPHA(0.078)}, // as in nano.toml
};
static Tag tag;

static uint8_t number_from_jumpers(void)
{
    PORTD |= NUMBER_PINS;
    _delay_us(100); // for the pull-ups to charge the wires
    return (uint8_t)((~PIND & NUMBER_PINS) >> NUMBER_SHIFT);
}

static void send_reading(void)
{
    uint8_t message[TAG_MESSAGE_BYTES];
    // While a long message is partly sent, this is refused, and the next frame tries again.
    tag_send(&tag, message, sensor_read(message));
}

static void show_state(void)
{
    PINB = MARKER_PIN; // writing to PINB toggles the pin
    if (tag.counters.late_frames)
        PORTB |= LATE_PIN;
}

int main(void)
{
    DDRB = LATE_PIN | MARKER_PIN;
    tag_init_air(&tag, &board, number_from_jumpers());
    sensor_start();
    send_reading();
    timer_start();
    for (uint32_t markers = 0;;) {
        tag_poll_air(&tag);
        // Just after a marker the switch is idle, and the next edges can wait in their ring.
        if (markers != tag.counters.markers) {
            markers = tag.counters.markers;
            send_reading();
            show_state();
        }
    }
}
