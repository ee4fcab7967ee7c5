/* Calls every function that release 2's header added, and prints what it gets. */

#include <math.h>

#include "../support.h"

enum { GAS, OIL };
enum { SPIKE, CRUDE };

static void print_estimate(const char *trade, const mavopt_result *result, int32_t which) {
    double error;
    OK(mavopt_result_get_error(result, which, &error));
    print_figures(trade, result, which, which);
    printf("%s: %s error = %.6f\n", trade, labels[which], error);
}

static void print_series(const char *label, const mavopt_result *result, int32_t series) {
    size_t count;
    OK(mavopt_result_series_count(result, series, &count));
    for (size_t index = 0; index < count; index++) {
        double value;
        OK(mavopt_result_series_get(result, series, index, &value));
        printf("swing: %s = %.6f\n", label, value);
    }
}

/* Frees the model and the contract. */
static mavopt_result *valued(mavopt_model *model, mavopt_contract *contract, int with_greeks) {
    mavopt_pricer *pricer = gpr_ghq();
    mavopt_result *result;
    OK((with_greeks ? mavopt_greeks : mavopt_price)(pricer, model, contract, &result));
    mavopt_pricer_free(pricer);
    mavopt_contract_free(contract);
    mavopt_model_free(model);
    return result;
}

static mavopt_model *gas_and_oil(void) {
    const double pillars[] = {0.04, 0.1}, oil[] = {79.5, 78}, volatilities[] = {1.2, 0.9}, loadings[] = {1, 1.2};
    mavopt_model *model;
    OK(mavopt_model_commodity(31, 0.04, 5, &model));
    OK(mavopt_model_add_asset(model, 80, 0));
    OK(mavopt_model_add_factor(model, GAS, 12, 1.1));
    OK(mavopt_model_add_factor(model, OIL, 0.25, 0.3));
    OK(mavopt_model_set_correlation(model, SPIKE, CRUDE, 0.3));
    OK(mavopt_model_set_asset_forward_curve(model, OIL, pillars, oil, COUNT(pillars)));
    OK(mavopt_model_set_factor_volatility_curve(model, SPIKE, pillars, volatilities, COUNT(pillars)));
    OK(mavopt_model_set_factor_loadings(model, SPIKE, pillars, loadings, COUNT(pillars)));
    return model;
}

/* Six deliveries from today. The last three are struck on a forward of oil. */
static mavopt_contract *swing_on_oil(void) {
    const double times[] = {0, 0.02, 0.04, 0.06, 0.08, 0.1}, payments[] = {0.05, 0.05, 0.05, 0.12, 0.12, 0.12};
    const double least = 1, most = 3, strikes[] = {28, 30, 30, 1, 1, 1}, past[] = {81, 82}, forward = 0.1;
    mavopt_contract *contract;
    mavopt_average *oil;
    OK(mavopt_contract_swing(times, COUNT(times), &contract));
    OK(mavopt_contract_set_volumes(contract, &least, &most, 1));
    OK(mavopt_contract_set_strikes(contract, strikes, COUNT(strikes)));
    OK(mavopt_contract_set_payment_times(contract, payments, COUNT(payments)));
    OK(mavopt_average_new(OIL, times, 3, &oil));
    OK(mavopt_average_set_past_fixings(oil, past, COUNT(past)));
    OK(mavopt_average_set_forward(oil, &forward, 1));
    OK(mavopt_contract_add_average(contract, oil, 0.36, 3, 3));
    OK(mavopt_contract_add_total(contract, 0, 6, 14, 18, 4));
    OK(mavopt_contract_add_total(contract, 0, 3, -INFINITY, 8, 0));
    OK(mavopt_contract_set_shortfall_penalty(contract, 0, 0.5, 0.1));
    OK(mavopt_contract_set_excess_penalty(contract, 0, 4, 0));
    mavopt_average_free(oil);
    return contract;
}

static void swing(void) {
    mavopt_result *result = valued(gas_and_oil(), swing_on_oil(), 1);
    double value;
    size_t count;
    print_estimate("swing", result, MAVOPT_FIGURE_PRICE);
    print_estimate("swing", result, MAVOPT_FIGURE_DELTA);
    printf("swing: intrinsic value = %.6f\n", figure(result, MAVOPT_FIGURE_INTRINSIC_VALUE));
    printf("swing: volume today = %.6f\n", figure(result, MAVOPT_FIGURE_VOLUME_TODAY));
    printf("swing: trigger price = %.6f\n", figure(result, MAVOPT_FIGURE_TRIGGER_PRICE));
    printf("swing: design points = %.0f\n", figure(result, MAVOPT_FIGURE_DESIGN_POINTS));
    print_series("expected volume", result, MAVOPT_SERIES_EXPECTED_VOLUME);
    print_series("asset delta", result, MAVOPT_SERIES_ASSET_DELTA);
    print_series("factor vega", result, MAVOPT_SERIES_FACTOR_VEGA);
    OK(mavopt_result_asset_delta(result, OIL, &value));
    printf("swing: oil delta = %.6f\n", value);
    OK(mavopt_result_factor_vega(result, SPIKE, &value));
    printf("swing: spike vega = %.6f\n", value);
    OK(mavopt_result_correlation_sensitivity(result, SPIKE, CRUDE, &value));
    printf("swing: correlation risk = %.6f\n", value);
    OK(mavopt_result_asset_pillar_count(result, OIL, &count));
    for (size_t pillar = 0; pillar < count; pillar++) {
        OK(mavopt_result_asset_pillar_delta(result, OIL, pillar, &value));
        printf("swing: pillar delta = %.6f\n", value);
    }
    REQUIRE(mavopt_result_get_error(result, MAVOPT_FIGURE_INTRINSIC_VALUE, &value) == MAVOPT_ERROR_NOT_COMPUTED);
    mavopt_result_free(result);
}

