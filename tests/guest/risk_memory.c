/* What scenarios and simulations really allocate, counted at malloc. */

#include "risk_run.h"
#include "spies.h"

#include <inttypes.h>

static const uint64_t DEFAULT_LIMIT = UINT64_C(2) << 30;

/* Each leaves the peak of its call in heap_peak. */
typedef mavopt_status (*measured_call)(struct risk_run, uint64_t limit);

static mavopt_status scenarios_under(struct risk_run run, uint64_t limit) {
    OK(mavopt_pricer_set_memory_limit(run.trade.pricer, limit));
    reset_heap_peak();
    struct outcome outcome = scenarios(run);
    CHECK_THAT(outcome.failed_scenarios == 0, "%zu scenarios failed", outcome.failed_scenarios);
    return outcome.status;
}

/* The paths stay unread, as the limit is on the one call, and a quantile allocates too. */
static mavopt_status simulation_under(struct risk_run run, uint64_t limit) {
    OK(mavopt_pricer_set_memory_limit(run.trade.pricer, limit));
    reset_heap_peak();
    mavopt_simulation *paths;
    mavopt_status status = call_simulate(run, &paths);
    mavopt_simulation_free(paths);
    return status;
}

static void check_peak_is_within(uint64_t limit) {
    CHECK_THAT(heap_peak() > 0 && (uint64_t)heap_peak() <= limit,
               "%" PRId64 " bytes allocated, under a limit of %" PRIu64, heap_peak(), limit);
}

/* Raises the limit until the call is accepted, so that it runs with no room to spare. With more room, more scenarios or
 * contracts run at once. Frees the run. */
static void check_need_is_honest(measured_call call, struct risk_run run) {
    uint64_t limit = 1;
    mavopt_status status;
    while ((status = call(run, limit)) == MAVOPT_ERROR_LIMIT && limit < DEFAULT_LIMIT) {
        limit = bytes_needed() > limit ? bytes_needed() : limit + limit / 32;
    }
    OK(status);
    check_peak_is_within(limit);
    OK(call(run, limit * 5 / 2));
    check_peak_is_within(limit * 5 / 2);
    free_risk_run(run);
}

static struct trade with_threads(struct trade trade, uint32_t threads) {
    OK(mavopt_pricer_set_threads(trade.pricer, threads));
    return trade;
}

/* With no size set, so that the library refines as far as the limit lets it. */
static struct trade indexed_swing(uint32_t threads) {
    return with_threads((struct trade){new_pricer(GPR_GHQ), gas_and_oil(), new_swing(12, 1)}, threads);
}

static void scenarios_allocate_no_more_than_they_say_they_need(void) {
    for (uint32_t threads = 1; threads <= 2; threads++) {
        EACH_ENGINE_AND_MODEL(engine, model) {
            context("%s, %s, %u threads", engine_names[engine], model_names[model], threads);
            check_need_is_honest(scenarios_under,
                                 new_risk_run(with_threads(threaded_trade(engine, model), threads), 4, 1, 1));
        }
        context("a swing, %u threads", threads);
        check_need_is_honest(scenarios_under, new_risk_run(indexed_swing(threads), 4, 1, 1));
    }
}

/* The changes, and not the fits, are then most of the need. */
static void the_need_is_honest_for_very_many_scenarios(void) {
    check_need_is_honest(scenarios_under, new_risk_run(small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES), 20000, 1, 1));
}

static void a_simulation_allocates_no_more_than_it_says_it_needs(void) {
    for (uint32_t threads = 1; threads <= 2; threads++) {
        for (int model = 0; model <= MODELS; model++) {
            context("%s, %u threads", model < MODELS ? model_names[model] : "a swing", threads);
            struct trade trade =
                model < MODELS ? with_threads(threaded_trade(GPR_GHQ, model), threads) : indexed_swing(threads);
            struct risk_run run = new_risk_run(trade, 0, 8, 1000);
            run.copies = 3;
            check_need_is_honest(simulation_under, run);
        }
    }
}

/* Each shape makes a different term of the need the largest. */
static void the_need_is_honest_for_lopsided_simulations_too(void) {
    const struct shape {
        uint32_t fixings;
        size_t copies, times, paths;
    } shapes[] = {{2, 1, 1, 1}, {2, 1, 1, 200000}, {2, 1, 200, 64}, {200, 1, 2, 500}, {50, MOST_CONTRACTS, 20, 64}};
    for (int model = 0; model < MODELS; model++) {
        for (const struct shape *shape = shapes; shape < shapes + COUNT(shapes); shape++) {
            context("%s, shape %td", model_names[model], shape - shapes);
            struct trade trade = with_threads(small_trade(GPR_GHQ, model), 2);
            replace_model(&trade, continuous_model(model));
            replace_contract(&trade, new_contract(shape->fixings, 2));
            struct risk_run run = new_risk_run(trade, 0, shape->times, shape->paths);
            run.copies = shape->copies;
            check_need_is_honest(simulation_under, run);
        }
    }
}

static void the_first_refusal_gives_the_whole_need(void) {
    struct risk_run run = new_risk_run(indexed_swing(1), 4, 8, 1000);
    run.copies = 3;
    const measured_call calls[] = {scenarios_under, simulation_under};
    for (size_t i = 0; i < COUNT(calls); i++) {
        context("%s", risk_calls[i].name);
        OVER_LIMIT(calls[i](run, 1), "needs");
        OK(calls[i](run, bytes_needed()));
    }
    free_risk_run(run);
}

/* Only the schedules come before the refusal. */
static void check_refuses_first(measured_call call, struct risk_run run) {
    OVER_LIMIT(call(run, 1000000), "needs");
    CHECK_THAT(heap_peak() < 200000, "%" PRId64 " bytes allocated", heap_peak());
    free_risk_run(run);
}

static void scenarios_and_simulations_are_refused_before_the_allocation(void) {
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade large = {new_pricer(engine), new_model(model), new_contract(250, 26)};
        check_refuses_first(scenarios_under, new_risk_run(large, 4, 1, 1));
    }
    for (int model = 0; model < MODELS; model++) {
        context("a large fit, %s", model_names[model]);
        struct trade large = {new_pricer(GPR_GHQ), new_model(model), new_contract(250, 26)};
        check_refuses_first(simulation_under, new_risk_run(large, 0, 2, 8));
        context("many paths, %s", model_names[model]);
        check_refuses_first(simulation_under, new_risk_run(small_trade(GPR_GHQ, model), 0, 10, 100000));
    }
}

const struct test risk_memory_tests[] = {
    TEST(scenarios_allocate_no_more_than_they_say_they_need),
    TEST(the_need_is_honest_for_very_many_scenarios),
    TEST(a_simulation_allocates_no_more_than_it_says_it_needs),
    TEST(the_need_is_honest_for_lopsided_simulations_too),
    TEST(the_first_refusal_gives_the_whole_need),
    TEST(scenarios_and_simulations_are_refused_before_the_allocation),
    {0},
};
