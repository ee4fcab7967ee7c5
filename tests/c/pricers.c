/* Pricers: their settings, what each engine refuses, and the memory limit. */

#include "fixtures.h"

#include <math.h>

/* So that one table can hold setters of both widths. */
#define WIDENED(setting)                                                                                               \
    static mavopt_status set_##setting(mavopt_pricer *pricer, uint64_t number) {                                       \
        return mavopt_pricer_set_##setting(pricer, (uint32_t)number);                                                  \
    }
WIDENED(threads)
WIDENED(design_points)
WIDENED(quadrature_nodes)
WIDENED(degree)
WIDENED(variance_predictors)

/* The ranges are the header's. Past the top a size passes a limit, and a degree is invalid. */
static const struct setting {
    const char *name;
    mavopt_status (*set)(mavopt_pricer *, uint64_t);
    bool engines[ENGINES];
    uint64_t least, most;
    /* A value that changes the figures of a small trade, or 0 if none may. */
    uint64_t telling;
} settings[] = {
    {"threads", set_threads, {true, true, true}, 0, 4096, 0},
    {"design_points", set_design_points, {true, false, false}, 8, 65536, 48},
    {"quadrature_nodes", set_quadrature_nodes, {true, false, false}, 2, 64, 3},
    {"paths", mavopt_pricer_set_paths, {false, true, false}, 2, 1000000000, 300},
    {"degree", set_degree, {false, true, false}, 1, 3, 1},
    {"variance_predictors", set_variance_predictors, {true, true, false}, 0, 255, 1},
    {"bound_paths", mavopt_pricer_set_bound_paths, {true, true, true}, 2, 1000000000, 50},
};

static void each_setting_takes_its_range_or_names_an_engine_that_has_it(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        for (const struct setting *setting = settings; setting < settings + COUNT(settings); setting++) {
            context("%s, %s", engine_names[engine], setting->name);
            mavopt_pricer *pricer = new_pricer(engine);
            if (setting->engines[engine]) {
                OK(setting->set(pricer, setting->least));
                OK(setting->set(pricer, setting->most));
                mavopt_status above = setting->set == set_degree ? MAVOPT_ERROR_INVALID_ARGUMENT : MAVOPT_ERROR_LIMIT;
                FAILS(setting->set(pricer, setting->most + 1), above, setting->name);
                FAILS(setting->set(pricer, UINT64_MAX), above, setting->name);
                if (setting->least > 0) {
                    INVALID(setting->set(pricer, setting->least - 1), setting->name);
                }
            } else {
                const char *owner = engine_names[setting->engines[GPR_GHQ] ? GPR_GHQ : LONGSTAFF_SCHWARTZ];
                UNSUPPORTED(setting->set(pricer, setting->least), setting->name, owner);
            }
            mavopt_pricer_free(pricer);
        }
    }
}

static void a_setting_takes_effect_and_a_refused_one_does_not(void) {
    for (const struct setting *setting = settings; setting < settings + COUNT(settings); setting++) {
        context("%s", setting->name);
        struct trade trade = small_trade(setting->engines[GPR_GHQ] ? GPR_GHQ : LONGSTAFF_SCHWARTZ, ROUGH_BERGOMI);
        if (setting->set == set_degree) {
            OK(mavopt_pricer_set_paths(trade.pricer, 1000));
        }
        struct outcome before = price(trade);
        CHECK(setting->set(trade.pricer, setting->most + 1) != MAVOPT_OK);
        CHECK(same(price(trade), before));
        OK(setting->set(trade.pricer, setting->telling));
        struct outcome after = price(trade);
        OK(after.status);
        CHECK(same(after, before) == (setting->telling == 0));
        free_trade(trade);
    }
}

static void the_seed_is_zero_by_default_and_all_its_bits_count(void) {
    struct trade trade = small_trade(LONGSTAFF_SCHWARTZ, BLACK_SCHOLES);
    double unseeded = value(trade);
    OK(mavopt_pricer_set_seed(trade.pricer, UINT64_C(1) << 63));
    CHECK(value(trade) != unseeded);
    OK(mavopt_pricer_set_seed(trade.pricer, 0));
    CHECK(value(trade) == unseeded);
    free_trade(trade);
}

static void threads_change_no_bit(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        context("%s", engine_names[engine]);
        struct trade trade = threaded_trade(engine, BLACK_SCHOLES);
        struct outcome threaded = price(trade);
        OK(mavopt_pricer_set_threads(trade.pricer, 1));
        CHECK(same(price(trade), threaded));
        free_trade(trade);
    }
}

