/* Contracts: what is refused, the last day, and the order of setters. */

#include "fixtures.h"

#include <math.h>

/* Frees the contract that a call made, or checks that a failure made none. */
static mavopt_status discard(mavopt_status status, mavopt_contract **contract) {
    if (CHECK((*contract == NULL) == (status != MAVOPT_OK))) {
        mavopt_contract_free(*contract);
    }
    return status;
}

static mavopt_status try_uniform(double maturity, uint32_t fixings, uint32_t window) {
    mavopt_contract *contract = UNSET;
    return discard(mavopt_contract_uniform(maturity, fixings, window, &contract), &contract);
}

static mavopt_status try_times(const double *times, size_t count, uint32_t window) {
    mavopt_contract *contract = UNSET;
    return discard(mavopt_contract_new(times, count, window, &contract), &contract);
}

static void bad_and_absurd_sizes_are_refused(void) {
    INVALID(try_uniform(NAN, 5, 3), "maturity", "NaN");
    INVALID(try_uniform(INFINITY, 5, 3), "maturity", "inf");
    INVALID(try_uniform(1001, 5, 3), "maturity", "1001");
    INVALID(try_uniform(1, 0, 3), "fixings is 0");
    INVALID(try_uniform(1, 5, 0), "window is 0");
    INVALID(try_times(LIST(0.5, 1), 0), "window is 0");
    OK(try_uniform(1000, 20000, 20000));
    OVER_LIMIT(try_uniform(1, 20001, 3), "fixings", "20001", "20000");
    OVER_LIMIT(try_uniform(1, 5, 20001), "window", "20001", "20000");
    OVER_LIMIT(try_uniform(1, UINT32_MAX, 3), "fixings", "4294967295");
    OVER_LIMIT(try_uniform(1, 5, UINT32_MAX), "window", "4294967295");
}

static void bad_fixing_times_are_refused_by_index_and_value(void) {
    INVALID(try_times(LIST(0.1, 0.3, 0.2), 2), "fixing_times[2]", "0.2");
    INVALID(try_times(LIST(0.1, 0.3, 0.3), 2), "fixing_times[2]", "0.3");
    INVALID(try_times(LIST(0.1, NAN, 0.3), 2), "fixing_times[1]", "NaN");
    INVALID(try_times(LIST(NAN), 1), "fixing_times[0]", "NaN");
    INVALID(try_times(LIST(0.1, INFINITY), 2), "fixing_times[1]", "inf");
    INVALID(try_times(LIST(-0.25, 0.1), 2), "fixing_times[0]", "-0.25", "past fixings");
    /* A spreadsheet's date, in place of years. */
    INVALID(try_times(LIST(46000, 46001), 2), "fixing_times[0]", "46000");
}

static void an_expired_trade_is_an_error(void) {
    INVALID(try_uniform(0, 5, 3), "maturity", "expired");
    INVALID(try_uniform(-0.1, 5, 3), "maturity", "-0.1", "expired");
    INVALID(try_times(NULL, 0, 3), "expired");
    INVALID(try_times(LIST(-0.02, -0.01), 1), "expired");
    mavopt_contract *contract = new_contract(5, 3);
    INVALID(mavopt_contract_set_exercise_times(contract, NULL, 0), "expired");
    mavopt_contract_free(contract);
}

static void a_refused_setter_names_its_argument_and_changes_nothing(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    mavopt_contract *contract = trade.contract;
    OK(mavopt_contract_set_past_fixings(contract, LIST(95, 97)));
    OK(mavopt_contract_set_exercise_times(contract, LIST(0.008, 0.02)));
    OK(mavopt_contract_set_lag(contract, 1));
    struct outcome before = price(trade);

    INVALID(mavopt_contract_set_payoff(contract, NAN, 2, 3), "spot_weight", "NaN");
    INVALID(mavopt_contract_set_payoff(contract, 2, -INFINITY, 3), "average_weight", "-inf");
    INVALID(mavopt_contract_set_payoff(contract, 2, 3, 2e15), "cash", "2e15");
    INVALID(mavopt_contract_set_past_fixings(contract, LIST(1, 2, NAN)), "prices[2]", "NaN");
    INVALID(mavopt_contract_set_past_fixings(contract, LIST(INFINITY, 2, 3)), "prices[0]", "inf");
    INVALID(mavopt_contract_set_exercise_times(contract, LIST(0.012, 0.017)), "times[1]", "0.017", "fixing time");
    INVALID(mavopt_contract_set_exercise_times(contract, LIST(0.012, 0.024)), "times[1]", "0.024", "fixing time");
    INVALID(mavopt_contract_set_exercise_times(contract, LIST(0.016, 0.012)), "times[1]", "0.012");
    INVALID(mavopt_contract_set_exercise_times(contract, LIST(0.016, 0.016)), "times[1]", "0.016");
    INVALID(mavopt_contract_set_exercise_times(contract, LIST(0.012, NAN)), "times[1]", "NaN");
    INVALID(mavopt_contract_set_exercise_times(contract, LIST(0)), "times[0] is 0");
    OVER_LIMIT(mavopt_contract_set_lag(contract, 20001), "lag", "20001");
    CHECK(same(price(trade), before));
    free_trade(trade);
}

