/* Under a system cap on memory, a call gives the right bits or MAVOPT_ERROR_LIMIT, and never aborts. */

#include "isolation.h"
#include "risk_run.h"
#include "spies.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { KB = 1024, MB = 1024 * KB };

static const struct cap {
    const char *name, *usage;
    int resource;
} caps[] = {{"address space", "VmSize:", RLIMIT_AS}, {"data", "VmData:", RLIMIT_DATA}};

/* Shared with the children. The expected outcome is also computed in one, so that this process never has a heap with
 * room to spare. */
static struct experiment {
    struct trade trade;
    struct outcome (*call)(struct trade);
    void (*attempt)(void);
    const struct cap *cap;
    long room;
    struct outcome expected;
    atomic_int priced, refused, threaded;
} * experiment;

static void record(mavopt_status status) {
    if (status == MAVOPT_OK) {
        experiment->priced++;
    } else if (OVER_LIMIT(status, "memory")) {
        experiment->refused++;
    }
}

static void record_outcome(struct outcome outcome) {
    record(outcome.status);
    CHECK(outcome.status != MAVOPT_OK || same(outcome, experiment->expected));
}

static void impose_cap(void) {
    struct rlimit limit;
    getrlimit(experiment->cap->resource, &limit);
    limit.rlim_cur = (rlim_t)(process_status(experiment->cap->usage) * KB + experiment->room);
    CHECK(setrlimit(experiment->cap->resource, &limit) == 0);
}

static void attempt_in_child(void *unused) {
    (void)unused;
    experiment->attempt();
    experiment->threaded += workers.started > 0;
}

static void find_expected(void *unused) {
    (void)unused;
    experiment->expected = experiment->call(experiment->trade);
    OK(experiment->expected.status);
}

/* Raises the room under each cap from nothing to `most`, by `growth` percent at a time. Gives how often the library
 * started threads. */
static int sweep_call(const char *name, struct trade trade, struct outcome (*call)(struct trade), void (*attempt)(void),
                      long most, int growth) {
    experiment = mmap(NULL, sizeof *experiment, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    *experiment = (struct experiment){.trade = trade, .call = call, .attempt = attempt};
    in_child(find_expected, NULL);
    for (const struct cap *cap = caps; cap < caps + COUNT(caps); cap++) {
        experiment->cap = cap;
        experiment->priced = experiment->refused = 0;
        for (long room = 0; room < most; room += 256 * KB + room * growth / 100) {
            context("%s, %ld KB of %s", name, room / KB, cap->name);
            experiment->room = room;
            if (!in_child(attempt_in_child, NULL)) {
                break;
            }
        }
        CHECK_THAT(experiment->priced > 0 && experiment->refused > 0, "%d priced and %d refused", experiment->priced,
                   experiment->refused);
    }
    return experiment->threaded;
}

static int sweep(const char *name, struct trade trade, void (*attempt)(void), long most, int growth) {
    return sweep_call(name, trade, price, attempt, most, growth);
}

/* Larger than the margin that the library leaves for small allocations. */
static struct trade hungry_trade(enum engine engine, uint32_t threads) {
    struct trade trade = threaded_trade(engine, engine == GPR_GHQ ? ROUGH_BERGOMI : BLACK_SCHOLES);
    OK(mavopt_pricer_set_threads(trade.pricer, threads));
    if (engine == GPR_GHQ) {
        replace_contract(&trade, new_contract(4, 3));
        OK(mavopt_pricer_set_design_points(trade.pricer, 4096));
        OK(mavopt_pricer_set_quadrature_nodes(trade.pricer, 2));
    } else if (engine == LONGSTAFF_SCHWARTZ) {
        OK(mavopt_pricer_set_paths(trade.pricer, 50000));
    } else {
        replace_contract(&trade, new_contract(22, 21));
    }
    OK(mavopt_pricer_set_bound_paths(trade.pricer, 64));
    return trade;
}

static void price_once(void) {
    impose_cap();
    record_outcome(experiment->call(experiment->trade));
}

static void each_engine_survives_a_cap_on_one_thread(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        CHECK(sweep(engine_names[engine], hungry_trade(engine, 1), price_once, 48 * MB, 12) == 0);
    }
}

/* The sweep goes high because glibc sets aside 64 MB of address space for each thread that allocates. */
static void each_engine_survives_a_cap_on_many_threads(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        CHECK(sweep(engine_names[engine], hungry_trade(engine, 2), price_once, 600 * MB, 12) > 0);
    }
}

