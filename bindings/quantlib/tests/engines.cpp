// The instrument against QuantLib's own engines, where the payoff reduces to theirs, and against the C interface.
#include <mavopt/quantlib.hpp>

#include <ql/experimental/processes/extendedblackscholesprocess.hpp>
#include <ql/experimental/processes/vegastressedblackscholesprocess.hpp>
#include <ql/instruments/vanillaoption.hpp>
#include <ql/models/equity/batesmodel.hpp>
#include <ql/pricingengines/asian/mc_discr_arith_av_price.hpp>
#include <ql/pricingengines/blackformula.hpp>
#include <ql/pricingengines/vanilla/analyticeuropeanengine.hpp>
#include <ql/pricingengines/vanilla/analytichestonengine.hpp>
#include <ql/pricingengines/vanilla/fdblackscholesvanillaengine.hpp>
#include <ql/quotes/simplequote.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/termstructures/volatility/equityfx/blackvariancecurve.hpp>
#include <ql/termstructures/volatility/equityfx/blackvariancesurface.hpp>
#include <ql/termstructures/volatility/equityfx/localconstantvol.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/termstructures/yield/zerocurve.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual360.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <ql/time/daycounters/business252.hpp>
#include <ql/time/daycounters/thirty360.hpp>

#include "../example/price_index.hpp"
#include "check.hpp"

using namespace QuantLib;
using mavopt::quantlib::MovingAverageOption;
using Pays = mavopt::Payoff;

namespace {

// A Wednesday. Friday and Monday are Easter holidays.
const Date today(27, March, 2024);
const DayCounter actual = Actual365Fixed();

std::vector<Date> days(Integer first, Integer last) { return TARGET().businessDayList(today + first, today + last); }
ext::shared_ptr<Exercise> european(const Date &date) { return ext::make_shared<EuropeanExercise>(date); }
Handle<Quote> quote(Real value) { return Handle<Quote>(ext::make_shared<SimpleQuote>(value)); }

struct Market {
    SavedSettings saved;
    ext::shared_ptr<PriceIndex> index = ext::make_shared<PriceIndex>("Share", TARGET());
    ext::shared_ptr<SimpleQuote> spot = ext::make_shared<SimpleQuote>(100.0);
    RelinkableHandle<YieldTermStructure> rates{ext::make_shared<FlatForward>(0, NullCalendar(), 0.05, actual)};
    RelinkableHandle<YieldTermStructure> dividends{ext::make_shared<FlatForward>(0, NullCalendar(), 0.02, actual)};
    RelinkableHandle<BlackVolTermStructure> volatility{
        ext::make_shared<BlackConstantVol>(0, NullCalendar(), 0.3, actual)};
    ext::shared_ptr<BlackScholesMertonProcess> process =
        ext::make_shared<BlackScholesMertonProcess>(Handle<Quote>(spot), dividends, rates, volatility);

    Market() { Settings::instance().evaluationDate() = today; }
    ~Market() { index->clearFixings(); }

    void slope() {
        const std::vector<Date> dates = {today, today + 20, today + 200};
        rates.linkTo(ext::make_shared<ZeroCurve>(dates, std::vector<Rate>{0.01, 0.03, 0.08}, actual));
        dividends.linkTo(ext::make_shared<ZeroCurve>(dates, std::vector<Rate>{0.06, 0.04, -0.01}, actual));
        volatility.linkTo(ext::make_shared<BlackVarianceCurve>(today, std::vector<Date>{today + 20, today + 200},
                                                               std::vector<Real>{0.45, 0.25}, Actual360()));
    }

    /// The prices of the business days before today, oldest first.
    void fix(const std::vector<Real> &prices) {
        const auto dates = days(-40, -1);
        index->addFixings(dates.end() - prices.size(), dates.end(), prices.begin(), true);
    }

