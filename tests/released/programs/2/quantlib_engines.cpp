// Uses each of release 2's QuantLib engines that its example does not, and prints what it gets.

#include <cstdio>

#include <ql/quotes/simplequote.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

#include <mavopt/quantlib.hpp>

// From the release's own sources.
#include "bindings/quantlib/example/price_index.hpp"

using namespace QuantLib;
namespace engines = mavopt::quantlib;

namespace {

const Date today(8, April, 2024);

void print(const char *label, Real value) { std::printf("%s = %.6f\n", label, value); }

Handle<Quote> quote(Real value) { return Handle<Quote>(ext::make_shared<SimpleQuote>(value)); }

Handle<YieldTermStructure> flat(Rate rate) {
    return Handle<YieldTermStructure>(ext::make_shared<FlatForward>(today, rate, Actual365Fixed()));
}

// Two to four sales at 31, on eight dates from today.
void swing() {
    std::vector<Date> dates;
    for (Integer i = 0; i < 8; ++i)
        dates.push_back(today + 20 * i);
    const Handle<BlackVolTermStructure> volatility(
        ext::make_shared<BlackConstantVol>(today, TARGET(), 0.4, Actual365Fixed()));
    const auto process = ext::make_shared<BlackScholesMertonProcess>(quote(30), flat(0.02), flat(0.06), volatility);
    VanillaSwingOption option(ext::make_shared<VanillaForwardPayoff>(Option::Put, 31.0),
                              ext::make_shared<SwingExercise>(dates), 2, 4);
    option.setPricingEngine(ext::make_shared<engines::BlackScholesSwingEngine>(process));
    print("swing: price", option.NPV());
    print("swing: price error", option.errorEstimate());
    print("swing: delta", option.delta());
    print("swing: delta error", option.result<Real>("deltaError"));
    print("swing: gamma", option.gamma());
    print("swing: theta", option.theta());
    print("swing: intrinsic value", option.result<Real>("intrinsicValue"));
    print("swing: trigger price", option.result<Real>("triggerPrice"));
    print("swing: exercises today", option.result<Real>("exercisesToday"));
    for (const Real chance : option.result<std::vector<Real>>("exerciseProbabilities"))
        print("swing: expected volume", chance);

    auto bounded = mavopt::Pricer::gpr_ghq();
    bounded.set_bound_paths(4096);
    option.setPricingEngine(ext::make_shared<engines::BlackScholesSwingEngine>(process, std::move(bounded), false));
    print("swing: lower bound", option.result<Real>("lowerBound"));
    print("swing: upper bound", option.result<Real>("upperBound"));
}

void moving_average() {
    engines::MovingAverageOption option(mavopt::Payoff::floating_strike_call(),
                                        ext::make_shared<PriceIndex>("Gas", TARGET()),
                                        TARGET().businessDayList(today + 1, today + 14), 4);
    option.setPricingEngine(
        ext::make_shared<engines::ClewlowStricklandEngine>(quote(30), flat(0.1), flat(0.04), quote(5), quote(0.6)));
    print("Clewlow-Strickland: price", option.NPV());
    print("Clewlow-Strickland: vega", option.vega());

    const auto heston = ext::make_shared<HestonProcess>(flat(0.04), flat(0.01), quote(100), 0.04, 1.5, 0.06, 0.7, -0.6);
    option.setPricingEngine(ext::make_shared<engines::HestonEngine>(ext::make_shared<HestonModel>(heston)));
    print("Heston: two-factor price", option.NPV());
}

} // namespace

int main() {
    Settings::instance().evaluationDate() = today;
    swing();
    moving_average();
}
