// SPDX-License-Identifier: GPL-3.0-or-later
#include "port.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

static int descriptor;
static const char* name;
static uint8_t input[256], output[4096];
static size_t input_size, input_taken, output_size;

static speed_t speed_of(long baud)
{
    static const struct {
        long baud;
        speed_t speed;
    } speeds[] = {{9600, B9600},   {19200, B19200},   {38400, B38400},
                  {57600, B57600}, {115200, B115200}, {230400, B230400}};
    for (size_t i = 0; i < sizeof speeds / sizeof *speeds; ++i)
        if (speeds[i].baud == baud)
            return speeds[i].speed;
    fail(2, "--baud", "give 9600, 19200, 38400, 57600, 115200 or 230400");
    return B0;
}

static int open_raw(const char* path, speed_t speed)
{
    struct termios mode;
    const int opened = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
    if (opened < 0)
        fail(2, path, strerror(errno));
    if (tcgetattr(opened, &mode))
        fail(2, path, "not a serial device");
    cfmakeraw(&mode);
    mode.c_cflag |= CLOCAL | CREAD;
    if (cfsetspeed(&mode, speed) || tcsetattr(opened, TCSANOW, &mode))
        fail(2, path, strerror(errno));
    return opened;
}

static void remove_symlink(void)
{
    unlink(name);
}

static void end_on_signal(int number)
{
    remove_symlink();
    _exit(128 + number);
}

static int make_pty(speed_t speed)
{
    const int master = posix_openpt(O_RDWR | O_NOCTTY);
    if (master < 0 || grantpt(master) || unlockpt(master) || fcntl(master, F_SETFL, O_NONBLOCK))
        fail(1, "pseudo-terminal", strerror(errno));
    // Holding the far end open lets gateways come and go without a hang-up.
    open_raw(ptsname(master), speed);
    if (symlink(ptsname(master), name))
        fail(2, name, errno == EEXIST ? "exists; remove it or give another" : strerror(errno));
    atexit(remove_symlink);
    signal(SIGINT, end_on_signal);
    signal(SIGTERM, end_on_signal);
    signal(SIGPIPE, end_on_signal);
    // Under nohup, SIGHUP is ignored from the start and must stay so.
    struct sigaction inherited;
    if (sigaction(SIGHUP, NULL, &inherited) || inherited.sa_handler != SIG_IGN)
        signal(SIGHUP, end_on_signal);
    return master;
}

int port_open(const Options* options)
{
    const speed_t speed = speed_of(options->baud);
    name = options->pty_path ? options->pty_path : options->serial_path;
    descriptor = options->pty_path ? make_pty(speed) : open_raw(name, speed);
    return descriptor;
}

void port_receive(void)
{
    const ssize_t size = read(descriptor, input, sizeof input);
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR))
        fail(1, name, "the serial line has gone");
    input_size = size < 0 ? 0 : (size_t)size;
    input_taken = 0;
}

bool port_has_input(void)
{
    return input_taken < input_size;
}

void port_flush(void)
{
    // What does not fit is lost, as on a wire that nobody listens to.
    if (output_size && write(descriptor, output, output_size) < 0 && errno != EAGAIN)
        fail(1, name, "the serial line has gone");
    output_size = 0;
}

bool tag_hw_serial_read(uint8_t* byte)
{
    if (!port_has_input())
        return false;
    *byte = input[input_taken++];
    return true;
}

void tag_hw_serial_write(uint8_t byte)
{
    if (output_size < sizeof output)
        output[output_size++] = byte;
}
