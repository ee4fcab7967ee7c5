#include "commodity.hpp"

#include "correlations.hpp"
#include "panel.hpp"
#include "records.hpp"

namespace addin {
namespace {

const Form asset_table{"spot", "table", {{"asset", ""}, {"spot", ""}, {"shift", ""}}};
const Form factor_table{
    "factors", "table", {{"factor", ""}, {"asset", ""}, {"mean_reversion", ""}, {"volatility", ""}}};

// With one number for a spot, the factors give the asset its name.
void add_only_asset(Market &market, double spot, double rate, const std::vector<Block> &factors) {
    market.model = make<mavopt_model>(mavopt_model_commodity, spot, rate, 0.0);
    market.shifts = {0};
    for (const Block &factor : factors) {
        if (const Cell asset = factor["asset"]; !asset.is_blank() && !market.assets.has(asset)) {
            if (market.assets.size() > 0) {
                asset.refuse("for several assets, spot must be a table with the headings asset and spot");
            }
            market.assets.add(asset);
        }
    }
    if (market.assets.size() == 0) {
        market.assets.add_unnamed("spot");
    }
}

void add_assets(Market &market, const Range &range, double rate, const Scenario &scenario) {
    for (const Block &asset : read_records(range, asset_table)) {
        const Input input = Input::spot(market.assets.size());
        market.assets.add(asset["asset"]);
        const double shift = market.shifts.emplace_back(asset["shift"].number_or(0));
        const double spot = scenario.moved(input, asset["spot"].number(), shift);
        mavopt_model *first = nullptr;
        check(market.model ? mavopt_model_add_asset(market.model.get(), spot, shift)
                           : mavopt_model_commodity(spot, rate, shift, &first),
              asset["spot"].place());
        if (first) {
            market.model.reset(first);
        }
    }
    if (!market.model) {
        refuse("spot has no asset; give one number, or a table with the headings asset and spot");
    }
}

std::vector<Curve> read_curves(const Range &range, const Names &names, const Cell &valuation_date) {
    std::vector<Curve> curves;
    for (const DatedSeries &series : Panel(range).curves(names)) {
        curves.emplace_back(series, names[curves.size()] + " in " + range.argument(), valuation_date);
    }
    return curves;
}

void set_curves(mavopt_model *model, decltype(mavopt_model_set_asset_forward_curve) *set,
                const std::vector<Curve> &curves) {
    for (uint32_t i = 0; i < curves.size(); ++i) {
        if (const Curve &curve = curves[i]; !curve.times.empty()) {
            check_array(set(model, i, curve.times.data(), curve.values.data(), curve.times.size()), curve.cells,
                        curve.name.c_str());
        }
    }
}

// A pair that is left out has 0, and a scenario may move that too.
void set_correlations(Market &market, const Correlations &given, const Scenario &scenario) {
    const Names &factors = market.factors;
    for (uint32_t factor = 0; factor < factors.size(); ++factor) {
        for (uint32_t other = factor + 1; other < factors.size(); ++other) {
            const auto entry = given.find({factor, other});
            const bool is_given = entry != given.end();
            const double correlation =
                scenario.moved({"correlation", factor, other}, is_given ? entry->second.number() : 0);
            check(mavopt_model_set_correlation(market.model.get(), factor, other, correlation),
                  is_given ? entry->second.place() : factors[factor] + ", " + factors[other]);
        }
    }
}

void add_factors(Market &market, const std::vector<Block> &factors, const Block &model, const Cell &valuation_date,
                 const Scenario &scenario) {
    for (const Block &factor : factors) {
        if (factor["factor"].is_blank()) {
            market.factors.add_unnamed("factor " + std::to_string(market.factors.size() + 1));
        } else {
            market.factors.add(factor["factor"]);
        }
    }
    std::vector<Curve> volatilities = read_curves(model.table("volatility_curves"), market.factors, valuation_date);
    for (uint32_t i = 0; i < factors.size(); ++i) {
        const uint32_t asset = market.factor_assets.emplace_back(market.assets.index_of(factors[i]["asset"]));
        const double mean_reversion = scenario.moved({"mean_reversion", i}, factors[i]["mean_reversion"].number());
        const double volatility =
            flat_or_replaced(factors[i]["volatility"], volatilities[i], {"volatility", i}, scenario);
        volatilities[i].move_volatilities(scenario, i);
        check(mavopt_model_add_factor(market.model.get(), asset, mean_reversion, volatility),
              market.factors[i] + " in factors");
    }
    set_curves(market.model.get(), mavopt_model_set_factor_volatility_curve, volatilities);
    set_curves(market.model.get(), mavopt_model_set_factor_loadings,
               read_curves(model.table("loadings"), market.factors, valuation_date));
    set_correlations(market, read_correlations(model.table("correlations"), market.factors), scenario);
}

} // namespace

std::vector<Block> read_factors(const Block &model) {
    std::vector<Block> factors = read_records(model.table("factors"), factor_table);
    if (factors.empty()) {
        refuse("the commodity model has no factors; give MAV.COMMODITY a table with the headings "
               "factor, asset, mean reversion and volatility");
    }
    return factors;
}

Market make_commodity(const Block &model, double rate, const MarketRanges &ranges, const Cell &valuation_date,
                      const Scenario &scenario) {
    for (const Range *curve : {&ranges.volatility_curve, &ranges.variance_curve}) {
        if (!curve->is_empty()) {
            refuse(std::string(curve->argument()) +
                   " is given, but the commodity model takes its curves as the volatility_curves of MAV.COMMODITY");
        }
    }
    const std::vector<Block> factors = read_factors(model);
    Market market;
    market.is_commodity = true;
    if (ranges.spot.is_single()) {
        add_only_asset(market, scenario.moved(Input::spot(0), ranges.spot.single().number()), rate, factors);
    } else {
        add_assets(market, ranges.spot, rate, scenario);
    }
    add_factors(market, factors, model, valuation_date, scenario);
    std::vector<Curve> forwards = read_curves(ranges.forward_curve, market.assets, valuation_date);
    for (uint32_t asset = 0; asset < forwards.size(); ++asset) {
        forwards[asset].move_forwards(scenario, asset, market.shifts[asset]);
        market.pillars.push_back(forwards[asset].dates);
    }
    set_curves(market.model.get(), mavopt_model_set_asset_forward_curve, forwards);
    return market;
}

} // namespace addin
