/* The host's threads, and the library's. */

#include "isolation.h"
#include "risk_run.h"
#include "spies.h"

#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <sys/time.h>

enum { HOSTS = 32, SMALL_STACK = 256 << 10, CASES = 2 * ENGINES };

struct shared {
    struct trade trades[CASES];
    struct outcome serial[CASES];
    mavopt_result *result;
    pthread_barrier_t all_failed;
};

static void use_shared_handles(int index, void *argument) {
    struct shared *shared = argument;
    for (int turn = 0; turn < CASES; turn++) {
        int i = (index + turn) % CASES;
        context("host thread %d, case %d", index, i);
        CHECK(same(greeks(shared->trades[i]), shared->serial[i]));

        double figure = 0;
        OK(mavopt_result_get(shared->result, MAVOPT_FIGURE_PRICE, &figure));
        CHECK(figure == shared->serial[0].figures[MAVOPT_FIGURE_PRICE]);

        char own[40];
        snprintf(own, sizeof own, "figure is %d;", 100 + index);
        mavopt_status status = mavopt_result_get(shared->result, 100 + index, &figure);
        pthread_barrier_wait(&shared->all_failed);
        INVALID(status, own);
    }
}

static void many_host_threads_share_handles_and_get_the_bits_of_a_serial_run(void) {
    struct shared shared;
    for (int i = 0; i < CASES; i++) {
        enum engine engine = i % ENGINES;
        struct trade trade = i < ENGINES
                                 ? threaded_trade(engine, BLACK_SCHOLES)
                                 : small_trade(engine, engine == BINOMIAL_CHAIN ? BLACK_SCHOLES : ROUGH_BERGOMI);
        OK(mavopt_pricer_set_bound_paths(trade.pricer, 500));
        OK(mavopt_pricer_set_threads(trade.pricer, 1));
        shared.serial[i] = greeks(trade);
        if (i == 0) {
            OK(mavopt_price(trade.pricer, trade.model, trade.contract, &shared.result));
        }
        OK(mavopt_pricer_set_threads(trade.pricer, i % 2 ? 4096 : 0));
        shared.trades[i] = trade;
    }
    CHECK(workers.started == 0);

    pthread_barrier_init(&shared.all_failed, NULL, HOSTS);
    on_threads(HOSTS, SMALL_STACK, use_shared_handles, &shared);
    CHECK_THAT(workers.most_running >= 2 && workers.most_running <= cores(), "%d workers at once",
               workers.most_running);
    CHECK(workers.running == 0 && threads_come_down_to(1));
}

static void workers_are_no_more_than_asked_and_end_with_their_call(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        struct trade trade = threaded_trade(engine, BLACK_SCHOLES);
        OK(mavopt_pricer_set_threads(trade.pricer, 2));
        OK(price(trade).status);
        CHECK(workers.started == 2 * (engine + 1) && workers.running == 0 && threads_come_down_to(1));
    }
}

static void a_risk_run_takes_workers_and_gets_the_bits_of_one_thread(void) {
    /* A window under each model, and then a swing on three factors. */
    for (int model = 0; model <= MODELS; model++) {
        struct trade trade = model < MODELS ? threaded_trade(GPR_GHQ, model)
                                            : (struct trade){new_pricer(GPR_GHQ), gas_and_oil(), new_swing(12, 1)};
        struct risk_run run = new_risk_run(trade, 8, 5, 2000);
        run.copies = 2;
        EACH_RISK_CALL(call) {
            context("%s, %s", model < MODELS ? model_names[model] : "a swing", call->name);
            int before = workers.started;
            OK(mavopt_pricer_set_threads(trade.pricer, 1));
            struct outcome alone = call->run(run);
            CHECK(workers.started == before && alone.failed_scenarios == 0);
            OK(mavopt_pricer_set_threads(trade.pricer, 2));
            CHECK(same(call->run(run), alone));
            CHECK(workers.started > before && workers.running == 0 && threads_come_down_to(1));
        }
        free_risk_run(run);
    }
}

static void price_pinned(int unused, void *trade) {
    (void)unused;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    CHECK(sched_setaffinity(0, sizeof one, &one) == 0);
    int before = workers.started;
    OK(price(*(struct trade *)trade).status);
    CHECK(workers.started == before);
}

/* Workers inherit their caller's cores. A pinned caller gains nothing from them, and must not deprive other callers. */
static void each_caller_gets_workers_for_its_own_cores(void) {
    struct trade trade = threaded_trade(GPR_GHQ, BLACK_SCHOLES);
    on_threads(1, SMALL_STACK, price_pinned, &trade);
    OK(price(trade).status);
    CHECK(workers.started >= 2);
    on_threads(1, SMALL_STACK, price_pinned, &trade);
}

