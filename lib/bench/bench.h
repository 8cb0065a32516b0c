// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <gnuradio/sync_block.h>
#include <string>

// The parts of the benchmarks that Python would slow down.
namespace gr::bscreader {

/// Seconds of this thread's processor time for one size-by-size product over `count` samples.
/// `kernel` is "fused", "volk", "memcpy", or "cgemm" with the address of a cblas_cgemm.
double time_kernel(const std::string& kernel, size_t size, size_t count, size_t repeats,
                   uintptr_t cgemm_address);

/// Repeats its channels until `total` samples have gone out of each.
std::shared_ptr<sync_block> make_memory_source(std::vector<std::vector<cf32>> channels,
                                               uint64_t total);

/// Takes PDUs on `in`, and counts those whose bytes are among `payloads`, and the others.
class packet_check : virtual public block {
public:
    static std::shared_ptr<packet_check> make(const std::vector<std::string>& payloads);
    size_t right = 0, wrong = 0;
};

/// Passes N streams, up to the total number of samples last given to allow().
class sample_gate : virtual public sync_block {
public:
    static std::shared_ptr<sample_gate> make(size_t channels);
    virtual void allow(uint64_t total) = 0;
};

} // namespace gr::bscreader
