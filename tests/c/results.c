/* Results: which figures each call gives, and what a tolerance does. */

#include "fixtures.h"

#include <math.h>

#define BIT(figure) (1u << MAVOPT_FIGURE_##figure)

static unsigned held_figures(struct outcome outcome) {
    unsigned held = 0;
    for (int figure = 0; figure < FIGURES; figure++) {
        held |= (unsigned)!isnan(outcome.figures[figure]) << figure;
    }
    return held;
}

static void check_keeps(struct outcome more, struct outcome fewer) {
    for (int figure = 0; figure < FIGURES; figure++) {
        CHECK_THAT(isnan(fewer.figures[figure]) || more.figures[figure] == fewer.figures[figure],
                   "figure %d moved from %a to %a", figure, fewer.figures[figure], more.figures[figure]);
    }
}

static void bounds_and_greeks_add_their_figures_and_move_no_other(void) {
    const unsigned own[ENGINES] = {BIT(DESIGN_POINTS) | BIT(AIM_MET), BIT(STANDARD_ERROR) | BIT(IN_SAMPLE_PRICE), 0};
    const unsigned lower = BIT(LOWER_BOUND) | BIT(LOWER_BOUND_ERROR) | BIT(BOUND_PATHS);
    const unsigned upper = BIT(UPPER_BOUND) | BIT(UPPER_BOUND_ERROR) | BIT(HALF_WIDTH);
    const unsigned five = BIT(DELTA) | BIT(GAMMA) | BIT(VEGA) | BIT(RHO) | BIT(THETA);
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade trade = small_trade(engine, model);
        struct outcome plain = price(trade);
        OK(mavopt_pricer_set_bound_paths(trade.pricer, 50));
        struct outcome bounded = price(trade), full = greeks(trade);
        CHECK(held_figures(plain) == (BIT(PRICE) | BIT(HOLD_VALUE) | BIT(INTRINSIC_VALUE) | own[engine]));
        CHECK(held_figures(bounded) == (held_figures(plain) | lower | (engine == GPR_GHQ ? upper : 0)));
        CHECK(held_figures(full) == (held_figures(bounded) | five));
        CHECK(bounded.figures[MAVOPT_FIGURE_BOUND_PATHS] == 50);
        check_keeps(bounded, plain);
        check_keeps(full, bounded);
        OK(mavopt_pricer_set_bound_paths(trade.pricer, 0));
        CHECK(same(price(trade), plain));
        free_trade(trade);
    }
}

static void prices_and_greeks_have_errors_and_other_figures_do_not(void) {
    const unsigned estimated =
        BIT(PRICE) | BIT(HOLD_VALUE) | BIT(DELTA) | BIT(GAMMA) | BIT(VEGA) | BIT(RHO) | BIT(THETA);
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade trade = small_trade(engine, model);
        replace_model(&trade, continuous_model(model));
        mavopt_result *result = NULL;
        OK(mavopt_pricer_set_bound_paths(trade.pricer, 50));
        OK(mavopt_greeks(trade.pricer, trade.model, trade.contract, &result));
        for (int figure = 0; figure < FIGURES; figure++) {
            double error = -7;
            if (engine != BINOMIAL_CHAIN && (estimated >> figure & 1)) {
                OK(mavopt_result_get_error(result, figure, &error));
                /* This trade's value is in proportion to the spot, so its gamma is exactly 0. */
                CHECK_THAT(isfinite(error) && (error > 0) == (figure != MAVOPT_FIGURE_GAMMA), "%d: %g", figure, error);
            } else {
                FAILS(mavopt_result_get_error(result, figure, &error), MAVOPT_ERROR_NOT_COMPUTED, "figure");
                CHECK(error == -7);
            }
        }
        double error = 0;
        INVALID(mavopt_result_get_error(result, FIGURES, &error), "figure is");
        INVALID(mavopt_result_get_error(NULL, MAVOPT_FIGURE_PRICE, &error), "result is NULL");
        if (engine != BINOMIAL_CHAIN) {
            INVALID(mavopt_result_get_error(result, MAVOPT_FIGURE_PRICE, NULL), "out is NULL");
        }
        mavopt_result_free(result);
        free_trade(trade);
    }
}

static void a_missing_figure_is_an_error_that_leaves_the_output_alone(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    mavopt_result *result = NULL;
    OK(mavopt_price(trade.pricer, trade.model, trade.contract, &result));
    double figure = -7;
    size_t count = 7;
    FAILS(mavopt_result_get(result, MAVOPT_FIGURE_DELTA, &figure), MAVOPT_ERROR_NOT_COMPUTED, "Greeks");
    FAILS(mavopt_result_get(result, MAVOPT_FIGURE_UPPER_BOUND, &figure), MAVOPT_ERROR_NOT_COMPUTED, "bound paths");
    FAILS(mavopt_result_get(result, MAVOPT_FIGURE_EXERCISE_VALUE, &figure), MAVOPT_ERROR_NOT_COMPUTED, "time 0");
    FAILS(mavopt_result_pillar_count(result, &count), MAVOPT_ERROR_NOT_COMPUTED, "Greeks");
    FAILS(mavopt_result_pillar_delta(result, 0, &figure), MAVOPT_ERROR_NOT_COMPUTED, "Greeks");
    INVALID(mavopt_result_get(result, -1, &figure), "figure is -1");
    INVALID(mavopt_result_get(result, FIGURES, &figure), "figure is");
    INVALID(mavopt_result_get(result, INT32_MIN, &figure), "figure is -2147483648");
    CHECK(figure == -7 && count == 7);
    OK(mavopt_result_status(result));
    mavopt_result_free(result);
    free_trade(trade);
}

