// The library's figures, by the names that a sheet has for them.
#pragma once

#include <cstdint>
#include <vector>

#include "range.hpp"

namespace addin {

struct Figure {
    const char *label;
    int32_t number; // A MAVOPT_FIGURE_ value.
    // The MAVOPT_GREEKS_ value that pays for it, or 0 if it is no Greek.
    uint32_t greeks = 0;
};

// Those that have an error; those that come with bounds; and those that a swing's holder reads each morning.
extern const std::vector<Figure> estimated_figures, bound_figures, swing_figures;

// Whether the price's error is within its aim. Saved workbooks rely on the shapes of ranges, so it comes only if asked
// for.
extern const Figure aim_met;

// The number, or TRUE or FALSE where it stands for one.
Value shown(const Figure &figure, double value);

// At least one figure that has an error, or aim_met, in the order of the cells. Blank cells are passed over.
std::vector<Figure> read_figures(const Range &range);

// The sum of MAVOPT_GREEKS_ values for text such as "first order, gamma".
uint32_t read_greeks(const Cell &cell);

} // namespace addin
