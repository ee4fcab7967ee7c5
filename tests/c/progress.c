/* The progress callback. tests/guest cancels at every point of the work. */

#include "risk_run.h"
#include "watcher.h"

static void progress_runs_from_zero_to_one_on_the_callers_thread_and_changes_no_bit(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        context("%s", engine_names[engine]);
        struct trade small = small_trade(engine, BLACK_SCHOLES), threaded = threaded_trade(engine, BLACK_SCHOLES);
        struct watcher watcher;
        struct outcome unwatched = greeks(small);
        watch(small.pricer, &watcher, 0);
        CHECK(same(greeks(small), unwatched));
        CHECK(watcher.calls >= 2 && watcher.fraction == 1);

        watch(threaded.pricer, &watcher, 0);
        OK(price(threaded).status);
        CHECK(watcher.calls >= 2 && watcher.fraction == 1);
        free_trade(small);
        free_trade(threaded);
    }
}

static void a_failed_call_never_reports_that_it_is_done(void) {
    struct trade trade = small_trade(BINOMIAL_CHAIN, HESTON);
    struct watcher watcher;
    watch(trade.pricer, &watcher, 0);
    UNSUPPORTED(price(trade).status, "model");
    CHECK(watcher.fraction < 1);
    free_trade(trade);
}

/* The second call comes during the work or at its end, as the speed of the machine decides. */
static void cancelling_gives_its_status_and_the_handles_stay_usable(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        context("%s", engine_names[engine]);
        struct trade trade = threaded_trade(engine, BLACK_SCHOLES);
        struct watcher watcher;
        for (int cancel_at = 1; cancel_at <= 2; cancel_at++) {
            watch(trade.pricer, &watcher, cancel_at);
            FAILS(greeks(trade).status, MAVOPT_ERROR_CANCELLED, "cancel");
            CHECK(watcher.calls == cancel_at);
        }
        OK(mavopt_pricer_set_progress(trade.pricer, NULL, &watcher));
        replace_contract(&trade, new_contract(2, 2));
        OK(price(trade).status);
        CHECK(watcher.calls == 2);
        free_trade(trade);
    }
}

static void scenarios_and_simulations_report_progress_and_can_be_cancelled(void) {
    struct risk_run run = new_risk_run(small_trade(GPR_GHQ, BLACK_SCHOLES), 3, 3, 100);
    EACH_RISK_CALL(call) {
        context("%s", call->name);
        OK(mavopt_pricer_set_progress(run.trade.pricer, NULL, NULL));
        struct outcome unwatched = call->run(run);
        struct watcher watcher;
        for (int cancel_at = 1; cancel_at <= 2; cancel_at++) {
            watch(run.trade.pricer, &watcher, cancel_at);
            FAILS(call->run(run).status, MAVOPT_ERROR_CANCELLED, "cancel");
            CHECK(watcher.calls == cancel_at);
        }
        watch(run.trade.pricer, &watcher, 0);
        CHECK(same(call->run(run), unwatched));
        CHECK(watcher.calls >= 2 && watcher.fraction == 1);
    }
    free_risk_run(run);
}

struct nested {
    struct trade trade;
    struct outcome expected;
    int calls;
};

/* A host that pumps its message loop in the callback may well be asked for another price there. */
static int32_t price_another_trade(double fraction, void *user_data) {
    struct nested *nested = user_data;
    if (nested->calls++ < 3 || fraction == 1) {
        CHECK(same(price(nested->trade), nested->expected));
    }
    return 0;
}

static void the_callback_may_call_the_library(void) {
    struct trade outer = threaded_trade(GPR_GHQ, BLACK_SCHOLES);
    struct nested nested = {.trade = small_trade(LONGSTAFF_SCHWARTZ, HESTON)};
    nested.expected = price(nested.trade);
    struct outcome plain = price(outer);
    OK(mavopt_pricer_set_progress(outer.pricer, price_another_trade, &nested));
    CHECK(same(price(outer), plain));
    CHECK(nested.calls >= 2);
    free_trade(outer);
    free_trade(nested.trade);
}

const struct test progress_tests[] = {
    TEST(progress_runs_from_zero_to_one_on_the_callers_thread_and_changes_no_bit),
    TEST(a_failed_call_never_reports_that_it_is_done),
    TEST(cancelling_gives_its_status_and_the_handles_stay_usable),
    TEST(scenarios_and_simulations_report_progress_and_can_be_cancelled),
    TEST(the_callback_may_call_the_library),
    {0},
};
