/* Random sequences of calls with hostile numbers. MAVOPT_TEST_SEEDS="first count" runs other seeds than the usual. */

#include "risk_run.h"
#include "spies.h"
#include "watcher.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { CALLS = 60, LONGEST = 8, BOOK = 4 };

static uint64_t state;
/* The chance, in percent, that a number is hostile. Each sequence has its own. */
static unsigned hostility;
static int statuses[MAVOPT_ERROR_INTERNAL], valuations, scenario_changes, failed_scenarios, simulations;

/* SplitMix64. */
static uint64_t below(uint64_t bound) {
    uint64_t z = state += UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
    return (z ^ z >> 31) % bound;
}

static bool is_hostile(void) { return below(100) < hostility; }

/* The edges of the header's ranges do more harm than NaN, as they get past the checks. */
static double number(double low, double high) {
    static const double edges[] = {0,    DBL_TRUE_MIN, DBL_MIN, 1e-300, 1e-160, 1e-15,     1e-12,    1e-9, 1e-5,
                                   1e-4, 0.05,         0.5,     0.99,   1,      1 - 1e-16, 3,        10,   100,
                                   1000, 1e4,          1e6,     1e15,   1e300,  DBL_MAX,   INFINITY, NAN};
    if (!is_hostile()) {
        return low + (high - low) * (double)below(1000001) / 1e6;
    }
    double edge = edges[below(COUNT(edges))];
    return below(4) == 0 ? -edge : edge;
}

static uint64_t size(uint64_t low, uint64_t high) {
    static const uint64_t edges[] = {0,   1,    2,     3,     8,          63,         64,        65,
                                     255, 4096, 20000, 65536, 1000000000, UINT32_MAX, UINT64_MAX};
    return is_hostile() ? edges[below(COUNT(edges))] : low + below(high - low + 1);
}

static uint32_t size32(uint32_t low, uint32_t high) { return (uint32_t)size(low, high); }

#define OR_NULL(pointer) (is_hostile() && below(10) == 0 ? NULL : (pointer))

static void fill(double *numbers, double low, double high) {
    for (int i = 0; i < LONGEST; i++) {
        numbers[i] = number(low, high);
    }
}

/* Gaps may be as small as one unit in the last place. */
static void fill_times(double *times) {
    for (int i = 0; i < LONGEST; i++) {
        double gap = number(0.001, 0.02), before = i > 0 ? times[i - 1] : 0;
        times[i] = i == 0 && below(3) == 0 ? 0 : gap > 0 ? fmax(before + gap, nextafter(before, 2000)) : before + gap;
    }
}

static mavopt_status expect_sane(mavopt_status status) {
    if (CHECK_THAT(status >= 0 && status < MAVOPT_ERROR_INTERNAL, "status %d: %s", status, mavopt_last_error())) {
        FAILS(status, status, "");
        statuses[status]++;
    }
    return status;
}

struct host {
    struct trade trade;
    double fixing_times[LONGEST];
    /* 0 for a window contract. */
    size_t deliveries;
};

static mavopt_status set_on_commodity(mavopt_model *model) {
    uint32_t first = size32(0, 1), second = size32(0, 2);
    uint64_t kind = below(9), count = 1 + below(4);
    double times[LONGEST], values[LONGEST];
    fill_times(times);
    fill(values, kind < 2 ? 90 : kind == 2 ? -1 : 0, kind < 2 ? 110 : 1);
    switch (kind) {
    case 0:
        return mavopt_model_add_asset(model, values[0], number(-20, 50));
    case 1:
        return mavopt_model_set_asset_forward_curve(model, first, times, OR_NULL(values), count);
    case 2:
        return mavopt_model_set_correlation(model, first, second, values[0]);
    case 3:
        return mavopt_model_set_factor_volatility_curve(model, second, times, values, count);
    case 4:
        return mavopt_model_set_factor_loadings(model, second, OR_NULL(times), values, count);
    default:
        return mavopt_model_add_factor(model, first, number(0, 10), values[0]);
    }
}

