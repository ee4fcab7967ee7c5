// What the engines of every model share.

#ifndef MAVOPT_QUANTLIB_ENGINE_HPP
#define MAVOPT_QUANTLIB_ENGINE_HPP

#include <cmath>

#include <ql/quote.hpp>
#include <ql/termstructures/yieldtermstructure.hpp>

#include <mavopt/quantlib/market.hpp>

namespace mavopt::quantlib {

/// Turns dates, fixings and term structures into a Contract and a Model. A derived engine adds the dynamics.
///
/// Term structures are read by date, so each keeps its own day count. Time runs by that of the risk-free curve.
class MovingAverageEngine : public ql::GenericEngine<MovingAverageOption::arguments, MovingAverageOption::results> {
public:
    void calculate() const override {
        const ql::Date today = ql::Settings::instance().evaluationDate();
        const auto &dates = arguments_.fixingDates;
        // Once today's fixing is in the index it is history, and no longer moves with the spot.
        const bool fixedToday = arguments_.index->timeSeries()[today] != ql::Null<ql::Real>() ||
                                ql::Settings::instance().enforcesTodaysHistoricFixings();
        const auto next = static_cast<ql::Size>(
            std::lower_bound(dates.begin(), dates.end(), fixedToday ? today + 1 : today) - dates.begin());

        results_.valuationDate = today;
        results_.value = 0.0;
        results_.errorEstimate = 0.0;
        results_.additionalResults["holdValue"] = 0.0;
        results_.additionalResults["holdValueError"] = 0.0;
        results_.risk = [] { return detail::Risk{}; };
        if (next <= arguments_.exercises.back())
            priceFrom(next, today);
        if (next > 0 && dates[next - 1] == today &&
            std::binary_search(arguments_.exercises.begin(), arguments_.exercises.end(), next - 1))
            allowExerciseAt(next - 1);
    }

protected:
    MovingAverageEngine(ql::Handle<ql::Quote> spot, ql::Handle<ql::YieldTermStructure> dividendYield,
                        ql::Handle<ql::YieldTermStructure> riskFreeRate, Pricer pricer)
        : spot_(std::move(spot)), dividendYield_(std::move(dividendYield)), riskFreeRate_(std::move(riskFreeRate)),
          pricer_(std::make_shared<const Pricer>(std::move(pricer))) {
        registerWith(spot_);
        registerWith(dividendYield_);
        registerWith(riskFreeRate_);
    }

    /// The dates after today at which the term structures are read.
    struct Grid {
        std::vector<ql::Date> dates;
        std::vector<double> times, forwards;
    };

    /// The model's rate and dividend yield do not matter: its discount and forward curves are set afterwards.
    virtual Model dynamics(ql::Real spot, const Grid &grid) const = 0;

    /// The time to a date in the day count that the volatility is quoted in. Override it only if the dynamics can be
    /// put on that clock: for vega, `dynamics` may then be given a grid with such times.
    virtual double volatilityTime(const ql::Date &date) const { return time(date); }

    template <class Curve> static void requireCurrent(const ql::Handle<Curve> &curve, const char *name) {
        detail::requireCurrent(curve, name);
    }

private:
    std::vector<double> history(ql::Size from, ql::Size to) const {
        const auto &series = arguments_.index->timeSeries();
        std::vector<double> prices;
        for (ql::Size i = from; i < to; ++i) {
            const ql::Date date = arguments_.fixingDates[i];
            prices.push_back(series[date]);
            QL_REQUIRE(prices.back() != ql::Null<ql::Real>(),
                       "missing " << arguments_.index->name() << " fixing for " << ql::io::iso_date(date));
        }
        return prices;
    }

    ql::Size windowStart(ql::Size exercise) const { return exercise + 1 - arguments_.lag - arguments_.window; }

