// The figures of a trade. Include <mavopt.hpp>.

#ifndef MAVOPT_RESULT_HPP
#define MAVOPT_RESULT_HPP

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <mavopt/detail.hpp>

namespace mavopt {

/// A sampled value.
struct Estimate {
    double value;
    double standard_error;
};

/// Per unit of spot, volatility, rate and year.
struct Greeks {
    double delta;
    double gamma;
    double vega;
    double rho;
    double theta;
};

/// The figures of one trade. Reading one that was not computed throws Status::not_computed, and reading any of a
/// trade that failed in a book throws that trade's error. Copies are cheap.
class Result {
public:
    double price() const { return figure(MAVOPT_FIGURE_PRICE); }
    double standard_error() const { return figure(MAVOPT_FIGURE_STANDARD_ERROR); }
    double in_sample_price() const { return figure(MAVOPT_FIGURE_IN_SAMPLE_PRICE); }

    double hold_value() const { return figure(MAVOPT_FIGURE_HOLD_VALUE); }
    double exercise_value() const { return figure(MAVOPT_FIGURE_EXERCISE_VALUE); }
    /// Whether the contract allows exercise today, so that there is an exercise value.
    bool can_exercise() const { return has(MAVOPT_FIGURE_EXERCISE_VALUE); }
    /// Whether exercising today is allowed, and is worth more than holding on.
    bool should_exercise() const { return can_exercise() && exercise_value() > hold_value(); }

    /// The value of the best fixed schedule against today's forwards.
    double intrinsic_value() const { return figure(MAVOPT_FIGURE_INTRINSIC_VALUE); }
    /// The best volume for a swing's delivery at time 0.
    double volume_today() const { return figure(MAVOPT_FIGURE_VOLUME_TODAY); }
    /// With the spot above it, the most is better than the least for a swing's delivery at time 0.
    double trigger_price() const { return figure(MAVOPT_FIGURE_TRIGGER_PRICE); }

    Estimate lower_bound() const {
        return {figure(MAVOPT_FIGURE_LOWER_BOUND), figure(MAVOPT_FIGURE_LOWER_BOUND_ERROR)};
    }
    Estimate upper_bound() const {
        return {figure(MAVOPT_FIGURE_UPPER_BOUND), figure(MAVOPT_FIGURE_UPPER_BOUND_ERROR)};
    }
    double half_width() const { return figure(MAVOPT_FIGURE_HALF_WIDTH); }
    bool tolerance_met() const { return figure(MAVOPT_FIGURE_TOLERANCE_MET) > 0.0; }
    /// Whether GPR-GHQ brought the price's error within its aim.
    bool aim_met() const { return figure(MAVOPT_FIGURE_AIM_MET) > 0.0; }
    std::uint32_t design_points() const { return static_cast<std::uint32_t>(figure(MAVOPT_FIGURE_DESIGN_POINTS)); }
    std::uint64_t bound_paths() const { return static_cast<std::uint64_t>(figure(MAVOPT_FIGURE_BOUND_PATHS)); }

    double delta() const { return figure(MAVOPT_FIGURE_DELTA); }
    double gamma() const { return figure(MAVOPT_FIGURE_GAMMA); }
    double vega() const { return figure(MAVOPT_FIGURE_VEGA); }
    double rho() const { return figure(MAVOPT_FIGURE_RHO); }
    double theta() const { return figure(MAVOPT_FIGURE_THETA); }
    /// It needs all five. See Pricer::set_greeks.
    Greeks greeks() const { return {delta(), gamma(), vega(), rho(), theta()}; }

    /// One for each pillar of the forward curve.
    std::vector<double> pillar_deltas() const {
        const auto count = detail::call<std::size_t>(mavopt_result_pillar_count, handle_.get());
        return detail::collect(count, mavopt_result_pillar_delta, handle_.get());
    }
    /// One for each pillar of an asset's forward curve.
    std::vector<double> asset_pillar_deltas(detail::Integer asset) const {
        return each_pillar(mavopt_result_asset_pillar_delta, asset);
    }
    double asset_delta(detail::Integer asset) const {
        return detail::call<double>(mavopt_result_asset_delta, handle_.get(), asset.u32("asset"));
    }
    double factor_vega(detail::Integer factor) const {
        return detail::call<double>(mavopt_result_factor_vega, handle_.get(), factor.u32("factor"));
    }
    double correlation_sensitivity(detail::Integer factor, detail::Integer other) const {
        return detail::call<double>(mavopt_result_correlation_sensitivity, handle_.get(), factor.u32("factor"),
                                    other.u32("other"));
    }
    std::vector<double> asset_deltas() const { return series(MAVOPT_SERIES_ASSET_DELTA); }
    std::vector<double> factor_vegas() const { return series(MAVOPT_SERIES_FACTOR_VEGA); }
    /// The mean volume of each of a swing's deliveries. It comes with Greeks.
    std::vector<double> expected_volumes() const { return series(MAVOPT_SERIES_EXPECTED_VOLUME); }

