// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/beams.h"

#include <pmt/pmt.h>
#include <vector>

namespace gr::bscreader {

/// A symbol that is interned once, where it is written, and not on every message.
#define BSCREADER_KEY(text)                                                                        \
    ([]() -> const pmt::pmt_t& {                                                                   \
        static const pmt::pmt_t symbol = pmt::intern(text);                                        \
        return symbol;                                                                             \
    }())

/// Builds a PMT dictionary.
class Fields {
public:
    Fields() = default;
    /// `kind` lets messages of several kinds share one port, which keeps them in order.
    explicit Fields(const pmt::pmt_t& kind) { add(BSCREADER_KEY("kind"), kind); }

    /// Shares the entries of `dict`, which stays as it is.
    static Fields extending(const pmt::pmt_t& dict);

    Fields& add_all(const pmt::pmt_t& dict);
    Fields& add(const pmt::pmt_t& key, const pmt::pmt_t& value);
    Fields& add(const pmt::pmt_t& key, bool value);
    Fields& add(const pmt::pmt_t& key, uint64_t value);
    Fields& add(const pmt::pmt_t& key, int64_t value);
    Fields& add(const pmt::pmt_t& key, double value);
    Fields& add(const pmt::pmt_t& key, const std::vector<uint8_t>& values);
    Fields& add(const pmt::pmt_t& key, const std::vector<double>& values);
    Fields& add(const pmt::pmt_t& key, const std::vector<cf64>& values);
    const pmt::pmt_t& dict() const { return d_dict; }

private:
    pmt::pmt_t d_dict = pmt::make_dict();
};

pmt::pmt_t field_or_nil(const pmt::pmt_t& dict, const pmt::pmt_t& key);

/// These read a dictionary, and throw std::invalid_argument where a field is missing or unfit.
pmt::pmt_t field(const pmt::pmt_t& dict, const pmt::pmt_t& key);
uint64_t count_field(const pmt::pmt_t& dict, const pmt::pmt_t& key);
/// `size` finite values, which live as long as the dictionary.
const double* real_field(const pmt::pmt_t& dict, const pmt::pmt_t& key, size_t size);

/// A field of `size` finite complex values, of either precision. It holds on to them without a
/// copy.
class ComplexField {
public:
    ComplexField(const pmt::pmt_t& dict, const pmt::pmt_t& key, size_t size);

    template <typename Values>
    void copy_to(Values& values) const
    {
        values.resize(d_size);
        for (size_t i = 0; i < d_size; ++i)
            values[i] = typename Values::value_type(at(i));
    }

private:
    cf64 at(size_t index) const { return d_wide ? d_wide[index] : cf64(d_narrow[index]); }

    pmt::pmt_t d_vector;
    size_t d_size = 0;
    const cf64* d_wide = nullptr;
    const cf32* d_narrow = nullptr;
};

/// The `frame` stream tag, on the sample where a sounding starts or would start.
struct FrameTag {
    uint64_t frame = 0;
    uint64_t design = 0; ///< the version that was transmitted; 0 before the first
    bool locked = true;
    bool sounded = true;
    double sounding_scale = 1;
    int64_t delay_samples = 0;
    double time_s = 0;
    Beam beam;                      ///< empty if the transmitter did not say
    pmt::pmt_t plan = pmt::PMT_NIL; ///< who sounds and sends, as the design said

    /// The norm of the sounding beams, or 0 for a frame without a sounding.
    double sounding_norm() const { return sounded ? sounding_scale : 0; }

    pmt::pmt_t to_pmt() const;
    /// Missing fields keep their defaults, so that a hand-made tag needs only what it uses.
    static FrameTag from_pmt(const pmt::pmt_t& value);
};

} // namespace gr::bscreader