static mavopt_status add_average(mavopt_contract *contract, size_t first, size_t count) {
    double times[LONGEST], deliveries[LONGEST], past[LONGEST];
    fill_times(times);
    fill_times(deliveries);
    fill(past, 90, 110);
    mavopt_average *average = UNSET;
    uint32_t asset = below(4) == 0 ? size32(0, 1) : 0;
    mavopt_status status = mavopt_average_new(asset, times, below(5), &average);
    CHECK((average != NULL) == (status == MAVOPT_OK));
    expect_sane(mavopt_average_set_past_fixings(average, OR_NULL(past), below(3)));
    expect_sane(mavopt_average_set_forward(average, deliveries + 4, below(3)));
    status = mavopt_contract_add_average(contract, average, number(-0.5, 1), first, count);
    mavopt_average_free(average);
    return status;
}

static mavopt_status set_on_swing(mavopt_contract *contract, size_t deliveries) {
    double least[LONGEST], most[LONGEST], one = number(0, 3), other = number(-0.1, 0.1);
    size_t daily = below(2) ? 1 : deliveries, first = below(3) ? 0 : size(0, 2), count = size(1, deliveries + 1);
    fill(least, -1, 1);
    fill(most, 1, 3);
    switch (below(10)) {
    case 0:
        return mavopt_contract_set_volumes(contract, OR_NULL(least), most, daily);
    case 1:
        fill(most, 0, 100);
        return mavopt_contract_set_strikes(contract, most, daily);
    case 2:
        return mavopt_contract_set_payment_times(contract, most, deliveries);
    case 3:
        return mavopt_contract_set_shortfall_penalty(contract, first, one, other);
    case 4:
        return mavopt_contract_set_excess_penalty(contract, first, one, other);
    case 5:
    case 6:
        return add_average(contract, first, count);
    default:
        return mavopt_contract_add_total(contract, first, count, least[0], one + most[0], other);
    }
}

static void remake_model(struct trade *trade) {
    double spot = number(90, 110), rate = number(-0.05, 0.1), yield = number(0, 0.1), volatility = number(0, 1);
    double variance = number(0, 0.3), speed = number(0, 10), vol_of_vol = number(0, 2), correlation = number(-1, 1);
    double hurst = number(0.01, 0.6), long_run = number(0, 0.3);
    mavopt_model *made = UNSET;
    double shift = below(2) ? 0 : number(-20, 50);
    uint64_t kind = below(MODELS + 3);
    mavopt_status status = expect_sane(
        kind >= MODELS               ? mavopt_model_commodity(spot, rate, shift, &made)
        : kind == BLACK_SCHOLES      ? mavopt_model_black_scholes(spot, rate, yield, volatility, &made)
        : kind == CLEWLOW_STRICKLAND ? mavopt_model_clewlow_strickland(spot, rate, speed, volatility, &made)
        : kind == ROUGH_BERGOMI
            ? mavopt_model_rough_bergomi(spot, rate, yield, variance, hurst, vol_of_vol, correlation, &made)
            : mavopt_model_heston(spot, rate, yield, variance, speed, long_run, vol_of_vol, correlation, &made));
    if (CHECK((made != NULL) == (status == MAVOPT_OK)) && made) {
        replace_model(trade, made);
        for (uint64_t calls = kind >= MODELS ? below(12) : 0; calls > 0; calls--) {
            expect_sane(set_on_commodity(made));
        }
    }
}

static void remake_contract(struct host *host) {
    double maturity = number(0.01, 0.2);
    uint32_t fixings = size32(1, 10), window = size32(1, 4);
    mavopt_contract *made = UNSET;
    fill_times(host->fixing_times);
    size_t deliveries = below(2) ? fixings % (LONGEST + 1) : 0;
    mavopt_status status =
        expect_sane(deliveries > 0  ? mavopt_contract_swing(host->fixing_times, deliveries, &made)
                    : below(3) == 0 ? mavopt_contract_uniform(maturity, fixings, window, &made)
                                    : mavopt_contract_new(host->fixing_times, fixings % (LONGEST + 1), window, &made));
    if (CHECK((made != NULL) == (status == MAVOPT_OK)) && made) {
        replace_contract(&host->trade, made);
        host->deliveries = deliveries;
        for (uint64_t calls = deliveries > 0 ? below(10) : 0; calls > 0; calls--) {
            expect_sane(set_on_swing(made, deliveries));
        }
    }
}

static void remake_pricer(struct trade *trade) {
    struct trade fresh = small_trade(below(5) % ENGINES, BLACK_SCHOLES);
    mavopt_pricer *old = trade->pricer;
    trade->pricer = fresh.pricer;
    fresh.pricer = old;
    free_trade(fresh);
    OK(mavopt_pricer_set_memory_limit(trade->pricer, 16 << 20));
}

