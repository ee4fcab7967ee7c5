// The instrument. Names in this folder follow QuantLib's style.

#ifndef MAVOPT_QUANTLIB_OPTION_HPP
#define MAVOPT_QUANTLIB_OPTION_HPP

#include <algorithm>
#include <numeric>

#include <ql/exercise.hpp>
#include <ql/index.hpp>
#include <ql/instrument.hpp>
#include <ql/settings.hpp>

#include <mavopt.hpp>

namespace mavopt::quantlib {

namespace ql = QuantLib;

namespace detail {

/// By default, that of a known amount. A Greek that the pricer leaves out is QuantLib's Null, and so is its error.
struct Risk {
    Greeks greeks{};
    double dividendRho = 0.0;
    /// Rho with the forwards held.
    double discountRho = 0.0;
    /// Those of the library's Greeks, so its rho is that of discountRho. Null from an engine that has none.
    Greeks errors{};
    /// Set while vega and its error are still to be computed, in a run of their own.
    std::function<Result()> vegaRun = nullptr;
};

inline double figureOrNull(const Result &result, std::int32_t figure) {
    return result.has(figure) ? result.figure(figure) : ql::Real(ql::Null<ql::Real>());
}

inline double errorOrNull(const Result &result, std::int32_t figure) {
    return result.has_error_of(figure) ? result.error_of(figure) : ql::Real(ql::Null<ql::Real>());
}

template <class T> const T &required(const ql::ext::shared_ptr<T> &pointer, const char *name) {
    QL_REQUIRE(pointer, "no " << name << " given");
    return *pointer;
}

} // namespace detail

/// A Bermudan option on the moving average of an index. Reading a figure of an expired one throws.
class MovingAverageOption : public ql::Instrument {
public:
    /// What an engine sees.
    struct arguments : ql::PricingEngine::arguments {
        Payoff payoff;
        ql::ext::shared_ptr<ql::Index> index;
        std::vector<ql::Date> fixingDates;
        /// Positions in fixingDates, each with a full window.
        std::vector<ql::Size> exercises;
        ql::Size window = 0, lag = 0;
        void validate() const override { QL_REQUIRE(!exercises.empty(), "no exercise given"); }
    };

    struct results : ql::Instrument::results {
        /// Greeks cost several prices, so they wait until they are asked for.
        std::function<detail::Risk()> risk;
        void reset() override {
            ql::Instrument::results::reset();
            risk = nullptr;
        }
    };

    /// fixingDates are those of the whole trade, past ones too. The exercise is European or Bermudan, on fixing dates;
    /// without one, it is at every fixing whose window is full. The window ends `lag` fixings before its exercise.
    MovingAverageOption(const Payoff &payoff, ql::ext::shared_ptr<ql::Index> index, std::vector<ql::Date> fixingDates,
                        ql::Size window, const ql::ext::shared_ptr<ql::Exercise> &exercise = {}, ql::Size lag = 0) {
        detail::required(index, "index");
        for (ql::Size i = 0; i < fixingDates.size(); ++i) {
            QL_REQUIRE(index->isValidFixingDate(fixingDates[i]), ql::io::iso_date(fixingDates[i])
                                                                     << " is not a fixing date of " << index->name());
            QL_REQUIRE(i == 0 || fixingDates[i - 1] < fixingDates[i],
                       "fixing dates must increase, but " << ql::io::iso_date(fixingDates[i]) << " follows "
                                                          << ql::io::iso_date(fixingDates[i - 1]));
        }
        QL_REQUIRE(window >= 1 && window <= fixingDates.size() && lag <= fixingDates.size() - window,
                   "a window of " << window << " with a lag of " << lag << " can never fill from " << fixingDates.size()
                                  << " fixing dates");
        terms_.exercises = positions(exercise, fixingDates, window + lag - 1);
        terms_.payoff = payoff;
        terms_.index = std::move(index);
        terms_.fixingDates = std::move(fixingDates);
        terms_.window = window;
        terms_.lag = lag;
        registerWith(terms_.index);
        registerWith(ql::Settings::instance().evaluationDate());
    }

    /// The option is alive on its last exercise date, whatever Settings::includeReferenceDateEvents says.
    bool isExpired() const override { return lastExercise() < ql::Settings::instance().evaluationDate(); }

