#include "valuation.hpp"

#include "contract.hpp"
#include "engine.hpp"
#include "wizard.hpp"

namespace addin {
namespace {

// A swing's path costs far more than an option's, and varies less.
constexpr uint64_t window_bound_paths = 20000, swing_bound_paths = 4096;

// The days' errors are correlated, by an unknown amount. Their sum is the most that the month's can be.
std::vector<Bucket> by_month(const std::vector<Bucket> &days) {
    std::vector<Bucket> months;
    for (const Bucket &day : days) {
        const Date start = start_of_month(month_of(*day.date));
        if (months.empty() || months.back().date != start) {
            months.push_back({"monthly volume", "", start, 0, 0});
        }
        Bucket &month = months.back();
        month.value += day.value;
        month.error = month.error && day.error ? std::optional(*month.error + *day.error) : std::nullopt;
    }
    return months;
}

} // namespace

Valuation::Valuation(const Arguments &arguments, Work work, uint32_t greeks)
    : Valuation(arguments, work, read_model(named(arguments, "model")), read_terms(named(arguments, "terms")), greeks) {
}

Valuation::Valuation(const Arguments &arguments, Work work, const Block &model, const Block &terms, uint32_t greeks)
    : market_(market_of(arguments, model)), trade_(terms, arguments, market_.assets) {
    const bool has_bounds = work == Work::bounds || work == Work::report;
    const bool has_greeks = work == Work::greeks || work == Work::report;
    const uint64_t bound_paths = swing() ? swing_bound_paths : window_bound_paths;
    const auto pricer = make_pricer(read_engine(named(arguments, "engine")), has_bounds ? bound_paths : 0);
    if (greeks != 0) {
        check(mavopt_pricer_set_greeks(pricer.get(), greeks));
    }
    stop_for_function_wizard();
    try {
        result_ = make<mavopt_result>(has_greeks ? mavopt_greeks : mavopt_price, pricer.get(), market_.model.get(),
                                      trade_.contract());
    } catch (const Failure &failure) {
        throw market_.with_factor_names(trade_.with_total_periods(failure));
    }
    // Only the bounds can show how far a tolerance was missed. Elsewhere the number would mislead.
    if (!has_bounds) {
        check(mavopt_result_status(result_.get()));
    }
}

Bucket Valuation::in_series(int32_t series, size_t index, const char *figure, const std::string &name,
                            std::optional<Date> date) const {
    return {figure, name, date, get(mavopt_result_series_get, result_.get(), series, index),
            try_get(mavopt_result_series_get_error, result_.get(), series, index)};
}

std::vector<Bucket> Valuation::risks() const {
    if (!has_first_order()) {
        return {};
    }
    const mavopt_result *result = result_.get();
    const Names &assets = market_.assets, &factors = market_.factors;
    std::vector<Bucket> risks;
    for (uint32_t asset = 0; asset < assets.size(); ++asset) {
        if (market_.is_commodity) {
            risks.push_back(in_series(MAVOPT_SERIES_ASSET_DELTA, asset, "asset delta", assets[asset]));
        }
        const std::vector<Date> &pillars = market_.pillars[asset];
        for (size_t i = 0; i < pillars.size(); ++i) {
            risks.push_back({"pillar delta", assets[asset], pillars[i],
                             get(mavopt_result_asset_pillar_delta, result, asset, i),
                             try_get(mavopt_result_asset_pillar_delta_error, result, asset, i)});
        }
    }
    for (uint32_t factor = 0; factor < factors.size(); ++factor) {
        risks.push_back(in_series(MAVOPT_SERIES_FACTOR_VEGA, factor, "factor vega", factors[factor]));
    }
    for (uint32_t factor = 0; factor < factors.size(); ++factor) {
        for (uint32_t other = factor + 1; other < factors.size(); ++other) {
            risks.push_back({"correlation risk", factors[factor] + ", " + factors[other], std::nullopt,
                             get(mavopt_result_correlation_sensitivity, result, factor, other),
                             try_get(mavopt_result_correlation_sensitivity_error, result, factor, other)});
        }
    }
    return risks;
}

std::vector<Bucket> Valuation::volumes() const {
    if (!swing() || !has_first_order()) {
        return {};
    }
    std::vector<Bucket> days;
    for (const Date date : swing()->dates) {
        days.push_back(in_series(MAVOPT_SERIES_EXPECTED_VOLUME, days.size(), "expected volume", "", date));
    }
    std::vector<Bucket> volumes = by_month(days);
    volumes.insert(volumes.end(), days.begin(), days.end());
    return volumes;
}

} // namespace addin
