// Copies, chosen Greeks, errors of buckets, scenarios and paths, against closed forms, arithmetic and the C interface.
#include <mavopt.hpp>

#include <algorithm>
#include <deque>
#include <numeric>
#include <utility>

#include "check.hpp"

using namespace mavopt;

template <class T>
constexpr bool is_value = std::conjunction_v<std::is_copy_constructible<T>, std::is_copy_assignable<T>,
                                             std::is_nothrow_move_constructible<T>, std::is_nothrow_move_assignable<T>>;
static_assert(is_value<Model> && is_value<Contract> && is_value<Pricer> && is_value<Simulation> && is_value<Fit>);
static_assert((GreekSet::first_order | GreekSet::gamma | GreekSet::theta) == GreekSet::all);
static_assert(!std::is_invocable_v<decltype(&Pricer::set_greeks), Pricer, bool>, "set_greeks(true) compiles");

namespace {

using Vector = std::vector<double>;

const double rate = 0.05;

Model equity(double spot = 100.0, double volatility = 0.3) { return Model::black_scholes(spot, rate, 0.0, volatility); }
Contract small_trade() { return Contract::uniform(0.06, 6, 3); }
double value(const Model &model, const Contract &contract) { return Pricer::gpr_ghq().price(model, contract).price(); }
double mean(const Vector &row) { return std::accumulate(row.begin(), row.end(), 0.0) / row.size(); }

/// Black and Scholes' value of a call struck at 100.
double call(double spot, double volatility, double years) {
    const auto normal = [](double x) { return 0.5 * std::erfc(-x / std::sqrt(2.0)); };
    const double strike = 100.0 * std::exp(-rate * years), deviation = volatility * std::sqrt(years);
    const double d1 = std::log(spot / strike) / deviation + deviation / 2;
    return spot * normal(d1) - strike * normal(d1 - deviation);
}

/// Each delivery is struck at 100, so the default volumes make a strip of calls.
Contract strip(const Vector &times, double least = 0.0, double most = 1.0) {
    Contract contract = Contract::swing(times);
    contract.set_strikes(100.0);
    contract.set_volumes(least, most);
    return contract;
}

void ok(mavopt_status status) { CHECK(status == MAVOPT_OK); }

} // namespace

TEST(a_copy_of_a_model_or_contract_is_independent_and_outlives_its_original) {
    auto model = std::make_unique<Model>(equity());
    auto contract = std::make_unique<Contract>(small_trade());
    const double before = value(*model, *contract);
    const Model kept_model = *model;
    Contract kept_contract = strip({1.0});
    kept_contract = *contract;

    model->set_spot(0, 110.0);
    CHECK(value(*model, *contract) == value(equity(110.0), small_trade()));
    contract->set_payoff(Payoff::floating_strike_put());
    CHECK(value(equity(), *contract) != before);
    model.reset();
    contract.reset();
    kept_contract = std::as_const(kept_contract);
    CHECK(value(kept_model, kept_contract) == before);
}

TEST(a_copy_of_a_pricer_has_its_own_settings_and_callback) {
    int reported = 0;
    auto original = std::make_unique<Pricer>(Pricer::gpr_ghq());
    original->set_design_points(48);
    original->set_progress([&reported, starts = 0](double fraction) mutable {
        reported = starts += fraction == 0.0;
        return true;
    });
    Pricer copy = Pricer::binomial_chain();
    copy = *original;
    original->set_design_points(64);
    CHECK(original->price(equity(), small_trade()).design_points() == 64 && reported > 0);
    const int first = std::exchange(reported, 0);
    original.reset();
    CHECK(copy.price(equity(), small_trade()).design_points() == 48 && reported == first);

    copy.set_progress([](double) -> bool { throw std::logic_error("desk closed"); });
    CHECK_THROWS("desk closed", Pricer(copy).price(equity(), small_trade()));
}