static void each_choice_of_greeks_survives_a_cap(void) {
    struct trade trade = {new_pricer(GPR_GHQ), gas_and_oil(), new_swing(4, 1)};
    OK(mavopt_pricer_set_design_points(trade.pricer, 1024));
    for (uint32_t which = 1; which <= MAVOPT_GREEKS_THETA; which *= 2) {
        char name[20];
        snprintf(name, sizeof name, "Greeks %u", which);
        OK(mavopt_pricer_set_greeks(trade.pricer, which));
        sweep_call(name, trade, greeks, price_once, 100 * MB, 60);
    }
}

/* It holds the trade of the sweep. */
static struct risk_run swept;

/* A scenario may run out of memory alone. */
static struct outcome swept_scenarios(struct trade unused) {
    (void)unused;
    struct outcome outcome = scenarios(swept);
    return outcome.failed_scenarios > 0 ? nothing(MAVOPT_ERROR_LIMIT) : outcome;
}

static struct outcome swept_simulation(struct trade unused) {
    (void)unused;
    return simulation(swept);
}

static void scenarios_survive_a_cap(void) {
    swept = new_risk_run(hungry_trade(GPR_GHQ, 2), 3, 1, 1);
    CHECK(sweep_call("large scenarios", swept.trade, swept_scenarios, price_once, 600 * MB, 50) > 0);
    swept = new_risk_run(small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES), 20000, 1, 1);
    replace_contract(&swept.trade, new_contract(2, 2));
    sweep_call("very many scenarios", swept.trade, swept_scenarios, price_once, 100 * MB, 50);
}

static void a_simulation_survives_a_cap(void) {
    swept = new_risk_run(hungry_trade(GPR_GHQ, 2), 0, 3, 1000);
    swept.copies = 2;
    CHECK(sweep_call("large fits", swept.trade, swept_simulation, price_once, 600 * MB, 25) > 0);
    swept = new_risk_run(small_trade(GPR_GHQ, BLACK_SCHOLES), 0, 2, 300000);
    sweep_call("very many paths", swept.trade, swept_simulation, price_once, 100 * MB, 30);
}

static void price_book(size_t count, const mavopt_model *model) {
    const mavopt_model **models = calloc(count, sizeof *models);
    const mavopt_contract **contracts = calloc(count, sizeof *contracts);
    mavopt_result **results = calloc(count, sizeof *results);
    for (size_t i = 0; i < count; i++) {
        models[i] = model;
        contracts[i] = experiment->trade.contract;
    }
    impose_cap();
    mavopt_status status = mavopt_price_book(experiment->trade.pricer, models, contracts, count, results);
    if (status != MAVOPT_OK || !model) {
        record(status);
        return;
    }
    for (size_t i = 0; i < count; i += 1 + count / 8) {
        record_outcome(take(results[i]));
    }
}

static void price_four(void) { price_book(4, experiment->trade.model); }
static void price_very_many(void) { price_book(20000, experiment->trade.model); }
static void price_very_many_nulls(void) { price_book(20000, NULL); }

static void a_book_survives_a_cap(void) {
    CHECK(sweep("large trades", hungry_trade(GPR_GHQ, 2), price_four, 600 * MB, 25) > 0);
    sweep("small trades", small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES), price_very_many, 100 * MB, 30);
    sweep("NULL trades", small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES), price_very_many_nulls, 100 * MB, 30);
}

static void the_longest_schedule_survives_a_cap(void) {
    struct trade trade = small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES);
    replace_contract(&trade, new_contract(20000, 2));
    sweep("20000 fixings", trade, price_once, 64 * MB, 15);
}

static pthread_barrier_t capped;

static void price_beside_others(int index, void *unused) {
    (void)unused;
    /* As in any host, the threads have allocated before, and so have their arenas. */
    void *volatile block = malloc(1);
    free(block);
    pthread_barrier_wait(&capped);
    if (index == 0) {
        impose_cap();
    }
    pthread_barrier_wait(&capped);
    record_outcome(price(experiment->trade));
}

static void price_on_host_threads(void) {
    enum { HOSTS = 4 };
    pthread_barrier_init(&capped, NULL, HOSTS);
    on_threads(HOSTS, 256 * KB, price_beside_others, NULL);
}

/* Each call alone would fit under most of these caps. */
static void calls_on_several_host_threads_survive_a_cap_together(void) {
    sweep("4 host threads", hungry_trade(GPR_GHQ, 1), price_on_host_threads, 200 * MB, 20);
}

