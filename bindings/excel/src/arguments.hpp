// The arguments of a call, by name.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "market.hpp"
#include "schedule.hpp"

namespace addin {

// One for each parameter.
using Arguments = std::vector<Range>;

// An argument that the function does not take counts as omitted.
inline Range named(const Arguments &arguments, const char *name) {
    static constexpr xl::Oper omitted;
    const auto found = std::find_if(arguments.begin(), arguments.end(),
                                    [&](const Range &range) { return std::strcmp(range.argument(), name) == 0; });
    return found != arguments.end() ? *found : Range(omitted, name);
}

inline Calendar calendar_of(const Arguments &arguments) {
    return {named(arguments, "holidays"), named(arguments, "fixing_dates"), named(arguments, "exercise_dates")};
}

inline Market market_of(const Arguments &arguments, const Block &model, const Scenario &scenario = {}) {
    return make_market(model,
                       {named(arguments, "spot"), named(arguments, "forward_curve"), named(arguments, "discount_curve"),
                        named(arguments, "volatility_curve"), named(arguments, "variance_curve")},
                       named(arguments, "valuation_date").single(), scenario);
}

// For arguments that each take one value, and have the names of a form's parameters.
inline Block block_of(const Arguments &arguments, const Form &form) {
    std::map<std::string, Cell> values;
    for (const Parameter &parameter : form.parameters) {
        values.emplace(parameter.name, named(arguments, parameter.name).single());
    }
    return {form, std::move(values)};
}

} // namespace addin
