// The fixing and exercise dates of a trade, over its whole life.
#pragma once

#include <vector>

#include "block.hpp"

namespace addin {

struct Calendar {
    Range holidays, fixing_dates, exercise_dates;
};

struct Schedule {
    Schedule(const Block &terms, const Calendar &calendar);

    // The fixings from the start of a window to its exercise, both included.
    size_t span;
    std::vector<Date> fixings;
    // Indices into the fixings: one or more, rising, each with a full window.
    std::vector<size_t> exercises;
};

} // namespace addin
