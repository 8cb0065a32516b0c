// SPDX-License-Identifier: GPL-3.0-or-later
// How the circuit of docs/build-a-tag.md is wired to an Arduino Nano.
#pragma once

#include <avr/io.h>

/// D2 to D7. A jumper to ground is a 1 in the tag's number, and D2 is the lowest bit.
#define NUMBER_SHIFT PD2
#define NUMBER_PINS (63u << NUMBER_SHIFT)
/// D8, the timer's capture input. It is high while the carrier is on.
#define COMPARATOR_PIN _BV(PB0)
/// D9 to D11, the switch's inputs A to C. Address 0 is the silent load.
#define SWITCH_SHIFT PB1
#define SWITCH_PINS (7u << SWITCH_SHIFT)
/// D12 goes high at the first late frame, and stays so.
#define LATE_PIN _BV(PB4)
/// D13, the board's own LED, changes with every marker.
#define MARKER_PIN _BV(PB5)