TEST(a_vector_that_copies_as_it_grows_may_hold_objects_that_were_moved_from) {
    // A deque may throw as it moves, so the vector copies.
    struct Desk {
        Model model;
        Pricer pricer;
        std::deque<int> orders;
    };
    std::vector<Desk> desks;
    desks.push_back({equity(), Pricer::gpr_ghq(), {}});
    const Desk taken = std::move(desks[0]);
    desks.reserve(desks.capacity() + 1);
    CHECK_THROWS("model is NULL", taken.pricer.price(desks[0].model, small_trade()));
    CHECK_THROWS("pricer is NULL", desks[0].pricer.price(taken.model, small_trade()));
}

TEST(a_new_spot_leaves_a_curve_s_pillars) {
    Model model = Model::commodity(100.0, 0.0);
    model.set_forward_curve({1.0}, {120.0});
    model.set_spot(0, 105.0);
    CHECK_NEAR(value(model, strip({0.0, 1.0})), 5.0 + 20.0, 1e-9);
    CHECK_THROWS("asset is 1", model.set_spot(1, 105.0));
    CHECK_THROWS("asset is -1", model.set_spot(-1, 105.0));
}

TEST(only_the_chosen_greeks_are_computed) {
    const Model model = equity();
    const Contract contract = strip({1.0});
    auto pricer = Pricer::gpr_ghq();
    const double step = 0.01, now = call(100.0, 0.3, 1.0);
    const double up = call(100.0 + step, 0.3, 1.0), down = call(100.0 - step, 0.3, 1.0);

    pricer.set_greeks(GreekSet::first_order);
    const Result hedges = pricer.greeks(model, contract);
    const double delta = (up - down) / (2 * step);
    CHECK_SHARE(hedges.delta(), delta, 0.02);
    CHECK_SHARE(hedges.vega(), (call(100.0, 0.3 + step, 1.0) - now) / step, 0.02);
    CHECK_SHARE(hedges.rho(), 100.0 * delta - now, 0.02);
    CHECK(!hedges.has(MAVOPT_FIGURE_GAMMA) && !hedges.has(MAVOPT_FIGURE_THETA));
    CHECK_THROWS("", hedges.greeks());

    pricer.set_greeks(GreekSet::gamma | GreekSet::theta);
    const Result rest = pricer.greeks_book({{model, contract}}).at(0);
    CHECK_SHARE(rest.gamma(), (up - 2 * now + down) / (step * step), 0.05);
    CHECK_SHARE(rest.theta(), (call(100.0, 0.3, 1.0 - step) - now) / step, 0.05);
    CHECK(!rest.has(MAVOPT_FIGURE_DELTA));
    CHECK_THROWS("which is 0", pricer.set_greeks(GreekSet{}));
}

