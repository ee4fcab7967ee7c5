// The engine for VanillaSwingOption, against QuantLib's finite differences and against arithmetic.
#include <mavopt/quantlib/swing.hpp>

#include <ql/pricingengines/blackformula.hpp>
#include <ql/pricingengines/vanilla/fdsimplebsswingengine.hpp>
#include <ql/quotes/simplequote.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/termstructures/volatility/equityfx/blackvariancecurve.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/termstructures/yield/zerocurve.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual360.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

#include "check.hpp"

using namespace QuantLib;
using mavopt::Pricer;
using mavopt::quantlib::BlackScholesSwingEngine;

namespace {

const Date today(27, March, 2024);
const DayCounter actual = Actual365Fixed();

ext::shared_ptr<Payoff> forward(Option::Type type) { return ext::make_shared<VanillaForwardPayoff>(type, 31.0); }
ext::shared_ptr<Payoff> plain(Option::Type type) { return ext::make_shared<PlainVanillaPayoff>(type, 31.0); }

/// Eight dates, 20 days apart.
ext::shared_ptr<SwingExercise> dates(Integer first) {
    std::vector<Date> all;
    for (Integer i = 0; i < 8; ++i)
        all.push_back(today + first + 20 * i);
    return ext::make_shared<SwingExercise>(all);
}

struct SwingMarket {
    SavedSettings saved;
    ext::shared_ptr<SimpleQuote> spot = ext::make_shared<SimpleQuote>(30.0);
    RelinkableHandle<YieldTermStructure> rates{ext::make_shared<FlatForward>(today, 0.06, actual)};
    RelinkableHandle<YieldTermStructure> dividends{ext::make_shared<FlatForward>(today, 0.02, actual)};
    RelinkableHandle<BlackVolTermStructure> volatility{
        ext::make_shared<BlackConstantVol>(today, NullCalendar(), 0.4, actual)};
    ext::shared_ptr<BlackScholesMertonProcess> process =
        ext::make_shared<BlackScholesMertonProcess>(Handle<Quote>(spot), dividends, rates, volatility);

    SwingMarket() { Settings::instance().evaluationDate() = today; }

    void slope(const DayCounter &others) {
        const std::vector<Date> pillars = {today, today + 60, today + 200};
        rates.linkTo(ext::make_shared<ZeroCurve>(pillars, std::vector<Rate>{0.01, 0.03, 0.08}, actual));
        dividends.linkTo(ext::make_shared<ZeroCurve>(pillars, std::vector<Rate>{0.2, 0.1, -0.05}, others));
        volatility.linkTo(ext::make_shared<BlackVarianceCurve>(today, std::vector<Date>{today + 60, today + 200},
                                                               std::vector<Real>{0.5, 0.35}, others));
    }

    ext::shared_ptr<VanillaSwingOption> option(const ext::shared_ptr<Payoff> &payoff,
                                               const ext::shared_ptr<SwingExercise> &exercise, Size least, Size most,
                                               bool withGreeks = false) const {
        auto made = ext::make_shared<VanillaSwingOption>(payoff, exercise, least, most);
        made->setPricingEngine(ext::make_shared<BlackScholesSwingEngine>(process, Pricer::gpr_ghq(), withGreeks));
        return made;
    }

    void useFiniteDifferences(VanillaSwingOption &option) const {
        option.setPricingEngine(ext::make_shared<FdSimpleBSSwingEngine>(process, 160, 400));
    }
};

} // namespace

TEST(swing_values_match_finite_differences) {
    SwingMarket market;
    for (const bool sloped : {false, true}) {
        if (sloped)
            market.slope(actual);
        for (const auto &payoff :
             {forward(Option::Call), forward(Option::Put), plain(Option::Call), plain(Option::Put)})
            for (const Size least : {0, 3}) {
                const auto option = market.option(payoff, dates(20), least, 5);
                const Real value = option->NPV(), error = option->errorEstimate();
                market.useFiniteDifferences(*option);
                // A thousandth of the value of the five rights, each worth about 2.
                CHECK_NEAR(value, option->NPV(), 0.01);
                CHECK(error > 0.0 && error < 0.01);
            }
    }
}

TEST(a_swing_s_accuracy_is_met_or_missed) {
    const SwingMarket market;
    const auto option = market.option(forward(Option::Call), dates(20), 2, 4);
    CHECK(option->result<Real>("aimMet") == 1.0);
    auto pricer = Pricer::gpr_ghq();
    pricer.set_design_points(16);
    pricer.set_accuracy(1e-5);
    option->setPricingEngine(ext::make_shared<BlackScholesSwingEngine>(market.process, std::move(pricer), false));
    CHECK(option->result<Real>("aimMet") == 0.0);
}

