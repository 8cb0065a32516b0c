// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/inventory.h"
#include "gen2/inventory/rounds.h"
#include "gen2/inventory/select_access.h"
#include "gen2/inventory/writing.h"
#include <cmath>
#include <stdexcept>
#include <string>

namespace gr::bscreader::gen2 {
namespace {

using namespace inventory;

constexpr unsigned max_memory_words = 64, max_epc_words = 31;
// What a real host may take between a packet's arrival and the answer to it.
constexpr double computing_s = 60e-6;

void require(bool holds, const std::string& cure)
{
    if (!holds)
        throw std::invalid_argument(cure);
}

InventorySettings checked(const Transceiver& radio, InventorySettings settings)
{
    require(radio.num_antennas() > 0 && radio.packet_samples() > 0,
            "the radio needs an antenna, and packets of a sample or more");
    Modulator(settings.link, radio.sample_rate_hz());
    if (settings.select_link && settings.access != Access::acknowledge)
        Modulator(*settings.select_link, radio.sample_rate_hz());
    require(settings.amplitude > 0 && settings.amplitude <= 1,
            "amplitude must be above 0 and at most 1");
    require(settings.session <= 3, "session must be 0 to 3");
    require(settings.tid_words <= max_memory_words && settings.user_words <= max_memory_words,
            "read at most " + std::to_string(max_memory_words) + " words of a bank");
    if (const auto& order = settings.write) {
        require(settings.access != Access::select, "writing needs acknowledge or auto access");
        require(!order->epc.empty() && order->epc.size() <= max_epc_words,
                "name the tag by an EPC of 1 to " + std::to_string(max_epc_words) + " words");
        require(Bank(order->bank) == Bank::epc || Bank(order->bank) == Bank::user,
                "only EPC memory (bank 1) and user memory (bank 3) can be written");
        require(Bank(order->bank) != Bank::epc || order->first_word > 0,
                "word 0 of EPC memory is the tag's own CRC; the EPC starts at word 2");
        require(!order->words.empty() && order->words.size() <= max_memory_words &&
                    order->first_word <= UINT16_MAX,
                "write 1 to " + std::to_string(max_memory_words) +
                    " words, from word 65535 at most");
    }
    return settings;
}

void take_stock(Run& run)
{
    const InventorySettings& settings = run.settings;
    InventoryCounters& counters = run.counters;
    Dialogue dialogue(run);
    if (run.radio.is_real_time())
        run.carrier.set_round_trip(run.carrier.round_trip() + run.carrier.samples(computing_s));
    // The lead is known only once the echo has been timed.
    while (!run.carrier.is_on() && !run.is_over())
        try {
            run.antennas.make_ready(0);
        } catch (const Interruption&) {
        }
    const bool is_quick = run.carrier.lead() <= dialogue.longest_lead();
    const bool is_automatic = settings.access == Access::automatic;
    counters.access = !is_automatic ? settings.access
                      : is_quick    ? Access::acknowledge
                                    : Access::select;
    if (settings.write) {
        const auto in_us = [&](int64_t samples) {
            return std::to_string(std::lround(1e6 * samples / run.carrier.sample_rate_hz())) +
                   " us";
        };
        require(counters.access == Access::acknowledge,
                "writing needs a round trip of at most " + in_us(dialogue.longest_lead()) +
                    ", and this radio's is " + in_us(run.carrier.lead()));
        return carry_out_write(run, dialogue);
    }
    if (counters.access == Access::acknowledge) {
        Rounds(run, dialogue).run(is_automatic);
        if (run.is_over())
            return;
        counters.access = Access::select, counters.fell_back = true;
    }
    SelectAccess(run).run();
}

} // namespace

Inventory::Inventory(Transceiver& radio, InventorySettings settings)
    : d_radio(radio), d_settings(checked(radio, std::move(settings))),
      d_ledger(std::make_unique<Ledger>())
{
}

Inventory::~Inventory() = default;

void Inventory::run(double seconds)
{
    require(seconds >= 0, "seconds must not be negative");
    if (d_has_run.exchange(true))
        throw std::logic_error("an inventory runs only once");
    Run run(d_radio, d_settings, *d_ledger, d_is_stopped, seconds);
    try {
        take_stock(run);
        run.publish_counters();
        run.carrier.listen_until(run.carrier.switch_off());
    } catch (...) {
        run.publish_counters();
        throw;
    }
}

std::vector<TagRead> Inventory::take_reads()
{
    return d_ledger->take_reads();
}

InventoryCounters Inventory::counters() const
{
    return d_ledger->counters();
}

} // namespace gr::bscreader::gen2
