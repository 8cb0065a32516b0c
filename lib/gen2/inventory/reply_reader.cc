// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/reply_reader.h"
#include "gen2/inventory/listening.h"
#include "gen2/slot/slot_reader.h"

namespace gr::bscreader::gen2::inventory {
namespace {

constexpr double await_step_s = 100e-6;

Signals copy_of(const Stretch& stretch)
{
    Signals samples(stretch.count, stretch.channels.size());
    for (Index n = 0; n < samples.cols(); ++n)
        samples.col(n) = Signal::Map(stretch.channels[n], stretch.count);
    return samples;
}

Heard read_copy(SlotReader& slots, const Eigen::Ref<const Signals>& samples, int64_t start,
                double sample_rate_hz, const Expectation& expected)
{
    Stretch stretch{{}, start, size_t(samples.rows())};
    for (Index n = 0; n < samples.cols(); ++n)
        stretch.channels.push_back(samples.col(n).data());
    Slot slot = slots.read(window_of(stretch, sample_rate_hz, Window::End::closed), expected);
    for (Reply& reply : slot.replies)
        reply.start += double(start), reply.stop += double(start);
    return {std::move(slot.replies), slot.miss.has_value()};
}

// The start of the `length` samples that change most from chip to chip.
Index busiest_start(const Signals& samples, Index chip, Index length)
{
    const Index count = samples.rows() - chip;
    const Eigen::VectorXf steps =
        (samples.bottomRows(count) - samples.topRows(count)).rowwise().squaredNorm();
    Index best = 0;
    double excess = 0, most = 0;
    for (Index t = 0; t + length < count; ++t)
        if ((excess += steps[t + length] - steps[t]) > most)
            most = excess, best = t + 1;
    return best;
}

} // namespace

const Reply* Heard::checked() const
{
    for (const Reply& reply : replies)
        if (reply.content.crc_ok.value_or(false))
            return &reply;
    return nullptr;
}

ReplyReader::ReplyReader(Carrier& carrier, bool in_background)
    : d_carrier(carrier), d_slots(std::make_unique<SlotReader>())
{
    if (in_background)
        d_thread = std::thread(&ReplyReader::work, this);
}

ReplyReader::~ReplyReader()
{
    if (!d_thread.joinable())
        return;
    {
        const std::lock_guard lock(d_mutex);
        d_is_closing = true;
    }
    d_wake.notify_one();
    d_thread.join();
}

void ReplyReader::work()
{
    std::unique_lock lock(d_mutex);
    for (;;) {
        d_wake.wait(lock, [&] { return d_is_closing || !d_tasks.empty(); });
        if (d_is_closing)
            return;
        auto task = std::move(d_tasks.front());
        d_tasks.pop_front();
        lock.unlock();
        task();
        lock.lock();
    }
}

ReplyReader::Result ReplyReader::submit(std::packaged_task<Heard()> task)
{
    Result result = task.get_future();
    if (!d_thread.joinable()) {
        task();
        return result;
    }
    {
        const std::lock_guard lock(d_mutex);
        d_tasks.push_back(std::move(task));
    }
    d_wake.notify_one();
    return result;
}

ReplyReader::Result ReplyReader::read(const Stretch& stretch, const Link& link, Answer asked,
                                      double command_end)
{
    const double rate_hz = d_carrier.sample_rate_hz();
    return submit(std::packaged_task<Heard()>(
        [this, samples = copy_of(stretch), start = stretch.start, rate_hz,
         expected = expectation_of(link, rate_hz, asked, command_end - double(stretch.start))] {
            return read_copy(*d_slots, samples, start, rate_hz, expected);
        }));
}

ReplyReader::Result ReplyReader::read_delayed(const Stretch& stretch, const Link& link)
{
    const double rate_hz = d_carrier.sample_rate_hz();
    return submit(
        std::packaged_task<Heard()>([this, samples = copy_of(stretch), start = stretch.start,
                                     rate_hz, format = link.line_format(rate_hz)] {
            // The answer has 33 bits, or 41 with an error code.
            const auto length = Index(format.reply_samples(pilot_bits + 33)), slack = length / 3;
            const Index found = busiest_start(samples, Index(format.chip_samples), length);
            const Index first = std::max<Index>(0, found - 2 * slack);
            const Index count = std::min(samples.rows(), found + 2 * length) - first;
            Expectation expected{};
            expected.millers = {format.miller};
            expected.chip_samples = format.chip_samples;
            expected.asked = Answer::with_crc;
            expected.starts = {double(std::max<Index>(0, found - slack - first)),
                               double(found + slack - first)};
            return read_copy(*d_slots, samples.middleRows(first, count), start + first, rate_hz,
                             expected);
        }));
}

const Heard& ReplyReader::await(const Result& result)
{
    while (!is_ready(result))
        d_carrier.listen_until(d_carrier.now() + d_carrier.samples(await_step_s));
    return result.get();
}

} // namespace gr::bscreader::gen2::inventory
