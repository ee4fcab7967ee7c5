/* Cancelling. Promptness is measured in work, never in seconds. */

#include "isolation.h"
#include "risk_run.h"
#include "spies.h"
#include "watcher.h"

#include <inttypes.h>

static struct outcome greeks_alone(struct risk_run run) { return greeks(run.trade); }

/* Gives the number of points. It needs the racing clock. */
static int check_cancels_cleanly_at_every_point(struct outcome (*call)(struct risk_run), struct risk_run run) {
    struct watcher whole, watcher;
    watch(run.trade.pricer, &whole, 0);
    struct outcome expected = call(run);
    for (int cancel_at = 1; cancel_at <= whole.calls && failures() == 0; cancel_at++) {
        watch(run.trade.pricer, &watcher, cancel_at);
        int64_t heap = heap_bytes();
        FAILS(call(run).status, MAVOPT_ERROR_CANCELLED, "cancel");
        CHECK(watcher.calls == cancel_at);
        CHECK_THAT(heap_bytes() == heap, "cancelling at %d leaks %" PRId64 " bytes", cancel_at, heap_bytes() - heap);
    }
    OK(mavopt_pricer_set_progress(run.trade.pricer, NULL, NULL));
    CHECK(same(call(run), expected));
    return whole.calls;
}

static void cancelling_at_any_point_leaks_nothing(void) {
    racing_clock = true;
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade trade = small_trade(engine, model);
        OK(mavopt_pricer_set_bound_paths(trade.pricer, 100));
        if (engine != BINOMIAL_CHAIN) {
            OK(mavopt_contract_set_payoff(trade.contract, 1, -1, 0.5));
        }
        if (engine == GPR_GHQ && model == BLACK_SCHOLES) {
            OK(mavopt_pricer_set_tolerance(trade.pricer, 0.05));
        }
        CHECK(check_cancels_cleanly_at_every_point(greeks_alone, (struct risk_run){.trade = trade}) > 10);
    }
}

static void cancelling_a_risk_run_at_any_point_leaks_nothing(void) {
    racing_clock = true;
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct risk_run run = new_risk_run(small_trade(engine, model), 2, 3, 100);
        CHECK(check_cancels_cleanly_at_every_point(scenarios, run) > 5);
        run.copies = 2;
        CHECK(engine != GPR_GHQ || check_cancels_cleanly_at_every_point(simulation, run) > 5);
    }
    struct trade swing = small_trade(GPR_GHQ, CLEWLOW_STRICKLAND);
    replace_contract(&swing, new_swing(4, 0));
    struct risk_run run = new_risk_run(swing, 2, 3, 100);
    EACH_RISK_CALL(call) {
        context("a swing's %s", call->name);
        CHECK(check_cancels_cleanly_at_every_point(call->run, run) > 5);
    }
    for (uint32_t which = 1; which <= MAVOPT_GREEKS_THETA; which *= 2) {
        context("a swing's Greeks %u", which);
        OK(mavopt_pricer_set_greeks(swing.pricer, which));
        CHECK(check_cancels_cleanly_at_every_point(greeks_alone, run) > 5);
    }
}

static void each_engine_can_stop_within_a_twentieth_of_its_work(void) {
    racing_clock = true;
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade trade = threaded_trade(engine, model);
        replace_model(&trade, continuous_model(model));
        replace_contract(&trade, new_contract(50, 10));
        OK(mavopt_pricer_set_threads(trade.pricer, 1));
        OK(mavopt_pricer_set_bound_paths(trade.pricer, 2000));
        struct watcher watcher;
        watch(trade.pricer, &watcher, 0);
        OK(greeks(trade).status);
        CHECK_THAT(watcher.longest_stride < 0.05, "%g of the work lies between two checks", watcher.longest_stride);
    }
}

static void a_risk_run_can_stop_within_a_twentieth_of_its_work(void) {
    racing_clock = true;
    struct trade trade = {new_pricer(GPR_GHQ), new_model(CLEWLOW_STRICKLAND), new_swing(50, 0)};
    struct risk_run run = new_risk_run(trade, 4, 12, 4096);
    EACH_RISK_CALL(call) {
        context("%s", call->name);
        struct watcher watcher;
        watch(trade.pricer, &watcher, 0);
        OK(call->run(run).status);
        CHECK_THAT(watcher.longest_stride < 0.05, "%g of the work lies between two checks", watcher.longest_stride);
    }
}

