/* Choosing Greeks, and the errors of buckets and expected volumes. */

#include "fixtures.h"

#include <math.h>

static const struct {
    int32_t figure;
    uint32_t choice;
} greek_choices[] = {{MAVOPT_FIGURE_DELTA, MAVOPT_GREEKS_FIRST_ORDER},
                     {MAVOPT_FIGURE_VEGA, MAVOPT_GREEKS_FIRST_ORDER},
                     {MAVOPT_FIGURE_RHO, MAVOPT_GREEKS_FIRST_ORDER},
                     {MAVOPT_FIGURE_GAMMA, MAVOPT_GREEKS_GAMMA},
                     {MAVOPT_FIGURE_THETA, MAVOPT_GREEKS_THETA}};

/* Four deliveries of gas against oil, which has two pillars. There are three factors. */
static struct trade indexed_swing(enum engine engine) {
    struct trade trade = small_trade(engine, BLACK_SCHOLES);
    replace_model(&trade, gas_and_oil());
    replace_contract(&trade, new_swing(4, 1));
    return trade;
}

static mavopt_result *greeks_of(struct trade trade) {
    mavopt_result *result = NULL;
    OK(mavopt_greeks(trade.pricer, trade.model, trade.contract, &result));
    return result;
}

static void each_choice_gives_its_greeks_and_no_other(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        struct trade trade = small_trade(engine, BLACK_SCHOLES);
        struct outcome plain = price(trade), unchosen = greeks(trade);
        for (uint32_t which = 1; which <= ALL_GREEKS; which++) {
            context("%s, Greeks %u", engine_names[engine], (unsigned)which);
            OK(mavopt_pricer_set_greeks(trade.pricer, which));
            mavopt_result *result = greeks_of(trade);
            for (size_t i = 0; i < COUNT(greek_choices); i++) {
                mavopt_status expected = which & greek_choices[i].choice ? MAVOPT_OK : MAVOPT_ERROR_NOT_COMPUTED;
                double number;
                FAILS(mavopt_result_get(result, greek_choices[i].figure, &number), expected, "asks for");
                FAILS(mavopt_result_get_error(result, greek_choices[i].figure, &number),
                      engine == BINOMIAL_CHAIN ? MAVOPT_ERROR_NOT_COMPUTED : expected, "");
            }
            struct outcome chosen = take(result);
            for (int figure = 0; figure < FIGURES; figure++) {
                CHECK_THAT(isnan(chosen.figures[figure]) || chosen.figures[figure] == unchosen.figures[figure],
                           "figure %d depends on the choice", figure);
            }
            CHECK(same(price(trade), plain));
        }
        CHECK(same(greeks(trade), unchosen));
        free_trade(trade);
    }
}

static void buckets_and_volumes_come_with_the_first_order(void) {
    struct trade trade = indexed_swing(GPR_GHQ);
    for (uint32_t which = 1; which <= MAVOPT_GREEKS_THETA; which *= 2) {
        context("Greeks %u", (unsigned)which);
        mavopt_status expected = which == MAVOPT_GREEKS_FIRST_ORDER ? MAVOPT_OK : MAVOPT_ERROR_NOT_COMPUTED;
        OK(mavopt_pricer_set_greeks(trade.pricer, which));
        mavopt_result *result = greeks_of(trade);
        double number;
        for (int32_t series = 0; series <= MAVOPT_SERIES_FACTOR_VEGA; series++) {
            FAILS(mavopt_result_series_get(result, series, 1, &number), expected, "");
            FAILS(mavopt_result_series_get_error(result, series, 1, &number), expected, "");
        }
        FAILS(mavopt_result_asset_pillar_delta(result, 1, 0, &number), expected, "");
        FAILS(mavopt_result_asset_pillar_delta_error(result, 1, 0, &number), expected, "");
        FAILS(mavopt_result_correlation_sensitivity(result, 0, 1, &number), expected, "");
        FAILS(mavopt_result_correlation_sensitivity_error(result, 0, 1, &number), expected, "");
        mavopt_result_free(result);
    }
    free_trade(trade);
}

static void a_book_takes_the_choice_and_a_refused_one_changes_nothing(void) {
    struct trade trade = small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES);
    OK(mavopt_pricer_set_greeks(trade.pricer, MAVOPT_GREEKS_THETA));
    struct outcome alone = greeks(trade);
    INVALID(mavopt_pricer_set_greeks(trade.pricer, 0), "which is 0", "7");
    INVALID(mavopt_pricer_set_greeks(trade.pricer, 8), "which is 8", "7");
    INVALID(mavopt_pricer_set_greeks(trade.pricer, UINT32_MAX), "which is 4294967295");
    INVALID(mavopt_pricer_set_greeks(NULL, 1), "pricer is NULL");
    const mavopt_model *model = trade.model;
    const mavopt_contract *contract = trade.contract;
    mavopt_result *result = NULL;
    OK(mavopt_greeks_book(trade.pricer, &model, &contract, 1, &result));
    CHECK(same(take(result), alone));
    free_trade(trade);
}

