// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/bscreader/air_settings.h>

namespace gr::bscreader {

/// The first event of this kind that is under way at `time_s` for tag or antenna `index`, or null.
inline const AirEvent* active_event(const AirSettings& settings, double time_s, AirEvent::Kind kind,
                                    size_t index = 0)
{
    for (const AirEvent& event : settings.events)
        if (event.kind == kind && event.index == index && event.start_s <= time_s &&
            time_s < event.end_s)
            return &event;
    return nullptr;
}

} // namespace gr::bscreader
