// SPDX-License-Identifier: GPL-3.0-or-later
#include "timer.h"

#include "hardware.h"
#include "pins.h"
#include <avr/interrupt.h>
#include <util/atomic.h>

#define RING_SIZE 64u
/// The timer has 16 bits, so a switch that is further off than this must wait outside the ring.
#define HORIZON_TICKS 0x7000
/// A compare value nearer than this may pass while it is being set.
#define SETUP_TICKS 2

/// The indices run freely, and each has one writer.
typedef struct {
    uint16_t ticks[RING_SIZE];
    uint8_t pins[RING_SIZE];
    uint8_t first, end;
} Ring;

static volatile Ring edges, switches;

void timer_start(void)
{
    DDRB |= SWITCH_PINS;
    TCCR1A = 0;
    TCCR1B = _BV(ICNC1) | _BV(CS11);
    TIMSK1 = _BV(ICIE1) | _BV(OCIE1A);
    sei();
}

/// Extends the timer to 32 bits, provided that it is called once in every turn of the timer.
static uint32_t now_ticks(void)
{
    // The count starts a second short of its wrap, so that every run crosses it.
    static uint32_t ticks = -TIMER_HZ;
    uint16_t low;
    ATOMIC_BLOCK(ATOMIC_FORCEON)
    {
        low = TCNT1;
    }
    ticks += (uint16_t)(low - (uint16_t)ticks);
    return ticks;
}

ISR(TIMER1_CAPT_vect)
{
    const uint16_t ticks = ICR1;
    const uint8_t control = TCCR1B;
    // Going by the pin, rather than taking turns, recovers from a pulse too short to capture.
    TCCR1B = (uint8_t)(PINB & COMPARATOR_PIN ? control & ~_BV(ICES1) : control | _BV(ICES1));
    TIFR1 = _BV(ICF1);
    const uint8_t end = edges.end;
    if ((uint8_t)(end - edges.first) == RING_SIZE)
        return;
    edges.ticks[end % RING_SIZE] = ticks;
    edges.pins[end % RING_SIZE] = control & _BV(ICES1);
    edges.end = (uint8_t)(end + 1);
}

bool tag_hw_take_edge(uint32_t* ticks, bool* carrier_on)
{
    const uint8_t first = edges.first;
    const bool waiting = first != edges.end;
    const uint32_t now = now_ticks();
    if (!waiting)
        return false;
    *ticks = now - (uint16_t)((uint16_t)now - edges.ticks[first % RING_SIZE]);
    *carrier_on = edges.pins[first % RING_SIZE];
    edges.first = (uint8_t)(first + 1);
    return true;
}

/// Makes the switches that are due, and sets the timer for the next. Interrupts must be off.
static inline __attribute__((always_inline)) void make_due_switches(void)
{
    uint8_t first = switches.first;
    for (; first != switches.end; ++first) {
        const uint16_t ticks = switches.ticks[first % RING_SIZE];
        if ((int16_t)(ticks - TCNT1) > SETUP_TICKS) {
            OCR1A = ticks;
            break;
        }
        PORTB = (uint8_t)((PORTB & ~SWITCH_PINS) | switches.pins[first % RING_SIZE]);
    }
    switches.first = first;
}

ISR(TIMER1_COMPA_vect)
{
    make_due_switches();
}

TagQueueResult tag_hw_queue_load(uint32_t ticks, TagLoad load)
{
    const uint8_t end = switches.end;
    if ((uint8_t)(end - switches.first) == RING_SIZE)
        return TAG_QUEUE_FULL;
    const int32_t ahead = (int32_t)(ticks - now_ticks());
    if (ahead < 0)
        return TAG_TOO_LATE;
    if (ahead > HORIZON_TICKS)
        return TAG_QUEUE_FULL;
    const uint8_t address = (uint8_t)(load.points ? 1 + 2 * load.alpha_state + load.point : 0);
    switches.ticks[end % RING_SIZE] = (uint16_t)ticks;
    switches.pins[end % RING_SIZE] = (uint8_t)(address << SWITCH_SHIFT);
    ATOMIC_BLOCK(ATOMIC_FORCEON)
    {
        switches.end = (uint8_t)(end + 1);
        if (switches.first == end)
            make_due_switches();
    }
    return TAG_QUEUED;
}

void tag_hw_silence(void)
{
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE)
    {
        switches.first = switches.end;
        PORTB &= (uint8_t)~SWITCH_PINS;
    }
}
