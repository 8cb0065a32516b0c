// SPDX-License-Identifier: GPL-3.0-or-later
// The host tag's command line.
#pragma once

#include "hardware.h"

typedef struct {
    const char* serial_path;
    const char* pty_path;
    int air_number; ///< negative for a tag on a serial line
    long baud;
    double sample_rate_hz;
    double clock_ppm;
    double hold_us;
    TagBoard board;
} Options;

/// Exits with status 2 and one line on bad input.
Options parse_options(int argc, char** argv);
/// Prints one line and exits.
void fail(int status, const char* what, const char* why);
