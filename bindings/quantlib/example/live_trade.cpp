// Values a half-run call on a five-day average, from QuantLib's dates, curves and fixings.

#include <cstdio>

#include <ql/quotes/simplequote.hpp>
#include <ql/termstructures/volatility/equityfx/blackvariancecurve.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/termstructures/yield/zerocurve.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

#include <mavopt/quantlib.hpp>

#include "price_index.hpp"

using namespace QuantLib;

int main() try {
    const Date today(25, March, 2024);
    const Calendar calendar = TARGET();
    const DayCounter dayCount = Actual365Fixed();
    Settings::instance().evaluationDate() = today;

    const auto index = ext::make_shared<PriceIndex>("Share", calendar);
    index->addFixing(Date(19, March, 2024), 98.4);
    index->addFixing(Date(20, March, 2024), 99.1);
    index->addFixing(Date(21, March, 2024), 101.3);
    index->addFixing(Date(22, March, 2024), 100.6);

    const auto spot = ext::make_shared<SimpleQuote>(100.0);
    const Handle<YieldTermStructure> rates(ext::make_shared<ZeroCurve>(
        std::vector<Date>{today, today + 30, today + 90}, std::vector<Rate>{0.039, 0.039, 0.037}, dayCount));
    const Handle<YieldTermStructure> dividends(ext::make_shared<FlatForward>(today, 0.02, dayCount));
    const Handle<BlackVolTermStructure> volatility(ext::make_shared<BlackVarianceCurve>(
        today, std::vector<Date>{today + 7, today + 90}, std::vector<Volatility>{0.34, 0.30}, dayCount));
    const auto process = ext::make_shared<BlackScholesMertonProcess>(Handle<Quote>(spot), dividends, rates, volatility);

    mavopt::quantlib::MovingAverageOption option(mavopt::Payoff::floating_strike_call(), index,
                                                 calendar.businessDayList(Date(1, March, 2024), Date(30, April, 2024)),
                                                 5);
    option.setPricingEngine(ext::make_shared<mavopt::quantlib::BlackScholesEngine>(process));

    std::printf("%8s %9s %9s %9s %9s %9s %9s %9s\n", "spot", "NPV", "exercise", "delta", "gamma", "vega", "rho",
                "theta");
    for (const Real level : {97.0, 100.0, 103.0, 106.0}) {
        spot->setValue(level);
        std::printf("%8.2f %9.4f %9.4f %9.4f %9.4f %9.4f %9.4f %9.4f\n", level, option.NPV(),
                    option.result<Real>("exerciseValue"), option.delta(), option.gamma(), option.vega(), option.rho(),
                    option.theta());
    }
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
