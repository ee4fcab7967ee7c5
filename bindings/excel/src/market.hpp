// From a model block and curve ranges to the library's model.
#pragma once

#include <vector>

#include "block.hpp"
#include "library.hpp"

namespace addin {

// The pillars that are not in the past.
struct Curve {
    Curve() = default;
    Curve(const Range &range, const Cell &valuation_date);

    const char *argument = "";
    std::vector<Date> dates;
    std::vector<double> times, values;
    std::vector<Cell> cells;
    std::vector<Date> past_dates;
};

struct Curves {
    Curve forward, discount, volatility, variance;
};

Block read_model(const Range &range);

Handle<mavopt_model> make_model(double spot, const Block &model, const Curves &curves);

} // namespace addin