    ql::Real delta() const { return provided(risk().greeks.delta, "delta"); }
    ql::Real gamma() const { return provided(risk().greeks.gamma, "gamma"); }
    /// As MAVOPT_FIGURE_VEGA: on a volatility curve, it is the forward volatilities that shift, in its day count.
    ql::Real vega() const { return provided(riskWithVega().greeks.vega, "vega"); }
    ql::Real theta() const { return provided(risk().greeks.theta, "theta"); }
    /// The dividend or convenience yield stays, so forwards move. With forwards held, it is the result "discountRho".
    ql::Real rho() const { return provided(risk().greeks.rho, "rho"); }
    /// The yield shifts in the day count of its own curve.
    ql::Real dividendRho() const { return provided(risk().dividendRho, "dividend rho"); }

    /// As Instrument::result, but it computes the Greeks for a name that needs them. Through an Instrument, and in
    /// additionalResults(), such a name is there once its Greek has been read.
    template <class T> T result(const std::string &name) const {
        if (name == "vegaError")
            riskWithVega();
        for (const char *lazy : {"deltaError", "gammaError", "thetaError", "discountRho", "discountRhoError"})
            if (name == lazy)
                risk();
        return ql::Instrument::result<T>(name);
    }

    void setupArguments(ql::PricingEngine::arguments *target) const override {
        auto *terms = dynamic_cast<arguments *>(target);
        QL_REQUIRE(terms, "this engine does not price a MovingAverageOption");
        *terms = terms_;
    }

    void fetchResults(const ql::PricingEngine::results *source) const override {
        ql::Instrument::fetchResults(source);
        computeRisk_ = dynamic_cast<const results &>(*source).risk;
        risk_.reset();
    }

protected:
    void setupExpired() const override { QL_FAIL("the option expired on " << ql::io::iso_date(lastExercise())); }

private:
    static std::vector<ql::Size> positions(const ql::ext::shared_ptr<ql::Exercise> &exercise,
                                           const std::vector<ql::Date> &dates, ql::Size firstFull) {
        std::vector<ql::Size> found;
        if (!exercise) {
            found.resize(dates.size() - firstFull);
            std::iota(found.begin(), found.end(), firstFull);
            return found;
        }
        QL_REQUIRE(exercise->type() != ql::Exercise::American,
                   "American exercise is not supported; give no exercise to allow it at every fixing");
        const auto *early = dynamic_cast<const ql::EarlyExercise *>(exercise.get());
        QL_REQUIRE(!early || !early->payoffAtExpiry(), "payoff at expiry is not supported; exercise pays at once");
        for (const ql::Date &date : exercise->dates()) {
            const auto at = std::lower_bound(dates.begin(), dates.end(), date);
            QL_REQUIRE(at != dates.end() && *at == date,
                       "exercise date " << ql::io::iso_date(date) << " is not a fixing date");
            QL_REQUIRE(date >= dates[firstFull], "exercise date " << ql::io::iso_date(date)
                                                                  << " comes before the window is full, on "
                                                                  << ql::io::iso_date(dates[firstFull]));
            found.push_back(static_cast<ql::Size>(at - dates.begin()));
        }
        found.erase(std::unique(found.begin(), found.end()), found.end());
        return found;
    }

    const ql::Date &lastExercise() const { return terms_.fixingDates[terms_.exercises.back()]; }

    static ql::Real provided(ql::Real greek, const char *name) {
        QL_REQUIRE(greek != ql::Null<ql::Real>(),
                   name << " not provided; the engine's Pricer::set_greeks leaves it out");
        return greek;
    }

    const detail::Risk &risk() const {
        calculate();
        QL_REQUIRE(computeRisk_, "Greeks not provided");
        if (!risk_) {
            risk_ = computeRisk_();
            publishRisk();
        }
        return *risk_;
    }

    const detail::Risk &riskWithVega() const {
        if (risk().vegaRun) {
            const Result run = risk_->vegaRun();
            risk_->greeks.vega = run.vega();
            risk_->errors.vega = detail::errorOrNull(run, MAVOPT_FIGURE_VEGA);
            risk_->vegaRun = nullptr;
            publishRisk();
        }
        return *risk_;
    }

    void publishRisk() const {
        const auto publish = [&](const char *name, ql::Real value) {
            if (value != ql::Null<ql::Real>())
                additionalResults_[name] = value;
        };
        publish("discountRho", risk_->discountRho);
        publish("deltaError", risk_->errors.delta);
        publish("gammaError", risk_->errors.gamma);
        publish("thetaError", risk_->errors.theta);
        publish("discountRhoError", risk_->errors.rho);
        if (!risk_->vegaRun)
            publish("vegaError", risk_->errors.vega);
    }

    arguments terms_;
    mutable std::function<detail::Risk()> computeRisk_;
    mutable std::optional<detail::Risk> risk_;
};

} // namespace mavopt::quantlib

#endif // MAVOPT_QUANTLIB_OPTION_HPP