TEST(swing_greeks_match_finite_differences) {
    const SwingMarket market;
    const auto option = market.option(forward(Option::Put), dates(20), 2, 4, true);
    const Real delta = option->delta(), gamma = option->gamma(), theta = option->theta();
    const auto chances = option->result<std::vector<Real>>("exerciseProbabilities");
    const Real used = std::accumulate(chances.begin(), chances.end(), 0.0);
    CHECK(chances.size() == 8 && used > 2.0 && used < 4.0 && option->result<Real>("deltaError") > 0.0);
    market.useFiniteDifferences(*option);
    CHECK_SHARE(delta, option->delta(), 0.01);
    CHECK_SHARE(gamma, option->gamma(), 0.03);
    CHECK_SHARE(theta, option->theta(), 0.02);
}

TEST(the_pricer_chooses_a_swing_s_greeks) {
    const SwingMarket market;
    const auto option = market.option(forward(Option::Put), dates(20), 2, 4);
    market.useFiniteDifferences(*option);
    const Real delta = option->delta(), gamma = option->gamma();
    auto pricer = Pricer::gpr_ghq();

    pricer.set_greeks(mavopt::GreekSet::first_order);
    option->setPricingEngine(ext::make_shared<BlackScholesSwingEngine>(market.process, pricer));
    CHECK_SHARE(option->delta(), delta, 0.01);
    CHECK(option->result<std::vector<Real>>("exerciseProbabilities").size() == 8);
    CHECK_THROWS("gamma not provided", option->gamma());

    pricer.set_greeks(mavopt::GreekSet::gamma);
    option->setPricingEngine(ext::make_shared<BlackScholesSwingEngine>(market.process, pricer));
    CHECK_SHARE(option->gamma(), gamma, 0.03);
    CHECK_THROWS("delta not provided", option->delta());
    CHECK_THROWS("theta not provided", option->theta());
    CHECK(option->additionalResults().count("exerciseProbabilities") == 0);
}

// QuantLib's own engine reads only the dates.
TEST(each_swing_exercise_within_a_day_is_a_european_of_its_own) {
    const SwingMarket market;
    market.spot->setValue(31.0);
    const auto quarters = ext::make_shared<SwingExercise>(today + 1, today + 2, 6 * 3600);
    Real black = 0.0;
    for (int quarter = 4; quarter < 12; ++quarter) {
        const Time time = quarter / 4.0 / 365.0;
        black += blackFormula(Option::Call, 31.0, 31.0 * std::exp(0.04 * time), 0.4 * std::sqrt(time),
                              std::exp(-0.06 * time));
    }
    CHECK_SHARE(market.option(plain(Option::Call), quarters, 0, 8)->NPV(), black, 0.001);
}

TEST(a_right_for_every_date_is_a_strip_of_europeans_on_each_curve_s_day_count) {
    SwingMarket market;
    market.slope(Actual360());
    const auto exercise = dates(0);
    const auto puts = market.option(plain(Option::Put), exercise, 0, 8);
    Real black = 0.0, forwards = 0.0;
    for (const Date &date : exercise->dates()) {
        const Real discount = market.rates->discount(date), price = 30.0 * market.dividends->discount(date) / discount;
        black +=
            blackFormula(Option::Put, 31.0, price, std::sqrt(market.volatility->blackVariance(date, 31.0)), discount);
        forwards += discount * (price - 31.0);
    }
    CHECK_SHARE(puts->NPV(), black, 0.001);
    CHECK(puts->result<Real>("exercisesToday") == 1.0);
    CHECK_SHARE(market.option(forward(Option::Call), exercise, 8, 8)->NPV(), forwards, 1e-4);
    market.spot->setValue(32.0);
    CHECK(puts->NPV() < black - 5.0 && puts->result<Real>("exercisesToday") == 0.0);
}

TEST(the_swing_engine_refuses_what_it_cannot_price) {
    const SwingMarket market;
    const auto digital = ext::make_shared<CashOrNothingPayoff>(Option::Call, 31.0, 1.0);
    CHECK_THROWS("the payoff is CashOrNothing", market.option(digital, dates(20), 0, 2)->NPV());
    CHECK_THROWS("past date", market.option(plain(Option::Call), dates(-20), 0, 2)->NPV());
    CHECK_THROWS("delta not provided", market.option(plain(Option::Call), dates(20), 0, 2)->delta());
    CHECK_THROWS("no process given", BlackScholesSwingEngine(nullptr));
    Settings::instance().evaluationDate() = today + 1;
    CHECK_THROWS("not on the evaluation date", market.option(plain(Option::Call), dates(20), 0, 2)->NPV());
}