    ext::shared_ptr<MovingAverageOption> option(const Pays &payoff, const std::vector<Date> &dates, Size window,
                                                const ext::shared_ptr<Exercise> &exercise = {}, Size lag = 0) const {
        auto made = ext::make_shared<MovingAverageOption>(payoff, index, dates, window, exercise, lag);
        made->setPricingEngine(ext::make_shared<mavopt::quantlib::BlackScholesEngine>(process));
        return made;
    }
};

ext::shared_ptr<VanillaOption> put(Real strike, const ext::shared_ptr<Exercise> &exercise,
                                   const ext::shared_ptr<PricingEngine> &engine) {
    auto made = ext::make_shared<VanillaOption>(ext::make_shared<PlainVanillaPayoff>(Option::Put, strike), exercise);
    made->setPricingEngine(engine);
    return made;
}

const std::vector<Date> monthly = {today + 28, today + 56, today + 84, today + 112};

} // namespace

TEST(a_european_put_and_its_greeks_match_the_closed_form) {
    Market market;
    const auto expiry = european(monthly.back());
    const auto ours = market.option(Pays::vanilla_put(105), monthly, 1, expiry);
    const auto theirs = put(105, expiry, ext::make_shared<AnalyticEuropeanEngine>(market.process));
    // On a slope, QuantLib's vega and theta have other definitions.
    CHECK_SHARE(ours->vega(), theirs->vega(), 0.01);
    CHECK_SHARE(ours->theta(), theirs->theta(), 0.01);
    for (int sloped = 0; sloped < 2; ++sloped, market.slope()) {
        CHECK_SHARE(ours->NPV(), theirs->NPV(), 0.001);
        CHECK_SHARE(ours->delta(), theirs->delta(), 0.01);
        CHECK_SHARE(ours->gamma(), theirs->gamma(), 0.03);
        CHECK_SHARE(ours->rho(), theirs->rho(), 0.01);
        CHECK_SHARE(ours->dividendRho(), theirs->dividendRho(), 0.01);
    }
}

TEST(vega_and_the_rhos_follow_the_day_count_of_their_own_curves) {
    const DayCounter counts[] = {actual, Actual360(), Business252(TARGET())};
    for (int turn = 0; turn < 3; ++turn) {
        Market market;
        market.rates.linkTo(ext::make_shared<FlatForward>(today, 0.05, counts[turn]));
        market.dividends.linkTo(ext::make_shared<FlatForward>(today, 0.02, counts[(turn + 1) % 3]));
        market.volatility.linkTo(ext::make_shared<BlackConstantVol>(today, TARGET(), 0.3, counts[(turn + 2) % 3]));
        const auto expiry = european(today + 7);
        const auto ours = market.option(Pays::vanilla_put(101), days(1, 7), 1, expiry);
        const auto theirs = put(101, expiry, ext::make_shared<AnalyticEuropeanEngine>(market.process));
        CHECK_SHARE(ours->vega(), theirs->vega(), 0.002);
        CHECK_SHARE(ours->rho(), theirs->rho(), 0.002);
        CHECK_SHARE(ours->dividendRho(), theirs->dividendRho(), 0.002);
    }
}

TEST(an_average_s_greeks_in_business_time_match_moved_quotes) {
    // The second index fixes on the curves' holidays too.
    for (const Calendar &calendar : std::vector<Calendar>{TARGET(), NullCalendar()}) {
        Market market;
        market.index = ext::make_shared<PriceIndex>("Gas", calendar);
        // A yield of 0 leaves the forwards with no corner to show where its clock stops.
        const auto volatility = ext::make_shared<SimpleQuote>(0.3), yield = ext::make_shared<SimpleQuote>(0.0);
        const DayCounter business = Business252(TARGET());
        market.volatility.linkTo(
            ext::make_shared<BlackConstantVol>(today, TARGET(), Handle<Quote>(volatility), business));
        market.dividends.linkTo(ext::make_shared<FlatForward>(today, Handle<Quote>(yield), business));
        const auto dates = calendar.businessDayList(today + 1, today + 9);
        const auto option = market.option(Pays::floating_strike_call(), dates, 4);
        const auto slope = [&](SimpleQuote &moved) {
            const Real level = moved.value();
            moved.setValue(level + 0.05);
            const Real up = option->NPV();
            moved.setValue(level - 0.05);
            const Real down = option->NPV();
            moved.setValue(level);
            return (up - down) / 0.1;
        };
        const Real vega = slope(*volatility), dividendRho = slope(*yield);
        CHECK_SHARE(option->dividendRho(), dividendRho, 0.01);
        CHECK(option->additionalResults().count("vegaError") == 0);
        // The library allows 1% more where a step has no volatility.
        const Real error = option->result<Real>("vegaError"), allowed = calendar == TARGET() ? 0.001 : 0.011;
        CHECK(0.0 < error && error < allowed * vega);
        CHECK_SHARE(option->vega(), vega, 0.002);
    }
}

