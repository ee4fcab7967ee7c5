/* Paths of a book, and its exposure. */

#include "risk_run.h"

#include <math.h>
#include <stdlib.h>

enum { PATHS = 201 };

struct row {
    double on[PATHS];
};

static struct row row(const mavopt_simulation *paths, int32_t quantity, size_t item, size_t time) {
    struct row read = {{NAN}};
    OK(mavopt_simulation_read(paths, quantity, item, time, PATHS, read.on));
    return read;
}

static bool near(double found, double expected) {
    return CHECK_THAT(fabs(found - expected) <= 1e-9 * (1 + fabs(expected)), "%.12g is not %.12g", found, expected);
}

/* A forced volume at a strike of 100, delivered after half a year and after one. */
static mavopt_contract *new_swap(double volume) {
    mavopt_contract *swap = NULL;
    OK(mavopt_contract_swing(LIST(0.5, 1), &swap));
    OK(mavopt_contract_set_volumes(swap, &volume, &volume, 1));
    OK(mavopt_contract_set_strikes(swap, LIST(100)));
    return swap;
}

/* Frees the trade and the second contract, which the simulation outlives. */
static mavopt_simulation *simulate_pair(struct trade trade, mavopt_contract *second, const double *times,
                                        size_t count) {
    const mavopt_contract *book[] = {trade.contract, second};
    mavopt_simulation *paths = NULL;
    OK(mavopt_simulate(trade.pricer, trade.model, book, 2, times, count, PATHS, &paths));
    mavopt_contract_free(second);
    free_trade(trade);
    return paths;
}

/* Nothing is random: gas stays at 104, and so each delivery gains 2 x 4. Both are paid for at 1.5. */
static void a_certain_swap_s_paths_are_arithmetic(void) {
    struct trade trade = {new_pricer(GPR_GHQ), NULL, new_swap(2)};
    OK(mavopt_model_commodity(104, 0.05, 20, &trade.model));
    OK(mavopt_model_add_asset(trade.model, -3, 10));
    OK(mavopt_contract_set_payment_times(trade.contract, LIST(1.5, 1.5)));
    const double times[] = {0, 0.5, 0.75, 1.25, 1.5, 2}, volumes[] = {0, 2, 2, 4, 4, 4}, worth = 16 * exp(-0.05 * 1.5);
    mavopt_simulation *paths = simulate_pair(trade, new_swap(-1), times, COUNT(times));
    for (size_t time = 0; time < COUNT(times); time++) {
        context("time %g", times[time]);
        bool paid = times[time] >= 1.5;
        near(row(paths, MAVOPT_PATH_SPOT, 0, time).on[0], 104);
        near(row(paths, MAVOPT_PATH_SPOT, 1, time).on[0], -3);
        near(row(paths, MAVOPT_PATH_VALUE, 0, time).on[0], paid ? 0 : worth * exp(0.05 * times[time]));
        near(row(paths, MAVOPT_PATH_CASH, 0, time).on[0], paid ? worth : 0);
        near(row(paths, MAVOPT_PATH_VOLUME, 0, time).on[PATHS - 1], volumes[time]);
        near(row(paths, MAVOPT_PATH_VOLUME, 1, time).on[PATHS - 1], -volumes[time] / 2);
    }
    mavopt_simulation_free(paths);
}

static void a_swap_bought_and_sold_has_no_exposure(void) {
    struct trade trade = {new_pricer(GPR_GHQ), gas_and_oil(), new_swap(3)};
    mavopt_simulation *paths = simulate_pair(trade, new_swap(-3), LIST(0.75));
    struct row bought = row(paths, MAVOPT_PATH_VALUE, 0, 0);
    double highest = NAN;
    OK(mavopt_simulation_potential_exposure(paths, 0, 1, &highest));
    CHECK(bought.on[0] != bought.on[1]);
    near(highest, 0);
    mavopt_simulation_free(paths);
}

static void check_mean_is_near(struct row sample, double expected) {
    double mean = 0, variance = 0;
    for (size_t path = 0; path < PATHS; path++) {
        mean += sample.on[path] / PATHS;
        variance += pow(sample.on[path] - expected, 2) / PATHS;
    }
    /* Four standard errors, and 2% for a small design's fit. */
    CHECK_THAT(fabs(mean - expected) <= 4 * sqrt(variance / PATHS) + 0.02 * fabs(expected), "a mean of %g, not %g",
               mean, expected);
}

static void cash_and_discounted_value_have_the_price_as_their_mean(void) {
    for (int model = 0; model < MODELS; model++) {
        struct trade trade = small_trade(GPR_GHQ, model);
        mavopt_contract *swing = new_swing(6, 0);
        const double prices[] = {value(trade), value((struct trade){trade.pricer, trade.model, swing})};
        const double times[] = {0, 0.01, 0.016, 0.03};
        mavopt_simulation *paths = simulate_pair(trade, swing, times, COUNT(times));
        for (size_t contract = 0; contract < 2; contract++) {
            for (size_t time = 0; time < COUNT(times); time++) {
                context("%s, contract %zu, time %g", model_names[model], contract, times[time]);
                struct row wealth = row(paths, MAVOPT_PATH_CASH, contract, time);
                struct row values = row(paths, MAVOPT_PATH_VALUE, contract, time);
                for (size_t path = 0; path < PATHS; path++) {
                    wealth.on[path] += exp(-0.05 * times[time]) * values.on[path];
                }
                check_mean_is_near(wealth, prices[contract]);
            }
        }
        mavopt_simulation_free(paths);
    }
}