static void an_exercise_time_may_differ_from_its_fixing_by_rounding(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    replace_contract(&trade, NULL);
    OK(mavopt_contract_new(LIST(0.1, 0.2, 0.3, 0.4), 2, &trade.contract));
    OK(mavopt_contract_set_exercise_times(trade.contract, LIST(0.3, 0.4)));
    struct outcome exact = price(trade);
    OK(mavopt_contract_set_exercise_times(trade.contract, LIST(nextafter(0.3, 1), nextafter(0.4, 0))));
    CHECK(same(price(trade), exact));
    OK(mavopt_contract_set_exercise_times(trade.contract, LIST(0.3 - 9e-10, 0.4 + 9e-10)));
    CHECK(same(price(trade), exact));
    INVALID(mavopt_contract_set_exercise_times(trade.contract, LIST(0.300000002)), "times[0]", "0.300000002");
    free_trade(trade);
}

static void a_window_that_can_never_fill_is_refused_on_pricing(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        context("%s", engine_names[engine]);
        struct trade trade = small_trade(engine, BLACK_SCHOLES);
        OK(mavopt_contract_set_lag(trade.contract, 2));
        OK(price(trade).status);
        OK(mavopt_contract_set_lag(trade.contract, 3));
        INVALID(price(trade).status, "window is 3", "never fill", "lag of 3");

        replace_contract(&trade, new_contract(5, 3));
        OK(mavopt_contract_set_exercise_times(trade.contract, LIST(0.008, 0.02)));
        INVALID(greeks(trade).status, "times[0]", "0.008", "window");
        free_trade(trade);
    }
}

static void past_fixings_fill_a_window_longer_than_the_trade(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    replace_contract(&trade, new_contract(3, 5));
    OK(mavopt_contract_set_past_fixings(trade.contract, LIST(99)));
    INVALID(price(trade).status, "window is 5", "never fill");
    OK(mavopt_contract_set_past_fixings(trade.contract, LIST(-37, 1000, 98, 99)));
    struct outcome enough = price(trade);
    OK(mavopt_contract_set_past_fixings(trade.contract, LIST(5, 7, -37, 1000, 98, 99)));
    CHECK(same(price(trade), enough));
    OK(mavopt_contract_set_past_fixings(trade.contract, NULL, 0));
    INVALID(price(trade).status, "never fill");
    free_trade(trade);
}

static void a_window_of_one_makes_the_average_the_spot(void) {
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade trade = small_trade(engine, model);
        replace_contract(&trade, new_contract(4, 1));
        CHECK(value(trade) == 0);
        OK(mavopt_contract_set_payoff(trade.contract, 0.5, 0, 0));
        double on_spot = value(trade);
        OK(mavopt_contract_set_payoff(trade.contract, 1, -0.5, 0));
        double found = value(trade);
        CHECK_THAT(fabs(found - on_spot) < 0.1 && fabs(found - 50) < 1, "%.9g against %.9g", found, on_spot);
        free_trade(trade);
    }
}

/* 105 - (98 + 100 + 105) / 3 */
static void the_last_day_is_worth_exactly_four(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        context("%s", engine_names[engine]);
        struct trade trade = {new_pricer(engine), NULL, NULL};
        OK(mavopt_model_black_scholes(105, 0.05, 0, 0.3, &trade.model));
        OK(mavopt_contract_new(LIST(0), 3, &trade.contract));
        OK(mavopt_contract_set_past_fixings(trade.contract, LIST(98, 100)));
        OK(mavopt_pricer_set_bound_paths(trade.pricer, 100));
        struct outcome last = greeks(trade);
        CHECK(last.figures[MAVOPT_FIGURE_PRICE] == 4);
        CHECK(last.figures[MAVOPT_FIGURE_EXERCISE_VALUE] == 4);
        CHECK(last.figures[MAVOPT_FIGURE_HOLD_VALUE] == 0);
        CHECK(last.figures[MAVOPT_FIGURE_LOWER_BOUND] == 4);
        CHECK(fabs(last.figures[MAVOPT_FIGURE_DELTA] - 2.0 / 3) < 1e-15);
        CHECK(last.figures[MAVOPT_FIGURE_VEGA] == 0);

        OK(mavopt_contract_set_payoff(trade.contract, -1, 1, 0));
        CHECK(value(trade) == 0);
        free_trade(trade);
    }
}

