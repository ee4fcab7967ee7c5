/* Models: their ranges, their curves, and their limiting cases. */

#include "fixtures.h"

#include <math.h>
#include <string.h>

enum { MOST_PARAMETERS = 8 };

/* The ranges are the header's. */
static const struct parameter {
    const char *name;
    double usual, least, most;
} parameters[MODELS][MOST_PARAMETERS + 1] = {
#define SPOT_AND_RATE                                                                                                  \
    {"spot", 100, 1e-15, 1e15}, { "rate", 0.05, -10, 10 }
    {SPOT_AND_RATE, {"dividend_yield", 0, -10, 10}, {"volatility", 0.3, 0, 100}},
    {SPOT_AND_RATE, {"mean_reversion", 5, 0, 1e6}, {"volatility", 0.3, 0, 100}},
    {SPOT_AND_RATE,
     {"dividend_yield", 0, -10, 10},
     {"forward_variance", 0.09, 0, 1e4},
     {"hurst", 0.07, 1e-9, 0.99},
     {"vol_of_vol", 1.9, 0, 100},
     {"correlation", -0.9, -1, 1}},
    {SPOT_AND_RATE,
     {"dividend_yield", 0, -10, 10},
     {"variance", 0.09, 0, 1e4},
     {"mean_reversion", 2, 0, 1e6},
     {"long_run_variance", 0.09, 0, 1e4},
     {"vol_of_vol", 0.5, 0, 100},
     {"correlation", -0.7, -1, 1}},
};

/* Makes and frees a model that is usual but for one parameter. */
static mavopt_status try_model(enum model kind, int changed, double number) {
    double p[MOST_PARAMETERS];
    for (int i = 0; i < MOST_PARAMETERS; i++) {
        p[i] = i == changed ? number : parameters[kind][i].usual;
    }
    context("%s, %s = %g", model_names[kind], parameters[kind][changed].name, number);
    mavopt_model *model = UNSET;
    mavopt_status status =
        kind == BLACK_SCHOLES        ? mavopt_model_black_scholes(p[0], p[1], p[2], p[3], &model)
        : kind == CLEWLOW_STRICKLAND ? mavopt_model_clewlow_strickland(p[0], p[1], p[2], p[3], &model)
        : kind == ROUGH_BERGOMI      ? mavopt_model_rough_bergomi(p[0], p[1], p[2], p[3], p[4], p[5], p[6], &model)
                                     : mavopt_model_heston(p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], &model);
    if (CHECK((model == NULL) == (status != MAVOPT_OK))) {
        mavopt_model_free(model);
    }
    return status;
}

static void each_parameter_takes_its_stated_range_and_no_more(void) {
    for (int kind = 0; kind < MODELS; kind++) {
        for (int i = 0; parameters[kind][i].name; i++) {
            struct parameter parameter = parameters[kind][i];
            OK(try_model(kind, i, parameter.least));
            OK(try_model(kind, i, parameter.most));
            INVALID(try_model(kind, i, nextafter(parameter.least, -INFINITY)), parameter.name, "must be");
            INVALID(try_model(kind, i, nextafter(parameter.most, INFINITY)), parameter.name, "must be");
            INVALID(try_model(kind, i, NAN), parameter.name, "NaN");
            INVALID(try_model(kind, i, INFINITY), parameter.name, "inf");
            INVALID(try_model(kind, i, -INFINITY), parameter.name, "-inf");
            CHECK(strncmp(mavopt_last_error(), parameter.name, strlen(parameter.name)) == 0);
        }
    }
}

static const struct curve {
    mavopt_status (*set)(mavopt_model *, const double *, const double *, size_t);
    enum model model;
    const char *values, *second_value;
    double first[2], second[2];
} curves[] = {
    {mavopt_model_set_forward_curve, CLEWLOW_STRICKLAND, "forwards", "forwards[1]", {102, 105}, {99, 90}},
    {mavopt_model_set_discount_curve, HESTON, "discount_factors", "discount_factors[1]", {0.99, 0.9}, {1.01, 1}},
    {mavopt_model_set_volatility_curve, BLACK_SCHOLES, "volatilities", "volatilities[1]", {0.2, 0.5}, {0.4, 0}},
    {mavopt_model_set_forward_variance_curve, ROUGH_BERGOMI, "variances", "variances[1]", {0.04, 0.2}, {0.1, 0}},
};
static const double pillars[] = {0.015, 1};