/* The sequence goes on with the clones, so they must outlive their originals. */
static void replace_with_clones(struct trade *trade) {
    struct trade copy = {UNSET, UNSET, UNSET};
    int failed = expect_sane(mavopt_pricer_clone(OR_NULL(trade->pricer), &copy.pricer)) != MAVOPT_OK;
    failed += expect_sane(mavopt_model_clone(OR_NULL(trade->model), &copy.model)) != MAVOPT_OK;
    failed += expect_sane(mavopt_contract_clone(OR_NULL(trade->contract), &copy.contract)) != MAVOPT_OK;
    CHECK(failed == !copy.pricer + !copy.model + !copy.contract);
    free_trade(failed ? copy : *trade);
    *trade = failed ? *trade : copy;
}

static mavopt_status set_on_model(mavopt_model *model) {
    static const struct {
        mavopt_status (*set)(mavopt_model *, const double *, const double *, size_t);
        double low, high;
    } curves[] = {{mavopt_model_set_forward_curve, 90, 110},
                  {mavopt_model_set_discount_curve, 0.99, 1},
                  {mavopt_model_set_volatility_curve, 0, 1},
                  {mavopt_model_set_forward_variance_curve, 0, 0.3}};
    uint64_t kind = below(COUNT(curves) + 3), count = below(5);
    if (kind == COUNT(curves) + 2) {
        uint32_t asset = below(4) == 0 ? size32(0, 1) : 0;
        return mavopt_model_set_spot(model, asset, number(80, 120));
    }
    if (kind > COUNT(curves)) {
        return set_on_commodity(model);
    }
    if (kind == COUNT(curves)) {
        return mavopt_model_set_max_time_step(model, number(0.005, 0.1));
    }
    double times[LONGEST], values[LONGEST];
    fill_times(times);
    fill(values, curves[kind].low, curves[kind].high);
    return curves[kind].set(model, times, OR_NULL(values), count);
}

static mavopt_status set_on_contract(mavopt_contract *contract, const double *fixing_times) {
    double numbers[LONGEST];
    uint64_t count = below(LONGEST + 1);
    switch (below(7)) {
    case 3:
        return mavopt_contract_set_rights(contract, size32(1, 5));
    case 4:
        return mavopt_contract_set_window_asset(contract, below(3) == 0 ? size32(0, 1) : 0);
    case 5:
        return set_on_swing(contract, count);
    case 0:
        fill(numbers, -1, 1);
        return mavopt_contract_set_payoff(contract, numbers[0], numbers[1], count < 4 ? 0 : number(-100, 100));
    case 1:
        fill(numbers, 90, 110);
        return mavopt_contract_set_past_fixings(contract, OR_NULL(numbers), count);
    case 2:
        return mavopt_contract_set_exercise_times(contract, fixing_times + count / 2, count / 3);
    default:
        return mavopt_contract_set_lag(contract, size32(0, 2));
    }
}

static mavopt_status set_on_pricer(mavopt_pricer *pricer) {
    switch (below(12)) {
    case 0:
        return mavopt_pricer_set_threads(pricer, size32(0, 3));
    case 1:
        return mavopt_pricer_set_seed(pricer, size(0, 1000));
    case 2:
        return mavopt_pricer_set_design_points(pricer, size32(8, 100));
    case 3:
        return mavopt_pricer_set_quadrature_nodes(pricer, size32(2, 12));
    case 4:
        return mavopt_pricer_set_paths(pricer, size(2, 500));
    case 5:
        return mavopt_pricer_set_degree(pricer, size32(1, 3));
    case 6:
        return mavopt_pricer_set_variance_predictors(pricer, size32(0, 20));
    case 7:
        return mavopt_pricer_set_bound_paths(pricer, size(0, 200));
    case 8:
        return mavopt_pricer_set_tolerance(pricer, number(0.05, 5));
    case 9:
        return mavopt_pricer_set_accuracy(pricer, number(1e-5, 0.05));
    case 10:
        return mavopt_pricer_set_greeks(pricer, size32(1, ALL_GREEKS));
    default:
        return mavopt_pricer_set_memory_limit(pricer, size(100000, 16 << 20) % (32 << 20));
    }
}

