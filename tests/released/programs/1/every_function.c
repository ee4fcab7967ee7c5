/* Calls every function in release 1's header, and prints what it gets. */

#include <string.h>

#include "../support.h"

static mavopt_model *black_scholes(void) {
    mavopt_model *model;
    OK(mavopt_model_black_scholes(100, 0.05, 0.02, 0.3, &model));
    return model;
}

static mavopt_contract *uniform(uint32_t window) {
    mavopt_contract *contract;
    OK(mavopt_contract_uniform(0.1, 10, window, &contract));
    return contract;
}

/* Frees the pricer and the model. */
static mavopt_result *price_small_trade(mavopt_pricer *pricer, mavopt_model *model) {
    mavopt_contract *contract = uniform(4);
    mavopt_result *result;
    OK(mavopt_price(pricer, model, contract, &result));
    OK(mavopt_result_status(result));
    mavopt_contract_free(contract);
    mavopt_model_free(model);
    mavopt_pricer_free(pricer);
    return result;
}

static void print_two_factor_price(const char *trade, mavopt_pricer *pricer, mavopt_model *model) {
    mavopt_result *result = price_small_trade(pricer, model);
    printf("%s: two-factor price = %.6f\n", trade, figure(result, MAVOPT_FIGURE_PRICE));
    mavopt_result_free(result);
}

static void live_trade(void) {
    const double times[] = {0, 0.02, 0.04, 0.06, 0.08, 0.1}, past[] = {30.5, 29.0, 31.0};
    const double exercises[] = {0, 0.04, 0.1}, pillars[] = {0.04, 0.1};
    const double forwards[] = {29.5, 33}, discounts[] = {0.998, 0.994}, volatilities[] = {0.7, 0.5};
    mavopt_model *model;
    mavopt_contract *contract;
    mavopt_pricer *pricer = gpr_ghq();
    mavopt_result *result;
    size_t count;
    OK(mavopt_model_clewlow_strickland(30, 0.03, 4, 0.6, &model));
    OK(mavopt_model_set_forward_curve(model, pillars, forwards, COUNT(pillars)));
    OK(mavopt_model_set_discount_curve(model, pillars, discounts, COUNT(pillars)));
    OK(mavopt_model_set_volatility_curve(model, pillars, volatilities, COUNT(pillars)));
    OK(mavopt_contract_new(times, COUNT(times), 3, &contract));
    OK(mavopt_contract_set_payoff(contract, -1, 1.02, 0.1));
    OK(mavopt_contract_set_past_fixings(contract, past, COUNT(past)));
    OK(mavopt_contract_set_exercise_times(contract, exercises, COUNT(exercises)));
    OK(mavopt_contract_set_lag(contract, 1));
    OK(mavopt_pricer_set_design_points(pricer, 256));
    OK(mavopt_pricer_set_quadrature_nodes(pricer, 32));
    OK(mavopt_pricer_set_bound_paths(pricer, 20000));
    OK(mavopt_pricer_set_threads(pricer, 1));
    OK(mavopt_greeks(pricer, model, contract, &result));
    print_figures("live", result, MAVOPT_FIGURE_PRICE, MAVOPT_FIGURE_PRICE);
    print_figures("live", result, MAVOPT_FIGURE_LOWER_BOUND, MAVOPT_FIGURE_THETA);
    printf("live: %.0f bound paths\n", figure(result, MAVOPT_FIGURE_BOUND_PATHS));
    printf("live: %.0f design points\n", figure(result, MAVOPT_FIGURE_DESIGN_POINTS));
    OK(mavopt_result_pillar_count(result, &count));
    for (size_t pillar = 0; pillar < count; pillar++) {
        double delta;
        OK(mavopt_result_pillar_delta(result, pillar, &delta));
        printf("live: pillar delta = %.6f\n", delta);
    }
    mavopt_result_free(result);
    mavopt_pricer_free(pricer);
    mavopt_contract_free(contract);
    mavopt_model_free(model);
}

/* Release 1 took steps of 0.01 unless told otherwise. Later releases price the continuous model unless told. */
static void stochastic_volatility(void) {
    const double times[] = {0.05, 0.1}, variances[] = {0.06, 0.12};
    mavopt_model *model;
    mavopt_pricer *pricer = gpr_ghq();
    OK(mavopt_model_heston(100, 0.05, 0.01, 0.04, 1.5, 0.06, 0.7, -0.6, &model));
    print_two_factor_price("Heston", gpr_ghq(), model);
    OK(mavopt_model_rough_bergomi(100, 0.05, 0.01, 0.09, 0.07, 1.9, -0.9, &model));
    OK(mavopt_model_set_forward_variance_curve(model, times, variances, COUNT(times)));
    OK(mavopt_model_set_max_time_step(model, 0.01));
    OK(mavopt_pricer_set_variance_predictors(pricer, 7));
    print_two_factor_price("rough Bergomi", pricer, model);
}

