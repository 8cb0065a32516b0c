// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"

#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "Usage: bscreader-tag (--serial DEVICE | --pty LINK | --air NUMBER) [OPTIONS]\n"
    "\n"
    "The reference tag. It reads the carrier's envelope as float32 from standard input, and\n"
    "writes its reflection as complex64 to standard output, sample for sample. Time is\n"
    "counted in samples. It ends when the envelope does.\n"
    "\n"
    "  --serial DEVICE      take commands from this serial device\n"
    "  --pty LINK           or from a new pseudo-terminal, with a symbolic link to it here\n"
    "  --air NUMBER         or from the envelope, as the tag with this number\n"
    "  --baud N             [115200]\n"
    "  --sample-rate HZ     [1e6]\n"
    "  --alpha-states LIST  [0.01,0.03,0.078]\n"
    "  --modulation NAME    binary, 4-qam or 16-qam [16-qam]\n"
    "  --timer-hz HZ        the nominal rate of the tag's timer [16e6]\n"
    "  --clock-ppm PPM      the timer's error [0]\n"
    "  --hold-us US         the comparator's memory of the envelope's peak; more for noise [12]\n"
    "\n"
    "Example:\n"
    "  bscreader-tag --pty /tmp/tag0 < envelope.fifo > reflection.cf32\n";

void fail(int status, const char* what, const char* why)
{
    fprintf(stderr, "bscreader-tag: %s: %s\n", what, why);
    exit(status);
}

static double number(const char* option, const char* text, double least, double most)
{
    char* end;
    const double value = strtod(text, &end);
    if (end == text || *end || !(value >= least && value <= most)) {
        char cure[80];
        snprintf(cure, sizeof cure, "give a number from %g to %g", least, most);
        fail(2, option, cure);
    }
    return value;
}

static void parse_states(TagBoard* board, char* list)
{
    board->num_alpha_states = 0;
    char* item = strtok(list, ", ");
    for (; item && board->num_alpha_states < TAG_MAX_ALPHA_STATES; item = strtok(NULL, ", "))
        board->alpha_states[board->num_alpha_states++] =
            (uint16_t)lround(65535 * number("--alpha-states", item, 1e-4, 1));
    if (item || !board->num_alpha_states)
        fail(2, "--alpha-states", "give 1 to 16 numbers with commas between them");
}

static uint8_t parse_modulation(const char* name)
{
    if (!strcmp(name, "binary"))
        return 2;
    if (!strcmp(name, "4-qam"))
        return 4;
    if (strcmp(name, "16-qam"))
        fail(2, "--modulation", "give binary, 4-qam or 16-qam");
    return 16;
}

Options parse_options(int argc, char** argv)
{
    static const struct option known[] = {
        {"serial", required_argument, NULL, 's'},
        {"pty", required_argument, NULL, 'p'},
        {"air", required_argument, NULL, 'n'},
        {"baud", required_argument, NULL, 'b'},
        {"sample-rate", required_argument, NULL, 'r'},
        {"alpha-states", required_argument, NULL, 'a'},
        {"modulation", required_argument, NULL, 'm'},
        {"timer-hz", required_argument, NULL, 't'},
        {"clock-ppm", required_argument, NULL, 'c'},
        {"hold-us", required_argument, NULL, 'o'},
        {"help", no_argument, NULL, 'h'},
        {NULL, 0, NULL, 0},
    };
    char default_states[] = "0.01,0.03,0.078";
    Options options = {.air_number = -1,
                       .baud = 115200,
                       .sample_rate_hz = 1e6,
                       .hold_us = 12,
                       .board = {.timer_hz = 16000000, .max_points = 16}};
    parse_states(&options.board, default_states);
    for (int key; (key = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
        switch (key) {
        case 's':
            options.serial_path = optarg;
            break;
        case 'p':
            options.pty_path = optarg;
            break;
        case 'n': {
            const double value = number("--air", optarg, 0, 63);
            if (value != floor(value))
                fail(2, "--air", "give a whole number from 0 to 63");
            options.air_number = (int)value;
            break;
        }
        case 'b':
            options.baud = lround(number("--baud", optarg, 1, 1e7));
            break;
        case 'r':
            options.sample_rate_hz = number("--sample-rate", optarg, 1e3, 1e9);
            break;
        case 'a':
            parse_states(&options.board, optarg);
            break;
        case 'm':
            options.board.max_points = parse_modulation(optarg);
            break;
        case 't':
            options.board.timer_hz = (uint32_t)number("--timer-hz", optarg, 1e3, 4e9);
            break;
        case 'c':
            options.clock_ppm = number("--clock-ppm", optarg, -2e5, 2e5);
            break;
        case 'o':
            options.hold_us = number("--hold-us", optarg, 1, 1e7);
            break;
        case 'h':
            fputs(usage, stdout);
            exit(0);
        default: // getopt has said why
            exit(2);
        }
    }
    if (optind < argc)
        fail(2, argv[optind], "not an option; see --help");
    if (!!options.serial_path + !!options.pty_path + (options.air_number >= 0) != 1)
        fail(2, "--serial, --pty, --air", "give one of the three; see --help");
    return options;
}
