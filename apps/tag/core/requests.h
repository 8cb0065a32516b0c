// SPDX-License-Identifier: GPL-3.0-or-later
// Carries out the gateway's requests. docs/serial-protocol.md specifies them.
#pragma once

#include "state.h"

/// Acts on one good frame of at least two bytes, and replies.
void tag_answer(Tag* tag, const uint8_t* request, uint8_t size);