enum { LONGEST = 1 << 20 };

static double *longest_array(void) {
    double *times = malloc(LONGEST * sizeof *times);
    for (int i = 0; i < LONGEST; i++) {
        times[i] = (i + 1.0) / LONGEST;
    }
    return times;
}

static void set_the_longest_arrays(void) {
    const double *times = longest_array();
    mavopt_contract *contract;
    impose_cap();
    record(mavopt_model_set_forward_curve(experiment->trade.model, times, times, LONGEST));
    record(mavopt_model_set_volatility_curve(experiment->trade.model, times, times, LONGEST));
    record(mavopt_contract_set_past_fixings(experiment->trade.contract, times, LONGEST));
    record(mavopt_contract_new(times, 20000, 2, &contract));
    record(mavopt_contract_uniform(1, 20000, 2, &contract));
}

static void setters_survive_a_cap(void) {
    sweep("long arrays", small_trade(GPR_GHQ, BLACK_SCHOLES), set_the_longest_arrays, 200 * MB, 50);
}

static void clone_the_longest_arrays(void) {
    const double *times = longest_array();
    mavopt_model *model = experiment->trade.model, *model_copy;
    mavopt_contract *contract = experiment->trade.contract, *contract_copy;
    OK(mavopt_model_set_forward_curve(model, times, times, LONGEST));
    OK(mavopt_contract_set_past_fixings(contract, times, LONGEST));
    impose_cap();
    record(mavopt_model_clone(model, &model_copy));
    record(mavopt_contract_clone(contract, &contract_copy));
    record(mavopt_model_set_spot(model, 0, 90));
}

static void clones_survive_a_cap(void) {
    sweep("long arrays", small_trade(GPR_GHQ, BLACK_SCHOLES), clone_the_longest_arrays, 200 * MB, 50);
}

static void even_a_full_heap_gives_a_status_and_a_message(void) {
    struct trade trade = threaded_trade(GPR_GHQ, BLACK_SCHOLES);
    const mavopt_model *models[] = {trade.model};
    const mavopt_contract *contracts[] = {trade.contract};
    struct risk_run run = new_risk_run(trade, 2, 2, 8);
    experiment = &(struct experiment){.cap = &caps[1]};
    impose_cap();
    for (size_t bytes = 4096; bytes > 0; bytes -= 8) {
        for (void *volatile block = UNSET; block; block = malloc(bytes)) {
        }
    }
    mavopt_model *model;
    mavopt_contract *contract;
    mavopt_pricer *pricer;
    mavopt_result *result;
    OVER_LIMIT(mavopt_model_heston(100, 0, 0, 0.09, 1, 0.09, 1, 0, &model), "memory");
    OVER_LIMIT(mavopt_pricer_gpr_ghq(&pricer), "memory");
    OVER_LIMIT(mavopt_contract_set_exercise_times(trade.contract, LIST(0.048)), "memory");
    OVER_LIMIT(greeks(trade).status, "memory");
    OVER_LIMIT(mavopt_price_book(trade.pricer, models, contracts, 1, &result), "memory");
    OVER_LIMIT(mavopt_model_clone(trade.model, &model), "memory");
    OVER_LIMIT(mavopt_contract_clone(trade.contract, &contract), "memory");
    OVER_LIMIT(mavopt_pricer_clone(trade.pricer, &pricer), "memory");
    OVER_LIMIT(scenarios(run).status, "memory");
    OVER_LIMIT(simulation(run).status, "memory");
    INVALID(mavopt_pricer_set_degree(NULL, 2), "");
    mavopt_status empty = mavopt_price_book(trade.pricer, NULL, NULL, 0, NULL);
    CHECK(empty == MAVOPT_OK || empty == MAVOPT_ERROR_LIMIT);
    free_risk_run(run);
}

const struct test cap_tests[] = {
    TEST(each_engine_survives_a_cap_on_one_thread),
    TEST(each_engine_survives_a_cap_on_many_threads),
    TEST(each_choice_of_greeks_survives_a_cap),
    TEST(scenarios_survive_a_cap),
    TEST(a_simulation_survives_a_cap),
    TEST(a_book_survives_a_cap),
    TEST(the_longest_schedule_survives_a_cap),
    TEST(calls_on_several_host_threads_survive_a_cap_together),
    TEST(setters_survive_a_cap),
    TEST(clones_survive_a_cap),
    TEST(even_a_full_heap_gives_a_status_and_a_message),
    {0},
};