/* Paying the last fixing is a forward contract, whose only exposure is the discount factor to that pillar. */
static void pillar_deltas_follow_the_order_of_the_curve(void) {
    struct trade trade = small_trade(GPR_GHQ, CLEWLOW_STRICKLAND);
    struct outcome without_curve = greeks(trade);
    CHECK(without_curve.status == MAVOPT_OK && without_curve.pillars == 0);

    replace_contract(&trade, NULL);
    OK(mavopt_contract_new(LIST(0.5), 1, &trade.contract));
    OK(mavopt_contract_set_payoff(trade.contract, 1, 0, 0));
    OK(mavopt_model_set_forward_curve(trade.model, ARRAY(0.25, 0.5, 1), LIST(90, 110, 130)));
    mavopt_result *result = NULL;
    OK(mavopt_greeks(trade.pricer, trade.model, trade.contract, &result));
    double delta = -7;
    INVALID(mavopt_result_pillar_delta(result, 3, &delta), "pillar is 3");
    INVALID(mavopt_result_pillar_delta(result, SIZE_MAX, &delta), "pillar");
    CHECK(delta == -7);
    struct outcome forward = take(result);
    CHECK(forward.pillars == 3 && forward.pillar_deltas[0] == 0 && forward.pillar_deltas[2] == 0);
    CHECK(fabs(forward.pillar_deltas[1] - exp(-0.05 * 0.5)) < 1e-4);
    CHECK(fabs(forward.figures[MAVOPT_FIGURE_PRICE] - 110 * exp(-0.05 * 0.5)) < 1e-4);
    free_trade(trade);
}

static void a_tolerance_is_a_positive_number_and_needs_gpr_ghq(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        mavopt_pricer *pricer = new_pricer(engine);
        if (engine == GPR_GHQ) {
            INVALID(mavopt_pricer_set_tolerance(pricer, 0), "half_width is 0");
            INVALID(mavopt_pricer_set_tolerance(pricer, -0.01), "half_width", "-0.01");
            INVALID(mavopt_pricer_set_tolerance(pricer, NAN), "half_width", "NaN");
            INVALID(mavopt_pricer_set_tolerance(pricer, INFINITY), "half_width", "inf");
        } else {
            UNSUPPORTED(mavopt_pricer_set_tolerance(pricer, 0.01), "tolerance", "GPR-GHQ");
        }
        mavopt_pricer_free(pricer);
    }
}

static void check_price_is_the_middle(const double *figures) {
    double low = figures[MAVOPT_FIGURE_LOWER_BOUND] - 2.576 * figures[MAVOPT_FIGURE_LOWER_BOUND_ERROR];
    double high = figures[MAVOPT_FIGURE_UPPER_BOUND] + 2.576 * figures[MAVOPT_FIGURE_UPPER_BOUND_ERROR];
    double half_width = figures[MAVOPT_FIGURE_HALF_WIDTH];
    CHECK(fabs((high - low) / 2 - half_width) < 1e-3 * half_width);
    CHECK(fabs((high + low) / 2 - figures[MAVOPT_FIGURE_PRICE]) < 1e-3 * half_width);
}

static void a_met_tolerance_says_so(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    OK(mavopt_pricer_set_tolerance(trade.pricer, 0.05));
    struct outcome met = price(trade);
    OK(met.status);
    CHECK(met.figures[MAVOPT_FIGURE_TOLERANCE_MET] == 1 && met.figures[MAVOPT_FIGURE_HALF_WIDTH] <= 0.05);
    check_price_is_the_middle(met.figures);
    free_trade(trade);
}

static void an_unmet_tolerance_says_so_and_hands_over_its_interval(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    OK(mavopt_pricer_set_tolerance(trade.pricer, 1e-12));
    OK(mavopt_pricer_set_memory_limit(trade.pricer, 1));
    /* Without room for the first round there is no interval to hand over. */
    struct outcome refused = price(trade);
    OVER_LIMIT(refused.status, "memory");
    CHECK(held_figures(refused) == 0);

    OK(mavopt_pricer_set_memory_limit(trade.pricer, bytes_needed()));
    mavopt_result *result = NULL;
    OK(mavopt_price(trade.pricer, trade.model, trade.contract, &result));
    struct outcome unmet = take(result);
    OVER_LIMIT(unmet.status, "tolerance", "1e-12", "not met", "memory");
    CHECK(unmet.figures[MAVOPT_FIGURE_TOLERANCE_MET] == 0 && unmet.figures[MAVOPT_FIGURE_HALF_WIDTH] > 1e-12);
    check_price_is_the_middle(unmet.figures);
    free_trade(trade);
}

const struct test result_tests[] = {
    TEST(bounds_and_greeks_add_their_figures_and_move_no_other),
    TEST(prices_and_greeks_have_errors_and_other_figures_do_not),
    TEST(a_missing_figure_is_an_error_that_leaves_the_output_alone),
    TEST(pillar_deltas_follow_the_order_of_the_curve),
    TEST(a_tolerance_is_a_positive_number_and_needs_gpr_ghq),
    TEST(a_met_tolerance_says_so),
    TEST(an_unmet_tolerance_says_so_and_hands_over_its_interval),
    {0},
};