TEST(the_errors_are_the_library_s_and_follow_the_market) {
    Market market;
    const auto option = market.option(Pays::floating_strike_call(), monthly, 2);
    for (const Real spot : {100.0, 300.0}) {
        market.spot->setValue(spot);
        auto model = mavopt::Model::black_scholes(spot, 0.05, 0.02, 0.3);
        model.set_forward_curve({112 / 365.0}, {spot * std::exp(0.03 * 112 / 365)});
        const auto expected = mavopt::Pricer::gpr_ghq().greeks(model, mavopt::Contract::uniform(112 / 365.0, 4, 2));
        CHECK(option->errorEstimate() > 0.0 && option->additionalResults().count("deltaError") == 0);
        CHECK_SHARE(option->errorEstimate(), expected.error_of(MAVOPT_FIGURE_PRICE), 0.01);
        const std::pair<const char *, int> errors[] = {
            {"holdValueError", MAVOPT_FIGURE_HOLD_VALUE}, {"deltaError", MAVOPT_FIGURE_DELTA},
            {"gammaError", MAVOPT_FIGURE_GAMMA},          {"vegaError", MAVOPT_FIGURE_VEGA},
            {"thetaError", MAVOPT_FIGURE_THETA},          {"discountRhoError", MAVOPT_FIGURE_RHO}};
        for (const auto &[name, figure] : errors) {
            CHECK_NEAR(option->result<Real>(name), expected.error_of(figure), 0.01 * expected.error_of(figure) + 1e-9);
            CHECK(option->additionalResults().count(name) == 1);
        }
        CHECK_SHARE(option->result<Real>("discountRho"), expected.greeks().rho, 0.001);
    }
}

TEST(the_pricer_chooses_the_greeks) {
    Market market;
    // In business time, vega takes a run of its own.
    market.volatility.linkTo(ext::make_shared<BlackConstantVol>(today, TARGET(), 0.3, Business252(TARGET())));
    const auto expiry = european(monthly.back());
    const auto ours = market.option(Pays::vanilla_put(105), monthly, 1, expiry);
    const auto theirs = put(105, expiry, ext::make_shared<AnalyticEuropeanEngine>(market.process));
    auto pricer = mavopt::Pricer::gpr_ghq();

    pricer.set_greeks(mavopt::GreekSet::first_order);
    ours->setPricingEngine(ext::make_shared<mavopt::quantlib::BlackScholesEngine>(market.process, pricer));
    CHECK_SHARE(ours->delta(), theirs->delta(), 0.01);
    CHECK_SHARE(ours->vega(), theirs->vega(), 0.01);
    CHECK_SHARE(ours->rho(), theirs->rho(), 0.01);
    CHECK(ours->result<Real>("vegaError") < 0.01 * ours->vega());
    CHECK_THROWS("gamma not provided", ours->gamma());
    CHECK_THROWS("theta not provided", ours->theta());
    CHECK_THROWS("gammaError not provided", ours->result<Real>("gammaError"));

    pricer.set_greeks(mavopt::GreekSet::gamma);
    ours->setPricingEngine(ext::make_shared<mavopt::quantlib::BlackScholesEngine>(market.process, pricer));
    CHECK_SHARE(ours->gamma(), theirs->gamma(), 0.03);
    CHECK_THROWS("delta not provided", ours->delta());
    CHECK_THROWS("vega not provided", ours->vega());
    CHECK_THROWS("rho not provided", ours->rho());
    CHECK_THROWS("dividend rho not provided", ours->dividendRho());
    CHECK_THROWS("discountRho not provided", ours->result<Real>("discountRho"));
}

