// The wrapper against the C interface called by hand, and against arithmetic.
#include <mavopt.hpp>

#include <atomic>
#include <random>

#include "check.hpp"

using namespace mavopt;

static_assert(std::is_copy_constructible_v<Result> && std::is_nothrow_copy_constructible_v<Error>);
static_assert(std::is_invocable_v<decltype(Contract::uniform), double, int, std::size_t>);
static_assert(!std::is_invocable_v<decltype(Contract::uniform), int, double, int>, "swapped arguments compile");
static_assert(!std::is_constructible_v<decltype(Trade::model), Model>, "a book can refer to a temporary");

namespace {

Model equity() { return Model::black_scholes(100.0, 0.05, 0.01, 0.3); }
Contract small_trade() { return Contract::uniform(0.06, 6, 3); }

template <class Action> Status status_of(Action action) {
    try {
        action();
    } catch (const Error &error) {
        return error.status();
    }
    return Status::ok;
}

void ok(mavopt_status status) { CHECK(status == MAVOPT_OK); }

/// One trade, set up through both interfaces.
struct Twins {
    Pricer pricer = Pricer::gpr_ghq();
    Model model = equity();
    Contract contract = small_trade();
    mavopt_pricer *c_pricer = nullptr;
    mavopt_model *c_model = nullptr;
    mavopt_contract *c_contract = nullptr;
    mavopt_result *c_result = nullptr;

    /// Gives the C side the defaults above for what the test left out, and compares every figure and error.
    Result compare() {
        if (!c_pricer)
            ok(mavopt_pricer_gpr_ghq(&c_pricer));
        if (!c_model)
            ok(mavopt_model_black_scholes(100.0, 0.05, 0.01, 0.3, &c_model));
        if (!c_contract)
            ok(mavopt_contract_uniform(0.06, 6, 3, &c_contract));
        ok(mavopt_greeks(c_pricer, c_model, c_contract, &c_result));
        const Result result = pricer.greeks(model, contract);
        for (int figure = 0; figure <= MAVOPT_FIGURE_AIM_MET; ++figure) {
            double value = 0.0;
            const bool computed = mavopt_result_get(c_result, figure, &value) == MAVOPT_OK;
            CHECK(result.has(figure) == computed);
            CHECK(!computed || result.figure(figure) == value);
            const bool estimated = mavopt_result_get_error(c_result, figure, &value) == MAVOPT_OK;
            CHECK(result.has_error_of(figure) == estimated);
            CHECK(!estimated || result.error_of(figure) == value);
        }
        return result;
    }

    ~Twins() {
        mavopt_result_free(c_result);
        mavopt_contract_free(c_contract);
        mavopt_model_free(c_model);
        mavopt_pricer_free(c_pricer);
    }
};

const std::vector<double> pillars = {0.02, 0.06};

} // namespace

TEST(the_version_is_the_header_s) {
    const unsigned number = MAVOPT_VERSION_NUMBER;
    CHECK(version_number() == number);
    CHECK(version() == std::to_string(number / 1000000) + "." + std::to_string(number / 1000 % 1000) + "." +
                           std::to_string(number % 1000));
}

TEST(gpr_ghq_settings_and_figures_match_c) {
    Twins twins;
    twins.pricer.set_design_points(48);
    twins.pricer.set_quadrature_nodes(10);
    twins.pricer.set_bound_paths(500);
    twins.pricer.set_seed(UINT64_MAX);
    ok(mavopt_pricer_gpr_ghq(&twins.c_pricer));
    ok(mavopt_pricer_set_design_points(twins.c_pricer, 48));
    ok(mavopt_pricer_set_quadrature_nodes(twins.c_pricer, 10));
    ok(mavopt_pricer_set_bound_paths(twins.c_pricer, 500));
    ok(mavopt_pricer_set_seed(twins.c_pricer, UINT64_MAX));
    const Result result = twins.compare();
    const Greeks greeks = result.greeks();
    const std::pair<double, int> figures[] = {{result.price(), MAVOPT_FIGURE_PRICE},
                                              {result.hold_value(), MAVOPT_FIGURE_HOLD_VALUE},
                                              {result.lower_bound().value, MAVOPT_FIGURE_LOWER_BOUND},
                                              {result.lower_bound().standard_error, MAVOPT_FIGURE_LOWER_BOUND_ERROR},
                                              {result.upper_bound().value, MAVOPT_FIGURE_UPPER_BOUND},
                                              {result.upper_bound().standard_error, MAVOPT_FIGURE_UPPER_BOUND_ERROR},
                                              {result.half_width(), MAVOPT_FIGURE_HALF_WIDTH},
                                              {greeks.delta, MAVOPT_FIGURE_DELTA},
                                              {greeks.gamma, MAVOPT_FIGURE_GAMMA},
                                              {greeks.vega, MAVOPT_FIGURE_VEGA},
                                              {greeks.rho, MAVOPT_FIGURE_RHO},
                                              {greeks.theta, MAVOPT_FIGURE_THETA}};
    for (const auto &[value, figure] : figures)
        CHECK(value == result.figure(figure));
    CHECK(result.design_points() == 48 && result.bound_paths() == 500);
    CHECK(!result.can_exercise() && !result.should_exercise() && !result.error() && result.pillar_deltas().empty());
}

