// SPDX-License-Identifier: GPL-3.0-or-later
// The reference tag on a POSIX host: envelope in, reflection out, commands from a serial line
// or from the envelope.
#include "antenna.h"
#include "port.h"
#include "tag.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define BLOCK_SAMPLES 4096

static Tag tag;

static void serve_port(void)
{
    port_receive();
    while (port_has_input())
        tag_poll(&tag);
    port_flush();
}

/// False at the end of the envelope.
static bool serve_air(void (*poll_tag)(Tag*))
{
    static float envelope[BLOCK_SAMPLES];
    static Reflection reflection[BLOCK_SAMPLES];
    static size_t held; // a pipe may deliver part of a sample
    char* const bytes = (char*)envelope;

    const ssize_t size = read(STDIN_FILENO, bytes + held, sizeof envelope - held);
    if (size < 0)
        fail(1, "standard input", strerror(errno));
    held += (size_t)size;
    const size_t count = held / sizeof *envelope;
    for (size_t i = 0; i < count; ++i) {
        antenna_hear(envelope[i]);
        poll_tag(&tag);
        reflection[i] = antenna_reflect();
    }
    held %= sizeof *envelope;
    memmove(bytes, envelope + count, held);
    if (fwrite(reflection, sizeof *reflection, count, stdout) != count || fflush(stdout))
        fail(1, "standard output", strerror(errno));
    return size > 0;
}

int main(int argc, char** argv)
{
    static Options options;
    options = parse_options(argc, argv);
    antenna_init(&options);
    if (options.air_number >= 0) {
        tag_init_air(&tag, &options.board, (uint8_t)options.air_number);
        while (serve_air(tag_poll_air)) {
        }
        return 0;
    }
    tag_init(&tag, &options.board);
    struct pollfd sources[] = {{port_open(&options), POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
    for (;;) {
        if (poll(sources, 2, -1) < 0) {
            if (errno != EINTR)
                fail(1, "poll", strerror(errno));
            continue;
        }
        if (sources[0].revents)
            serve_port();
        if (sources[1].revents && !serve_air(tag_poll))
            return 0;
    }
}
