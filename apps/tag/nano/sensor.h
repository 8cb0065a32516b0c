// SPDX-License-Identifier: GPL-3.0-or-later
// What the tag says. Replace sensor.c to send something else.
#pragma once

#include <stdint.h>

void sensor_start(void);
/// Writes up to TAG_MESSAGE_BYTES, and returns how many. It runs once a frame, and may take 1 ms.
uint8_t sensor_read(uint8_t* message);
