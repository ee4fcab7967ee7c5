// The library's handles and statuses, in the add-in's terms.
#pragma once

#include <cstdlib>
#include <cstring>
#include <memory>
#include <optional>
#include <string>

#include "excel.hpp"
#include "mavopt.h"
#include "range.hpp"

namespace addin {

struct Free {
    void operator()(mavopt_model *handle) const { mavopt_model_free(handle); }
    void operator()(mavopt_contract *handle) const { mavopt_contract_free(handle); }
    void operator()(mavopt_average *handle) const { mavopt_average_free(handle); }
    void operator()(mavopt_pricer *handle) const { mavopt_pricer_free(handle); }
    void operator()(mavopt_calibration *handle) const { mavopt_calibration_free(handle); }
    void operator()(mavopt_fit *handle) const { mavopt_fit_free(handle); }
    void operator()(mavopt_result *handle) const { mavopt_result_free(handle); }
    void operator()(mavopt_simulation *handle) const { mavopt_simulation_free(handle); }
};

template <typename T> using Handle = std::unique_ptr<T, Free>;

inline void check(mavopt_status status, const std::string &context = "") {
    if (status == MAVOPT_ERROR_CANCELLED) {
        throw stopped_by_escape();
    }
    if (status != MAVOPT_OK) {
        throw Failure{xl::Error::num, (context.empty() ? "" : context + ": ") + mavopt_last_error()};
    }
}

// The library names an element by its index in what it was given, which the user cannot see.
inline void check_array(mavopt_status status, const std::vector<Cell> &cells, const char *argument) {
    const char *bracket = status == MAVOPT_OK ? nullptr : std::strchr(mavopt_last_error(), '[');
    const size_t index = bracket ? std::strtoull(bracket + 1, nullptr, 10) : cells.size();
    check(status, index < cells.size() ? cells[index].place() : argument);
}

// Calls a function of the library whose last argument receives a number.
template <typename T = double, typename Function, typename... Arguments>
T get(Function function, Arguments... arguments) {
    T value{};
    check(function(arguments..., &value));
    return value;
}

// The same, or nothing if the library has no such number.
template <typename Function, typename... Arguments>
std::optional<double> try_get(Function function, Arguments... arguments) {
    double value = 0;
    return function(arguments..., &value) == MAVOPT_OK ? std::optional(value) : std::nullopt;
}

// Calls a function of the library whose last argument receives a handle.
template <typename T, typename Function, typename... Arguments>
Handle<T> make(Function function, Arguments... arguments) {
    T *handle = nullptr;
    check(function(arguments..., &handle));
    return Handle<T>(handle);
}

} // namespace addin
