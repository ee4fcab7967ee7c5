/* What holds for every function: fixed numbers, NULL, and the message. */

#include "fixtures.h"

#include <pthread.h>
#include <string.h>

/* Programs in other languages have these numbers written into them. */
static void statuses_and_figures_keep_their_numbers(void) {
    const int statuses[] = {MAVOPT_OK,
                            MAVOPT_ERROR_INVALID_ARGUMENT,
                            MAVOPT_ERROR_UNSUPPORTED,
                            MAVOPT_ERROR_LIMIT,
                            MAVOPT_ERROR_NUMERICAL,
                            MAVOPT_ERROR_CANCELLED,
                            MAVOPT_ERROR_NOT_COMPUTED,
                            MAVOPT_ERROR_INTERNAL};
    const int figures[] = {MAVOPT_FIGURE_PRICE,
                           MAVOPT_FIGURE_STANDARD_ERROR,
                           MAVOPT_FIGURE_LOWER_BOUND,
                           MAVOPT_FIGURE_LOWER_BOUND_ERROR,
                           MAVOPT_FIGURE_UPPER_BOUND,
                           MAVOPT_FIGURE_UPPER_BOUND_ERROR,
                           MAVOPT_FIGURE_EXERCISE_VALUE,
                           MAVOPT_FIGURE_HOLD_VALUE,
                           MAVOPT_FIGURE_DELTA,
                           MAVOPT_FIGURE_GAMMA,
                           MAVOPT_FIGURE_VEGA,
                           MAVOPT_FIGURE_RHO,
                           MAVOPT_FIGURE_THETA,
                           MAVOPT_FIGURE_IN_SAMPLE_PRICE,
                           MAVOPT_FIGURE_HALF_WIDTH,
                           MAVOPT_FIGURE_TOLERANCE_MET,
                           MAVOPT_FIGURE_DESIGN_POINTS,
                           MAVOPT_FIGURE_BOUND_PATHS,
                           MAVOPT_FIGURE_INTRINSIC_VALUE,
                           MAVOPT_FIGURE_VOLUME_TODAY,
                           MAVOPT_FIGURE_TRIGGER_PRICE,
                           MAVOPT_FIGURE_AIM_MET};
    for (int number = 0; number < (int)COUNT(statuses); number++) {
        CHECK_THAT(statuses[number] == number, "status %d has become %d", number, statuses[number]);
    }
    for (int number = 0; number < (int)COUNT(figures); number++) {
        CHECK_THAT(figures[number] == number, "figure %d has become %d", number, figures[number]);
    }
    CHECK(MAVOPT_GREEKS_FIRST_ORDER == 1 && MAVOPT_GREEKS_GAMMA == 2 && MAVOPT_GREEKS_THETA == 4);
    CHECK(MAVOPT_SERIES_SCENARIO_CHANGE == 3);
    CHECK(MAVOPT_PATH_SPOT == 0 && MAVOPT_PATH_VALUE == 1 && MAVOPT_PATH_CASH == 2 && MAVOPT_PATH_VOLUME == 3);
    CHECK(_Generic((mavopt_status)0, int32_t : true, default : false));
}

static void the_three_forms_of_the_version_agree(void) {
    unsigned major = 0, minor = 0, patch = 0;
    CHECK(sscanf(mavopt_version(), "%u.%u.%u", &major, &minor, &patch) == 3);
    CHECK(mavopt_version_number() == major * 1000000 + minor * 1000 + patch);
    CHECK(mavopt_version_number() == MAVOPT_VERSION_NUMBER);
}

static void *fail_on_a_new_thread(void *unused) {
    CHECK(mavopt_last_error() && strcmp(mavopt_last_error(), "") == 0);
    INVALID(mavopt_pricer_set_seed(NULL, 0), "pricer");
    return unused;
}

static void a_message_stays_until_its_own_thread_fails_again(void) {
    mavopt_model *model;
    INVALID(mavopt_model_black_scholes(100, 0.05, 0, -0.25, &model), "volatility", "-0.25", "from 0 to 100");
    const char *message = mavopt_last_error();

    mavopt_model_free(new_model(HESTON));
    pthread_t thread;
    if (CHECK(pthread_create(&thread, NULL, fail_on_a_new_thread, NULL) == 0)) {
        pthread_join(thread, NULL);
    }
    CHECK(strstr(message, "-0.25") && strstr(mavopt_last_error(), "-0.25"));

    /* A shorter message leaves nothing of the longer one. */
    INVALID(mavopt_contract_set_lag(NULL, 0), "contract");
    CHECK(!strstr(mavopt_last_error(), "100"));
}