static void every_bucket_and_volume_has_an_error(void) {
    for (int engine = GPR_GHQ; engine <= LONGSTAFF_SCHWARTZ; engine++) {
        context("%s", engine_names[engine]);
        struct trade trade = indexed_swing(engine);
        OK(mavopt_pricer_set_greeks(trade.pricer, MAVOPT_GREEKS_FIRST_ORDER));
        mavopt_result *result = greeks_of(trade);
        double delta = NAN, gas = NAN, volume = NAN, vega = NAN, pillar = NAN, one_way = NAN, other_way = NAN;
        OK(mavopt_result_get_error(result, MAVOPT_FIGURE_DELTA, &delta));
        OK(mavopt_result_series_get_error(result, MAVOPT_SERIES_ASSET_DELTA, 0, &gas));
        OK(mavopt_result_series_get_error(result, MAVOPT_SERIES_EXPECTED_VOLUME, 2, &volume));
        OK(mavopt_result_series_get_error(result, MAVOPT_SERIES_FACTOR_VEGA, 0, &vega));
        OK(mavopt_result_asset_pillar_delta_error(result, 1, 0, &pillar));
        OK(mavopt_result_correlation_sensitivity_error(result, 0, 1, &one_way));
        OK(mavopt_result_correlation_sensitivity_error(result, 1, 0, &other_way));
        CHECK(gas == delta && one_way == other_way);
        CHECK_THAT(gas > 0 && vega > 0 && one_way > 0 && pillar > 0, "errors of %g, %g, %g and %g", gas, vega, one_way,
                   pillar);
        /* A volume lies from 1 to 3. */
        CHECK(volume > 0 && volume < 1);
        mavopt_result_free(result);
        free_trade(trade);
    }
}

static void the_chain_s_buckets_have_no_errors(void) {
    struct trade trade = small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES);
    OK(mavopt_model_set_forward_curve(trade.model, ARRAY(1), LIST(103)));
    mavopt_result *result = greeks_of(trade);
    double number;
    OK(mavopt_result_asset_pillar_delta(result, 0, 0, &number));
    NOT_COMPUTED(mavopt_result_asset_pillar_delta_error(result, 0, 0, &number), "chain");
    NOT_COMPUTED(mavopt_result_series_get_error(result, MAVOPT_SERIES_ASSET_DELTA, 0, &number), "chain");
    NOT_COMPUTED(mavopt_result_correlation_sensitivity_error(result, 0, 0, &number), "chain");
    mavopt_result_free(result);
    free_trade(trade);
}

static void a_bad_reading_of_an_error_is_refused_by_name_and_writes_nothing(void) {
    struct trade trade = indexed_swing(GPR_GHQ);
    OK(mavopt_pricer_set_greeks(trade.pricer, MAVOPT_GREEKS_FIRST_ORDER));
    mavopt_result *result = greeks_of(trade);
    double error = -1;
    INVALID(mavopt_result_series_get_error(result, -1, 0, &error), "series is -1");
    INVALID(mavopt_result_series_get_error(result, MAVOPT_SERIES_EXPECTED_VOLUME, 4, &error), "index is 4");
    NOT_COMPUTED(mavopt_result_series_get_error(result, MAVOPT_SERIES_SCENARIO_CHANGE, 0, &error), "scenarios");
    INVALID(mavopt_result_asset_pillar_delta_error(result, 2, 0, &error), "asset is 2");
    INVALID(mavopt_result_asset_pillar_delta_error(result, 1, 2, &error), "pillar is 2");
    INVALID(mavopt_result_correlation_sensitivity_error(result, 3, 0, &error), "factor is 3");
    INVALID(mavopt_result_correlation_sensitivity_error(result, 0, 3, &error), "other is 3");
    INVALID(mavopt_result_series_get_error(NULL, 0, 0, &error), "result is NULL");
    INVALID(mavopt_result_asset_pillar_delta_error(NULL, 1, 0, &error), "result is NULL");
    INVALID(mavopt_result_correlation_sensitivity_error(NULL, 0, 1, &error), "result is NULL");
    CHECK(error == -1);
    INVALID(mavopt_result_series_get_error(result, 0, 0, NULL), "out is NULL");
    INVALID(mavopt_result_asset_pillar_delta_error(result, 1, 0, NULL), "out is NULL");
    INVALID(mavopt_result_correlation_sensitivity_error(result, 0, 1, NULL), "out is NULL");
    mavopt_result_free(result);
    free_trade(trade);
}

const struct test greek_tests[] = {
    TEST(each_choice_gives_its_greeks_and_no_other),
    TEST(buckets_and_volumes_come_with_the_first_order),
    TEST(a_book_takes_the_choice_and_a_refused_one_changes_nothing),
    TEST(every_bucket_and_volume_has_an_error),
    TEST(the_chain_s_buckets_have_no_errors),
    TEST(a_bad_reading_of_an_error_is_refused_by_name_and_writes_nothing),
    {0},
};
