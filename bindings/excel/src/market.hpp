// From a model block and curve ranges to the library's model.
#pragma once

#include <vector>

#include "block.hpp"
#include "library.hpp"
#include "names.hpp"
#include "scenario.hpp"
#include "series.hpp"

namespace addin {

// The pillars that are not in the past.
struct Curve {
    Curve() = default;
    Curve(const DatedSeries &series, std::string name, const Cell &valuation_date);

    void move_forwards(const Scenario &scenario, uint32_t asset, double shift);
    void move_volatilities(const Scenario &scenario, uint32_t factor);

    std::string name;
    std::vector<Date> dates;
    std::vector<double> times, values;
    std::vector<Cell> cells;
    std::vector<Date> past_dates;
};

// A flat parameter, as the scenario moves it. A curve replaces it, and it may then be left out.
double flat_or_replaced(const Cell &cell, const Curve &curve, const Input &input, const Scenario &scenario);

struct MarketRanges {
    Range spot, forward_curve, discount_curve, volatility_curve, variance_curve;
};

struct Market {
    Handle<mavopt_model> model;
    // There is always an asset. Only the commodity model has factors.
    Names assets, factors;
    std::vector<uint32_t> factor_assets;
    // The commodity model's, for each asset.
    std::vector<double> shifts;
    // The dates of each asset's forward curve.
    std::vector<std::vector<Date>> pillars;
    bool is_commodity = false;

    // A lone asset that the sheet gave no name is called spot.
    bool has_asset_names() const { return assets.size() > 1 || assets[0] != "spot"; }
    // The library knows a factor by its number, which the user cannot see.
    Failure with_factor_names(Failure failure) const;
};

Block read_model(const Range &range);

Market make_market(const Block &model, const MarketRanges &ranges, const Cell &valuation_date,
                   const Scenario &scenario);

} // namespace addin
