// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>

namespace gr::bscreader {

struct HostActivity {
    bool idle;                         ///< every other thread is asleep, so none has work left
    std::chrono::nanoseconds cpu_time; ///< that the other threads have used so far
};

/// What the other threads of this process are doing. A thread that is waiting for a core counts as
/// busy. This reads Linux's /proc, and reports an idle host where there is none.
HostActivity host_activity();

} // namespace gr::bscreader
