// SPDX-License-Identifier: GPL-3.0-or-later
// Sends the voltage on A0 as text, such as "1650 mV".
#include "sensor.h"

#include <avr/io.h>
#include <stdlib.h>
#include <string.h>

#define SUPPLY_MV 5000u

void sensor_start(void)
{
    ADMUX = _BV(REFS0);
    ADCSRA = _BV(ADEN) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
}

uint8_t sensor_read(uint8_t* message)
{
    ADCSRA |= _BV(ADSC);
    loop_until_bit_is_clear(ADCSRA, ADSC);
    char* text = utoa((uint16_t)((uint32_t)ADC * SUPPLY_MV / 1024), (char*)message, 10);
    return (uint8_t)strlen(strcat(text, " mV"));
}