/* `take` has checked that every figure is finite. */
static void judge(struct outcome outcome) {
    const int never_negative[] = {
        MAVOPT_FIGURE_PRICE,          MAVOPT_FIGURE_HOLD_VALUE,        MAVOPT_FIGURE_EXERCISE_VALUE,
        MAVOPT_FIGURE_STANDARD_ERROR, MAVOPT_FIGURE_LOWER_BOUND_ERROR, MAVOPT_FIGURE_UPPER_BOUND_ERROR};
    if (expect_sane(outcome.status) == MAVOPT_OK) {
        valuations++;
        CHECK(!isnan(outcome.figures[MAVOPT_FIGURE_PRICE]));
        double aim_met = outcome.figures[MAVOPT_FIGURE_AIM_MET];
        CHECK_THAT(isnan(aim_met) || aim_met == 0 || aim_met == 1, "AIM_MET is %g", aim_met);
        /* A swing has no hold value, and its price may be negative. */
        for (size_t i = isnan(outcome.figures[MAVOPT_FIGURE_HOLD_VALUE]); i < COUNT(never_negative); i++) {
            CHECK_THAT(!(outcome.figures[never_negative[i]] < 0), "figure %d is negative", never_negative[i]);
        }
    }
}

/* Most are changed copies of the base. Some are another model altogether, or NULL. */
static void try_scenarios(struct trade trade) {
    struct trade moved[BOOK] = {{NULL, NULL, NULL}};
    const mavopt_model *models[BOOK];
    size_t count = below(BOOK + 1);
    for (size_t i = 0; i < count; i++) {
        OK(mavopt_model_clone(trade.model, &moved[i].model));
        if (below(8) == 0) {
            remake_model(&moved[i]);
        }
        for (uint64_t calls = below(4); calls > 0; calls--) {
            expect_sane(set_on_model(moved[i].model));
        }
        models[i] = OR_NULL(moved[i].model);
    }
    struct outcome outcome = scenarios((struct risk_run){trade, .scenarios = OR_NULL(models), .scenario_count = count});
    judge(outcome);
    if (outcome.status == MAVOPT_OK) {
        failed_scenarios += (int)outcome.failed_scenarios;
        scenario_changes += (int)(count - outcome.failed_scenarios);
    }
    for (size_t i = 0; i < count; i++) {
        free_trade(moved[i]);
    }
}

static void read_at_random(const mavopt_simulation *paths, size_t count) {
    double *row = calloc(count, sizeof *row), exposure = 0;
    int32_t quantity = (int32_t)size32(0, MAVOPT_PATH_VOLUME);
    size_t item = size(0, 1), time = size(0, 2), room = is_hostile() ? below(count) : count;
    expect_sane(mavopt_simulation_read(OR_NULL(paths), quantity, item, time, room, row));
    for (size_t path = 0; path < count; path++) {
        CHECK(isfinite(row[path]));
    }
    expect_sane(mavopt_simulation_expected_exposure(paths, time, OR_NULL(&exposure)));
    CHECK(isfinite(exposure) && exposure >= 0);
    expect_sane(mavopt_simulation_potential_exposure(paths, time, number(0, 1), &exposure));
    CHECK(isfinite(exposure) && exposure >= 0);
    free(row);
}

/* The book mixes the trade with another contract, whose dates are its own. */
static void try_simulation(struct trade trade) {
    struct host other = {.trade = {NULL, NULL, new_contract(3, 2)}};
    remake_contract(&other);
    const mavopt_contract *contracts[BOOK];
    for (int i = 0; i < BOOK; i++) {
        const mavopt_contract *contract = below(3) == 0 ? other.trade.contract : trade.contract;
        contracts[i] = OR_NULL(contract);
    }
    double times[LONGEST];
    fill_times(times);
    size_t contract_count = is_hostile() ? below(BOOK + 1) : 1 + below(2), time_count = below(LONGEST + 1);
    uint64_t count = size(1, 100);
    mavopt_simulation *paths = UNSET;
    mavopt_status status = expect_sane(mavopt_simulate(trade.pricer, trade.model, contracts, contract_count,
                                                       OR_NULL(times), time_count, count, &paths));
    if (CHECK((paths != NULL) == (status == MAVOPT_OK)) && paths) {
        simulations++;
        for (int reading = 0; reading < 8; reading++) {
            read_at_random(paths, count);
        }
        mavopt_simulation_free(paths);
    }
    free_trade(other.trade);
}