TEST(the_errors_of_buckets_match_c) {
    const Vector times = {0.1, 0.2, 0.3}, gas = {101.0, 99.0, 104.0}, oil = {100.0, 97.0};
    Model model = Model::commodity(100.0, rate);
    model.add_asset(100.0);
    model.add_factor(0, 2.0, 0.5);
    model.add_factor(1, 0.0, 0.2);
    model.set_asset_forward_curve(0, times, gas);
    model.set_asset_forward_curve(1, {times[0], times[1]}, oil);
    Contract contract = Contract::swing(times);
    contract.add_average(Average(1, {times[0]}), 1.0, 0, 3);
    contract.add_total(0, 3, 1.0, 2.0);
    auto pricer = Pricer::gpr_ghq();
    pricer.set_design_points(32);
    const Result result = pricer.greeks(model, contract);

    using detail::call, detail::collect, detail::Owned;
    const Owned<mavopt_model> c_model(call<mavopt_model *>(mavopt_model_commodity, 100.0, rate, 0.0));
    const Owned<mavopt_contract> c_contract(call<mavopt_contract *>(mavopt_contract_swing, times.data(), 3));
    const Owned<mavopt_average> c_average(call<mavopt_average *>(mavopt_average_new, 1, times.data(), 1));
    const Owned<mavopt_pricer> c_pricer(call<mavopt_pricer *>(mavopt_pricer_gpr_ghq));
    ok(mavopt_model_add_asset(c_model.get(), 100.0, 0.0));
    ok(mavopt_model_add_factor(c_model.get(), 0, 2.0, 0.5));
    ok(mavopt_model_add_factor(c_model.get(), 1, 0.0, 0.2));
    ok(mavopt_model_set_asset_forward_curve(c_model.get(), 0, times.data(), gas.data(), 3));
    ok(mavopt_model_set_asset_forward_curve(c_model.get(), 1, times.data(), oil.data(), 2));
    ok(mavopt_contract_add_average(c_contract.get(), c_average.get(), 1.0, 0, 3));
    ok(mavopt_contract_add_total(c_contract.get(), 0, 3, 1.0, 2.0, 0.0));
    ok(mavopt_pricer_set_design_points(c_pricer.get(), 32));
    const Owned<mavopt_result> owner(
        call<mavopt_result *>(mavopt_greeks, c_pricer.get(), c_model.get(), c_contract.get()));
    const mavopt_result *c_result = owner.get();

    const auto series = [&](std::size_t count, std::int32_t which) {
        return collect(count, mavopt_result_series_get_error, c_result, which);
    };
    CHECK(result.expected_volume_errors() == series(3, MAVOPT_SERIES_EXPECTED_VOLUME));
    CHECK(result.asset_delta_errors() == series(2, MAVOPT_SERIES_ASSET_DELTA));
    CHECK(result.factor_vega_errors() == series(2, MAVOPT_SERIES_FACTOR_VEGA));
    CHECK(result.pillar_delta_errors() == collect(3, mavopt_result_asset_pillar_delta_error, c_result, 0));
    CHECK(result.asset_pillar_delta_errors(1) == collect(2, mavopt_result_asset_pillar_delta_error, c_result, 1));
    CHECK(result.correlation_sensitivity_error(0, 1) ==
          call<double>(mavopt_result_correlation_sensitivity_error, c_result, 0, 1));
    CHECK_THROWS("asset is 2", result.asset_pillar_delta_errors(2));
}

TEST(scenarios_of_a_call_match_black_and_scholes) {
    const Model base = equity();
    const Contract contract = strip({1.0});
    const Result result = Pricer::gpr_ghq().price_scenarios(base, contract, {equity(93.0), base, equity(100.0, 0.4)});
    CHECK(result.scenario_count() == 3 && result.price() == value(base, contract));
    const Vector changes = result.scenario_changes(), errors = result.scenario_change_errors();
    CHECK_SHARE(changes.at(0), call(93.0, 0.3, 1.0) - call(100.0, 0.3, 1.0), 0.01);
    CHECK(changes.at(1) == 0.0);
    CHECK_SHARE(changes.at(2), call(100.0, 0.4, 1.0) - call(100.0, 0.3, 1.0), 0.01);
    CHECK(result.scenario_change(2) == changes.at(2) && result.scenario_change_error(2) == errors.at(2));
    CHECK(errors.at(2) >= 0.0 && errors.at(2) < 0.01 * changes.at(2));
    CHECK(Pricer::gpr_ghq().price_scenarios(base, contract, {}).scenario_changes().empty());
}

TEST(a_failed_scenario_spoils_no_other) {
    const auto pricer = Pricer::gpr_ghq();
    const Model other_kind = Model::clewlow_strickland(100.0, rate, 5.0, 0.3);
    const Result result =
        pricer.price_scenarios(equity(), small_trade(), {other_kind, equity(107.0), equity(100.0, 90.0)});
    const Result alone = pricer.price_scenarios(equity(), small_trade(), {equity(107.0)});
    CHECK(!result.error() && !result.scenario_failure(1) && result.scenario_change(1) == alone.scenario_change(0));
    CHECK(result.scenario_failure(0).value().status() == Status::invalid_argument);
    CHECK(result.scenario_failure(2).value().status() == Status::numerical);
    CHECK_THROWS(result.scenario_failure(2).value().what(), result.scenario_change(2));
    CHECK_THROWS(result.scenario_failure(2).value().what(), result.scenario_change_error(2));
    CHECK_THROWS(result.scenario_failure(0).value().what(), result.scenario_changes());
    CHECK_THROWS("is 3", result.scenario_failure(3));
    CHECK_THROWS("scenario is -1", result.scenario_change(-1));
    CHECK_THROWS("scenarios", pricer.price(equity(), small_trade()).scenario_failure(0));
}

