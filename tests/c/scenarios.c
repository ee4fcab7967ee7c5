/* The change in a trade's value under other models. */

#include "risk_run.h"

#include <math.h>
#include <string.h>

static mavopt_result *result_under(struct trade trade, const mavopt_model *const *models, size_t count) {
    mavopt_result *result = NULL;
    size_t counted = SIZE_MAX;
    OK(mavopt_price_scenarios(trade.pricer, trade.model, trade.contract, models, count, &result));
    OK(mavopt_result_status(result));
    OK(mavopt_result_series_count(result, MAVOPT_SERIES_SCENARIO_CHANGE, &counted));
    CHECK(counted == count);
    return result;
}

static double change(const mavopt_result *result, size_t scenario) {
    double number = NAN;
    OK(mavopt_result_series_get(result, MAVOPT_SERIES_SCENARIO_CHANGE, scenario, &number));
    return number;
}

static double change_alone(struct trade trade, const mavopt_model *model) {
    mavopt_result *result = result_under(trade, &model, 1);
    double number = change(result, 0);
    mavopt_result_free(result);
    return number;
}

/* The default payoff is homogeneous in the prices, so the value is in proportion to the spot. */
static void a_change_follows_the_spot_and_the_base_keeps_every_bit(void) {
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade trade = small_trade(engine, model);
        mavopt_model *lower = with_spot(trade.model, 93), *doubled = with_spot(trade.model, 200);
        mavopt_result *result = result_under(trade, (const mavopt_model *[]){lower, trade.model, doubled}, 3);
        struct outcome base = price(trade);
        double worth = base.figures[MAVOPT_FIGURE_PRICE];
        const double expected[] = {-0.07 * worth, 0, worth};
        for (size_t i = 0; i < COUNT(expected); i++) {
            double error = 0;
            FAILS(mavopt_result_series_get_error(result, MAVOPT_SERIES_SCENARIO_CHANGE, i, &error),
                  engine == BINOMIAL_CHAIN ? MAVOPT_ERROR_NOT_COMPUTED : MAVOPT_OK, "chain");
            CHECK_THAT(fabs(change(result, i) - expected[i]) <= 0.01 * fabs(expected[i]), "change %zu is %g, not %g", i,
                       change(result, i), expected[i]);
            CHECK_THAT(expected[i] == 0 ? error == 0 : error < 0.5 * worth, "change %zu has an error of %g", i, error);
        }
        CHECK(memcmp(take(result).figures, base.figures, sizeof base.figures) == 0);
        mavopt_model_free(lower);
        mavopt_model_free(doubled);
        free_trade(trade);
    }
}

static void a_swing_s_change_matches_repricing(void) {
    struct trade trade = {new_pricer(GPR_GHQ), gas_and_oil(), new_swing(4, 1)};
    OK(mavopt_pricer_set_design_points(trade.pricer, 128));
    struct trade moved = {trade.pricer, with_spot(trade.model, 106), trade.contract};
    OK(mavopt_model_set_asset_forward_curve(moved.model, 1, ARRAY(0.005, 0.5, 1), LIST(97, 96, 90)));
    OK(mavopt_model_set_factor_volatility_curve(moved.model, 0, ARRAY(1), LIST(0.84)));
    OK(mavopt_model_set_correlation(moved.model, 1, 2, 0.5));
    double found = change_alone(trade, moved.model), repriced = value(moved) - value(trade);
    CHECK_THAT(fabs(found - repriced) < 0.01 * fabs(repriced), "the change is %g, not %g", found, repriced);
    mavopt_model_free(moved.model);
    free_trade(trade);
}

static void a_change_depends_on_no_other_scenario(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        context("%s", engine_names[engine]);
        struct risk_run run = new_risk_run(small_trade(engine, BLACK_SCHOLES), 4, 1, 1);
        mavopt_result *together = result_under(run.trade, run.scenarios, run.scenario_count);
        for (size_t i = 0; i < run.scenario_count; i++) {
            CHECK(change(together, i) == change_alone(run.trade, run.scenarios[i]));
        }
        mavopt_result_free(together);
        free_risk_run(run);
    }
}