static int ascending(const void *first, const void *second) {
    double left = *(const double *)first, right = *(const double *)second;
    return (left > right) - (left < right);
}

static void exposure_is_the_mean_or_a_quantile_of_the_positive_netted_value(void) {
    struct trade trade = {new_pricer(GPR_GHQ), new_model(BLACK_SCHOLES), new_swap(3)};
    mavopt_simulation *paths = simulate_pair(trade, new_swap(-1), LIST(0.25, 0.75));
    struct row exposure = row(paths, MAVOPT_PATH_VALUE, 0, 1), sold = row(paths, MAVOPT_PATH_VALUE, 1, 1);
    double mean = 0, found = NAN;
    for (size_t path = 0; path < PATHS; path++) {
        exposure.on[path] = fmax(exposure.on[path] + sold.on[path], 0);
        mean += exposure.on[path] / PATHS;
    }
    qsort(exposure.on, PATHS, sizeof(double), ascending);
    CHECK(exposure.on[0] == 0 && exposure.on[190] > 0);
    OK(mavopt_simulation_expected_exposure(paths, 1, &found));
    near(found, mean);
    /* The 201 sorted paths lie 0.005 apart. */
    const double quantiles[][2] = {{0, 0},
                                   {0.95, exposure.on[190]},
                                   {0.951, 0.8 * exposure.on[190] + 0.2 * exposure.on[191]},
                                   {1, exposure.on[200]}};
    for (size_t i = 0; i < COUNT(quantiles); i++) {
        context("quantile %g", quantiles[i][0]);
        OK(mavopt_simulation_potential_exposure(paths, 1, quantiles[i][0], &found));
        near(found, quantiles[i][1]);
    }
    mavopt_simulation_free(paths);
}

/* tests/guest does the same under every model. */
static void the_seed_changes_the_paths_and_the_threads_do_not(void) {
    struct risk_run run = new_risk_run(threaded_trade(GPR_GHQ, BLACK_SCHOLES), 0, 3, 300);
    OK(mavopt_pricer_set_threads(run.trade.pricer, 1));
    struct outcome alone = simulation(run);
    OK(mavopt_pricer_set_threads(run.trade.pricer, 2));
    CHECK(same(simulation(run), alone));
    OK(mavopt_pricer_set_seed(run.trade.pricer, 7));
    struct outcome reseeded = simulation(run);
    CHECK(reseeded.status == MAVOPT_OK && !same(reseeded, alone));
    free_risk_run(run);
}

static void a_bad_simulation_is_refused_by_name(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    const mavopt_pricer *pricer = trade.pricer;
    const mavopt_model *model = trade.model;
    mavopt_contract *unfillable = new_contract(3, 9);
    const mavopt_contract *book[] = {trade.contract, unfillable}, *gap[] = {trade.contract, NULL};
    mavopt_simulation *paths = UNSET;
    INVALID(mavopt_simulate(NULL, model, book, 1, LIST(0.01), 8, &paths), "pricer is NULL");
    CHECK(paths == NULL);
    INVALID(mavopt_simulate(pricer, NULL, book, 1, LIST(0.01), 8, &paths), "model is NULL");
    INVALID(mavopt_simulate(pricer, model, NULL, 1, LIST(0.01), 8, &paths), "contracts is NULL");
    INVALID(mavopt_simulate(pricer, model, book, 1, NULL, 1, 8, &paths), "times is NULL");
    INVALID(mavopt_simulate(pricer, model, book, 1, LIST(0.01), 8, NULL), "out is NULL");

    INVALID(mavopt_simulate(pricer, model, book, 0, LIST(0.01), 8, &paths), "contract");
    INVALID(mavopt_simulate(pricer, model, gap, 2, LIST(0.01), 8, &paths), "contracts[1]", "NULL");
    INVALID(mavopt_simulate(pricer, model, book, 2, LIST(0.01), 8, &paths), "contracts[1]", "can never fill");
    OVER_LIMIT(mavopt_simulate(pricer, model, book, SIZE_MAX, LIST(0.01), 8, &paths), "contracts", "1048576");

    INVALID(mavopt_simulate(pricer, model, book, 1, NULL, 0, 8, &paths), "times");
    INVALID(mavopt_simulate(pricer, model, book, 1, LIST(-0.01), 8, &paths), "times[0] is -0.01");
    INVALID(mavopt_simulate(pricer, model, book, 1, LIST(0.01, 0.01), 8, &paths), "times[1] is 0.01");
    INVALID(mavopt_simulate(pricer, model, book, 1, LIST(0.01, NAN), 8, &paths), "times[1] is NaN");
    INVALID(mavopt_simulate(pricer, model, book, 1, LIST(INFINITY), 8, &paths), "times[0] is inf");
    OVER_LIMIT(mavopt_simulate(pricer, model, book, 1, ARRAY(0.01), SIZE_MAX, 8, &paths), "times", "1048576");

    INVALID(mavopt_simulate(pricer, model, book, 1, LIST(0.01), 0, &paths), "paths is 0");
    OVER_LIMIT(mavopt_simulate(pricer, model, book, 1, LIST(0.01), UINT64_MAX, &paths), "");
    for (int engine = LONGSTAFF_SCHWARTZ; engine < ENGINES; engine++) {
        mavopt_pricer *other = new_pricer(engine);
        UNSUPPORTED(mavopt_simulate(other, model, book, 1, LIST(0.01), 8, &paths), "GPR-GHQ");
        mavopt_pricer_free(other);
    }
    mavopt_contract_free(unfillable);
    free_trade(trade);
}