    /// The trade from its fixing `next` on, on the grid's times. Only the past fixings that a window still holds are
    /// asked for.
    Contract contractFrom(ql::Size next, const ql::Date &today, const Grid &grid) const {
        const auto &exercises = arguments_.exercises;
        std::vector<double> times, exerciseTimes;
        ql::Date previous = today;
        for (ql::Size i = next; i <= exercises.back(); ++i) {
            const ql::Date date = arguments_.fixingDates[i];
            const auto at = std::lower_bound(grid.dates.begin(), grid.dates.end(), date) - grid.dates.begin();
            times.push_back(date == today ? 0.0 : grid.times[static_cast<ql::Size>(at)]);
            QL_REQUIRE(date == today || time(date) > time(previous),
                       riskFreeRate_->dayCounter().name()
                           << " puts no time between " << ql::io::iso_date(previous) << " and the fixing on "
                           << ql::io::iso_date(date) << "; give the risk-free curve an actual day count");
            previous = date;
        }
        const auto first = std::lower_bound(exercises.begin(), exercises.end(), next);
        for (auto exercise = first; exercise != exercises.end(); ++exercise)
            exerciseTimes.push_back(times[*exercise - next]);

        Contract contract(times, arguments_.window);
        contract.set_payoff(arguments_.payoff);
        contract.set_lag(arguments_.lag);
        contract.set_exercise_times(exerciseTimes);
        contract.set_past_fixings(history(windowStart(*first), next));
        return contract;
    }

    double time(const ql::Date &date) const { return riskFreeRate_->timeFromReference(date); }

    /// Each fixing to come, and tomorrow, so that theta sees the short end of each curve.
    Grid gridFrom(const ql::Date &today) const {
        Grid grid;
        const auto add = [&](const ql::Date &date) {
            grid.dates.push_back(date);
            grid.times.push_back(time(date));
            grid.forwards.push_back(spot_->value() * dividendYield_->discount(date) / riskFreeRate_->discount(date));
        };
        for (ql::Size i = 0; i <= arguments_.exercises.back(); ++i) {
            const ql::Date date = arguments_.fixingDates[i];
            if (grid.dates.empty() && date > today && 0.0 < time(today + 1) && time(today + 1) < time(date))
                add(today + 1);
            if (date > today)
                add(date);
        }
        return grid;
    }

    /// How fast a value grows, from 0 today, over the step that ends on the grid's date i.
    static double slope(const Grid &grid, const std::vector<double> &values, ql::Size i) {
        return (values[i] - (i ? values[i - 1] : 0.0)) / (grid.times[i] - (i ? grid.times[i - 1] : 0.0));
    }

    static bool bendsAt(const Grid &grid, const std::vector<double> &values, ql::Size i) {
        return !(std::fabs(slope(grid, values, i + 1) - slope(grid, values, i)) < 1e-10);
    }

    std::vector<double> dividendTimes(const Grid &grid) const {
        std::vector<double> times;
        for (const ql::Date &date : grid.dates)
            times.push_back(dividendYield_->timeFromReference(date));
        return times;
    }

    /// Pillars of the forward curve that interpolation gives back say nothing, and are left out.
    /// It must give them back after a shift of the dividend yield too.
    Grid corners(const Grid &grid) const {
        std::vector<double> growth;
        for (const double forward : grid.forwards)
            growth.push_back(std::log(forward / spot_->value()));
        const std::vector<double> shift = dividendTimes(grid);
        Grid kept;
        for (ql::Size i = 0; i < grid.times.size(); ++i)
            if (i + 1 == grid.times.size() || bendsAt(grid, growth, i) || bendsAt(grid, shift, i)) {
                kept.dates.push_back(grid.dates[i]);
                kept.times.push_back(grid.times[i]);
                kept.forwards.push_back(grid.forwards[i]);
            }
        return kept;
    }

    /// The library's inputs on one clock. They stay as they are when the market moves.
    struct Inputs {
        Contract contract;
        Model model;
        Grid pillars;
    };

