// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/fields.h"
#include <algorithm>
#include <limits>
#include <stdexcept>

namespace gr::bscreader {
namespace {

[[noreturn]] void refuse(const pmt::pmt_t& key, const std::string& reason)
{
    throw std::invalid_argument("field " + pmt::symbol_to_string(key) + " " + reason);
}

template <typename ValueAt>
void check(const pmt::pmt_t& key, size_t size, size_t wanted_size, ValueAt value_at)
{
    constexpr double largest = std::numeric_limits<float>::max();
    if (size != wanted_size)
        refuse(key, "must hold " + std::to_string(wanted_size) + " values");
    for (size_t i = 0; i < size; ++i)
        if (!(std::norm(value_at(i)) <= largest * largest))
            refuse(key, "must be finite");
}

bool is_count(const pmt::pmt_t& value)
{
    return pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0);
}

void take_field(const pmt::pmt_t& key, const pmt::pmt_t& value, FrameTag& tag)
{
    if (key == BSCREADER_KEY("frame") && is_count(value))
        tag.frame = pmt::to_uint64(value);
    else if (key == BSCREADER_KEY("design") && is_count(value))
        tag.design = pmt::to_uint64(value);
    else if (key == BSCREADER_KEY("locked"))
        tag.locked = pmt::is_true(value);
    else if (key == BSCREADER_KEY("sounded"))
        tag.sounded = pmt::is_true(value);
    else if (key == BSCREADER_KEY("sounding_scale") && pmt::is_real(value))
        tag.sounding_scale = std::min(1.0, std::max(1e-3, pmt::to_double(value)));
    else if (key == BSCREADER_KEY("delay_samples") && pmt::is_integer(value))
        tag.delay_samples = pmt::to_long(value);
    else if (key == BSCREADER_KEY("time_s") && pmt::is_real(value))
        tag.time_s = pmt::to_double(value);
    else if (key == BSCREADER_KEY("plan"))
        tag.plan = value;
    else if (key == BSCREADER_KEY("beam") && pmt::is_c64vector(value)) {
        size_t size;
        const cf64* weights = pmt::c64vector_elements(value, size);
        tag.beam.assign(weights, weights + (size <= max_antennas ? size : 0));
    }
}

} // namespace

Fields Fields::extending(const pmt::pmt_t& dict)
{
    Fields fields;
    fields.d_dict = dict;
    return fields;
}

Fields& Fields::add_all(const pmt::pmt_t& dict)
{
    for (pmt::pmt_t rest = dict; pmt::is_pair(rest); rest = pmt::cdr(rest))
        d_dict = pmt::dcons(pmt::car(rest), d_dict);
    return *this;
}

Fields& Fields::add(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    d_dict = pmt::acons(key, value, d_dict);
    return *this;
}

Fields& Fields::add(const pmt::pmt_t& key, bool value)
{
    return add(key, pmt::from_bool(value));
}

Fields& Fields::add(const pmt::pmt_t& key, uint64_t value)
{
    return add(key, pmt::from_uint64(value));
}

Fields& Fields::add(const pmt::pmt_t& key, int64_t value)
{
    return add(key, pmt::from_long(value));
}

Fields& Fields::add(const pmt::pmt_t& key, double value)
{
    return add(key, pmt::from_double(value));
}

Fields& Fields::add(const pmt::pmt_t& key, const std::vector<uint8_t>& values)
{
    return add(key, pmt::init_u8vector(values.size(), values));
}

Fields& Fields::add(const pmt::pmt_t& key, const std::vector<double>& values)
{
    return add(key, pmt::init_f64vector(values.size(), values));
}

Fields& Fields::add(const pmt::pmt_t& key, const std::vector<cf64>& values)
{
    return add(key, pmt::init_c64vector(values.size(), values));
}

pmt::pmt_t field_or_nil(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    return pmt::is_dict(dict) ? pmt::dict_ref(dict, key, pmt::PMT_NIL) : pmt::PMT_NIL;
}

pmt::pmt_t field(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    const pmt::pmt_t value = field_or_nil(dict, key);
    if (pmt::is_null(value))
        refuse(key, "is missing");
    return value;
}

uint64_t count_field(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    const pmt::pmt_t value = field(dict, key);
    if (!is_count(value))
        refuse(key, "must be a whole number, 0 or more");
    return pmt::to_uint64(value);
}

const double* real_field(const pmt::pmt_t& dict, const pmt::pmt_t& key, size_t size)
{
    const pmt::pmt_t value = field(dict, key);
    if (!pmt::is_f64vector(value))
        refuse(key, "must be a vector of doubles");
    size_t length;
    const double* values = pmt::f64vector_elements(value, length);
    check(key, length, size, [&](size_t i) { return values[i]; });
    return values;
}

ComplexField::ComplexField(const pmt::pmt_t& dict, const pmt::pmt_t& key, size_t size)
    : d_vector(field(dict, key))
{
    if (pmt::is_c64vector(d_vector))
        d_wide = pmt::c64vector_elements(d_vector, d_size);
    else if (pmt::is_c32vector(d_vector))
        d_narrow = pmt::c32vector_elements(d_vector, d_size);
    else
        refuse(key, "must be a complex vector");
    check(key, d_size, size, [this](size_t i) { return at(i); });
}

pmt::pmt_t FrameTag::to_pmt() const
{
    return Fields()
        .add(BSCREADER_KEY("frame"), frame)
        .add(BSCREADER_KEY("design"), design)
        .add(BSCREADER_KEY("locked"), locked)
        .add(BSCREADER_KEY("delay_samples"), delay_samples)
        .add(BSCREADER_KEY("time_s"), time_s)
        .add(BSCREADER_KEY("beam"), pmt::init_c64vector(beam.size(), beam.data()))
        .add(BSCREADER_KEY("sounded"), sounded)
        .add(BSCREADER_KEY("sounding_scale"), sounding_scale)
        .add(BSCREADER_KEY("plan"), plan)
        .dict();
}

FrameTag FrameTag::from_pmt(const pmt::pmt_t& value)
{
    FrameTag tag;
    if (!pmt::is_dict(value))
        return tag;
    // One pass, since every step through a PMT list is a dynamic_cast.
    for (pmt::pmt_t rest = value; pmt::is_pair(rest); rest = pmt::cdr(rest))
        if (const pmt::pmt_t entry = pmt::car(rest); pmt::is_pair(entry))
            take_field(pmt::car(entry), pmt::cdr(entry), tag);
    return tag;
}

} // namespace gr::bscreader