static void a_call_whose_threads_cannot_start_prices_on_its_own(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        struct trade trade = threaded_trade(engine, BLACK_SCHOLES);
        workers.allowed = -1;
        int started = workers.started;
        struct outcome expected = greeks(trade);
        CHECK(workers.started > started);
        for (int allowed = 0; allowed < 2; allowed++) {
            context("%s, %d threads allowed", engine_names[engine], allowed);
            workers.allowed = allowed;
            workers.refused = 0;
            CHECK(same(greeks(trade), expected));
            CHECK(workers.refused > 0 && workers.running == 0 && threads_come_down_to(1));
        }
    }
}

static void use_every_feature(int unused, void *threads) {
    (void)unused;
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade trade = threaded_trade(engine, model);
        OK(mavopt_pricer_set_threads(trade.pricer, *(uint32_t *)threads));
        OK(mavopt_pricer_set_bound_paths(trade.pricer, 200));
        OK(mavopt_model_set_forward_curve(trade.model, ARRAY(0.05, 1), LIST(100.2, 104)));
        if (engine != BINOMIAL_CHAIN) {
            replace_contract(&trade, new_contract(6, 12));
            OK(mavopt_contract_set_past_fixings(trade.contract, LIST(97, 98, 99, 98, 99, 101, 102, 100, 99, 98)));
        }
        if (engine == GPR_GHQ) {
            OK(mavopt_pricer_set_quadrature_nodes(trade.pricer, 64));
            OK(mavopt_pricer_set_design_points(trade.pricer, 128));
            OK(mavopt_pricer_set_tolerance(trade.pricer, 1));
        } else if (engine == LONGSTAFF_SCHWARTZ) {
            OK(mavopt_pricer_set_degree(trade.pricer, 3));
        }
        const mavopt_model *models[] = {trade.model};
        const mavopt_contract *contracts[] = {trade.contract};
        mavopt_result *result = NULL;
        OK(mavopt_greeks_book(trade.pricer, models, contracts, 1, &result));
        CHECK(same(take(result), greeks(trade)));
        free_trade(trade);
    }
}

static void a_stack_of_256_kb_is_enough(void) {
    for (uint32_t threads = 0; threads < 2; threads++) {
        on_threads(1, SMALL_STACK, use_every_feature, &threads);
    }
}

static atomic_int interruptions;

static void count_interruption(int unused) {
    (void)unused;
    interruptions++;
}

static void signals_stay_with_the_host_and_do_not_disturb_a_call(void) {
    struct trade trade = threaded_trade(LONGSTAFF_SCHWARTZ, HESTON);
    struct sigaction before[SIGSYS + 1], after;
    sigset_t mask;
    sigemptyset(&mask);
    sigaddset(&mask, SIGUSR1);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    /* With no SA_RESTART, so that each one breaks into a wait. */
    sigaction(SIGPROF, &(struct sigaction){.sa_handler = count_interruption}, NULL);
    for (int signal = 1; signal <= SIGSYS; signal++) {
        sigaction(signal, NULL, &before[signal]);
    }

    struct outcome undisturbed = greeks(trade);
    setitimer(ITIMER_PROF, &(struct itimerval){{0, 500}, {0, 500}}, NULL);
    while (interruptions < 20 && CHECK(same(greeks(trade), undisturbed))) {
    }
    CHECK_THAT(workers.started > 0 && !workers.wrong_signal, "a worker's mask is wrong for %d", workers.wrong_signal);

    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    for (int signal = 1; signal <= SIGSYS; signal++) {
        sigaction(signal, NULL, &after);
        CHECK(after.sa_handler == before[signal].sa_handler && sigismember(&mask, signal) == (signal == SIGUSR1));
    }
}

static struct outcome outcome_despite_cancel;

static void *price_while_cancelled(void *trade) {
    pthread_cancel(pthread_self());
    outcome_despite_cancel = price(*(struct trade *)trade);
    pthread_testcancel();
    return NULL;
}

/* Cancellation unwinds the stack, and doing so through the library would abort the process. */
static void pthread_cancel_waits_until_the_call_has_returned(void) {
    struct trade trade = threaded_trade(GPR_GHQ, HESTON);
    pthread_t thread;
    void *ending = NULL;
    CHECK(pthread_create(&thread, NULL, price_while_cancelled, &trade) == 0 && pthread_join(thread, &ending) == 0);
    CHECK(ending == PTHREAD_CANCELED && workers.started > 0);
    CHECK(same(outcome_despite_cancel, price(trade)));
}

const struct test thread_tests[] = {
    TEST(many_host_threads_share_handles_and_get_the_bits_of_a_serial_run),
    TEST(workers_are_no_more_than_asked_and_end_with_their_call),
    TEST(a_risk_run_takes_workers_and_gets_the_bits_of_one_thread),
    TEST(each_caller_gets_workers_for_its_own_cores),
    TEST(a_call_whose_threads_cannot_start_prices_on_its_own),
    TEST(a_stack_of_256_kb_is_enough),
    TEST(signals_stay_with_the_host_and_do_not_disturb_a_call),
    TEST(pthread_cancel_waits_until_the_call_has_returned),
    {0},
};
