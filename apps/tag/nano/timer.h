// SPDX-License-Identifier: GPL-3.0-or-later
// Timer 1 times the comparator's edges and the switch, and so implements hardware.h.
#pragma once

#define TIMER_HZ (F_CPU / 8)

/// Also enables interrupts. From then on, poll the tag at least every 30 ms.
void timer_start(void);
