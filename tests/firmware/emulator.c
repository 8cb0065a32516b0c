// SPDX-License-Identifier: GPL-3.0-or-later
// Runs a hex file on simavr's ATmega328P, and touches nothing but its pins.
// Usage: emulator IMAGE CYCLES_PER_SAMPLE JUMPERS
// For each Input on standard input it runs one sample's time, and writes port B as one byte.
#include <avr_adc.h>
#include <avr_ioport.h>
#include <sim_avr.h>
#include <sim_hex.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { DDRB_ADDRESS = 0x24, PORTB_ADDRESS = 0x25, TIFR1_ADDRESS = 0x36 };
enum { SUPPLY_MV = 5000, BLOCK_SAMPLES = 4096 };

typedef struct {
    uint16_t d8;
    uint16_t a0_mv;
} Input;

static avr_irq_t* pin(avr_t* avr, char port, int bit)
{
    return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port), bit);
}

/// The chip clears only the flags to which a 1 is written. simavr 1.6 clears all of the timer's,
/// and so loses a compare that falls due during the capture's interrupt.
static void write_timer_flags(avr_t* avr, avr_io_addr_t address, uint8_t value, void* unused)
{
    (void)unused;
    for (int i = 0; i < avr->interrupts.vector_count; ++i) {
        avr_int_vector_t* vector = avr->interrupts.vector[i];
        if (vector->raised.reg == address && value >> vector->raised.bit & 1)
            avr_clear_interrupt(avr, vector);
    }
}

static avr_t* flashed_board(const char* path)
{
    uint32_t size, start;
    uint8_t* image = read_ihex_file(path, &size, &start);
    avr_t* avr = avr_make_mcu_by_name("atmega328p");
    if (!image || !avr || avr_init(avr))
        exit(1);
    avr->frequency = 16000000;
    avr->vcc = avr->avcc = SUPPLY_MV;
    avr->io[AVR_DATA_TO_IO(TIFR1_ADDRESS)].w.c = write_timer_flags;
    avr_loadcode(avr, image, size, start);
    avr->codeend = avr->flashend;
    free(image);
    return avr;
}

/// Grounds those of D2 to D7 that have a jumper. The others are left to the firmware's pull-ups.
static void set_jumpers(avr_t* avr, unsigned jumpers)
{
    avr_ioport_external_t grounded = {.name = 'D', .mask = (jumpers << 2) & 0xFF, .value = 0};
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &grounded);
}

int main(int argc, char** argv)
{
    if (argc != 4)
        return 2;
    // simavr prints its remarks to standard output.
    FILE* output = fdopen(dup(STDOUT_FILENO), "wb");
    dup2(STDERR_FILENO, STDOUT_FILENO);
    avr_t* avr = flashed_board(argv[1]);
    const double cycles_per_sample = atof(argv[2]);
    set_jumpers(avr, (unsigned)atoi(argv[3]));
    avr_irq_t* d8 = pin(avr, 'B', 0);
    avr_irq_t* a0 = avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0);

    Input inputs[BLOCK_SAMPLES];
    uint64_t sample = 0;
    // The caller writes whole samples, and no more at once than a pipe passes in one piece.
    for (ssize_t bytes; (bytes = read(STDIN_FILENO, inputs, sizeof inputs)) > 0; fflush(output)) {
        for (size_t i = 0; i < (size_t)bytes / sizeof(Input); ++i) {
            if (d8->value != inputs[i].d8)
                avr_raise_irq(d8, inputs[i].d8);
            if (a0->value != inputs[i].a0_mv)
                avr_raise_irq(a0, inputs[i].a0_mv);
            const avr_cycle_count_t end = (avr_cycle_count_t)(++sample * cycles_per_sample);
            while (avr->cycle < end)
                if (avr_run(avr) != cpu_Running)
                    return 1;
            fputc(avr->data[PORTB_ADDRESS] & avr->data[DDRB_ADDRESS], output);
        }
    }
    return 0;
}