TEST(a_live_trade_on_curves_matches_c) {
    const std::vector<double> forwards = {31.0, 28.0}, discounts = {0.999, 0.996}, volatilities = {0.6, 0.4};
    const std::vector<double> times = {0.0, 0.01, 0.02, 0.05, 0.06}, past = {29.0, -3.0, 33.0};
    Twins twins;
    twins.model = Model::clewlow_strickland(30.0, 0.04, 5.0, 0.5);
    twins.model.set_forward_curve(pillars, forwards);
    twins.model.set_discount_curve(pillars, discounts);
    twins.model.set_volatility_curve(pillars, volatilities);
    twins.contract = Contract(times, 3);
    twins.contract.set_payoff({1.0, -0.95, -0.2});
    twins.contract.set_past_fixings(past);
    twins.contract.set_exercise_times(pillars);
    twins.contract.set_lag(1);
    ok(mavopt_model_clewlow_strickland(30.0, 0.04, 5.0, 0.5, &twins.c_model));
    ok(mavopt_model_set_forward_curve(twins.c_model, pillars.data(), forwards.data(), 2));
    ok(mavopt_model_set_discount_curve(twins.c_model, pillars.data(), discounts.data(), 2));
    ok(mavopt_model_set_volatility_curve(twins.c_model, pillars.data(), volatilities.data(), 2));
    ok(mavopt_contract_new(times.data(), 5, 3, &twins.c_contract));
    ok(mavopt_contract_set_payoff(twins.c_contract, 1.0, -0.95, -0.2));
    ok(mavopt_contract_set_past_fixings(twins.c_contract, past.data(), 3));
    ok(mavopt_contract_set_exercise_times(twins.c_contract, pillars.data(), 2));
    ok(mavopt_contract_set_lag(twins.c_contract, 1));
    const std::vector<double> deltas = twins.compare().pillar_deltas();
    std::vector<double> expected(2);
    for (std::size_t pillar = 0; pillar < 2; ++pillar)
        ok(mavopt_result_pillar_delta(twins.c_result, pillar, &expected[pillar]));
    CHECK(deltas == expected && deltas[0] != deltas[1]);
}

TEST(rough_bergomi_by_longstaff_schwartz_matches_c) {
    const std::vector<double> variances = {0.08, 0.1};
    Twins twins;
    twins.model = Model::rough_bergomi(100.0, 0.05, 0.01, 0.09, 0.07, 1.9, -0.9);
    twins.model.set_forward_variance_curve(pillars, variances);
    twins.pricer = Pricer::longstaff_schwartz();
    twins.pricer.set_paths(2000);
    twins.pricer.set_degree(1);
    twins.pricer.set_variance_predictors(2);
    ok(mavopt_model_rough_bergomi(100.0, 0.05, 0.01, 0.09, 0.07, 1.9, -0.9, &twins.c_model));
    ok(mavopt_model_set_forward_variance_curve(twins.c_model, pillars.data(), variances.data(), 2));
    ok(mavopt_pricer_longstaff_schwartz(&twins.c_pricer));
    ok(mavopt_pricer_set_paths(twins.c_pricer, 2000));
    ok(mavopt_pricer_set_degree(twins.c_pricer, 1));
    ok(mavopt_pricer_set_variance_predictors(twins.c_pricer, 2));
    const Result result = twins.compare();
    CHECK(result.standard_error() == result.figure(MAVOPT_FIGURE_STANDARD_ERROR));
    CHECK(result.in_sample_price() == result.figure(MAVOPT_FIGURE_IN_SAMPLE_PRICE));
}

TEST(heston_matches_c) {
    Twins twins;
    twins.model = Model::heston(100.0, 0.05, 0.01, 0.04, 1.5, 0.06, 0.6, -0.7);
    twins.model.set_max_time_step(0.005);
    ok(mavopt_model_heston(100.0, 0.05, 0.01, 0.04, 1.5, 0.06, 0.6, -0.7, &twins.c_model));
    ok(mavopt_model_set_max_time_step(twins.c_model, 0.005));
    twins.compare();
}