TEST(a_model_or_process_that_holds_more_than_is_priced_is_refused) {
    using mavopt::quantlib::BlackScholesEngine, mavopt::quantlib::HestonEngine;
    const Market market;
    const Handle<Quote> spot(market.spot);
    const auto bates =
        ext::make_shared<BatesProcess>(market.rates, market.dividends, spot, 0.09, 1.5, 0.05, 0.4, -0.7, 1, -0.1, 0.2);
    CHECK_THROWS("such as jumps", HestonEngine(ext::make_shared<BatesModel>(bates)));
    // This one keeps its jumps in the model, beside a plain process.
    CHECK_THROWS("such as jumps", HestonEngine(ext::make_shared<BatesDoubleExpModel>(bates)));

    CHECK_THROWS("derived class", BlackScholesEngine(ext::make_shared<VegaStressedBlackScholesProcess>(
                                      spot, market.dividends, market.rates, market.volatility, 0, 1, 0, 200, 0.1)));
    const Handle<LocalVolTermStructure> local(ext::make_shared<LocalConstantVol>(today, 0.5, actual));
    CHECK_THROWS("local volatility", BlackScholesEngine(ext::make_shared<GeneralizedBlackScholesProcess>(
                                         spot, market.dividends, market.rates, market.volatility, local)));
}

TEST(a_derived_process_that_adds_nothing_is_accepted) {
    struct Named : BlackScholesMertonProcess {
        using BlackScholesMertonProcess::BlackScholesMertonProcess;
    };
    const Market market;
    const auto process =
        ext::make_shared<Named>(Handle<Quote>(market.spot), market.dividends, market.rates, market.volatility);
    CHECK(&mavopt::quantlib::detail::plain(*process) == process.get());
}

TEST(each_plain_process_is_priced_even_if_its_volatility_is_linked_later) {
    const Market market;
    const Handle<Quote> spot(market.spot);
    RelinkableHandle<BlackVolTermStructure> later;
    const ext::shared_ptr<GeneralizedBlackScholesProcess> processes[] = {
        ext::make_shared<GeneralizedBlackScholesProcess>(spot, market.dividends, market.rates, later),
        ext::make_shared<GeneralizedBlackScholesProcess>(spot, market.dividends, market.rates, market.volatility),
        ext::make_shared<BlackScholesProcess>(spot, market.rates, later),
        ext::make_shared<BlackProcess>(spot, market.rates, later),
        ext::make_shared<GarmanKohlagenProcess>(spot, market.dividends, market.rates, later),
        ext::make_shared<ExtendedBlackScholesMertonProcess>(spot, market.dividends, market.rates, later)};
    const auto expiry = european(monthly.back());
    const auto ours = market.option(Pays::vanilla_put(105), monthly, 1, expiry);
    for (const auto &process : processes) {
        ours->setPricingEngine(ext::make_shared<mavopt::quantlib::BlackScholesEngine>(process));
        later.linkTo(market.volatility.currentLink());
        CHECK_SHARE(ours->NPV(), put(105, expiry, ext::make_shared<AnalyticEuropeanEngine>(process))->NPV(), 0.001);
    }
}

TEST(theta_on_a_slope_meets_the_pricing_equation) {
    Market market;
    market.slope();
    const auto option = market.option(Pays::vanilla_put(105), monthly, 1, european(monthly.back()));
    const auto overnight = [](const auto &curve) { return -365 * std::log(curve->discount(today + 1)); };
    const Real rate = overnight(market.rates), growth = rate - overnight(market.dividends);
    const Real variance = 365 * market.volatility->blackVariance(today + 1, 105);
    CHECK_SHARE(option->theta(),
                rate * option->NPV() - growth * 100 * option->delta() - 0.5 * variance * 1e4 * option->gamma(), 0.01);
}

TEST(a_smile_is_read_at_the_strike) {
    Market market;
    Matrix smile(2, 1, 0.2);
    smile[0][0] = 0.5;
    market.volatility.linkTo(ext::make_shared<BlackVarianceSurface>(today, TARGET(), std::vector<Date>{today + 200},
                                                                    std::vector<Real>{80, 130}, smile, actual));
    const auto expiry = european(monthly.back());
    CHECK_SHARE(market.option(Pays::vanilla_put(110), monthly, 1, expiry)->NPV(),
                put(110, expiry, ext::make_shared<AnalyticEuropeanEngine>(market.process))->NPV(), 0.001);
}

