/* Clones, and the moving of a spot. */

#include "fixtures.h"
#include "watcher.h"

#include <math.h>

static struct trade clone_of(struct trade trade) {
    struct trade copy = {NULL, NULL, NULL};
    OK(mavopt_pricer_clone(trade.pricer, &copy.pricer));
    OK(mavopt_model_clone(trade.model, &copy.model));
    OK(mavopt_contract_clone(trade.contract, &copy.contract));
    return copy;
}

static void clones_keep_every_setting_and_outlive_their_originals(void) {
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade trade = small_trade(engine, model);
        OK(mavopt_pricer_set_seed(trade.pricer, 7));
        OK(mavopt_pricer_set_greeks(trade.pricer, MAVOPT_GREEKS_GAMMA));
        OK(mavopt_model_set_forward_curve(trade.model, ARRAY(0.01, 1), LIST(101, 104)));
        if (engine != BINOMIAL_CHAIN) {
            OK(mavopt_contract_set_past_fixings(trade.contract, LIST(98, 103)));
        }
        struct outcome expected = greeks(trade);
        struct trade copy = clone_of(trade);
        free_trade(trade);
        CHECK(same(greeks(copy), expected));
        free_trade(copy);
    }
}

static void changing_a_clone_or_its_original_leaves_the_other(void) {
    for (int changed = 0; changed < 2; changed++) {
        context("%s", changed ? "the clone" : "the original");
        struct trade pair[2] = {small_trade(GPR_GHQ, BLACK_SCHOLES)};
        replace_model(&pair[0], gas_and_oil());
        replace_contract(&pair[0], new_swing(4, 1));
        pair[1] = clone_of(pair[0]);
        struct trade moved = pair[changed], kept = pair[!changed];
        struct outcome before = price(kept);
        OK(mavopt_pricer_set_seed(moved.pricer, 7));
        OK(mavopt_model_set_asset_forward_curve(moved.model, 1, ARRAY(1), LIST(90)));
        OK(mavopt_contract_set_strikes(moved.contract, LIST(45)));
        CHECK(same(price(kept), before));
        CHECK(!same(price((struct trade){moved.pricer, kept.model, kept.contract}), before));
        CHECK(!same(price((struct trade){kept.pricer, moved.model, kept.contract}), before));
        CHECK(!same(price((struct trade){kept.pricer, kept.model, moved.contract}), before));
        free_trade(moved);
        free_trade(kept);
    }
}

static void a_clone_keeps_the_callback_and_the_memory_limit(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES);
    struct watcher watcher;
    watch(trade.pricer, &watcher, 1);
    struct trade watched = clone_of(trade);
    OK(mavopt_pricer_set_progress(trade.pricer, NULL, NULL));
    OK(mavopt_pricer_set_memory_limit(trade.pricer, 1));
    struct trade cramped = clone_of(trade);
    FAILS(price(watched).status, MAVOPT_ERROR_CANCELLED, "cancel");
    OVER_LIMIT(price(cramped).status, "needs");
    free_trade(trade);
    free_trade(watched);
    free_trade(cramped);
}

static void a_clone_refuses_null(void) {
    struct trade trade = small_trade(GPR_GHQ, BLACK_SCHOLES), copy = {UNSET, UNSET, UNSET};
    INVALID(mavopt_pricer_clone(NULL, &copy.pricer), "pricer is NULL");
    INVALID(mavopt_model_clone(NULL, &copy.model), "model is NULL");
    INVALID(mavopt_contract_clone(NULL, &copy.contract), "contract is NULL");
    CHECK(!copy.pricer && !copy.model && !copy.contract);
    INVALID(mavopt_pricer_clone(trade.pricer, NULL), "out is NULL");
    INVALID(mavopt_model_clone(trade.model, NULL), "out is NULL");
    INVALID(mavopt_contract_clone(trade.contract, NULL), "out is NULL");
    free_trade(trade);
}

/* The default payoff is homogeneous in the prices, and with no curve they all follow the spot. */
static void a_new_spot_moves_every_forward_where_there_is_no_curve(void) {
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade trade = small_trade(engine, model);
        double before = value(trade);
        OK(mavopt_model_set_spot(trade.model, 0, 200));
        CHECK_THAT(fabs(value(trade) / before - 2) < 1e-6, "%g became %g", before, value(trade));
        free_trade(trade);
    }
}

/* Gas is delivered today and in a year, each time against today's oil. Nothing is random. */
static void a_new_spot_is_unshifted_and_leaves_the_pillars_and_other_assets(void) {
    struct trade trade = {new_pricer(GPR_GHQ), NULL, NULL};
    mavopt_average *oil = NULL;
    OK(mavopt_model_commodity(30, 0, 20, &trade.model));
    OK(mavopt_model_add_asset(trade.model, 8, 5));
    OK(mavopt_contract_swing(LIST(0, 1), &trade.contract));
    OK(mavopt_contract_set_volumes(trade.contract, ARRAY(1), LIST(1)));
    OK(mavopt_average_new(1, LIST(0), &oil));
    OK(mavopt_contract_add_average(trade.contract, oil, 1, 0, 2));
    OK(mavopt_model_set_spot(trade.model, 0, -3));
    CHECK(fabs(value(trade) - (-3 - 3 - 2 * 8)) < 1e-9);
    OK(mavopt_model_set_forward_curve(trade.model, ARRAY(1), LIST(40)));
    OK(mavopt_model_set_spot(trade.model, 0, 33));
    CHECK(fabs(value(trade) - (33 + 40 - 2 * 8)) < 1e-9);
    OK(mavopt_model_set_spot(trade.model, 1, 11));
    CHECK(fabs(value(trade) - (33 + 40 - 2 * 11)) < 1e-9);
    mavopt_average_free(oil);
    free_trade(trade);
}

static void a_bad_spot_is_refused_by_name_and_changes_nothing(void) {
    const double refused[] = {0, -1, 1e16, NAN, INFINITY};
    for (int model = 0; model < MODELS; model++) {
        context("%s", model_names[model]);
        struct trade trade = small_trade(GPR_GHQ, model);
        struct outcome before = price(trade);
        for (size_t i = 0; i < COUNT(refused); i++) {
            INVALID(mavopt_model_set_spot(trade.model, 0, refused[i]), "spot is");
        }
        INVALID(mavopt_model_set_spot(trade.model, 1, 100), "asset is 1");
        CHECK(same(price(trade), before));
        free_trade(trade);
    }
    mavopt_model *shifted = gas_and_oil();
    INVALID(mavopt_model_set_spot(shifted, 0, -20), "spot is -20", "above -20");
    INVALID(mavopt_model_set_spot(shifted, 2, 100), "asset is 2");
    INVALID(mavopt_model_set_spot(NULL, 0, 100), "model is NULL");
    mavopt_model_free(shifted);
}

const struct test clone_tests[] = {
    TEST(clones_keep_every_setting_and_outlive_their_originals),
    TEST(changing_a_clone_or_its_original_leaves_the_other),
    TEST(a_clone_keeps_the_callback_and_the_memory_limit),
    TEST(a_clone_refuses_null),
    TEST(a_new_spot_moves_every_forward_where_there_is_no_curve),
    TEST(a_new_spot_is_unshifted_and_leaves_the_pillars_and_other_assets),
    TEST(a_bad_spot_is_refused_by_name_and_changes_nothing),
    {0},
};