static void a_bad_curve_is_refused_by_index_and_value_and_changes_nothing(void) {
    for (const struct curve *curve = curves; curve < curves + COUNT(curves); curve++) {
        context("%s", curve->values);
        struct trade trade = small_trade(GPR_GHQ, curve->model);
        mavopt_model *model = trade.model;
        OK(curve->set(model, pillars, curve->first, 2));
        struct outcome before = price(trade);

        INVALID(curve->set(model, ARRAY(0.5, 0.25), curve->second, 2), "times[1]", "0.25");
        INVALID(curve->set(model, ARRAY(0.5, 0.5), curve->second, 2), "times[1]", "0.5");
        INVALID(curve->set(model, ARRAY(-0.5, 1), curve->second, 2), "times[0]", "-0.5");
        INVALID(curve->set(model, ARRAY(0.5, NAN), curve->second, 2), "times[1]", "NaN");
        INVALID(curve->set(model, ARRAY(0.5, 1001), curve->second, 2), "times[1]", "1001");
        INVALID(curve->set(model, ARRAY(0), LIST(1)), "times[0]");
        INVALID(curve->set(model, pillars, LIST(1, NAN)), curve->second_value, "NaN");
        INVALID(curve->set(model, pillars, LIST(1, INFINITY)), curve->second_value, "inf");
        INVALID(curve->set(model, pillars, LIST(1, -0.75)), curve->second_value, "-0.75");
        INVALID(curve->set(model, NULL, curve->second, 2), "times is NULL");
        INVALID(curve->set(model, pillars, NULL, 2), curve->values, "NULL");
        INVALID(curve->set(model, NULL, NULL, 0), "count", "is 0");
        CHECK(same(price(trade), before));
        free_trade(trade);
    }
}

static void a_discount_factor_is_positive_and_starts_at_one(void) {
    mavopt_model *model = new_model(BLACK_SCHOLES);
    INVALID(mavopt_model_set_discount_curve(model, pillars, LIST(1, 0)), "discount_factors[1] is 0");
    INVALID(mavopt_model_set_discount_curve(model, ARRAY(0, 1), LIST(0.95, 0.9)), "discount_factors[0]", "0.95");
    OK(mavopt_model_set_discount_curve(model, ARRAY(0, 1), LIST(1, 1.02)));
    mavopt_model_free(model);
}

static void setting_a_curve_again_replaces_it(void) {
    for (const struct curve *curve = curves; curve < curves + COUNT(curves); curve++) {
        context("%s", curve->values);
        struct trade twice = small_trade(GPR_GHQ, curve->model), once = small_trade(GPR_GHQ, curve->model);
        OK(curve->set(twice.model, pillars, curve->first, 2));
        double first = value(twice);
        OK(curve->set(twice.model, pillars, curve->second, 2));
        OK(curve->set(once.model, pillars, curve->second, 2));
        CHECK(value(twice) == value(once) && value(once) != first);
        free_trade(twice);
        free_trade(once);
    }
}

static void a_setting_that_the_model_lacks_names_one_that_has_it(void) {
    for (int kind = 0; kind < MODELS; kind++) {
        context("%s", model_names[kind]);
        mavopt_model *model = new_model(kind);
        bool lognormal = kind == BLACK_SCHOLES || kind == CLEWLOW_STRICKLAND;
        OK(mavopt_model_set_forward_curve(model, pillars, LIST(101, 102)));
        OK(mavopt_model_set_discount_curve(model, pillars, LIST(1, 0.9)));
        FAILS(mavopt_model_set_volatility_curve(model, pillars, LIST(0.2, 0.3)),
              lognormal ? MAVOPT_OK : MAVOPT_ERROR_UNSUPPORTED, "Black-Scholes");
        FAILS(mavopt_model_set_forward_variance_curve(model, pillars, LIST(0.04, 0.09)),
              kind == ROUGH_BERGOMI ? MAVOPT_OK : MAVOPT_ERROR_UNSUPPORTED, "rough Bergomi");
        FAILS(mavopt_model_set_max_time_step(model, 0.1), lognormal ? MAVOPT_ERROR_UNSUPPORTED : MAVOPT_OK, "Heston");
        mavopt_model_free(model);
    }
}

