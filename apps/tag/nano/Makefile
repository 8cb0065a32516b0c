# Builds the tag for an Arduino Nano, as $(BUILD)/nano.hex. See docs/build-a-tag.md.
BUILD ?= ../../../build/tag
WARNINGS = -Wall -Wextra -Wshadow -Werror
SOURCES = $(wildcard ../core/*.c *.c)

$(BUILD)/nano.hex: $(BUILD)/nano.elf
	avr-objcopy -O ihex -j .text -j .data "$<" "$@"
	avr-size --format=avr --mcu=atmega328p "$<"

# The linker refuses an image that would reach the bootloader, or leave under 512 bytes of stack.
$(BUILD)/nano.elf: $(SOURCES) $(wildcard ../core/*.h *.h) Makefile
	mkdir -p "$(BUILD)"
	avr-gcc -std=gnu99 -mmcu=atmega328p -DF_CPU=16000000UL -DTAG_MESSAGE_BYTES=64u -I../core \
		-O2 -flto -mrelax -fshort-enums $(WARNINGS) $(SOURCES) -o "$@" \
		-Wl,--defsym=__TEXT_REGION_LENGTH__=30720,--defsym=__DATA_REGION_LENGTH__=1696
