// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <algorithm>
#include <pmt/pmt.h>
#include <stdexcept>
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

    Fields& add(const pmt::pmt_t& key, const pmt::pmt_t& value);
    Fields& add(const pmt::pmt_t& key, bool value);
    Fields& add(const pmt::pmt_t& key, uint64_t value);
    Fields& add(const pmt::pmt_t& key, int64_t value);
    Fields& add(const pmt::pmt_t& key, double value);
    Fields& add(const pmt::pmt_t& key, const std::vector<uint8_t>& values);
    Fields& add(const pmt::pmt_t& key, const std::vector<double>& values);
    Fields& add(const pmt::pmt_t& key, const std::vector<cf64>& values);
    /// Adds a vector of doubles, with `value_of` each item.
    template <typename Items, typename ValueOf>
    Fields& add_each(const pmt::pmt_t& key, const Items& items, ValueOf value_of)
    {
        const pmt::pmt_t vector = pmt::make_f64vector(items.size(), 0);
        size_t size;
        std::transform(items.begin(), items.end(), pmt::f64vector_writable_elements(vector, size),
                       value_of);
        return add(key, vector);
    }
    const pmt::pmt_t& dict() const { return d_dict; }

private:
    pmt::pmt_t d_dict = pmt::make_dict();
};

/// One entry of a dictionary. Each reading throws std::invalid_argument, naming the key, if the
/// value is of another type.
struct Entry {
    pmt::pmt_t key, value;

    bool flag() const;
    uint64_t count() const;
    int64_t integer() const;
    double real() const;
    /// At most `max_size` finite values, which live as long as the dictionary.
    std::pair<const double*, size_t> reals(size_t max_size) const;
    [[noreturn]] void refuse(const std::string& reason) const;
};

/// One pass serves all fields, where each look-up would walk the list again.
template <typename OnEntry>
void for_each_entry(const pmt::pmt_t& dict, OnEntry on_entry)
{
    if (!pmt::is_dict(dict))
        throw std::invalid_argument("it must be a dictionary");
    for (pmt::pmt_t rest = dict; pmt::is_pair(rest); rest = pmt::cdr(rest))
        if (const pmt::pmt_t entry = pmt::car(rest); pmt::is_pair(entry))
            on_entry(Entry{pmt::car(entry), pmt::cdr(entry)});
}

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
    /// Of any size up to `max_size`.
    ComplexField(const Entry& entry, size_t max_size);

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

} // namespace gr::bscreader
