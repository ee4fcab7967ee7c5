// An engine for QuantLib's own VanillaSwingOption.

#ifndef MAVOPT_QUANTLIB_SWING_HPP
#define MAVOPT_QUANTLIB_SWING_HPP

#include <cmath>

#include <ql/instruments/vanillaswingoption.hpp>

#include <mavopt/quantlib/market.hpp>

namespace mavopt::quantlib {

/// Stands in for FdSimpleBSSwingEngine, and adds an error estimate. The volatility surface is read at the strike.
class BlackScholesSwingEngine
    : public ql::GenericEngine<ql::VanillaSwingOption::arguments, ql::VanillaSwingOption::results> {
public:
    /// The instrument reads its Greeks together with its value, so they cannot wait until they are asked for. Without
    /// them, the value comes several times sooner. With them, Pricer::set_greeks chooses which.
    explicit BlackScholesSwingEngine(ql::ext::shared_ptr<ql::GeneralizedBlackScholesProcess> process,
                                     Pricer pricer = Pricer::gpr_ghq(), bool withGreeks = true)
        : process_(std::move(process)), pricer_(std::move(pricer)), withGreeks_(withGreeks) {
        detail::plain(detail::required(process_, "process"));
        registerWith(process_);
    }

    void calculate() const override {
        detail::requireCurrent(process_->riskFreeRate(), "risk-free");
        detail::requireCurrent(process_->dividendYield(), "dividend");
        detail::requireCurrent(process_->blackVolatility(), "volatility");
        const auto &rates = *process_->riskFreeRate().currentLink();
        const std::vector<double> times = arguments_.exercise->exerciseTimes(rates.dayCounter(), rates.referenceDate());
        for (ql::Size i = 1; i < times.size(); ++i)
            QL_REQUIRE(times[i] > times[i - 1], rates.dayCounter().name()
                                                    << " puts no time before the exercise on "
                                                    << ql::io::iso_date(arguments_.exercise->date(i))
                                                    << "; give the risk-free curve an actual day count");
        const Contract contract = contractAt(times);
        const Model model = modelAt(times);
        report(withGreeks_ ? pricer_.greeks(model, contract) : pricer_.price(model, contract));
    }

private:
    bool isCall() const { return arguments_.payoff->optionType() == ql::Option::Call; }

    /// Each right takes one unit, or sells it.
    Contract contractAt(const std::vector<double> &times) const {
        const ql::StrikedTypePayoff &payoff = *arguments_.payoff;
        const bool forward = typeid(payoff) == typeid(ql::VanillaForwardPayoff);
        QL_REQUIRE(forward || typeid(payoff) == typeid(ql::PlainVanillaPayoff),
                   "the payoff is " << payoff.name() << "; give a VanillaForwardPayoff or a PlainVanillaPayoff");
        // A plain payoff is never negative, so using up a right costs nothing and the least number does not bind.
        const auto least = static_cast<double>(forward ? arguments_.minExerciseRights : 0);
        const auto most = static_cast<double>(arguments_.maxExerciseRights);
        Contract contract = Contract::swing(times);
        contract.set_strikes(payoff.strike());
        contract.set_volumes(isCall() ? 0.0 : -1.0, isCall() ? 1.0 : 0.0);
        contract.add_total(0, times.size(), isCall() ? least : -most, isCall() ? most : -least);
        return contract;
    }

    /// A function of the date at an exercise, so that each curve keeps its own day count. It is linear within a day.
    template <class Function> double at(ql::Size exercise, Function function) const {
        const ql::Date date = arguments_.exercise->date(exercise);
        const double share = static_cast<double>(arguments_.exercise->seconds()[exercise]) / 86400.0;
        return share > 0.0 ? (1.0 - share) * function(date) + share * function(date + 1) : function(date);
    }

    Model modelAt(const std::vector<double> &exerciseTimes) const {
        const auto logDiscount = [&](const ql::Date &date) {
            return std::log(process_->riskFreeRate()->discount(date));
        };
        const auto logGrowth = [&](const ql::Date &date) {
            return std::log(process_->dividendYield()->discount(date)) - logDiscount(date);
        };
        const auto variance = [&](const ql::Date &date) {
            return process_->blackVolatility()->blackVariance(date, arguments_.payoff->strike());
        };
        std::vector<double> times, discounts, volatilities, pillars, forwards;
        double lastTime = 0.0, lastVariance = 0.0, lastGrowth = 0.0, lastSlope = 0.0;
        for (ql::Size i = exerciseTimes[0] > 0.0 ? 0 : 1; i < exerciseTimes.size(); ++i) {
            const double time = exerciseTimes[i], step = time - lastTime;
            const double reached = at(i, variance), growth = at(i, logGrowth), slope = (growth - lastGrowth) / step;
            QL_REQUIRE(reached >= lastVariance * (1.0 - 1e-12), "Black variance falls from "
                                                                    << lastVariance << " to " << reached << " on "
                                                                    << ql::io::iso_date(arguments_.exercise->date(i)));
            times.push_back(time);
            discounts.push_back(std::exp(at(i, logDiscount)));
            volatilities.push_back(std::sqrt(std::max(reached - lastVariance, 0.0) / step));
            // A pillar that interpolation gives back says nothing, and is dropped.
            if (!pillars.empty() && std::fabs(slope - lastSlope) < 1e-9) {
                pillars.pop_back();
                forwards.pop_back();
            }
            pillars.push_back(time);
            forwards.push_back(process_->x0() * std::exp(growth));
            lastTime = time;
            lastVariance = reached;
            lastGrowth = growth;
            lastSlope = slope;
        }
        Model model = Model::black_scholes(process_->x0(), 0.0, 0.0, 0.0);
        if (!times.empty()) {
            model.set_discount_curve(times, discounts);
            model.set_volatility_curve(times, volatilities);
            model.set_forward_curve(pillars, forwards);
        }
        return model;
    }

    void report(const Result &result) const {
        auto &more = results_.additionalResults;
        results_.valuationDate = ql::Settings::instance().evaluationDate();
        results_.value = result.price();
        if (result.has_error_of(MAVOPT_FIGURE_PRICE))
            results_.errorEstimate = result.error_of(MAVOPT_FIGURE_PRICE);
        using Named = std::pair<const char *, std::int32_t>;
        for (const auto &[name, figure] : {Named{"intrinsicValue", MAVOPT_FIGURE_INTRINSIC_VALUE},
                                           {"triggerPrice", MAVOPT_FIGURE_TRIGGER_PRICE},
                                           {"lowerBound", MAVOPT_FIGURE_LOWER_BOUND},
                                           {"lowerBoundError", MAVOPT_FIGURE_LOWER_BOUND_ERROR},
                                           {"upperBound", MAVOPT_FIGURE_UPPER_BOUND},
                                           {"upperBoundError", MAVOPT_FIGURE_UPPER_BOUND_ERROR},
                                           {"toleranceMet", MAVOPT_FIGURE_TOLERANCE_MET},
                                           {"aimMet", MAVOPT_FIGURE_AIM_MET},
                                           {"standardError", MAVOPT_FIGURE_STANDARD_ERROR}})
            if (result.has(figure))
                more[name] = result.figure(figure);
        if (result.has(MAVOPT_FIGURE_VOLUME_TODAY))
            more["exercisesToday"] = std::fabs(result.volume_today());
        if (!withGreeks_)
            return;
        results_.delta = detail::figureOrNull(result, MAVOPT_FIGURE_DELTA);
        results_.gamma = detail::figureOrNull(result, MAVOPT_FIGURE_GAMMA);
        results_.theta = detail::figureOrNull(result, MAVOPT_FIGURE_THETA);
        for (const auto &[name, figure] : {Named{"deltaError", MAVOPT_FIGURE_DELTA},
                                           {"gammaError", MAVOPT_FIGURE_GAMMA},
                                           {"thetaError", MAVOPT_FIGURE_THETA}})
            if (result.has_error_of(figure))
                more[name] = result.error_of(figure);
        // Expected volumes come with the first-order Greeks.
        if (!result.has(MAVOPT_FIGURE_DELTA))
            return;
        std::vector<double> chances = result.expected_volumes();
        for (double &chance : chances)
            chance = std::fabs(chance);
        more["exerciseProbabilities"] = chances;
    }

    ql::ext::shared_ptr<ql::GeneralizedBlackScholesProcess> process_;
    Pricer pricer_;
    bool withGreeks_;
};

} // namespace mavopt::quantlib

#endif // MAVOPT_QUANTLIB_SWING_HPP
