/* The price's aim, and the figure that says whether it was met. */

#include "fixtures.h"

#include <math.h>

/* The header's range. */
static const double FINEST = 1e-5, COARSEST = 0.05;

/* With no size set, so that the aim decides them all. */
static struct trade unsized_trade(enum model model) {
    return (struct trade){new_pricer(GPR_GHQ), new_model(model), new_contract(8, 4)};
}

/* Prices to an aim, and gives the price's error as a share of the price. AIM_MET must agree with that. */
static double error_reached(struct trade trade, double aim) {
    mavopt_result *result = NULL;
    double error = NAN;
    OK(mavopt_pricer_set_accuracy(trade.pricer, aim));
    OK(mavopt_price(trade.pricer, trade.model, trade.contract, &result));
    OK(mavopt_result_get_error(result, MAVOPT_FIGURE_PRICE, &error));
    struct outcome outcome = take(result);
    OK(outcome.status);
    double share = error / fabs(outcome.figures[MAVOPT_FIGURE_PRICE]), met = outcome.figures[MAVOPT_FIGURE_AIM_MET];
    CHECK_THAT(met == (share <= aim), "the aim is %g and the error %g, but AIM_MET is %g", aim, share, met);
    return share;
}

static void an_accuracy_takes_its_range_and_a_refused_one_changes_nothing(void) {
    const double refused[] = {nextafter(FINEST, 0), nextafter(COARSEST, 1), 0, -0.001, 1, NAN, INFINITY, -INFINITY};
    struct trade trade = unsized_trade(BLACK_SCHOLES);
    OK(mavopt_pricer_set_accuracy(trade.pricer, FINEST));
    OK(mavopt_pricer_set_accuracy(trade.pricer, COARSEST));
    struct outcome before = price(trade);
    for (size_t i = 0; i < COUNT(refused); i++) {
        context("share %g", refused[i]);
        INVALID(mavopt_pricer_set_accuracy(trade.pricer, refused[i]), "accuracy", "share is", "0.05");
        CHECK(same(price(trade), before));
    }
    free_trade(trade);
}

static void other_engines_have_no_aim(void) {
    for (int engine = LONGSTAFF_SCHWARTZ; engine < ENGINES; engine++) {
        context("%s", engine_names[engine]);
        struct trade trade = small_trade(engine, BLACK_SCHOLES);
        mavopt_result *result = NULL;
        double met = NAN;
        UNSUPPORTED(mavopt_pricer_set_accuracy(trade.pricer, 0.01), "accuracy", "GPR-GHQ");
        OK(mavopt_price(trade.pricer, trade.model, trade.contract, &result));
        FAILS(mavopt_result_get(result, MAVOPT_FIGURE_AIM_MET, &met), MAVOPT_ERROR_NOT_COMPUTED, "GPR-GHQ");
        mavopt_result_free(result);
        free_trade(trade);
    }
}

static void a_finer_aim_gives_a_smaller_error(void) {
    struct trade trade = unsized_trade(BLACK_SCHOLES);
    double coarse = error_reached(trade, COARSEST);
    CHECK(coarse <= COARSEST);
    CHECK(error_reached(trade, FINEST) < coarse);
    free_trade(trade);
}

static void the_default_accuracy_is_the_models(void) {
    const double defaults[MODELS] = {
        [BLACK_SCHOLES] = 0.001, [CLEWLOW_STRICKLAND] = 0.001, [ROUGH_BERGOMI] = 0.02, [HESTON] = 0.003};
    for (int model = 0; model < MODELS; model++) {
        context("%s", model_names[model]);
        struct trade trade = unsized_trade(model);
        replace_model(&trade, continuous_model(model));
        struct outcome unset = price(trade);
        OK(mavopt_pricer_set_accuracy(trade.pricer, defaults[model]));
        CHECK(same(price(trade), unset));
        free_trade(trade);
    }
}

static void a_finer_aim_is_met_by_refining(void) {
    struct trade trade = unsized_trade(BLACK_SCHOLES);
    double coarse = error_reached(trade, COARSEST), aim = coarse / 2;
    CHECK(coarse <= COARSEST);
    CHECK(error_reached(trade, aim) <= aim);
    free_trade(trade);
}

static void an_aim_beyond_the_callers_sizes_is_missed_and_the_price_still_comes(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    CHECK(error_reached(trade, FINEST) > FINEST);
    replace_contract(&trade, new_swing(8, 0));
    CHECK(error_reached(trade, FINEST) > FINEST);
    free_trade(trade);
}

const struct test accuracy_tests[] = {
    TEST(an_accuracy_takes_its_range_and_a_refused_one_changes_nothing),
    TEST(other_engines_have_no_aim),
    TEST(a_finer_aim_gives_a_smaller_error),
    TEST(the_default_accuracy_is_the_models),
    TEST(a_finer_aim_is_met_by_refining),
    TEST(an_aim_beyond_the_callers_sizes_is_missed_and_the_price_still_comes),
    {0},
};
