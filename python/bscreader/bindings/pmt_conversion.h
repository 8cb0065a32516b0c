// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>

// pmt.to_python and pmt.to_pmt take about a millisecond for one channel report, which is most of
// the control loop's time.
namespace gr::bscreader {

template <typename Value>
pybind11::array_t<Value> to_array(const pmt::pmt_t& vector)
{
    size_t bytes;
    const void* first = pmt::uniform_vector_elements(vector, bytes);
    return pybind11::array_t<Value>(pmt::length(vector), static_cast<const Value*>(first));
}

inline pybind11::object to_python(const pmt::pmt_t& value)
{
    namespace py = pybind11;
    if (pmt::is_bool(value))
        return py::bool_(pmt::to_bool(value));
    if (pmt::is_integer(value))
        return py::int_(pmt::to_long(value));
    if (pmt::is_uint64(value))
        return py::int_(pmt::to_uint64(value));
    if (pmt::is_real(value))
        return py::float_(pmt::to_double(value));
    if (pmt::is_symbol(value))
        return py::str(pmt::symbol_to_string(value));
    if (pmt::is_u8vector(value))
        return to_array<uint8_t>(value);
    if (pmt::is_f64vector(value))
        return to_array<double>(value);
    if (pmt::is_c32vector(value))
        return to_array<std::complex<float>>(value);
    if (pmt::is_c64vector(value))
        return to_array<std::complex<double>>(value);
    if (pmt::is_vector(value)) {
        py::list items;
        for (size_t i = 0; i < pmt::length(value); ++i)
            items.append(to_python(pmt::vector_ref(value, i)));
        return items;
    }
    if (pmt::is_pair(value) && pmt::is_uniform_vector(pmt::cdr(value)))
        return py::make_tuple(to_python(pmt::car(value)), to_python(pmt::cdr(value)));
    if (!pmt::is_dict(value))
        throw std::invalid_argument("this is not a message of the reader's");
    py::dict fields;
    for (pmt::pmt_t rest = value; pmt::is_pair(rest); rest = pmt::cdr(rest))
        fields[to_python(pmt::caar(rest))] = to_python(pmt::cdar(rest));
    return fields;
}

template <typename Value>
auto flattened(pybind11::handle array)
{
    using namespace pybind11;
    return array.cast<array_t<Value, array::c_style | array::forcecast>>();
}

template <typename Value>
std::vector<Value> numbers_of(pybind11::handle numbers)
{
    std::vector<Value> values;
    for (const pybind11::handle number : numbers)
        values.push_back(number.cast<Value>());
    return values;
}

/// Arrays are flattened row by row. A tuple of numbers is one too, complex if its first number is.
inline pmt::pmt_t to_pmt(pybind11::handle value)
{
    namespace py = pybind11;
    if (py::isinstance<py::bool_>(value))
        return pmt::from_bool(value.cast<bool>());
    if (py::isinstance<py::int_>(value))
        return pmt::from_long(value.cast<long>());
    if (py::isinstance<py::float_>(value))
        return pmt::from_double(value.cast<double>());
    if (py::isinstance<py::bytes>(value)) {
        const auto bytes = value.cast<std::string>();
        return pmt::init_u8vector(bytes.size(), reinterpret_cast<const uint8_t*>(bytes.data()));
    }
    if (py::isinstance<py::str>(value))
        return pmt::intern(value.cast<std::string>());
    if (py::isinstance<py::list>(value)) {
        const pmt::pmt_t items = pmt::make_vector(py::len(value), pmt::PMT_NIL);
        size_t index = 0;
        for (const py::handle item : value)
            pmt::vector_set(items, index++, to_pmt(item));
        return items;
    }
    if (py::isinstance<py::tuple>(value)) {
        const size_t size = py::len(value);
        if (size && PyComplex_Check(PyTuple_GET_ITEM(value.ptr(), 0)))
            return pmt::init_c64vector(size, numbers_of<std::complex<double>>(value));
        return pmt::init_f64vector(size, numbers_of<double>(value));
    }
    if (py::isinstance<py::dict>(value)) {
        pmt::pmt_t fields = pmt::make_dict();
        for (const auto& [key, item] : value.cast<py::dict>())
            fields = pmt::acons(to_pmt(key), to_pmt(item), fields);
        return fields;
    }
    if (value.cast<py::array>().dtype().kind() == 'c') {
        const auto array = flattened<std::complex<double>>(value);
        return pmt::init_c64vector(array.size(), array.data());
    }
    const auto array = flattened<double>(value);
    return pmt::init_f64vector(array.size(), array.data());
}

} // namespace gr::bscreader