static void the_stored_paths_count_towards_the_memory_limit(void) {
    struct risk_run run = new_risk_run(small_trade(GPR_GHQ, BLACK_SCHOLES), 0, 10, 100000);
    run.copies = 2;
    const uint64_t stored = sizeof(double) * run.paths * run.time_count * (1 + 3 * run.copies);
    OK(mavopt_pricer_set_memory_limit(run.trade.pricer, stored - 1));
    OVER_LIMIT(simulation(run).status, "needs");
    CHECK(bytes_needed() >= stored);
    free_risk_run(run);
}

static void a_bad_reading_of_paths_is_refused_by_name_and_writes_nothing(void) {
    mavopt_simulation *paths = simulate_pair(small_trade(GPR_GHQ, BLACK_SCHOLES), new_contract(2, 2), LIST(0, 0.01));
    double out[PATHS + 1] = {-1, [PATHS] = -1};
    INVALID(mavopt_simulation_read(paths, -1, 0, 0, PATHS, out), "quantity is -1");
    INVALID(mavopt_simulation_read(paths, MAVOPT_PATH_VOLUME + 1, 0, 0, PATHS, out), "quantity is 4");
    INVALID(mavopt_simulation_read(paths, MAVOPT_PATH_SPOT, 1, 0, PATHS, out), "item is 1", "assets");
    INVALID(mavopt_simulation_read(paths, MAVOPT_PATH_CASH, 2, 0, PATHS, out), "item is 2", "contracts");
    INVALID(mavopt_simulation_read(paths, MAVOPT_PATH_SPOT, 0, 2, PATHS, out), "time is 2");
    INVALID(mavopt_simulation_read(paths, MAVOPT_PATH_SPOT, 0, 0, PATHS - 1, out), "paths is 200", "201");
    INVALID(mavopt_simulation_expected_exposure(paths, 2, out), "time is 2");
    INVALID(mavopt_simulation_potential_exposure(paths, 2, 0.5, out), "time is 2");
    const double refused[] = {-0.01, 1.01, NAN, INFINITY};
    for (size_t i = 0; i < COUNT(refused); i++) {
        INVALID(mavopt_simulation_potential_exposure(paths, 0, refused[i], out), "quantile is", "0 to 1");
    }
    INVALID(mavopt_simulation_read(NULL, MAVOPT_PATH_SPOT, 0, 0, PATHS, out), "simulation is NULL");
    INVALID(mavopt_simulation_expected_exposure(NULL, 0, out), "simulation is NULL");
    INVALID(mavopt_simulation_potential_exposure(NULL, 0, 0.5, out), "simulation is NULL");
    CHECK(out[0] == -1);
    INVALID(mavopt_simulation_read(paths, MAVOPT_PATH_SPOT, 0, 0, PATHS, NULL), "out is NULL");
    INVALID(mavopt_simulation_expected_exposure(paths, 0, NULL), "out is NULL");
    INVALID(mavopt_simulation_potential_exposure(paths, 0, 0.5, NULL), "out is NULL");

    /* Room to spare is allowed, and is left alone. */
    OK(mavopt_simulation_read(paths, MAVOPT_PATH_SPOT, 0, 0, PATHS + 1, out));
    CHECK(near(out[PATHS - 1], 100) && out[PATHS] == -1);
    mavopt_simulation_free(paths);
    mavopt_simulation_free(NULL);
}

const struct test simulation_tests[] = {
    TEST(a_certain_swap_s_paths_are_arithmetic),
    TEST(a_swap_bought_and_sold_has_no_exposure),
    TEST(cash_and_discounted_value_have_the_price_as_their_mean),
    TEST(exposure_is_the_mean_or_a_quantile_of_the_positive_netted_value),
    TEST(the_seed_changes_the_paths_and_the_threads_do_not),
    TEST(a_bad_simulation_is_refused_by_name),
    TEST(the_stored_paths_count_towards_the_memory_limit),
    TEST(a_bad_reading_of_paths_is_refused_by_name_and_writes_nothing),
    {0},
};