TEST(a_bermudan_put_matches_finite_differences) {
    Market market;
    const std::vector<Date> weekly = {today + 7, today + 14, today + 21, today + 28};
    const auto exercise = ext::make_shared<BermudanExercise>(weekly);
    market.rates.linkTo(ext::make_shared<FlatForward>(today, 0.25, actual));
    const auto ours = market.option(Pays::vanilla_put(105), days(0, 40), 1, exercise);
    const auto theirs = put(105, exercise, ext::make_shared<FdBlackScholesVanillaEngine>(market.process, 400, 800));
    CHECK_SHARE(ours->NPV(), theirs->NPV(), 0.001);
    CHECK_SHARE(ours->delta(), theirs->delta(), 0.01);
}

TEST(a_seasoned_asian_matches_monte_carlo) {
    Market market;
    market.slope();
    market.rates.linkTo(ext::make_shared<FlatForward>(today, 0.05, actual));
    market.volatility.linkTo(ext::make_shared<BlackConstantVol>(today, TARGET(), 0.3, actual));
    market.fix({97, 104, 108});
    std::vector<Date> dates = days(-5, -1);
    dates.insert(dates.end(), monthly.begin(), monthly.end());
    DiscreteAveragingAsianOption theirs(Average::Arithmetic, 97 + 104 + 108, 3, monthly,
                                        ext::make_shared<PlainVanillaPayoff>(Option::Call, 100),
                                        european(monthly.back()));
    theirs.setPricingEngine(
        MakeMCDiscreteArithmeticAPEngine<LowDiscrepancy>(market.process).withSamples(131071).withBrownianBridge());
    CHECK_SHARE(market.option(Pays::fixed_strike_call(100), dates, 7)->NPV(), theirs.NPV(), 0.001);
}

TEST(heston_matches_the_closed_form_and_follows_its_model) {
    Market market;
    const auto model = ext::make_shared<HestonModel>(ext::make_shared<HestonProcess>(
        market.rates, market.dividends, Handle<Quote>(market.spot), 0.09, 1.5, 0.05, 0.4, -0.7));
    const auto expiry = european(monthly[1]);
    const auto ours = market.option(Pays::vanilla_put(102), monthly, 1, expiry);
    const auto theirs = put(102, expiry, ext::make_shared<AnalyticHestonEngine>(model));
    ours->setPricingEngine(ext::make_shared<mavopt::quantlib::HestonEngine>(model));
    CHECK_SHARE(ours->NPV(), theirs->NPV(), 0.003);
    model->setParams(model->params() * 0.8);
    CHECK_SHARE(ours->NPV(), theirs->NPV(), 0.003);
}

TEST(clewlow_strickland_matches_black_s_formula) {
    Market market;
    market.slope();
    const Date expiry = monthly.back();
    const auto ours = market.option(Pays::vanilla_call(98), monthly, 1, european(expiry));
    ours->setPricingEngine(ext::make_shared<mavopt::quantlib::ClewlowStricklandEngine>(
        Handle<Quote>(market.spot), market.dividends, market.rates, quote(5.0), quote(0.5)));
    const Real discount = market.rates->discount(expiry), forward = 100 * market.dividends->discount(expiry) / discount;
    const Real years = 112 / 365.0, deviation = 0.5 * std::sqrt((1 - std::exp(-2 * 5.0 * years)) / (2 * 5.0));
    const Real black = blackFormula(Option::Call, 98, forward, deviation, discount);
    CHECK_SHARE(ours->NPV(), black, 0.001);
    CHECK_SHARE(ours->rho() + ours->dividendRho(), -years * black, 0.01);
}