    // The errors of the buckets and volumes above, each as one standard deviation. The binomial chain has none.
    std::vector<double> pillar_delta_errors() const { return asset_pillar_delta_errors(0); }
    std::vector<double> asset_pillar_delta_errors(detail::Integer asset) const {
        return each_pillar(mavopt_result_asset_pillar_delta_error, asset);
    }
    double correlation_sensitivity_error(detail::Integer factor, detail::Integer other) const {
        return detail::call<double>(mavopt_result_correlation_sensitivity_error, handle_.get(), factor.u32("factor"),
                                    other.u32("other"));
    }
    std::vector<double> asset_delta_errors() const { return series_errors(MAVOPT_SERIES_ASSET_DELTA); }
    std::vector<double> factor_vega_errors() const { return series_errors(MAVOPT_SERIES_FACTOR_VEGA); }
    std::vector<double> expected_volume_errors() const { return series_errors(MAVOPT_SERIES_EXPECTED_VOLUME); }

    /// The scenarios given to Pricer::price_scenarios, failed ones too.
    std::size_t scenario_count() const { return series_count(MAVOPT_SERIES_SCENARIO_CHANGE); }
    /// The value under a scenario, less the price. It throws that scenario's failure, if it has one.
    double scenario_change(detail::Integer scenario) const { return of_scenario(mavopt_result_series_get, scenario); }
    /// One standard deviation of that change.
    double scenario_change_error(detail::Integer scenario) const {
        return of_scenario(mavopt_result_series_get_error, scenario);
    }
    /// Why a scenario could not be priced, if it could not.
    std::optional<Error> scenario_failure(detail::Integer scenario) const {
        const std::size_t index = scenario.size("scenario");
        double change = 0.0;
        const mavopt_status status =
            mavopt_result_series_get(handle_.get(), MAVOPT_SERIES_SCENARIO_CHANGE, index, &change);
        if (status == MAVOPT_OK)
            return std::nullopt;
        const Error failure = detail::last_error(status);
        // A bad index is the caller's mistake, and no scenario's failure.
        if (index >= scenario_count())
            throw failure;
        return failure;
    }
    /// Every scenario's change. It throws the first failure, so that none can drop out of a sum unseen.
    std::vector<double> scenario_changes() const { return series(MAVOPT_SERIES_SCENARIO_CHANGE); }
    std::vector<double> scenario_change_errors() const { return series_errors(MAVOPT_SERIES_SCENARIO_CHANGE); }

    /// Reads a MAVOPT_SERIES_ value.
    std::vector<double> series(std::int32_t which) const {
        return detail::collect(series_count(which), mavopt_result_series_get, handle_.get(), which);
    }
    /// One standard deviation of each element of a MAVOPT_SERIES_ value.
    std::vector<double> series_errors(std::int32_t which) const {
        return detail::collect(series_count(which), mavopt_result_series_get_error, handle_.get(), which);
    }
    /// Reads a MAVOPT_FIGURE_ value.
    double figure(std::int32_t which) const { return detail::call<double>(mavopt_result_get, handle_.get(), which); }
    /// Whether a MAVOPT_FIGURE_ value was computed.
    bool has(std::int32_t which) const { return holds(mavopt_result_get, which); }

    /// How far the price, the exercise or hold value or a Greek may lie from its true value, as one standard deviation.
    double error_of(std::int32_t which) const {
        return detail::call<double>(mavopt_result_get_error, handle_.get(), which);
    }
    /// Whether a MAVOPT_FIGURE_ value was computed, and has an error. The binomial chain's have none.
    bool has_error_of(std::int32_t which) const { return holds(mavopt_result_get_error, which); }

    /// Why the trade failed in a book, or why its tolerance was not met. In the second case it still has figures.
    std::optional<Error> error() const {
        const mavopt_status status = mavopt_result_status(handle_.get());
        return status == MAVOPT_OK ? std::nullopt : std::optional<Error>(detail::last_error(status));
    }

private:
    friend class Pricer;
    explicit Result(detail::Owned<mavopt_result> handle) : handle_(std::move(handle)) {}

    std::size_t series_count(std::int32_t which) const {
        return detail::call<std::size_t>(mavopt_result_series_count, handle_.get(), which);
    }

    std::vector<double> each_pillar(decltype(&mavopt_result_asset_pillar_delta) get, detail::Integer asset) const {
        const std::uint32_t number = asset.u32("asset");
        const auto count = detail::call<std::size_t>(mavopt_result_asset_pillar_count, handle_.get(), number);
        return detail::collect(count, get, handle_.get(), number);
    }

    double of_scenario(decltype(&mavopt_result_series_get) get, detail::Integer scenario) const {
        return detail::call<double>(get, handle_.get(), MAVOPT_SERIES_SCENARIO_CHANGE, scenario.size("scenario"));
    }

    bool holds(decltype(&mavopt_result_get) get, std::int32_t which) const {
        double value = 0.0;
        const mavopt_status status = get(handle_.get(), which, &value);
        if (status != MAVOPT_ERROR_NOT_COMPUTED)
            detail::check(status);
        return status == MAVOPT_OK;
    }

    std::shared_ptr<const mavopt_result> handle_;
};

} // namespace mavopt

#endif // MAVOPT_RESULT_HPP