static void engines(void) {
    mavopt_pricer *pricer;
    OK(mavopt_pricer_binomial_chain(&pricer));
    mavopt_result *result = price_small_trade(pricer, black_scholes());
    print_figures("chain", result, MAVOPT_FIGURE_PRICE, MAVOPT_FIGURE_PRICE);
    mavopt_result_free(result);

    OK(mavopt_pricer_longstaff_schwartz(&pricer));
    OK(mavopt_pricer_set_paths(pricer, 200000));
    OK(mavopt_pricer_set_degree(pricer, 3));
    OK(mavopt_pricer_set_seed(pricer, UINT64_MAX));
    result = price_small_trade(pricer, black_scholes());
    printf("Longstaff-Schwartz: sampled price = %.6f\n", figure(result, MAVOPT_FIGURE_PRICE));
    print_figures("Longstaff-Schwartz", result, MAVOPT_FIGURE_STANDARD_ERROR, MAVOPT_FIGURE_STANDARD_ERROR);
    print_figures("Longstaff-Schwartz", result, MAVOPT_FIGURE_IN_SAMPLE_PRICE, MAVOPT_FIGURE_IN_SAMPLE_PRICE);
    mavopt_result_free(result);

    pricer = gpr_ghq();
    OK(mavopt_pricer_set_tolerance(pricer, 0.002));
    result = price_small_trade(pricer, black_scholes());
    print_figures("tolerance", result, MAVOPT_FIGURE_PRICE, MAVOPT_FIGURE_PRICE);
    REQUIRE(figure(result, MAVOPT_FIGURE_TOLERANCE_MET) == 1 && figure(result, MAVOPT_FIGURE_HALF_WIDTH) <= 0.002);
    mavopt_result_free(result);
}

/* The second trade's window never fills. */
static void books(void) {
    mavopt_model *model = black_scholes();
    mavopt_contract *good = uniform(3), *bad = uniform(11);
    mavopt_pricer *pricer = gpr_ghq();
    const mavopt_model *models[] = {model, model};
    const mavopt_contract *contracts[] = {good, bad};
    mavopt_result *results[4];
    double value;
    OK(mavopt_price_book(pricer, models, contracts, 2, results));
    OK(mavopt_greeks_book(pricer, models, contracts, 2, results + 2));
    print_figures("book", results[0], MAVOPT_FIGURE_PRICE, MAVOPT_FIGURE_PRICE);
    print_figures("book", results[2], MAVOPT_FIGURE_VEGA, MAVOPT_FIGURE_VEGA);
    REQUIRE(mavopt_result_get(results[0], MAVOPT_FIGURE_DELTA, &value) == MAVOPT_ERROR_NOT_COMPUTED);
    REQUIRE(mavopt_result_status(results[1]) == MAVOPT_ERROR_INVALID_ARGUMENT);
    REQUIRE(mavopt_result_status(results[3]) == MAVOPT_ERROR_INVALID_ARGUMENT);
    for (size_t i = 0; i < COUNT(results); i++) {
        mavopt_result_free(results[i]);
    }
    mavopt_pricer_free(pricer);
    mavopt_contract_free(bad);
    mavopt_contract_free(good);
    mavopt_model_free(model);
}

static int32_t cancel(double fraction, void *calls) {
    ++*(int *)calls;
    return fraction >= 0;
}

static void failures(void) {
    mavopt_model *model;
    mavopt_contract *contract = uniform(4);
    mavopt_pricer *pricer = gpr_ghq();
    mavopt_result *result;
    int calls = 0;
    REQUIRE(mavopt_model_black_scholes(-1, 0, 0, 0.3, &model) == MAVOPT_ERROR_INVALID_ARGUMENT && !model);
    REQUIRE(strstr(mavopt_last_error(), "spot") != NULL);
    REQUIRE(mavopt_pricer_set_degree(pricer, 2) == MAVOPT_ERROR_UNSUPPORTED);
    model = black_scholes();
    OK(mavopt_pricer_set_progress(pricer, cancel, &calls));
    REQUIRE(mavopt_price(pricer, model, contract, &result) == MAVOPT_ERROR_CANCELLED && !result && calls == 1);
    OK(mavopt_pricer_set_progress(pricer, NULL, NULL));
    OK(mavopt_pricer_set_memory_limit(pricer, 1));
    REQUIRE(mavopt_price(pricer, model, contract, &result) == MAVOPT_ERROR_LIMIT);
    mavopt_pricer_free(pricer);
    mavopt_contract_free(contract);
    mavopt_model_free(model);
}

int main(void) {
    REQUIRE(mavopt_version_number() >= MAVOPT_VERSION_NUMBER && strchr(mavopt_version(), '.'));
    live_trade();
    stochastic_volatility();
    engines();
    books();
    failures();
    return EXIT_SUCCESS;
}
