#include "fixtures.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const model_names[MODELS] = {"Black-Scholes", "Clewlow-Strickland", "rough Bergomi", "Heston"};
const char *const engine_names[ENGINES] = {"GPR-GHQ", "Longstaff-Schwartz", "binomial chain"};

static char unset;
void *const UNSET = &unset;

mavopt_model *continuous_model(enum model kind) {
    mavopt_model *model = NULL;
    OK(kind == BLACK_SCHOLES        ? mavopt_model_black_scholes(100, 0.05, 0, 0.3, &model)
       : kind == CLEWLOW_STRICKLAND ? mavopt_model_clewlow_strickland(100, 0.05, 5, 0.3, &model)
       : kind == ROUGH_BERGOMI      ? mavopt_model_rough_bergomi(100, 0.05, 0, 0.09, 0.07, 1.9, -0.9, &model)
                                    : mavopt_model_heston(100, 0.05, 0, 0.09, 2, 0.09, 0.5, -0.7, &model));
    return model;
}

mavopt_model *new_model(enum model kind) {
    mavopt_model *model = continuous_model(kind);
    if (kind == ROUGH_BERGOMI || kind == HESTON) {
        OK(mavopt_model_set_max_time_step(model, 0.01));
    }
    return model;
}

mavopt_contract *new_contract(uint32_t fixings, uint32_t window) {
    mavopt_contract *contract = NULL;
    OK(mavopt_contract_uniform(fixings / 250.0, fixings, window, &contract));
    return contract;
}

mavopt_model *gas_and_oil(void) {
    mavopt_model *model = NULL;
    OK(mavopt_model_commodity(100, 0.05, 20, &model));
    OK(mavopt_model_add_asset(model, 100, 0));
    OK(mavopt_model_add_factor(model, 0, 10, 0.8));
    OK(mavopt_model_add_factor(model, 0, 0, 0.2));
    OK(mavopt_model_add_factor(model, 1, 0.2, 0.3));
    OK(mavopt_model_set_correlation(model, 1, 2, 0.6));
    OK(mavopt_model_set_asset_forward_curve(model, 1, ARRAY(0.01, 1), LIST(101, 95)));
    return model;
}

mavopt_contract *new_swing(size_t deliveries, uint32_t asset) {
    double *times = malloc(deliveries * sizeof *times);
    size_t half = deliveries / 2;
    for (size_t day = 0; day < deliveries; day++) {
        times[day] = (double)day / 250;
    }
    mavopt_contract *contract = NULL;
    mavopt_average *average = NULL;
    OK(mavopt_contract_swing(times, deliveries, &contract));
    OK(mavopt_contract_set_volumes(contract, ARRAY(1), LIST(3)));
    OK(mavopt_contract_set_strikes(contract, LIST(50)));
    OK(mavopt_contract_add_total(contract, 0, deliveries, 1.7 * (double)deliveries, 2.4 * (double)deliveries, 0));
    OK(mavopt_contract_set_shortfall_penalty(contract, 0, 1, 0.02));
    OK(mavopt_average_new(asset, times, half, &average));
    OK(mavopt_average_set_past_fixings(average, LIST(98, 103)));
    OK(mavopt_contract_add_average(contract, average, 0.5, 0, deliveries));
    mavopt_average_free(average);
    free(times);
    return contract;
}

mavopt_pricer *new_pricer(enum engine engine) {
    mavopt_pricer *pricer = NULL;
    OK(engine == GPR_GHQ              ? mavopt_pricer_gpr_ghq(&pricer)
       : engine == LONGSTAFF_SCHWARTZ ? mavopt_pricer_longstaff_schwartz(&pricer)
                                      : mavopt_pricer_binomial_chain(&pricer));
    OK(mavopt_pricer_set_threads(pricer, 1));
    return pricer;
}

struct trade small_trade(enum engine engine, enum model model) {
    struct trade trade = {new_pricer(engine), new_model(model), new_contract(5, 3)};
    if (engine == GPR_GHQ) {
        OK(mavopt_pricer_set_design_points(trade.pricer, 32));
    } else if (engine == LONGSTAFF_SCHWARTZ) {
        OK(mavopt_pricer_set_paths(trade.pricer, 200));
    }
    return trade;
}

struct trade threaded_trade(enum engine engine, enum model model) {
    struct trade trade = {new_pricer(engine), new_model(model),
                          engine == BINOMIAL_CHAIN ? new_contract(24, 19) : new_contract(12, 4)};
    OK(mavopt_pricer_set_threads(trade.pricer, 0));
    if (engine == GPR_GHQ) {
        OK(mavopt_pricer_set_design_points(trade.pricer, 512));
    } else if (engine == LONGSTAFF_SCHWARTZ) {
        OK(mavopt_pricer_set_paths(trade.pricer, 5000));
    }
    return trade;
}

void replace_model(struct trade *trade, mavopt_model *model) {
    mavopt_model_free(trade->model);
    trade->model = model;
}

void replace_contract(struct trade *trade, mavopt_contract *contract) {
    mavopt_contract_free(trade->contract);
    trade->contract = contract;
}

void free_trade(struct trade trade) {
    mavopt_pricer_free(trade.pricer);
    mavopt_model_free(trade.model);
    mavopt_contract_free(trade.contract);
}

struct outcome nothing(mavopt_status status) {
    struct outcome outcome = {.status = status};
    for (int figure = 0; figure < FIGURES; figure++) {
        outcome.figures[figure] = NAN;
    }
    return outcome;
}

