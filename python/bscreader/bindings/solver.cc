// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/solver.h"
#include <pybind11/numpy.h>
#include <stdexcept>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace gr::bscreader::solver;

namespace {

template <typename T>
using Array = py::array_t<T, py::array::f_style | py::array::forcecast>;

constexpr py::ssize_t max_entries = 1 << 16;

template <typename T>
Array<T> to_array(py::handle value, const char* name, int min_dimensions, int max_dimensions)
{
    const auto refuse = [name](const std::string& why) {
        return std::invalid_argument(name + why);
    };
    const auto given = py::array::ensure(value);
    const std::string_view kinds = std::is_same_v<T, cf64> ? "cfiu" : "fiu";
    if (!given || kinds.find(given.dtype().kind()) == kinds.npos)
        throw refuse(kinds[0] == 'c' ? " must be a rectangular array of numbers"
                                     : " must be an array of real numbers");
    if (given.ndim() < min_dimensions || given.ndim() > max_dimensions)
        throw refuse(" has shape " + std::string(py::str(given.attr("shape"))) + ": it must be a " +
                     (min_dimensions == 2 ? "matrix, with a row per antenna" : "vector"));
    if (given.size() > max_entries)
        throw refuse(" has shape " + std::string(py::str(given.attr("shape"))) +
                     ": the limits are " + std::to_string(max_antennas) + " antennas and " +
                     std::to_string(max_tags) + " tags");
    return Array<T>(given);
}

Matrix to_matrix(py::handle value, const char* name, int min_dimensions = 2)
{
    const auto array = to_array<cf64>(value, name, min_dimensions, 2);
    return {size_t(array.shape(0)),
            size_t(array.ndim() == 2 ? array.shape(1) : 1),
            {array.data(), array.data() + array.size()}};
}

std::optional<Matrix> to_optional_matrix(py::handle value, const char* name)
{
    return value.is_none() ? std::nullopt : std::optional(to_matrix(value, name));
}

template <typename T>
std::vector<T> to_vector(py::handle value, const char* name)
{
    const auto array = to_array<T>(value, name, 1, 1);
    return {array.data(), array.data() + array.size()};
}

double to_number(py::handle value, const char* name)
{
    const double number = PyFloat_AsDouble(value.ptr());
    if (PyErr_Occurred()) {
        PyErr_Clear();
        throw std::invalid_argument(std::string(name) + " must be a real number");
    }
    return number;
}

template <typename T>
Array<T> from_vector(const std::vector<T>& values)
{
    Array<T> array(py::ssize_t(values.size()));
    std::copy(values.begin(), values.end(), array.mutable_data());
    return array;
}

py::array_t<cf64> from_matrix(const Matrix& matrix)
{
    py::array_t<cf64> array({matrix.rows, matrix.cols});
    cf64* entry = array.mutable_data();
    for (size_t row = 0; row < matrix.rows; ++row)
        for (size_t col = 0; col < matrix.cols; ++col)
            *entry++ = matrix.values[col * matrix.rows + row];
    return array;
}

std::vector<Matrix> to_phase_noise(py::handle value)
{
    std::vector<Matrix> sources;
    if (value.is_none())
        return sources;
    const auto given = py::array::ensure(value);
    if (given && given.ndim() > 0 && given.shape(0) == 0)
        return sources;
    if (given && (given.ndim() != 3 || given.size() > max_entries))
        throw std::invalid_argument("phase_noise has shape " +
                                    std::string(py::str(given.attr("shape"))) +
                                    ": give S x N x N for N antennas, with S at most 2 N");
    const auto array = to_array<cf64>(value, "phase_noise", 3, 3);
    const size_t count = array.shape(0), rows = array.shape(1), cols = array.shape(2);
    if (rows * cols == 0)
        throw std::invalid_argument("phase_noise has empty sources: each must be N x N");
    sources.assign(count, {rows, cols, std::vector<cf64>(rows * cols)});
    for (size_t source = 0; source < count; ++source)
        for (size_t entry = 0; entry < rows * cols; ++entry)
            sources[source].values[entry] = array.data()[entry * count + source];
    return sources;
}

bool names_iq(py::handle name)
{
    const auto is = [&](const char* text) {
        return PyUnicode_Check(name.ptr()) &&
               PyUnicode_CompareWithASCIIString(name.ptr(), text) == 0;
    };
    if (!is("iq") && !is("complex"))
        throw std::invalid_argument(
            "combining must be 'complex', 'iq', or a list with one of those for each tag");
    return is("iq");
}

std::vector<bool> to_iq_flags(py::handle combining, size_t num_tags)
{
    if (PyUnicode_Check(combining.ptr()) || PySequence_Size(combining.ptr()) < 0) {
        PyErr_Clear();
        return std::vector<bool>(num_tags, names_iq(combining));
    }
    std::vector<bool> flags;
    for (const py::handle name : combining)
        flags.push_back(names_iq(name));
    if (flags.size() != num_tags)
        throw std::invalid_argument("combining has " + std::to_string(flags.size()) +
                                    " entries: give one name, or one for each of the " +
                                    std::to_string(num_tags) + " tags");
    return flags;
}

/// `fields` is a bscreader.designs.problem.Problem, or a plain tuple in the same order. That
/// may end before phase_noise and combining.
Problem to_problem(const py::tuple& fields)
{
    Problem problem{to_matrix(fields[0], "H"),
                    to_optional_matrix(fields[1], "forward"),
                    to_optional_matrix(fields[2], "noise_covariance"),
                    to_optional_matrix(fields[3], "leakage_noise"),
                    to_number(fields[4], "power_w"),
                    to_number(fields[5], "noise_w"),
                    to_number(fields[6], "alpha_min"),
                    to_number(fields[7], "alpha_max"),
                    {},
                    {}};
    if (fields.size() > 8) {
        problem.phase_noise = to_phase_noise(fields[8]);
        problem.is_iq = to_iq_flags(fields[9], problem.backward.cols);
    }
    return problem;
}

/// `given` is a bscreader.designs.goal.Goal, or None.
std::optional<Goal> to_goal(py::handle given)
{
    if (given.is_none())
        return std::nullopt;
    const auto list = [&](const char* name) {
        const py::object values = given.attr(name);
        return values.is_none() ? std::vector<double>() : to_vector<double>(values, name);
    };
    const auto objective = given.attr("objective").cast<std::string>();
    return Goal{objective == "proportional-fair" ? Pooling::geometric_mean
                : objective == "max-min"         ? Pooling::minimum
                                                 : Pooling::sum,
                list("weights"),
                given.attr("ceiling_sinr").cast<double>(),
                list("step_rates"),
                list("step_sinrs"),
                given.attr("cancel").cast<bool>(),
                given.attr("allow_mute").cast<bool>(),
                list("alpha_states"),
                to_optional_matrix(given.attr("limits"), "limits"),
                list("min_incident_w")};
}

Order to_order(py::handle value, const char* name)
{
    Order order;
    if (!value.is_none())
        for (const double tag : to_vector<double>(value, name))
            order.push_back(tag >= 0 && tag < max_tags && tag == std::floor(tag) ? int(tag) : -1);
    return order;
}

py::object from_order(const Order& order)
{
    if (order.empty())
        return py::none();
    py::tuple tags(order.size());
    for (size_t place = 0; place < order.size(); ++place)
        tags[place] = order[place];
    return py::object(std::move(tags));
}

py::tuple joint(const py::tuple& fields, py::handle start_precoder, py::handle start_alpha,
                py::handle deadline_s, uint64_t seed, int starts, int max_iterations,
                py::handle given_goal, py::handle start_order)
{
    const Problem problem = to_problem(fields);
    const auto goal = to_goal(given_goal);
    Search search;
    search.seed = seed;
    search.starts = starts;
    search.max_iterations = max_iterations;
    if (!start_precoder.is_none())
        search.warm_start = {to_vector<cf64>(start_precoder, "warm_start.precoder"),
                             to_vector<double>(start_alpha, "warm_start.alpha"),
                             to_order(start_order, "warm_start.order")};
    if (!deadline_s.is_none())
        search.deadline_s = to_number(deadline_s, "deadline_s");

    OperatingPoint best;
    Score result;
    {
        py::gil_scoped_release release;
        best = goal ? solve_joint(problem, *goal, search) : solve_joint(problem, search);
        result = score(problem, {best.precoder.size(), 1, best.precoder}, best.alpha, {},
                       goal ? &*goal : nullptr, best.order);
    }
    return py::make_tuple(from_vector(best.precoder), from_matrix(result.combiners),
                          from_vector(best.alpha), from_vector(result.sinr), result.sum_rate,
                          result.objective_value, from_order(result.order),
                          from_vector(result.incident_w));
}

py::tuple score_arrays(const py::tuple& fields, py::handle beams, py::handle alpha,
                       py::handle combiners, py::handle given_goal, py::handle order)
{
    const Problem problem = to_problem(fields);
    const auto goal = to_goal(given_goal);
    const Matrix beam_matrix = to_matrix(beams, "precoder", 1);
    const auto alphas = to_vector<double>(alpha, "alpha");
    const Score result =
        score(problem, beam_matrix, alphas, to_optional_matrix(combiners, "combiners"),
              goal ? &*goal : nullptr, to_order(order, "order"));
    return py::make_tuple(from_matrix(result.combiners), from_vector(result.sinr), result.sum_rate,
                          result.objective_value, from_order(result.order),
                          from_vector(result.incident_w));
}

py::tuple merit(const py::tuple& fields, py::handle goal, py::handle point, py::handle order,
                double sharpness)
{
    const auto [value, gradient] =
        merit_at(to_problem(fields), to_goal(goal).value(), to_vector<double>(point, "point"),
                 to_order(order, "order"), sharpness);
    return py::make_tuple(value, from_vector(gradient));
}

} // namespace

PYBIND11_MODULE(_solver, m)
{
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(thrown);
        } catch (const std::invalid_argument& error) {
            PyErr_SetString(py::module_::import("bscreader.errors").attr("InputError").ptr(),
                            error.what());
        }
    });
    m.attr("MAX_ITERATIONS") = Search().max_iterations;
    m.def("check", [](const py::tuple& fields) { check(to_problem(fields)); });
    m.def("joint", &joint);
    m.def("merit", &merit);
    m.def("score", &score_arrays);
}