TEST(a_live_trade_over_easter_matches_the_c_interface) {
    Market market;
    market.fix({99, -4, 203, 101});
    const auto exercise = ext::make_shared<BermudanExercise>(std::vector<Date>{today - 1, today, today + 6, today + 8});
    const auto ours = market.option(Pays::floating_strike_put(), days(-20, 9), 3, exercise, 1);

    const double times[] = {0, 1 / 365.0, 6 / 365.0, 7 / 365.0, 8 / 365.0}, past[] = {-4, 203, 101};
    const double exercises[] = {times[0], times[2], times[4]};
    mavopt_model *model = nullptr;
    mavopt_contract *contract = nullptr;
    mavopt_pricer *pricer = nullptr;
    mavopt_result *result = nullptr;
    CHECK(!mavopt_model_black_scholes(100, 0.05, 0.02, 0.3, &model) && !mavopt_contract_new(times, 5, 3, &contract) &&
          !mavopt_contract_set_payoff(contract, -1, 1, 0) && !mavopt_contract_set_past_fixings(contract, past, 3) &&
          !mavopt_contract_set_lag(contract, 1) && !mavopt_contract_set_exercise_times(contract, exercises, 3) &&
          !mavopt_pricer_gpr_ghq(&pricer) && !mavopt_greeks(pricer, model, contract, &result));
    const std::pair<Real, int> figures[] = {{ours->NPV(), MAVOPT_FIGURE_PRICE},   {ours->delta(), MAVOPT_FIGURE_DELTA},
                                            {ours->gamma(), MAVOPT_FIGURE_GAMMA}, {ours->vega(), MAVOPT_FIGURE_VEGA},
                                            {ours->rho(), MAVOPT_FIGURE_RHO},     {ours->theta(), MAVOPT_FIGURE_THETA}};
    for (const auto &[value, figure] : figures) {
        double expected = 0.0;
        CHECK(!mavopt_result_get(result, figure, &expected));
        CHECK_SHARE(value, expected, figure == MAVOPT_FIGURE_PRICE ? 1e-7 : 1e-3);
    }
    mavopt_result_free(result);
    mavopt_pricer_free(pricer);
    mavopt_contract_free(contract);
    mavopt_model_free(model);
}

TEST(the_last_day_pays_and_the_day_after_is_an_error) {
    Market market;
    market.fix({98, 100});
    market.spot->setValue(105);
    const auto option = market.option(Pays::floating_strike_call(), days(-10, 0), 3);
    CHECK(!option->isExpired() && option->NPV() == 4.0 && option->result<Real>("holdValue") == 0.0);
    CHECK_NEAR(option->delta(), 2.0 / 3.0, 1e-12);
    market.index->addFixing(today, 108);
    CHECK(option->NPV() == 6.0 && option->delta() == 0.0);
    CHECK(option->errorEstimate() == 0.0 && option->result<Real>("deltaError") == 0.0);
    Settings::instance().evaluationDate() = today + 1;
    CHECK(option->isExpired());
    CHECK_THROWS("expired on 2024-03-27", option->NPV());
    CHECK_THROWS("expired on 2024-03-27", option->delta());
}

TEST(a_published_fixing_keeps_the_value_and_stops_moving_with_the_spot) {
    Market market;
    market.fix({99, 100});
    const auto option = market.option(Pays::floating_strike_call(), days(-10, 14), 3);
    const Real before = option->NPV(), exercise = option->result<Real>("exerciseValue");
    market.index->addFixing(today, 100);
    CHECK_SHARE(option->NPV(), before, 0.001);
    const Real delta = option->delta();
    market.spot->setValue(100.01);
    const Real up = option->NPV();
    CHECK_NEAR(option->result<Real>("exerciseValue"), exercise, 1e-12);
    market.spot->setValue(99.99);
    CHECK_SHARE(delta, (up - option->NPV()) / 0.02, 0.01);
}

TEST(a_known_exercise_has_an_error_only_while_holding_on_may_be_better) {
    Market market;
    const auto option = market.option(Pays::vanilla_put(105), {today, monthly[0], monthly[1]}, 1);
    option->setPricingEngine(
        ext::make_shared<mavopt::quantlib::BlackScholesEngine>(market.process, mavopt::Pricer::longstaff_schwartz()));
    market.index->addFixing(today, 105);
    const Real hold = option->NPV(), error = option->errorEstimate();
    market.index->addFixing(today, 105 - hold - error, true);
    CHECK(option->NPV() > hold && 0.5 * error < option->errorEstimate() && option->errorEstimate() < error);
    market.index->addFixing(today, 105 - hold - 3 * error, true);
    CHECK(option->errorEstimate() == 0.0 && option->result<Real>("holdValueError") == error);
}

