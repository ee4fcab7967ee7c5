/* A host with floating-point settings of its own gets the same bits, and its settings back. */

#include "fixtures.h"

#include <fenv.h>
#include <math.h>
#include <string.h>

#if defined(__x86_64__)
#include <xmmintrin.h>
static unsigned vector_control(void) { return _mm_getcsr(); }
/* Subnormal results become 0, and so do subnormal operands. */
static void flush_to_zero(void) { _mm_setcsr(_mm_getcsr() | 0x8040); }
#elif defined(__aarch64__)
static unsigned vector_control(void) { return __builtin_aarch64_get_fpcr(); }
static void flush_to_zero(void) { __builtin_aarch64_set_fpcr(vector_control() | 1u << 24); }
#else
#error "add this CPU's flush-to-zero switch"
#endif

static const struct habit {
    const char *name;
    int traps, rounding, flags;
    bool flushes;
} habits[] = {
    {"defaults", 0, FE_TONEAREST, 0, false},
    {"every trap", FE_ALL_EXCEPT, FE_TONEAREST, 0, false},
    {"flush to zero", 0, FE_TONEAREST, 0, true},
    {"rounding up", 0, FE_UPWARD, 0, false},
    {"rounding down", 0, FE_DOWNWARD, 0, false},
    {"rounding to zero, with flags raised", 0, FE_TOWARDZERO, FE_DIVBYZERO | FE_INVALID, false},
    {"the usual traps, flushing and rounding up", FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, FE_UPWARD, 0, true},
};

struct settings {
    unsigned control;
    int traps, rounding, flags;
};

static struct settings settings_now(void) {
    return (struct settings){vector_control(), fegetexcept(), fegetround(), fetestexcept(FE_ALL_EXCEPT)};
}

static bool settings_are(struct settings expected) {
    struct settings now = settings_now();
    return memcmp(&now, &expected, sizeof now) == 0;
}

/* Until the default is restored, the test itself must do no arithmetic. */
static struct settings adopt(const struct habit *habit) {
    fesetenv(FE_DFL_ENV);
    feraiseexcept(habit->flags);
    CHECK(fesetround(habit->rounding) == 0 && feenableexcept(habit->traps) != -1);
    if (habit->flushes) {
        flush_to_zero();
    }
    return settings_now();
}

static int32_t expect_host_settings(double fraction, void *settings) {
    (void)fraction;
    CHECK(settings_are(*(struct settings *)settings));
    return 0;
}

/* Constructors and setters compute too, so they also run under the habit. */
static struct outcome price_under(const struct habit *habit, enum engine engine, enum model model, uint32_t threads) {
    struct trade trade = threaded_trade(engine, model);
    mavopt_contract *contract = NULL;
    mavopt_result *result = NULL;

    struct settings own = adopt(habit);
    replace_model(&trade, new_model(model));
    OK(mavopt_contract_uniform(0.07, 21, engine == BINOMIAL_CHAIN ? 19 : 4, &contract));
    replace_contract(&trade, contract);
    OK(mavopt_model_set_discount_curve(trade.model, ARRAY(0.03, 1), LIST(0.999, 0.93)));
    OK(mavopt_pricer_set_threads(trade.pricer, threads));
    OK(mavopt_pricer_set_bound_paths(trade.pricer, 100));
    OK(mavopt_pricer_set_progress(trade.pricer, expect_host_settings, &own));
    OK(mavopt_price(trade.pricer, trade.model, trade.contract, &result));
    free_trade(trade);
    CHECK(settings_are(own));
    fesetenv(FE_DFL_ENV);
    return take(result);
}

static void every_habit_gets_the_same_bits_and_its_settings_back(void) {
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct outcome expected = price_under(habits, engine, model, 1);
        for (const struct habit *habit = habits; habit < habits + COUNT(habits); habit++) {
            for (uint32_t threads = 0; threads < 2; threads++) {
                context("%s, %s, %s, threads %u", engine_names[engine], model_names[model], habit->name, threads);
                CHECK(same(price_under(habit, engine, model, threads), expected));
            }
        }
    }
}

/* A host that flushes would take the subnormal for 0, and accept it. */
static void refusals_raise_no_trap_and_see_subnormals(void) {
    for (const struct habit *habit = habits; habit < habits + COUNT(habits); habit++) {
        context("%s", habit->name);
        mavopt_model *model;
        struct settings own = adopt(habit);
        INVALID(mavopt_model_black_scholes(NAN, 0, 0, 0.3, &model), "spot", "NaN");
        INVALID(mavopt_model_black_scholes(100, __builtin_nans(""), 0, 0.3, &model), "rate", "NaN");
        INVALID(mavopt_model_black_scholes(100, 0, 0, -5e-324, &model), "volatility", "-5e-324");
        CHECK(settings_are(own));
    }
}

static int32_t round_down(double fraction, void *unused) {
    (void)fraction, (void)unused;
    return fesetround(FE_DOWNWARD);
}

static void a_change_made_in_the_callback_is_the_hosts_alone(void) {
    struct trade trade = small_trade(GPR_GHQ, HESTON);
    struct outcome expected = greeks(trade);
    OK(mavopt_pricer_set_progress(trade.pricer, round_down, NULL));
    CHECK(same(greeks(trade), expected));
    volatile double one = 1, tiny = 1e-30;
    CHECK(one - tiny < 1);
}

const struct test float_tests[] = {
    TEST(every_habit_gets_the_same_bits_and_its_settings_back),
    TEST(refusals_raise_no_trap_and_see_subnormals),
    TEST(a_change_made_in_the_callback_is_the_hosts_alone),
    {0},
};