TEST(the_binomial_chain_matches_c) {
    Twins twins;
    twins.pricer = Pricer::binomial_chain();
    ok(mavopt_pricer_binomial_chain(&twins.c_pricer));
    twins.compare();
}

TEST(a_tolerance_matches_c) {
    Twins twins;
    twins.pricer.set_tolerance(0.05);
    ok(mavopt_pricer_gpr_ghq(&twins.c_pricer));
    ok(mavopt_pricer_set_tolerance(twins.c_pricer, 0.05));
    CHECK(twins.compare().tolerance_met());
}

TEST(an_accuracy_matches_c_and_is_met_or_missed) {
    for (const auto &[share, met] : {std::pair{0.05, true}, {1e-5, false}}) {
        Twins twins;
        twins.pricer.set_design_points(32);
        twins.pricer.set_accuracy(share);
        ok(mavopt_pricer_gpr_ghq(&twins.c_pricer));
        ok(mavopt_pricer_set_design_points(twins.c_pricer, 32));
        ok(mavopt_pricer_set_accuracy(twins.c_pricer, share));
        CHECK(twins.compare().aim_met() == met);
    }
    CHECK(status_of([] { Pricer::gpr_ghq().set_accuracy(0.1); }) == Status::invalid_argument);
    CHECK(status_of([] { Pricer::longstaff_schwartz().set_accuracy(0.01); }) == Status::unsupported);
    CHECK(status_of([] { Pricer::binomial_chain().price(equity(), small_trade()).aim_met(); }) == Status::not_computed);
}

TEST(only_a_computed_value_or_greek_has_an_error) {
    const Result result = Pricer::gpr_ghq().price(equity(), small_trade());
    CHECK(result.error_of(MAVOPT_FIGURE_PRICE) > 0.0 && result.error_of(MAVOPT_FIGURE_PRICE) < 0.01 * result.price());
    CHECK(status_of([&] { result.error_of(MAVOPT_FIGURE_DELTA); }) == Status::not_computed);
    CHECK(status_of([&] { result.error_of(MAVOPT_FIGURE_DESIGN_POINTS); }) == Status::not_computed);
    CHECK(status_of([&] { result.has_error_of(-1); }) == Status::invalid_argument);
    CHECK(!Pricer::binomial_chain().price(equity(), small_trade()).has_error_of(MAVOPT_FIGURE_PRICE));
}

TEST(named_payoffs_pay_what_they_say_on_the_last_day) {
    std::mt19937 random(1);
    const auto draw = [&](double scale) { return scale * (0.5 + static_cast<double>(random() % 1000) / 1000.0); };
    for (int round = 0; round < 50; ++round) {
        const double spot = draw(100), past = draw(100), strike = draw(100), share = draw(1), spread = draw(5);
        const double average = (spot + past) / 2;
        const std::pair<Payoff, double> payoffs[] = {
            {Payoff{}, spot - average},
            {Payoff::floating_strike_call(), spot - average},
            {Payoff::floating_strike_put(), average - spot},
            {Payoff::floating_strike_call(share, spread), spot - (share * average + spread)},
            {Payoff::floating_strike_put(share, spread), share * average + spread - spot},
            {Payoff::fixed_strike_call(strike), average - strike},
            {Payoff::fixed_strike_put(strike), strike - average},
            {Payoff::vanilla_call(strike), spot - strike},
            {Payoff::vanilla_put(strike), strike - spot}};
        for (const auto &[payoff, gain] : payoffs) {
            Contract contract({0.0}, 2);
            contract.set_past_fixings({past});
            contract.set_payoff(payoff);
            const Result result = Pricer::gpr_ghq().price(Model::black_scholes(spot, 0.05, 0.0, 0.3), contract);
            CHECK_NEAR(result.exercise_value(), std::fmax(gain, 0.0), 1e-12);
            CHECK(result.can_exercise() && result.should_exercise() == (gain > 0.0));
        }
    }
}

TEST(errors_carry_the_status_and_the_message) {
    const auto pricer = Pricer::gpr_ghq();
    CHECK_THROWS("volatility is -0.3", Model::black_scholes(100.0, 0.05, 0.0, -0.3));
    CHECK(status_of([] { Contract({}, 2); }) == Status::invalid_argument);
    CHECK(status_of([] { Pricer::gpr_ghq().set_paths(1000); }) == Status::unsupported);
    CHECK(status_of([&] { pricer.price(equity(), small_trade()).greeks(); }) == Status::not_computed);
    CHECK(status_of([&] { pricer.price(equity(), small_trade()).has(-1); }) == Status::invalid_argument);
    CHECK(status_of([&] { pricer.price(Model::black_scholes(1, 0, 0, 90), small_trade()); }) == Status::numerical);
    auto cramped = Pricer::gpr_ghq();
    cramped.set_memory_limit(1);
    CHECK(status_of([&] { cramped.price(equity(), small_trade()); }) == Status::limit);
}