TEST(a_holiday_has_no_exercise_and_a_sampled_price_has_an_error) {
    Market market;
    market.fix({99, 100});
    market.index->addFixing(today, 101);
    market.index->addFixing(today + 1, 102);
    Settings::instance().evaluationDate() = today + 2;
    const auto option = market.option(Pays::floating_strike_call(), days(-10, 14), 3);
    const Real price = option->NPV();
    CHECK(option->additionalResults().count("exerciseValue") == 0 && option->valuationDate() == today + 2);
    auto pricer = mavopt::Pricer::longstaff_schwartz();
    pricer.set_bound_paths(20000);
    option->setPricingEngine(ext::make_shared<mavopt::quantlib::BlackScholesEngine>(market.process, std::move(pricer)));
    CHECK_NEAR(option->NPV(), price, 0.005 * price + 4 * option->result<Real>("standardError"));
    CHECK(option->errorEstimate() >= option->result<Real>("standardError"));
    CHECK_NEAR(option->result<Real>("lowerBound"), price, 0.005 * price + 4 * option->result<Real>("lowerBoundError"));
}

TEST(the_pricer_s_accuracy_is_met_or_missed) {
    const Market market;
    const auto option = market.option(Pays::floating_strike_call(), days(1, 14), 3);
    for (const auto &[share, met] : {std::pair{0.05, 1.0}, {1e-5, 0.0}}) {
        auto pricer = mavopt::Pricer::gpr_ghq();
        pricer.set_design_points(32);
        pricer.set_accuracy(share);
        option->setPricingEngine(
            ext::make_shared<mavopt::quantlib::BlackScholesEngine>(market.process, std::move(pricer)));
        CHECK(option->result<Real>("aimMet") == met);
    }
}

TEST(bad_terms_are_refused_by_date) {
    const Market market;
    const auto make = [&](const std::vector<Date> &dates, Size window, const ext::shared_ptr<Exercise> &exercise) {
        market.option({}, dates, window, exercise);
    };
    CHECK_THROWS("2024-03-29 is not a fixing date of Share", make({today, today + 2}, 1, {}));
    CHECK_THROWS("2024-03-27 follows 2024-03-28", make({today + 1, today}, 1, {}));
    CHECK_THROWS("can never fill", make(monthly, 5, {}));
    CHECK_THROWS("can never fill", make({}, 0, {}));
    CHECK_THROWS("can never fill", market.option({}, monthly, 2, {}, Size(-1)));
    CHECK_THROWS("exercise date 2024-03-28 is not a fixing", make(monthly, 2, european(today + 1)));
    CHECK_THROWS("before the window is full, on 2024-05-22", make(monthly, 2, european(monthly[0])));
    CHECK_THROWS("American", make(monthly, 2, ext::make_shared<AmericanExercise>(today, monthly[3])));
    CHECK_THROWS("payoff at expiry", make(monthly, 1, ext::make_shared<BermudanExercise>(monthly, true)));
    CHECK_THROWS("no index", MovingAverageOption({}, nullptr, monthly, 2));
    CHECK_THROWS("no process", mavopt::quantlib::BlackScholesEngine(nullptr));
    CHECK_THROWS("no model", mavopt::quantlib::HestonEngine(nullptr));
}

TEST(a_bad_market_is_refused_and_can_be_mended) {
    Market market;
    const auto option = market.option({}, days(-10, 70), 3);
    market.fix({100});
    CHECK_THROWS("missing Share fixing for 2024-03-25", option->NPV());
    market.fix({99, 100});
    Settings::instance().enforcesTodaysHistoricFixings() = true;
    CHECK_THROWS("missing Share fixing for 2024-03-27", option->NPV());
    Settings::instance().enforcesTodaysHistoricFixings() = false;
    market.rates.linkTo(ext::make_shared<FlatForward>(today - 1, 0.05, actual));
    CHECK_THROWS("risk-free curve starts on 2024-03-26", option->NPV());
    market.rates.linkTo(ext::make_shared<FlatForward>(today, 0.05, Thirty360(Thirty360::European)));
    CHECK_THROWS("no time between 2024-05-30 and the fixing on 2024-05-31", option->NPV());
    market.slope();
    market.spot->setValue(-1);
    CHECK_THROWS("spot is -1", option->NPV());
    market.spot->setValue(100);
    CHECK(option->NPV() > 0.0);
    market.volatility.linkTo(ext::make_shared<BlackVarianceCurve>(today, std::vector<Date>{today + 7, today + 90},
                                                                  std::vector<Real>{0.9, 0.1}, actual, false));
    CHECK_THROWS("Black variance falls", option->NPV());
}