static void the_chain_refuses_by_name_what_it_cannot_price(void) {
    for (int model = CLEWLOW_STRICKLAND; model < MODELS; model++) {
        struct trade trade = small_trade(BINOMIAL_CHAIN, model);
        UNSUPPORTED(price(trade).status, "model", "GPR-GHQ");
        free_trade(trade);
    }
    struct trade trade = small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES);
    OK(mavopt_contract_set_payoff(trade.contract, 0, 1, -100));
    UNSUPPORTED(price(trade).status, "cash", "GPR-GHQ");
    replace_contract(&trade, new_contract(5, 3));
    OK(mavopt_contract_set_past_fixings(trade.contract, LIST(99, 98)));
    UNSUPPORTED(greeks(trade).status, "past fixings", "GPR-GHQ");
    replace_contract(&trade, NULL);
    OK(mavopt_contract_new(LIST(0.004, 0.008, 0.02), 2, &trade.contract));
    UNSUPPORTED(price(trade).status, "uneven", "GPR-GHQ");
    replace_contract(&trade, new_contract(5, 3));
    OK(mavopt_model_set_volatility_curve(trade.model, ARRAY(0.01, 1), LIST(0.2, 0.4)));
    UNSUPPORTED(price(trade).status, "volatility curve", "GPR-GHQ");
    OK(mavopt_model_set_volatility_curve(trade.model, ARRAY(1), LIST(0)));
    UNSUPPORTED(price(trade).status, "volatility", "GPR-GHQ");
    free_trade(trade);
}

static void the_chain_says_how_much_memory_a_long_window_needs(void) {
    struct trade trade = {new_pricer(BINOMIAL_CHAIN), new_model(BLACK_SCHOLES), new_contract(50, 32)};
    OVER_LIMIT(price(trade).status, "memory", "2147483648");
    CHECK(fabs(bytes_needed() / ldexp(1, 32 + 2) - 1) < 0.01);
    replace_contract(&trade, new_contract(20000, 20000));
    OK(mavopt_pricer_set_memory_limit(trade.pricer, UINT64_MAX));
    OVER_LIMIT(price(trade).status, "window is 20000", "memory");
    free_trade(trade);
}

static void the_memory_that_a_refusal_asks_for_is_enough_and_changes_no_bit(void) {
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade trade = small_trade(engine, model);
        OK(mavopt_pricer_set_bound_paths(trade.pricer, 16));
        struct outcome unlimited = greeks(trade);
        INVALID(mavopt_pricer_set_memory_limit(trade.pricer, 0), "memory limit is 0");
        OK(mavopt_pricer_set_memory_limit(trade.pricer, 1));
        OVER_LIMIT(greeks(trade).status, "memory limit is 1");
        uint64_t needed = bytes_needed();
        OK(mavopt_pricer_set_memory_limit(trade.pricer, needed - 1));
        OVER_LIMIT(greeks(trade).status, "memory limit");
        OK(mavopt_pricer_set_memory_limit(trade.pricer, needed));
        struct outcome limited = greeks(trade);
        if (OK(limited.status)) {
            CHECK(same(limited, unlimited));
        }
        free_trade(trade);
    }
}

static void absurd_work_is_refused_under_the_default_limit(void) {
    struct trade sampled = small_trade(LONGSTAFF_SCHWARTZ, HESTON), fitted = small_trade(GPR_GHQ, HESTON);
    OK(mavopt_pricer_set_paths(sampled.pricer, 1000000000));
    OVER_LIMIT(price(sampled).status, "needs", "memory");
    OK(mavopt_pricer_set_design_points(fitted.pricer, 65536));
    replace_contract(&fitted, new_contract(20000, 250));
    OVER_LIMIT(price(fitted).status, "needs", "memory");
    free_trade(sampled);
    free_trade(fitted);
}

const struct test pricer_tests[] = {
    TEST(each_setting_takes_its_range_or_names_an_engine_that_has_it),
    TEST(a_setting_takes_effect_and_a_refused_one_does_not),
    TEST(the_seed_is_zero_by_default_and_all_its_bits_count),
    TEST(threads_change_no_bit),
    TEST(the_chain_refuses_by_name_what_it_cannot_price),
    TEST(the_chain_says_how_much_memory_a_long_window_needs),
    TEST(the_memory_that_a_refusal_asks_for_is_enough_and_changes_no_bit),
    TEST(absurd_work_is_refused_under_the_default_limit),
    {0},
};