/* Valid sizes can take days, so the callback ends each call after a ration of work. */
static void work(struct trade trade) {
    static struct watcher watcher;
    int ration = below(10) == 0 ? 1 + (int)below(20) : 1000;
    uint32_t threads = below(20) == 0 ? 2 : 1;
    OK(mavopt_pricer_set_threads(trade.pricer, threads));
    racing_clock = threads == 1;
    watch(trade.pricer, &watcher, threads > 1 ? 3 : ration);
    bool with_greeks = below(2);
    trade.pricer = OR_NULL(trade.pricer);
    uint64_t kind = below(12);
    if (kind >= 8) {
        (kind < 10 ? try_scenarios : try_simulation)(trade);
        return;
    }
    if (kind > 0) {
        judge((with_greeks ? greeks : price)(trade));
        return;
    }
    const mavopt_model *models[BOOK];
    const mavopt_contract *contracts[BOOK];
    mavopt_result *results[BOOK];
    for (int i = 0; i < BOOK; i++) {
        models[i] = OR_NULL(trade.model);
        contracts[i] = OR_NULL(trade.contract);
    }
    size_t count = below(BOOK + 1);
    mavopt_status status = expect_sane(
        (with_greeks ? mavopt_greeks_book : mavopt_price_book)(trade.pricer, models, contracts, count, results));
    for (size_t i = 0; i < count; i++) {
        if (CHECK((results[i] != NULL) == (status == MAVOPT_OK)) && results[i]) {
            judge(take(results[i]));
        }
    }
}

static void run_sequence(uint64_t seed) {
    state = seed;
    hostility = 5 + (unsigned)below(40);
    struct host host = {small_trade(GPR_GHQ, BLACK_SCHOLES), {0.004, 0.008, 0.012, 0.016, 0.02}, 0};
    struct trade *trade = &host.trade;
    remake_pricer(trade);
    for (int call = 0; call < CALLS; call++) {
        context("seed %" PRIu64 ", call %d", seed, call);
        uint64_t choice = below(22);
        if (choice < 3) {
            remake_model(trade);
        } else if (choice < 5) {
            remake_contract(&host);
        } else if (choice < 6) {
            remake_pricer(trade);
        } else if (choice < 9) {
            expect_sane(set_on_model(OR_NULL(trade->model)));
        } else if (choice < 12) {
            mavopt_contract *contract = OR_NULL(trade->contract);
            expect_sane(host.deliveries > 0 && below(4) > 0 ? set_on_swing(contract, host.deliveries)
                                                            : set_on_contract(contract, host.fixing_times));
        } else if (choice < 15) {
            expect_sane(set_on_pricer(OR_NULL(trade->pricer)));
        } else if (choice < 16) {
            replace_with_clones(trade);
        } else {
            work(*trade);
        }
    }
    free_trade(*trade);
}

static void hostile_calls_give_a_status_or_finite_figures(void) {
    uint64_t first = 0, count = 600;
    const char *seeds = getenv("MAVOPT_TEST_SEEDS");
    CHECK(!seeds || sscanf(seeds, "%" SCNu64 " %" SCNu64, &first, &count) == 2);
    int64_t heap = heap_bytes();
    for (uint64_t seed = first; seed < first + count && failures() < 20; seed++) {
        run_sequence(seed);
    }
    context("after all seeds");
    /* See threaded_pricings_leave_memory_flat. */
    CHECK_THAT(heap_bytes() - heap < 32000, "%" PRId64 " bytes are left", heap_bytes() - heap);
    /* A generator that only met refusals would show little. */
    CHECK_THAT((uint64_t)valuations > 4 * count, "only %d valuations", valuations);
    CHECK_THAT(seeds || (scenario_changes > 500 && failed_scenarios > 100 && simulations > 100),
               "only %d changes, %d failed scenarios and %d simulations", scenario_changes, failed_scenarios,
               simulations);
    for (int status = MAVOPT_OK; status <= MAVOPT_ERROR_CANCELLED && !seeds; status++) {
        CHECK_THAT(statuses[status] > 0, "status %d never came", status);
    }
}

const struct test hostile_tests[] = {TEST(hostile_calls_give_a_status_or_finite_figures), {0}};