TEST(what_c_cannot_see_is_refused_here) {
    CHECK_THROWS("2 times and 1 forwards", equity().set_forward_curve(pillars, {100.0}));
    CHECK_THROWS("window is -3", Contract::uniform(1.0, 10, -3));
    CHECK_THROWS("fixings is 4294967306", Contract::uniform(1.0, (1LL << 32) + 10, 3));
    CHECK_THROWS("bytes is -1", Pricer::gpr_ghq().set_memory_limit(-1));
    CHECK_THROWS("seed is -9223372036854775808", Pricer::gpr_ghq().set_seed(INT64_MIN));
}

TEST(a_moved_from_object_throws_and_a_result_outlives_its_inputs) {
    auto pricer = Pricer::gpr_ghq();
    int calls = 0;
    pricer.set_progress([&](double) { return ++calls > 0; });
    const Result result = Pricer(std::move(pricer)).price(equity(), small_trade());
    CHECK(calls >= 2 && Result(result).price() == Pricer::gpr_ghq().price(equity(), small_trade()).price());
    CHECK(status_of([&] { pricer.price(equity(), small_trade()); }) == Status::invalid_argument);
}

TEST(a_book_keeps_each_trade_apart) {
    const auto pricer = Pricer::gpr_ghq();
    const Model first = equity(), second = Model::clewlow_strickland(30.0, 0.04, 5.0, 0.5);
    const Contract good = small_trade(), bad = Contract::uniform(0.1, 3, 9);
    const std::vector<Trade> trades = {{first, good}, {first, bad}, {second, good}};
    const auto prices = pricer.price_book(trades), risks = pricer.greeks_book(trades);
    CHECK(prices.size() == 3 && !prices[0].error() && !prices[0].has(MAVOPT_FIGURE_DELTA));
    CHECK(prices[0].price() == pricer.price(first, good).price());
    CHECK(risks[2].greeks().vega == pricer.greeks(second, good).greeks().vega);
    CHECK(prices[1].error().value().status() == Status::invalid_argument);
    CHECK_THROWS("can never fill", throw prices[1].error().value());
    CHECK_THROWS("can never fill", prices[1].price());
    CHECK_THROWS("can never fill", prices[1].error_of(MAVOPT_FIGURE_PRICE));
    CHECK_THROWS("can never fill", prices[1].should_exercise());
    CHECK(pricer.price_book({}).empty());
}

TEST(progress_cancels_and_can_be_removed) {
    auto pricer = Pricer::gpr_ghq();
    pricer.set_progress([](double) { return false; });
    CHECK(status_of([&] { pricer.price(equity(), small_trade()); }) == Status::cancelled);
    pricer.set_progress(nullptr);
    CHECK(status_of([&] { pricer.price(equity(), small_trade()); }) == Status::ok);
}

TEST(an_exception_leaves_the_callback_at_its_first_call_or_its_last) {
    const Model model = equity();
    const Contract contract = small_trade();
    for (const double from : {0.0, 1.0}) {
        auto pricer = Pricer::gpr_ghq();
        bool armed = true;
        pricer.set_progress([&](double fraction) {
            if (armed && fraction >= from)
                throw std::logic_error("desk closed");
            return armed;
        });
        CHECK_THROWS("desk closed", pricer.price(model, contract));
        CHECK_THROWS("desk closed", pricer.greeks_book({{model, contract}, {model, contract}}));
        armed = false;
        CHECK(status_of([&] { pricer.price(model, contract); }) == Status::cancelled);
    }
}

TEST(threads_that_share_a_pricer_catch_their_own_exceptions) {
    auto pricer = Pricer::gpr_ghq();
    pricer.set_threads(1);
    pricer.set_progress([](double) -> bool { throw std::this_thread::get_id(); });
    std::atomic<int> own{0};
    std::vector<std::thread> threads;
    for (int thread = 0; thread < 8; ++thread)
        threads.emplace_back([&] {
            for (int round = 0; round < 50; ++round)
                try {
                    pricer.price(equity(), small_trade());
                } catch (std::thread::id thrower) {
                    own += thrower == std::this_thread::get_id();
                }
        });
    for (auto &thread : threads)
        thread.join();
    CHECK(own == 8 * 50);
}
