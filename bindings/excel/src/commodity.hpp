// From the tables of assets and factors to the library's commodity model.
#pragma once

#include "market.hpp"

namespace addin {

// The rows of the table of factors: at least one.
std::vector<Block> read_factors(const Block &model);

// All but the discount curve.
Market make_commodity(const Block &model, double rate, const MarketRanges &ranges, const Cell &valuation_date,
                      const Scenario &scenario);

} // namespace addin
