// SPDX-License-Identifier: GPL-3.0-or-later
#include "bench/bench.h"
#include "blocks/shell.h"
#include <condition_variable>
#include <unordered_set>

namespace gr::bscreader {
namespace {

class MemorySource : public Shell {
public:
    MemorySource(std::vector<std::vector<cf32>> samples, uint64_t total)
        : sync_block("memory_source", complex_ports(0), complex_ports(samples.size())),
          d_samples(std::move(samples)), d_total(total)
    {
        use_long_buffers();
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        const uint64_t done = nitems_written(0), place = done % d_samples[0].size();
        const size_t count =
            std::min({uint64_t(room), d_total - done, d_samples[0].size() - place});
        for (size_t n = 0; n < d_samples.size(); ++n)
            std::copy_n(&d_samples[n][place], count, channels(outputs)[n]);
        return count ? int(count) : WORK_DONE;
    }

private:
    const std::vector<std::vector<cf32>> d_samples;
    const uint64_t d_total;
};

class PacketCheck : public packet_check {
public:
    explicit PacketCheck(const std::vector<std::string>& payloads)
        : block("packet_check", complex_ports(0), complex_ports(0)), d_payloads(payloads),
          d_known(d_payloads.begin(), d_payloads.end())
    {
        message_port_register_in(BSCREADER_KEY("in"));
        set_msg_handler(BSCREADER_KEY("in"), [this](const pmt::pmt_t& pdu) {
            size_t size;
            const void* bytes = pmt::uniform_vector_elements(pmt::cdr(pdu), size);
            ++(d_known.count({static_cast<const char*>(bytes), size}) ? right : wrong);
        });
    }

private:
    const std::vector<std::string> d_payloads;
    const std::unordered_set<std::string_view> d_known;
};

class SampleGate : public sample_gate {
public:
    explicit SampleGate(size_t count)
        : sync_block("sample_gate", complex_ports(count), complex_ports(count))
    {
    }

    void allow(uint64_t total) override
    {
        const std::lock_guard lock(d_mutex);
        d_allowed = total;
        d_opened.notify_one();
    }

    int work(int room, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const uint64_t done = nitems_written(0);
        std::unique_lock lock(d_mutex);
        if (!d_opened.wait_for(lock, std::chrono::milliseconds(50),
                               [&] { return d_allowed > done; }))
            return 0;
        const size_t count = std::min<uint64_t>(room, d_allowed - done);
        for (size_t n = 0; n < inputs.size(); ++n)
            std::copy_n(channels(inputs)[n], count, channels(outputs)[n]);
        return count;
    }

private:
    std::mutex d_mutex;
    std::condition_variable d_opened;
    uint64_t d_allowed = 0;
};

} // namespace

std::shared_ptr<sync_block> make_memory_source(std::vector<std::vector<cf32>> samples,
                                               uint64_t total)
{
    if (samples.empty() || samples[0].empty())
        throw std::invalid_argument("there are no samples to play");
    return gnuradio::make_block_sptr<MemorySource>(std::move(samples), total);
}

std::shared_ptr<packet_check> packet_check::make(const std::vector<std::string>& payloads)
{
    return gnuradio::make_block_sptr<PacketCheck>(payloads);
}

std::shared_ptr<sample_gate> sample_gate::make(size_t count)
{
    return gnuradio::make_block_sptr<SampleGate>(count);
}

} // namespace gr::bscreader
