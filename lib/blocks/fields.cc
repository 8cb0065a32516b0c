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
void check(const pmt::pmt_t& key, size_t size, size_t max_size, ValueAt value_at)
{
    constexpr double largest = std::numeric_limits<float>::max();
    if (size > max_size)
        refuse(key, "must hold at most " + std::to_string(max_size) + " values");
    for (size_t i = 0; i < size; ++i)
        if (!(std::norm(value_at(i)) <= largest * largest))
            refuse(key, "must be finite");
}

void check_size(const pmt::pmt_t& key, size_t size, size_t wanted_size)
{
    if (size != wanted_size)
        refuse(key, "must hold " + std::to_string(wanted_size) + " values");
}

} // namespace

void Entry::refuse(const std::string& reason) const
{
    bscreader::refuse(key, reason);
}

bool Entry::flag() const
{
    if (!pmt::is_bool(value))
        refuse("must be true or false");
    return pmt::to_bool(value);
}

uint64_t Entry::count() const
{
    if (!pmt::is_uint64(value) && !(pmt::is_integer(value) && pmt::to_long(value) >= 0))
        refuse("must be a whole number, 0 or more");
    return pmt::to_uint64(value);
}

int64_t Entry::integer() const
{
    if (!pmt::is_integer(value) && !pmt::is_uint64(value))
        refuse("must be a whole number");
    return pmt::is_integer(value) ? pmt::to_long(value) : pmt::to_uint64(value);
}

double Entry::real() const
{
    if (!pmt::is_integer(value) && !(pmt::is_real(value) && std::isfinite(pmt::to_double(value))))
        refuse("must be a finite number");
    return pmt::to_double(value);
}

std::pair<const double*, size_t> Entry::reals(size_t max_size) const
{
    if (!pmt::is_f64vector(value))
        refuse("must be a vector of doubles");
    size_t size;
    const double* values = pmt::f64vector_elements(value, size);
    check(key, size, max_size, [&](size_t i) { return values[i]; });
    return {values, size};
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
    return Entry{key, field(dict, key)}.count();
}

const double* real_field(const pmt::pmt_t& dict, const pmt::pmt_t& key, size_t size)
{
    const auto [values, length] = Entry{key, field(dict, key)}.reals(size);
    check_size(key, length, size);
    return values;
}

ComplexField::ComplexField(const pmt::pmt_t& dict, const pmt::pmt_t& key, size_t size)
    : ComplexField({key, field(dict, key)}, size)
{
    check_size(key, d_size, size);
}

ComplexField::ComplexField(const Entry& entry, size_t max_size) : d_vector(entry.value)
{
    if (pmt::is_c64vector(d_vector))
        d_wide = pmt::c64vector_elements(d_vector, d_size);
    else if (pmt::is_c32vector(d_vector))
        d_narrow = pmt::c32vector_elements(d_vector, d_size);
    else
        entry.refuse("must be a complex vector");
    check(entry.key, d_size, max_size, [this](size_t i) { return at(i); });
}

} // namespace gr::bscreader
