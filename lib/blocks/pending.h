// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/circular_buffer.hpp>
#include <cstdint>
#include <optional>

namespace gr::bscreader {

/// Values that wait to take effect, each under a frame number or a design's version. When too many
/// wait, the oldest is dropped.
template <typename Value>
class Pending {
public:
    void add(uint64_t key, Value value) { d_waiting.push_back({key, std::move(value)}); }

    /// The newest value that is due by `frame`, once. Older ones are dropped with it.
    std::optional<Value> take_due(uint64_t frame)
    {
        return take_newest([&](uint64_t key) { return key <= frame; });
    }

    /// The same for the newest value of exactly this version.
    std::optional<Value> take(uint64_t version)
    {
        return take_newest([&](uint64_t key) { return key == version; });
    }

private:
    template <typename Matches>
    std::optional<Value> take_newest(Matches matches)
    {
        for (auto entry = d_waiting.rbegin(); entry != d_waiting.rend(); ++entry)
            if (matches(entry->first)) {
                Value value = std::move(entry->second);
                d_waiting.erase_begin(entry.base() - d_waiting.begin());
                return value;
            }
        return std::nullopt;
    }

    static constexpr size_t max_waiting = 256;
    boost::circular_buffer<std::pair<uint64_t, Value>> d_waiting{max_waiting};
};

} // namespace gr::bscreader