    std::shared_ptr<const Inputs> inputsOn(const Grid &grid, ql::Size next, const ql::Date &today) const {
        Inputs inputs{contractFrom(next, today, grid), dynamics(spot_->value(), grid), corners(grid)};
        if (!grid.dates.empty()) {
            std::vector<double> discounts;
            for (const ql::Date &date : grid.dates)
                discounts.push_back(riskFreeRate_->discount(date));
            inputs.model.set_discount_curve(grid.times, discounts);
            inputs.model.set_forward_curve(inputs.pillars.times, inputs.pillars.forwards);
        }
        return std::make_shared<const Inputs>(std::move(inputs));
    }

    /// The library's vega shifts volatilities per year of the grid's clock. If the volatility's own clock runs at a
    /// steady multiple of that one, vega scales by the root of the multiple. Otherwise there is no one scale.
    std::optional<double> vegaScale(const Grid &grid) const {
        std::vector<double> times;
        for (const ql::Date &date : grid.dates)
            times.push_back(volatilityTime(date));
        for (ql::Size i = 0; i + 1 < times.size(); ++i)
            if (bendsAt(grid, times, i))
                return std::nullopt;
        return times.empty() ? 1.0 : std::sqrt(times.back() / grid.times.back());
    }

    /// The same dates and forwards, so the same price, on the volatility's clock. Where that clock stands still, as
    /// over a holiday, times must still increase: the step gets a sliver, with a volatility of 0.
    Grid onVolatilityClock(const Grid &grid) const {
        Grid moved = grid;
        for (ql::Size i = 0; i < grid.dates.size(); ++i) {
            const double step = volatilityTime(grid.dates[i]) - (i ? volatilityTime(grid.dates[i - 1]) : 0.0);
            const double length = step > 0.0 ? step : 0.01 * (grid.times[i] - (i ? grid.times[i - 1] : 0.0));
            moved.times[i] = (i ? moved.times[i - 1] : 0.0) + length;
        }
        return moved;
    }

    static detail::Risk riskFrom(const Result &result, const Grid &pillars, const std::vector<double> &dividendTimes,
                                 double vegaScale) {
        const auto each = [&](double (*read)(const Result &, std::int32_t)) {
            return Greeks{read(result, MAVOPT_FIGURE_DELTA), read(result, MAVOPT_FIGURE_GAMMA),
                          read(result, MAVOPT_FIGURE_VEGA), read(result, MAVOPT_FIGURE_RHO),
                          read(result, MAVOPT_FIGURE_THETA)};
        };
        detail::Risk risk;
        risk.greeks = each(detail::figureOrNull);
        risk.errors = each(detail::errorOrNull);
        if (!result.has(MAVOPT_FIGURE_DELTA)) {
            risk.discountRho = risk.dividendRho = ql::Null<ql::Real>();
            return risk;
        }
        risk.greeks.vega *= vegaScale;
        if (result.has_error_of(MAVOPT_FIGURE_VEGA))
            risk.errors.vega *= vegaScale;
        // The library's rho holds the forwards. A shift s of either yield moves each forward by F t s, where t is in
        // the day count of that yield's curve.
        risk.discountRho = risk.greeks.rho;
        const std::vector<double> deltas = result.pillar_deltas();
        for (ql::Size i = 0; i < deltas.size(); ++i) {
            risk.greeks.rho += deltas[i] * pillars.forwards[i] * pillars.times[i];
            risk.dividendRho -= deltas[i] * pillars.forwards[i] * dividendTimes[i];
        }
        return risk;
    }

    static Result firstOrderRisk(Pricer pricer, const Inputs &inputs) {
        pricer.set_greeks(GreekSet::first_order);
        return pricer.greeks(inputs.model, inputs.contract);
    }