/* Hours of work, so a call that went on would meet the watchdog. */
static struct trade endless_trade(enum engine engine, enum model model, bool in_bounds) {
    struct trade trade = small_trade(engine, model);
    OK(mavopt_pricer_set_bound_paths(trade.pricer, 1000000000));
    replace_contract(&trade, new_contract(in_bounds ? 250 : 1000, in_bounds ? 3 : 18));
    if (!in_bounds && engine == GPR_GHQ) {
        OK(mavopt_pricer_set_design_points(trade.pricer, 4096));
    } else if (!in_bounds && engine == LONGSTAFF_SCHWARTZ) {
        OK(mavopt_pricer_set_paths(trade.pricer, 1000000));
    }
    return trade;
}

struct stop {
    double at, seen;
};

static int32_t cancel_past(double fraction, void *user_data) {
    struct stop *stop = user_data;
    stop->seen = fraction;
    return fraction > stop->at;
}

static void endless_work_stops_when_cancelled_and_leaves_no_thread(void) {
    EACH_ENGINE_AND_MODEL(engine, model) {
        for (int variant = 0; variant < 4; variant++) {
            bool in_bounds = variant & 1;
            struct trade trade = endless_trade(engine, model, in_bounds);
            /* The fit is the first 0.3 of the progress, and the bounds are the rest. */
            struct stop stop = {in_bounds ? 0.3 : 0, 0};
            OK(mavopt_pricer_set_threads(trade.pricer, variant & 2 ? 2 : 1));
            OK(mavopt_pricer_set_progress(trade.pricer, cancel_past, &stop));
            int64_t heap = heap_bytes();
            FAILS(price(trade).status, MAVOPT_ERROR_CANCELLED, "cancel");
            CHECK(stop.seen < 0.5 && workers.running == 0);
            /* See threaded_pricings_leave_memory_flat. */
            CHECK_THAT(heap_bytes() - heap < 32000, "%" PRId64 " bytes are left", heap_bytes() - heap);
            free_trade(trade);
        }
    }
    CHECK(workers.started > 0 && threads_come_down_to(1));
}

/* The base is quick, and the scenarios or the paths would take many minutes. */
static void an_endless_risk_run_stops_when_cancelled_and_leaves_no_thread(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    replace_contract(&trade, new_contract(1000, 3));
    struct risk_run run = new_risk_run(trade, 100000, 1, 10000000);
    run.times[0] = 4;
    EACH_RISK_CALL(call) {
        for (uint32_t threads = 1; threads <= 2; threads++) {
            context("%s, %u threads", call->name, threads);
            struct watcher watcher;
            OK(mavopt_pricer_set_threads(trade.pricer, threads));
            watch(trade.pricer, &watcher, 25);
            int64_t heap = heap_bytes();
            FAILS(call->run(run).status, MAVOPT_ERROR_CANCELLED, "cancel");
            CHECK(watcher.calls == 25 && workers.running == 0);
            /* See threaded_pricings_leave_memory_flat. */
            CHECK_THAT(heap_bytes() - heap < 32000, "%" PRId64 " bytes are left", heap_bytes() - heap);
        }
    }
    CHECK(workers.started > 0 && threads_come_down_to(1));
}

/* The limit has room for one trade, so the second worker is waiting for memory when the call is cancelled. */
static void a_book_stops_even_while_trades_wait_for_memory(void) {
    enum { TRADES = 8 };
    struct trade trade = endless_trade(GPR_GHQ, BLACK_SCHOLES, true);
    const mavopt_model *models[TRADES];
    const mavopt_contract *contracts[TRADES];
    mavopt_result *results[TRADES];
    for (int i = 0; i < TRADES; i++) {
        models[i] = trade.model;
        contracts[i] = trade.contract;
        results[i] = UNSET;
    }
    OK(mavopt_pricer_set_threads(trade.pricer, 2));
    OK(mavopt_pricer_set_memory_limit(trade.pricer, 1));
    OVER_LIMIT(price(trade).status, "needs");
    OK(mavopt_pricer_set_memory_limit(trade.pricer, bytes_needed()));
    struct watcher watcher;
    watch(trade.pricer, &watcher, 4);
    FAILS(mavopt_price_book(trade.pricer, models, contracts, TRADES, results), MAVOPT_ERROR_CANCELLED, "cancel");
    for (int i = 0; i < TRADES; i++) {
        CHECK(results[i] == NULL);
    }
}

const struct test cancel_tests[] = {
    TEST(cancelling_at_any_point_leaks_nothing),
    TEST(cancelling_a_risk_run_at_any_point_leaks_nothing),
    TEST(each_engine_can_stop_within_a_twentieth_of_its_work),
    TEST(a_risk_run_can_stop_within_a_twentieth_of_its_work),
    TEST(endless_work_stops_when_cancelled_and_leaves_no_thread),
    TEST(an_endless_risk_run_stops_when_cancelled_and_leaves_no_thread),
    TEST(a_book_stops_even_while_trades_wait_for_memory),
    {0},
};