static void todays_price_is_the_better_of_exercising_and_holding(void) {
    struct trade trade = small_trade(GPR_GHQ, CLEWLOW_STRICKLAND);
    replace_contract(&trade, NULL);
    OK(mavopt_contract_new(LIST(0, 0.004, 0.008), 2, &trade.contract));
    OK(mavopt_contract_set_past_fixings(trade.contract, LIST(60)));
    struct outcome rich = price(trade);
    CHECK(rich.figures[MAVOPT_FIGURE_EXERCISE_VALUE] == 20 && rich.figures[MAVOPT_FIGURE_PRICE] == 20);
    OK(mavopt_contract_set_past_fixings(trade.contract, LIST(99.5)));
    struct outcome poor = price(trade);
    CHECK(poor.figures[MAVOPT_FIGURE_EXERCISE_VALUE] == 0.25 && poor.figures[MAVOPT_FIGURE_PRICE] > 0.25);
    CHECK(poor.figures[MAVOPT_FIGURE_PRICE] == poor.figures[MAVOPT_FIGURE_HOLD_VALUE]);
    free_trade(trade);
}

enum { SETTERS = 11 };

/* The exercise times are valid only once the past fixings are there. */
static mavopt_status apply_setter(struct trade trade, int setter) {
    switch (setter) {
    case 0:
        return mavopt_contract_set_exercise_times(trade.contract, LIST(0.004, 0.012, 0.02));
    case 1:
        return mavopt_contract_set_past_fixings(trade.contract, LIST(90, 101, 98, 99));
    case 2:
        return mavopt_contract_set_lag(trade.contract, 2);
    case 3:
        return mavopt_contract_set_payoff(trade.contract, 1, -0.95, -4);
    case 4:
        return mavopt_model_set_forward_curve(trade.model, ARRAY(0.01), LIST(101));
    case 5:
        return mavopt_model_set_discount_curve(trade.model, ARRAY(0.5), LIST(0.9));
    case 6:
        return mavopt_model_set_volatility_curve(trade.model, ARRAY(0.01, 1), LIST(0.2, 0.4));
    case 7:
        return mavopt_pricer_set_seed(trade.pricer, 7);
    case 8:
        return mavopt_pricer_set_bound_paths(trade.pricer, 64);
    case 9:
        return mavopt_pricer_set_quadrature_nodes(trade.pricer, 6);
    default:
        return mavopt_pricer_set_design_points(trade.pricer, 40);
    }
}

/* SETTERS is prime, so each stride visits them all, and each pair comes in both orders. */
static void setters_may_come_in_any_order(void) {
    struct outcome first = {0};
    for (int stride = 1; stride < SETTERS; stride++) {
        struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
        for (int turn = 0; turn < SETTERS; turn++) {
            OK(apply_setter(trade, (turn + stride) * stride % SETTERS));
        }
        if (stride == 1) {
            first = price(trade);
        }
        CHECK_THAT(same(price(trade), first), "stride %d gives other figures", stride);
        free_trade(trade);
    }
}

const struct test contract_tests[] = {
    TEST(bad_and_absurd_sizes_are_refused),
    TEST(bad_fixing_times_are_refused_by_index_and_value),
    TEST(an_expired_trade_is_an_error),
    TEST(a_refused_setter_names_its_argument_and_changes_nothing),
    TEST(an_exercise_time_may_differ_from_its_fixing_by_rounding),
    TEST(a_window_that_can_never_fill_is_refused_on_pricing),
    TEST(past_fixings_fill_a_window_longer_than_the_trade),
    TEST(a_window_of_one_makes_the_average_the_spot),
    TEST(the_last_day_is_worth_exactly_four),
    TEST(todays_price_is_the_better_of_exercising_and_holding),
    TEST(setters_may_come_in_any_order),
    {0},
};