    void priceFrom(ql::Size next, const ql::Date &today) const {
        requireCurrent(riskFreeRate_, "risk-free");
        requireCurrent(dividendYield_, "dividend");
        const Grid grid = gridFrom(today);
        const auto inputs = inputsOn(grid, next, today);
        report(pricer_->price(inputs->model, inputs->contract));

        const std::optional<double> scale = vegaScale(grid);
        const auto forVega = scale ? nullptr : inputsOn(onVolatilityClock(grid), next, today);
        results_.risk = [pricer = pricer_, inputs, forVega, scale, times = dividendTimes(inputs->pillars)] {
            const Result result = pricer->greeks(inputs->model, inputs->contract);
            detail::Risk risk = riskFrom(result, inputs->pillars, times, scale.value_or(1.0));
            if (forVega && result.has(MAVOPT_FIGURE_VEGA))
                risk.vegaRun = [pricer, forVega] { return firstOrderRisk(*pricer, *forVega); };
            return risk;
        };
    }

    void report(const Result &result) const {
        results_.value = result.price();
        if (result.has_error_of(MAVOPT_FIGURE_PRICE)) {
            results_.errorEstimate = result.error_of(MAVOPT_FIGURE_PRICE);
            results_.additionalResults["holdValueError"] = result.error_of(MAVOPT_FIGURE_HOLD_VALUE);
        } else {
            results_.errorEstimate = ql::Null<ql::Real>();
            results_.additionalResults.erase("holdValueError");
        }
        const std::pair<const char *, std::int32_t> figures[] = {{"holdValue", MAVOPT_FIGURE_HOLD_VALUE},
                                                                 {"exerciseValue", MAVOPT_FIGURE_EXERCISE_VALUE},
                                                                 {"lowerBound", MAVOPT_FIGURE_LOWER_BOUND},
                                                                 {"lowerBoundError", MAVOPT_FIGURE_LOWER_BOUND_ERROR},
                                                                 {"upperBound", MAVOPT_FIGURE_UPPER_BOUND},
                                                                 {"upperBoundError", MAVOPT_FIGURE_UPPER_BOUND_ERROR},
                                                                 {"toleranceMet", MAVOPT_FIGURE_TOLERANCE_MET},
                                                                 {"standardError", MAVOPT_FIGURE_STANDARD_ERROR},
                                                                 {"aimMet", MAVOPT_FIGURE_AIM_MET}};
        for (const auto &[name, figure] : figures)
            if (result.has(figure))
                results_.additionalResults[name] = result.figure(figure);
    }

    /// Today's exercise when its fixing is known. It pays a known amount, which has no Greeks.
    void allowExerciseAt(ql::Size fixing) const {
        const auto window = history(windowStart(fixing), fixing + 1 - arguments_.lag);
        const double average = std::accumulate(window.begin(), window.end(), 0.0) / static_cast<double>(window.size());
        const Payoff &payoff = arguments_.payoff;
        const double gain =
            payoff.spot_weight * history(fixing, fixing + 1)[0] + payoff.average_weight * average + payoff.cash;
        QL_REQUIRE(std::isfinite(gain), "today's exercise value is " << gain << "; check the payoff and the fixings");
        results_.additionalResults["exerciseValue"] = std::max(gain, 0.0);
        if (gain <= results_.value)
            return;
        // The error falls to 0 as the gain leaves the hold value's 99% interval, as it does for a fixing at time 0.
        if (results_.errorEstimate != ql::Null<ql::Real>())
            results_.errorEstimate = std::max(results_.errorEstimate - (gain - results_.value) / 2.576, 0.0);
        results_.value = gain;
        results_.risk = [] { return detail::Risk{}; };
        // The sampling error and bounds of holding on say nothing of this value.
        for (const char *name : {"standardError", "lowerBound", "lowerBoundError", "upperBound", "upperBoundError"})
            results_.additionalResults.erase(name);
    }

    ql::Handle<ql::Quote> spot_;
    ql::Handle<ql::YieldTermStructure> dividendYield_, riskFreeRate_;
    std::shared_ptr<const Pricer> pricer_;
};

} // namespace mavopt::quantlib

#endif // MAVOPT_QUANTLIB_ENGINE_HPP