static void a_bad_scenario_fails_alone_with_its_own_message(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    replace_model(&trade, gas_and_oil());
    enum { ABSENT, OTHER_KIND, MORE_ASSETS, GOOD, MORE_FACTORS, BAD_CORRELATIONS, TOO_VOLATILE, CASES };
    mavopt_model *models[CASES] = {[OTHER_KIND] = new_model(HESTON)};
    for (int i = MORE_ASSETS; i < CASES; i++) {
        models[i] = with_spot(trade.model, 104);
    }
    OK(mavopt_model_add_asset(models[MORE_ASSETS], 1, 0));
    OK(mavopt_model_add_factor(models[MORE_FACTORS], 0, 1, 0.1));
    OK(mavopt_model_set_correlation(models[BAD_CORRELATIONS], 0, 1, 0.9));
    OK(mavopt_model_set_correlation(models[BAD_CORRELATIONS], 0, 2, -0.9));
    OK(mavopt_model_set_factor_volatility_curve(models[TOO_VOLATILE], 1, ARRAY(1), LIST(90)));
    mavopt_result *result = result_under(trade, (const mavopt_model *const *)models, CASES);
    CHECK(change(result, GOOD) == change_alone(trade, models[GOOD]));
    for (int of_error = 0; of_error < 2; of_error++) {
        mavopt_status (*read)(const mavopt_result *, int32_t, size_t, double *) =
            of_error ? mavopt_result_series_get_error : mavopt_result_series_get;
        const int32_t changes = MAVOPT_SERIES_SCENARIO_CHANGE;
        double number = -1;
        INVALID(read(result, changes, ABSENT, &number), "NULL");
        INVALID(read(result, changes, OTHER_KIND, &number), "kind");
        INVALID(read(result, changes, MORE_ASSETS, &number), "assets");
        INVALID(read(result, changes, MORE_FACTORS, &number), "factors");
        INVALID(read(result, changes, BAD_CORRELATIONS, &number), "positive semi-definite");
        FAILS(read(result, changes, TOO_VOLATILE, &number), MAVOPT_ERROR_NUMERICAL, "at most 3");
        INVALID(read(result, changes, CASES, &number), "index is 7");
        CHECK(number == -1);
    }
    mavopt_result_free(result);
    for (int i = 0; i < CASES; i++) {
        mavopt_model_free(models[i]);
    }
    free_trade(trade);
}

static void there_may_be_no_scenarios_but_a_plain_price_has_no_series_of_them(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    CHECK(same(take(result_under(trade, NULL, 0)), price(trade)));
    mavopt_result *result = NULL;
    size_t count;
    OK(mavopt_price(trade.pricer, trade.model, trade.contract, &result));
    NOT_COMPUTED(mavopt_result_series_count(result, MAVOPT_SERIES_SCENARIO_CHANGE, &count), "scenarios");
    mavopt_result_free(result);
    free_trade(trade);
}

static void a_bad_argument_or_base_fails_the_whole_call(void) {
    struct risk_run run = new_risk_run(small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES), 1, 1, 1), bad = run;
    struct trade trade = run.trade;
    bad.trade = (struct trade){NULL, trade.model, trade.contract};
    INVALID(scenarios(bad).status, "pricer is NULL");
    bad.trade = (struct trade){trade.pricer, NULL, trade.contract};
    INVALID(scenarios(bad).status, "base is NULL");
    bad.trade = (struct trade){trade.pricer, trade.model, NULL};
    INVALID(scenarios(bad).status, "contract is NULL");
    bad = run;
    bad.scenario_count = SIZE_MAX;
    OVER_LIMIT(scenarios(bad).status, "scenarios", "1048576");
    bad = run;
    bad.scenarios = NULL;
    INVALID(scenarios(bad).status, "scenarios is NULL");
    INVALID(mavopt_price_scenarios(trade.pricer, trade.model, trade.contract, NULL, 0, NULL), "out is NULL");

    OK(mavopt_pricer_set_memory_limit(trade.pricer, 1));
    OVER_LIMIT(scenarios(run).status, "needs");
    replace_contract(&run.trade, new_contract(3, 9));
    INVALID(scenarios(run).status, "can never fill");
    free_risk_run(run);
}

static void two_threads_give_the_same_changes_as_one(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        context("%s", engine_names[engine]);
        struct risk_run run = new_risk_run(threaded_trade(engine, BLACK_SCHOLES), 3, 1, 1);
        OK(mavopt_pricer_set_threads(run.trade.pricer, 1));
        struct outcome alone = scenarios(run);
        OK(mavopt_pricer_set_threads(run.trade.pricer, 2));
        CHECK(same(scenarios(run), alone) && alone.failed_scenarios == 0);
        free_risk_run(run);
    }
}

const struct test scenario_tests[] = {
    TEST(a_change_follows_the_spot_and_the_base_keeps_every_bit),
    TEST(a_swing_s_change_matches_repricing),
    TEST(a_change_depends_on_no_other_scenario),
    TEST(a_bad_scenario_fails_alone_with_its_own_message),
    TEST(there_may_be_no_scenarios_but_a_plain_price_has_no_series_of_them),
    TEST(a_bad_argument_or_base_fails_the_whole_call),
    TEST(two_threads_give_the_same_changes_as_one),
    {0},
};
