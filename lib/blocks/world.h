// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include "sim/tags.h"
#include "sim/timing.h"
#include <functional>
#include <gnuradio/bscreader/air_settings.h>
#include <memory>
#include <pmt/pmt.h>

namespace gr::bscreader {

class Air;
struct FrameTruth;

/// The simulated air with a protocol's tags in it, driven by messages. Each protocol derives its
/// own, for the simulated_air block and the stand-in USRP. One thread at a time may use it.
class BSCREADER_API World {
public:
    using TruthHandler = std::function<void(const pmt::pmt_t&)>;

    virtual ~World();

    const size_t num_antennas;
    const SignalTiming timing;

    /// Gives the tags their commands from a design message, and returns the first frame that those
    /// do not cover. Throws std::invalid_argument, and changes nothing, for a bad message.
    virtual uint64_t command_tags(const pmt::pmt_t& design) = 0;
    /// Gives a tag a PDU to send, or throws std::invalid_argument.
    virtual void queue_payload(const pmt::pmt_t& pdu) = 0;

    /// Time stands still at the start of a frame until that frame is released. At first none is.
    void release_frames_before(uint64_t frame);
    /// The frame at whose start time now stands.
    std::optional<uint64_t> waiting_frame() const;

    /// Returns how many samples were simulated: fewer than `count` only at a frame that has not
    /// been released. `on_truth` is given the `truth` message of each frame that begins.
    virtual size_t process(const cf32* const* tx, cf32* const* rx, size_t count,
                           const TruthHandler& on_truth);

    /// Lets `count` samples pass without a carrier.
    void pause(uint64_t count);
    /// Moves the carrier. That changes the paths only if the settings gave a `carrier_hz`.
    void retune(double carrier_hz);
    /// Makes the tags abandon their frame, and take the frame number from the time.
    void resynchronise_tags();

protected:
    World(size_t num_antennas, const SignalTiming& timing, const AirSettings& settings,
          std::shared_ptr<Tags> tags);
    World(std::shared_ptr<Air> air, const SignalTiming& timing);

    static pmt::pmt_t truth_message(uint64_t frame, const FrameTruth& truth);
    bool commands_reach(size_t tag) const;

private:
    const std::shared_ptr<Air> d_air;
    uint64_t d_first_held_frame = 0;
};

} // namespace gr::bscreader