void absorb(struct outcome *outcome, double number) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    CHECK_THAT(isfinite(number), "a figure is %g", number);
    /* FNV's prime. The shift brings the sign and exponent down, where a product would lose them. */
    outcome->digest = (outcome->digest ^ outcome->digest >> 32 ^ bits) * UINT64_C(0x100000001b3);
}

/* The status is that of the reading. The binomial chain has no errors. */
static void absorb_error(struct outcome *outcome, mavopt_status status, const double *error) {
    if (status != MAVOPT_ERROR_NOT_COMPUTED && OK(status)) {
        CHECK_THAT(*error >= 0, "an error of %g", *error);
        absorb(outcome, *error);
    }
}

static void absorb_scenarios(struct outcome *outcome, const mavopt_result *result) {
    size_t count = 0;
    mavopt_result_series_count(result, MAVOPT_SERIES_SCENARIO_CHANGE, &count);
    for (size_t index = 0; index < count; index++) {
        double change = NAN, error = NAN;
        mavopt_status status = mavopt_result_series_get(result, MAVOPT_SERIES_SCENARIO_CHANGE, index, &change);
        if (status == MAVOPT_OK) {
            absorb(outcome, change);
            status = mavopt_result_series_get_error(result, MAVOPT_SERIES_SCENARIO_CHANGE, index, &error);
            absorb_error(outcome, status, &error);
        } else {
            /* Cancelling ends the whole call, so it is no scenario's own failure. */
            CHECK_THAT(status < MAVOPT_ERROR_CANCELLED, "scenario %zu: %s", index, mavopt_last_error());
            outcome->failed_scenarios++;
        }
    }
}

struct outcome take(mavopt_result *result) {
    struct outcome outcome = nothing(MAVOPT_OK);
    for (int figure = 0; figure < FIGURES; figure++) {
        if (mavopt_result_get(result, figure, &outcome.figures[figure]) == MAVOPT_OK) {
            CHECK_THAT(isfinite(outcome.figures[figure]), "figure %d is not finite", figure);
        }
        double error = NAN;
        if (mavopt_result_get_error(result, figure, &error) == MAVOPT_OK) {
            CHECK_THAT(isfinite(error) && error >= 0, "figure %d has an error of %g", figure, error);
        }
    }
    if (mavopt_result_pillar_count(result, &outcome.pillars) == MAVOPT_OK) {
        for (size_t pillar = 0; pillar < outcome.pillars; pillar++) {
            double delta = NAN, error = NAN;
            OK(mavopt_result_pillar_delta(result, pillar, &delta));
            CHECK(isfinite(delta));
            absorb_error(&outcome, mavopt_result_asset_pillar_delta_error(result, 0, pillar, &error), &error);
            if (pillar < KEPT_PILLARS) {
                outcome.pillar_deltas[pillar] = delta;
            }
        }
    }
    for (int series = 0; series <= MAVOPT_SERIES_FACTOR_VEGA; series++) {
        size_t count = 0;
        mavopt_result_series_count(result, series, &count);
        for (uint32_t index = 0; index < count; index++) {
            double value = NAN, with_first = 0, error = NAN;
            OK(mavopt_result_series_get(result, series, index, &value));
            absorb_error(&outcome, mavopt_result_series_get_error(result, series, index, &error), &error);
            if (series == MAVOPT_SERIES_FACTOR_VEGA) {
                OK(mavopt_result_correlation_sensitivity(result, 0, index, &with_first));
                absorb_error(&outcome, mavopt_result_correlation_sensitivity_error(result, 0, index, &error), &error);
            }
            outcome.series_sum += value + with_first;
        }
    }
    CHECK(isfinite(outcome.series_sum));
    absorb_scenarios(&outcome, result);
    /* Last, so that its message is the one left. */
    outcome.status = mavopt_result_status(result);
    mavopt_result_free(result);
    return outcome;
}

static struct outcome call(bool with_greeks, struct trade trade) {
    mavopt_result *result = UNSET;
    mavopt_status status =
        (with_greeks ? mavopt_greeks : mavopt_price)(trade.pricer, trade.model, trade.contract, &result);
    if (status == MAVOPT_OK) {
        return take(result);
    }
    CHECK(result == NULL);
    return nothing(status);
}

struct outcome price(struct trade trade) {
    return call(false, trade);
}

struct outcome greeks(struct trade trade) {
    return call(true, trade);
}

double value(struct trade trade) {
    struct outcome outcome = price(trade);
    OK(outcome.status);
    return outcome.figures[MAVOPT_FIGURE_PRICE];
}

bool same(struct outcome first, struct outcome second) {
    return first.status == MAVOPT_OK && second.status == MAVOPT_OK && first.pillars == second.pillars &&
           first.series_sum == second.series_sum && first.failed_scenarios == second.failed_scenarios &&
           first.digest == second.digest && memcmp(first.figures, second.figures, sizeof first.figures) == 0 &&
           memcmp(first.pillar_deltas, second.pillar_deltas, sizeof first.pillar_deltas) == 0;
}

uint64_t bytes_needed(void) {
    const char *phrase = strstr(mavopt_last_error(), "needs ");
    uint64_t bytes = phrase ? strtoull(phrase + strlen("needs "), NULL, 10) : 0;
    CHECK_THAT(bytes > 0, "no count of bytes in: %s", mavopt_last_error());
    return bytes;
}