static void the_time_step_is_used_and_limited(void) {
    for (int kind = ROUGH_BERGOMI; kind <= HESTON; kind++) {
        context("%s", model_names[kind]);
        struct trade trade = small_trade(GPR_GHQ, kind);
        double daily = value(trade);
        INVALID(mavopt_model_set_max_time_step(trade.model, 0), "max_time_step is 0");
        INVALID(mavopt_model_set_max_time_step(trade.model, NAN), "max_time_step", "NaN");
        CHECK(value(trade) == daily);
        OK(mavopt_model_set_max_time_step(trade.model, 0.002));
        CHECK(value(trade) != daily);
        OK(mavopt_model_set_max_time_step(trade.model, kind == HESTON ? 1e-9 : 4e-6));
        OVER_LIMIT(price(trade).status, "max_time_step", kind == HESTON ? "20000" : "4096");
        free_trade(trade);
    }
}

static void a_volatility_in_percent_is_refused_on_pricing(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        struct trade trade = small_trade(engine, BLACK_SCHOLES);
        OK(mavopt_model_set_volatility_curve(trade.model, ARRAY(1), LIST(30)));
        FAILS(price(trade).status, MAVOPT_ERROR_NUMERICAL, "volatility", "at most 3");
        free_trade(trade);
    }
}

/* With no volatility the path is the forward curve, and the holder picks its best date. */
static void zero_and_tiny_volatility_give_the_best_payoff_along_the_forwards(void) {
    const double rate = 0.05, growth = 0.03, day = 1 / 250.0, volatilities[] = {0, 1e-300, 1e-12};
    double best = 0;
    for (int n = 3; n <= 5; n++) {
        double spot = 100 * exp(growth * n * day);
        double average = spot * (1 + exp(-growth * day) + exp(-2 * growth * day)) / 3;
        best = fmax(best, exp(-rate * n * day) * (spot - average));
    }
    for (int engine = GPR_GHQ; engine <= LONGSTAFF_SCHWARTZ; engine++) {
        for (size_t i = 0; i < COUNT(volatilities); i++) {
            context("%s, volatility %g", engine_names[engine], volatilities[i]);
            struct trade trade = small_trade(engine, BLACK_SCHOLES);
            replace_model(&trade, NULL);
            OK(mavopt_model_black_scholes(100, rate, rate - growth, volatilities[i], &trade.model));
            double found = value(trade);
            CHECK_THAT(fabs(found / best - 1) < 1e-4, "%.12g is not %.12g", found, best);
            free_trade(trade);
        }
    }
}

static void zero_mean_reversion_is_black_scholes_with_no_drift(void) {
    struct trade trade = {new_pricer(GPR_GHQ), NULL, new_contract(4, 3)};
    OK(mavopt_pricer_set_design_points(trade.pricer, 256));
    OK(mavopt_model_black_scholes(100, 0.05, 0.05, 0.3, &trade.model));
    const double expected = value(trade), speeds[] = {0, 1e-300, 1e-9};
    for (size_t i = 0; i < COUNT(speeds); i++) {
        replace_model(&trade, NULL);
        OK(mavopt_model_clewlow_strickland(100, 0.05, speeds[i], 0.3, &trade.model));
        double found = value(trade);
        CHECK_THAT(fabs(found / expected - 1) < 1e-3, "at %g, %.9g is not %.9g", speeds[i], found, expected);
    }
    free_trade(trade);
}

const struct test model_tests[] = {
    TEST(each_parameter_takes_its_stated_range_and_no_more),
    TEST(a_bad_curve_is_refused_by_index_and_value_and_changes_nothing),
    TEST(a_discount_factor_is_positive_and_starts_at_one),
    TEST(setting_a_curve_again_replaces_it),
    TEST(a_setting_that_the_model_lacks_names_one_that_has_it),
    TEST(the_time_step_is_used_and_limited),
    TEST(a_volatility_in_percent_is_refused_on_pricing),
    TEST(zero_and_tiny_volatility_give_the_best_payoff_along_the_forwards),
    TEST(zero_mean_reversion_is_black_scholes_with_no_drift),
    {0},
};