static void a_null_output_is_refused(void) {
    struct trade trade = small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES);
    const mavopt_model *model = trade.model;
    const mavopt_contract *contract = trade.contract;
    mavopt_result *result = NULL;
    OK(mavopt_model_set_forward_curve(trade.model, ARRAY(1), LIST(103)));
    OK(mavopt_greeks(trade.pricer, model, contract, &result));

    INVALID(mavopt_model_black_scholes(100, 0, 0, 0.3, NULL), "out is NULL");
    INVALID(mavopt_model_clewlow_strickland(100, 0, 1, 0.3, NULL), "out is NULL");
    INVALID(mavopt_model_rough_bergomi(100, 0, 0, 0.09, 0.1, 1, 0, NULL), "out is NULL");
    INVALID(mavopt_model_heston(100, 0, 0, 0.09, 1, 0.09, 1, 0, NULL), "out is NULL");
    INVALID(mavopt_contract_uniform(1, 4, 2, NULL), "out is NULL");
    INVALID(mavopt_contract_new(LIST(0.5, 1), 2, NULL), "out is NULL");
    INVALID(mavopt_pricer_gpr_ghq(NULL), "out is NULL");
    INVALID(mavopt_pricer_longstaff_schwartz(NULL), "out is NULL");
    INVALID(mavopt_pricer_binomial_chain(NULL), "out is NULL");
    INVALID(mavopt_price(trade.pricer, model, contract, NULL), "out is NULL");
    INVALID(mavopt_greeks(trade.pricer, model, contract, NULL), "out is NULL");
    INVALID(mavopt_price_book(trade.pricer, &model, &contract, 1, NULL), "out is NULL");
    INVALID(mavopt_greeks_book(trade.pricer, &model, &contract, 1, NULL), "out is NULL");
    INVALID(mavopt_result_get(result, MAVOPT_FIGURE_PRICE, NULL), "out is NULL");
    INVALID(mavopt_result_pillar_count(result, NULL), "out is NULL");
    INVALID(mavopt_result_pillar_delta(result, 0, NULL), "out is NULL");
    mavopt_result_free(result);
    free_trade(trade);
}

static void a_null_handle_is_refused_except_by_free(void) {
    INVALID(mavopt_model_set_forward_curve(NULL, ARRAY(1), LIST(100)), "model is NULL");
    INVALID(mavopt_model_set_discount_curve(NULL, ARRAY(1), LIST(1)), "model is NULL");
    INVALID(mavopt_model_set_volatility_curve(NULL, ARRAY(1), LIST(0.3)), "model is NULL");
    INVALID(mavopt_model_set_forward_variance_curve(NULL, ARRAY(1), LIST(0.09)), "model is NULL");
    INVALID(mavopt_model_set_max_time_step(NULL, 0.01), "model is NULL");
    INVALID(mavopt_contract_set_payoff(NULL, 1, -1, 0), "contract is NULL");
    INVALID(mavopt_contract_set_past_fixings(NULL, LIST(100)), "contract is NULL");
    INVALID(mavopt_contract_set_exercise_times(NULL, LIST(1)), "contract is NULL");
    INVALID(mavopt_contract_set_lag(NULL, 1), "contract is NULL");
    INVALID(mavopt_pricer_set_threads(NULL, 1), "pricer is NULL");
    INVALID(mavopt_pricer_set_seed(NULL, 1), "pricer is NULL");
    INVALID(mavopt_pricer_set_design_points(NULL, 64), "pricer is NULL");
    INVALID(mavopt_pricer_set_quadrature_nodes(NULL, 8), "pricer is NULL");
    INVALID(mavopt_pricer_set_paths(NULL, 100), "pricer is NULL");
    INVALID(mavopt_pricer_set_degree(NULL, 2), "pricer is NULL");
    INVALID(mavopt_pricer_set_variance_predictors(NULL, 2), "pricer is NULL");
    INVALID(mavopt_pricer_set_bound_paths(NULL, 100), "pricer is NULL");
    INVALID(mavopt_pricer_set_accuracy(NULL, 0.01), "pricer is NULL");
    INVALID(mavopt_pricer_set_tolerance(NULL, 0.1), "pricer is NULL");
    INVALID(mavopt_pricer_set_memory_limit(NULL, 1), "pricer is NULL");
    INVALID(mavopt_pricer_set_progress(NULL, NULL, NULL), "pricer is NULL");

    double figure;
    size_t count;
    INVALID(mavopt_result_get(NULL, MAVOPT_FIGURE_PRICE, &figure), "result is NULL");
    INVALID(mavopt_result_pillar_count(NULL, &count), "result is NULL");
    INVALID(mavopt_result_pillar_delta(NULL, 0, &figure), "result is NULL");
    INVALID(mavopt_result_status(NULL), "result is NULL");

    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    for (int with_greeks = 0; with_greeks < 2; with_greeks++) {
        struct outcome (*call)(struct trade) = with_greeks ? greeks : price;
        INVALID(call((struct trade){NULL, trade.model, trade.contract}).status, "pricer is NULL");
        INVALID(call((struct trade){trade.pricer, NULL, trade.contract}).status, "model is NULL");
        INVALID(call((struct trade){trade.pricer, trade.model, NULL}).status, "contract is NULL");
    }
    free_trade(trade);
    free_trade((struct trade){NULL, NULL, NULL});
    mavopt_result_free(NULL);
}