TEST(a_call_s_paths_follow_black_and_scholes) {
    const Simulation simulation = Pricer::gpr_ghq().simulate(equity(), {strip({1.0})}, {0.0, 0.5, 1.0}, 500);
    CHECK(simulation.paths() == 500 && simulation.times() == Vector{0.0, 0.5, 1.0});
    CHECK(simulation.spots(0, 0) == Vector(500, 100.0) && simulation.values(0, 2) == Vector(500, 0.0));
    const Vector midway = simulation.spots(0, 1), values = simulation.values(0, 1);
    const Vector last = simulation.spots(0, 2), cash = simulation.cash(0, 2), volumes = simulation.volumes(0, 2);
    double squared_miss = 0.0, squared_value = 0.0;
    for (std::size_t path = 0; path < simulation.paths(); ++path) {
        const double exact = call(midway[path], 0.3, 0.5);
        squared_miss += std::pow(values[path] - exact, 2);
        squared_value += exact * exact;
        CHECK(volumes[path] == (last[path] > 100.0 ? 1.0 : 0.0));
        CHECK_NEAR(cash[path], std::exp(-rate) * std::fmax(last[path] - 100.0, 0.0), 1e-9);
    }
    CHECK(std::sqrt(squared_miss) < 0.01 * std::sqrt(squared_value));
}

TEST(exposure_is_the_positive_part_of_the_netted_values) {
    const std::vector<Contract> book = {strip({0.5, 1.0}), strip({1.0}, -3.0, -3.0)};
    const Simulation simulation = Simulation(Pricer::gpr_ghq().simulate(equity(), book, {0.25, 0.75}, 101));
    const Vector expected = simulation.expected_exposure(), potential = simulation.potential_exposure(0.95);
    CHECK(expected.size() == 2 && potential.size() == 2);
    for (int time = 0; time < 2; ++time) {
        Vector exposures = simulation.values(0, time);
        const Vector sold = simulation.values(1, time);
        for (std::size_t path = 0; path < exposures.size(); ++path)
            exposures[path] = std::fmax(exposures[path] + sold[path], 0.0);
        std::sort(exposures.begin(), exposures.end());
        CHECK(exposures.front() == 0.0 && exposures.back() > 0.0);
        CHECK_SHARE(expected.at(time), mean(exposures), 1e-12);
        CHECK_SHARE(potential.at(time), exposures[95], 1e-12);
    }
}

TEST(a_bad_simulation_or_reading_throws_and_names_the_argument) {
    const auto pricer = Pricer::gpr_ghq();
    const std::vector<Contract> book = {strip({1.0})};
    CHECK_THROWS("paths is -1", pricer.simulate(equity(), book, {0.5}, -1));
    CHECK_THROWS("can never fill", pricer.simulate(equity(), {book[0], Contract::uniform(0.1, 3, 9)}, {0.5}, 8));
    CHECK_THROWS("GPR-GHQ", Pricer::longstaff_schwartz().simulate(equity(), book, {0.5}, 8));
    const Simulation simulation = pricer.simulate(equity(), book, {0.5}, 8);
    CHECK_THROWS("time is 1", simulation.values(0, 1));
    CHECK_THROWS("contract is -1", simulation.cash(-1, 0));
    CHECK_THROWS("quantile is 95", simulation.potential_exposure(95.0));
}

TEST(an_exception_leaves_the_callback_of_scenarios_and_of_a_simulation) {
    for (const double from : {0.0, 1.0}) {
        auto pricer = Pricer::gpr_ghq();
        pricer.set_progress([&](double fraction) { return fraction < from ? true : throw std::logic_error("closed"); });
        CHECK_THROWS("closed", pricer.price_scenarios(equity(), small_trade(), {equity(107.0)}));
        CHECK_THROWS("closed", pricer.simulate(equity(), {small_trade()}, {0.03}, 8));
    }
}