static void two_rights_on_oil(void) {
    mavopt_contract *contract;
    OK(mavopt_contract_uniform(0.1, 10, 4, &contract));
    OK(mavopt_contract_set_payoff(contract, 1, -0.36, 0));
    OK(mavopt_contract_set_rights(contract, 2));
    OK(mavopt_contract_set_window_asset(contract, OIL));
    mavopt_result *result = valued(gas_and_oil(), contract, 0);
    print_estimate("two rights", result, MAVOPT_FIGURE_PRICE);
    mavopt_result_free(result);
}

/* With no time step set, the model is the continuous one. */
static void continuous_rough_bergomi(void) {
    mavopt_model *model;
    mavopt_contract *contract;
    OK(mavopt_model_rough_bergomi(100, 0.05, 0.01, 0.09, 0.07, 1.9, -0.9, &model));
    OK(mavopt_contract_uniform(0.08, 20, 10, &contract));
    mavopt_result *result = valued(model, contract, 0);
    printf("continuous: rough price = %.6f\n", figure(result, MAVOPT_FIGURE_PRICE));
    mavopt_result_free(result);
}

static void print_parameter(const mavopt_fit *fit, size_t parameter) {
    const char *const kinds[] = {[MAVOPT_PARAMETER_VOLATILITY] = "Volatility",
                                 [MAVOPT_PARAMETER_VOLATILITY_SCALE] = "VolatilityScale",
                                 [MAVOPT_PARAMETER_MEAN_REVERSION] = "MeanReversion",
                                 [MAVOPT_PARAMETER_CORRELATION] = "Correlation"};
    const char *const standings[] = {
        [MAVOPT_STANDING_HELD] = "Held", [MAVOPT_STANDING_PINNED] = "Pinned", [MAVOPT_STANDING_LOOSE] = "Loose"};
    int32_t kind, standing;
    uint32_t factor, other;
    double value, uncertainty;
    OK(mavopt_fit_parameter_kind(fit, parameter, &kind));
    OK(mavopt_fit_parameter_factor(fit, parameter, &factor));
    OK(mavopt_fit_parameter_other(fit, parameter, &other));
    OK(mavopt_fit_parameter_value(fit, parameter, &value));
    OK(mavopt_fit_parameter_uncertainty(fit, parameter, &uncertainty));
    OK(mavopt_fit_parameter_standing(fit, parameter, &standing));
    printf("%s of %u and %u, %s: parameter = %.6f\n", kinds[kind], factor, other, standings[standing], value);
    printf("fit: uncertainty = %.6f\n", uncertainty);
}

/* The fast factor of two is fitted. */
static void calibration(void) {
    const double expiries[] = {0.1, 0.3, 1}, volatilities[] = {0.7, 0.55, 0.42};
    mavopt_model *start, *fitted;
    mavopt_calibration *quotes;
    mavopt_fit *fit;
    int32_t converged;
    size_t count;
    double value;
    OK(mavopt_model_commodity(30, 0.04, 0, &start));
    OK(mavopt_model_add_factor(start, GAS, 3, 0.5));
    OK(mavopt_model_add_factor(start, GAS, 0, 0.3));
    OK(mavopt_calibration_new(GAS, &quotes));
    for (size_t quote = 0; quote < COUNT(expiries); quote++) {
        const double deliveries[] = {expiries[quote] + 0.01, expiries[quote] + 0.03};
        OK(mavopt_calibration_add_quote(quotes, expiries[quote], 30, deliveries, 2, volatilities[quote], 0.005));
    }
    OK(mavopt_calibration_hold_volatility(quotes, 1));
    OK(mavopt_calibration_hold_mean_reversion(quotes, 1));
    OK(mavopt_calibration_hold_correlation(quotes, 0, 1));
    OK(mavopt_model_implied_volatility(start, GAS, 0.1, 32, expiries, COUNT(expiries), &value));
    printf("start: implied volatility = %.6f\n", value);

    OK(mavopt_calibrate(quotes, start, &fit));
    OK(mavopt_fit_converged(fit, &converged));
    REQUIRE(converged == 1);
    OK(mavopt_fit_parameter_count(fit, &count));
    for (size_t parameter = 0; parameter < count; parameter++) {
        print_parameter(fit, parameter);
    }
    OK(mavopt_fit_quote_count(fit, &count));
    for (size_t quote = 0; quote < count; quote++) {
        OK(mavopt_fit_miss(fit, quote, &value));
        printf("fit: miss = %.6f\n", value);
    }
    OK(mavopt_fit_model(fit, &fitted));
    OK(mavopt_model_implied_volatility(fitted, GAS, 0.1, 32, expiries, COUNT(expiries), &value));
    printf("fit: implied volatility = %.6f\n", value);
    mavopt_model_free(fitted);
    mavopt_fit_free(fit);
    mavopt_calibration_free(quotes);
    mavopt_model_free(start);
}

int main(void) {
    swing();
    two_rights_on_oil();
    continuous_rough_bergomi();
    calibration();
    return EXIT_SUCCESS;
}