/* The arrays here are shorter than the counts, so valgrind also sees that none is read. */
static void a_null_or_overlong_array_is_refused_unread(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    mavopt_contract *contract = UNSET;
    INVALID(mavopt_contract_new(NULL, 2, 1, &contract), "fixing_times is NULL");
    CHECK(contract == NULL);
    INVALID(mavopt_contract_set_past_fixings(trade.contract, NULL, 1), "prices is NULL");
    INVALID(mavopt_contract_set_exercise_times(trade.contract, NULL, 1), "times is NULL");
    OK(mavopt_contract_set_past_fixings(trade.contract, NULL, 0));

    const size_t counts[] = {1048577, SIZE_MAX / 8 + 1, SIZE_MAX};
    for (size_t i = 0; i < COUNT(counts); i++) {
        OVER_LIMIT(mavopt_contract_new(ARRAY(1), counts[i], 1, &contract), "fixing_times", "1048576");
        OVER_LIMIT(mavopt_contract_set_past_fixings(trade.contract, ARRAY(1), counts[i]), "prices", "1048576");
        OVER_LIMIT(mavopt_contract_set_exercise_times(trade.contract, ARRAY(1), counts[i]), "times", "1048576");
        OVER_LIMIT(mavopt_model_set_forward_curve(trade.model, ARRAY(1), ARRAY(1), counts[i]), "times", "1048576");
    }
    free_trade(trade);
}

static void arrays_are_copied_and_a_result_outlives_its_inputs(void) {
    double outcomes[2] = {0, 1};
    for (int spoil = 0; spoil < 2; spoil++) {
        double arrays[][3] = {{0.01, 0.02, 0.03}, {101, 102, 104}, {97, 98, 99}};
        struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
        replace_contract(&trade, NULL);
        OK(mavopt_contract_new(arrays[0], 3, 3, &trade.contract));
        OK(mavopt_contract_set_exercise_times(trade.contract, arrays[0], 3));
        OK(mavopt_contract_set_past_fixings(trade.contract, arrays[2], 3));
        OK(mavopt_model_set_forward_curve(trade.model, arrays[0], arrays[1], 3));
        if (spoil) {
            memset(arrays, 0xff, sizeof arrays);
        }
        mavopt_result *result = NULL;
        OK(mavopt_price(trade.pricer, trade.model, trade.contract, &result));
        free_trade(trade);
        outcomes[spoil] = take(result).figures[MAVOPT_FIGURE_PRICE];
    }
    CHECK(outcomes[0] == outcomes[1]);
}

const struct test basic_tests[] = {
    TEST(statuses_and_figures_keep_their_numbers),
    TEST(the_three_forms_of_the_version_agree),
    TEST(a_message_stays_until_its_own_thread_fails_again),
    TEST(a_null_output_is_refused),
    TEST(a_null_handle_is_refused_except_by_free),
    TEST(a_null_or_overlong_array_is_refused_unread),
    TEST(arrays_are_copied_and_a_result_outlives_its_inputs),
    {0},
};
