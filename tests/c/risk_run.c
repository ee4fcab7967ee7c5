#include "risk_run.h"

#include <math.h>
#include <stdlib.h>

const struct risk_call risk_calls[2] = {{"scenarios", scenarios}, {"simulation", simulation}};

mavopt_model *with_spot(const mavopt_model *model, double spot) {
    mavopt_model *copy = NULL;
    OK(mavopt_model_clone(model, &copy));
    OK(mavopt_model_set_spot(copy, 0, spot));
    return copy;
}

struct risk_run new_risk_run(struct trade trade, size_t scenario_count, size_t time_count, size_t paths) {
    struct risk_run run = {trade, .scenario_count = scenario_count, .copies = 1, .time_count = time_count,
                           .paths = paths};
    run.scenarios = calloc(scenario_count, sizeof *run.scenarios);
    run.times = calloc(time_count, sizeof *run.times);
    run.row = calloc(paths, sizeof *run.row);
    for (size_t i = 0; i < scenario_count; i++) {
        run.scenarios[i] = with_spot(trade.model, i + 1 == scenario_count ? 200 : 100 + 7 * cos((double)i));
    }
    for (size_t i = 0; i < time_count; i++) {
        run.times[i] = 2.0 * (double)i / 250;
    }
    return run;
}

void free_risk_run(struct risk_run run) {
    for (size_t i = 0; i < run.scenario_count; i++) {
        mavopt_model_free((mavopt_model *)run.scenarios[i]);
    }
    free(run.scenarios);
    free(run.times);
    free(run.row);
    free_trade(run.trade);
}

mavopt_status call_scenarios(struct risk_run run, mavopt_result **out) {
    struct trade trade = run.trade;
    *out = UNSET;
    mavopt_status status =
        mavopt_price_scenarios(trade.pricer, trade.model, trade.contract, run.scenarios, run.scenario_count, out);
    CHECK((*out != NULL) == (status == MAVOPT_OK));
    return status;
}

mavopt_status call_simulate(struct risk_run run, mavopt_simulation **out) {
    const mavopt_contract *book[MOST_CONTRACTS];
    for (size_t i = 0; i < run.copies; i++) {
        book[i] = run.trade.contract;
    }
    *out = UNSET;
    mavopt_status status =
        mavopt_simulate(run.trade.pricer, run.trade.model, book, run.copies, run.times, run.time_count, run.paths, out);
    CHECK((*out != NULL) == (status == MAVOPT_OK));
    return status;
}

struct outcome scenarios(struct risk_run run) {
    mavopt_result *result;
    mavopt_status status = call_scenarios(run, &result);
    return status == MAVOPT_OK ? take(result) : nothing(status);
}

static mavopt_status absorb_paths(struct outcome *outcome, struct risk_run run, const mavopt_simulation *paths,
                                  size_t time) {
    for (int32_t quantity = MAVOPT_PATH_SPOT; quantity <= MAVOPT_PATH_VOLUME; quantity++) {
        for (size_t item = 0; item < (quantity == MAVOPT_PATH_SPOT ? 1 : run.copies); item++) {
            mavopt_status status = mavopt_simulation_read(paths, quantity, item, time, run.paths, run.row);
            if (status != MAVOPT_OK) {
                return status;
            }
            for (size_t path = 0; path < run.paths; path++) {
                absorb(outcome, run.row[path]);
            }
        }
    }
    return MAVOPT_OK;
}

static mavopt_status absorb_exposure(struct outcome *outcome, const mavopt_simulation *paths, size_t time) {
    double expected = 0, potential = 0;
    mavopt_status status = mavopt_simulation_expected_exposure(paths, time, &expected);
    if (status == MAVOPT_OK) {
        status = mavopt_simulation_potential_exposure(paths, time, 0.95, &potential);
    }
    CHECK_THAT(expected >= 0 && potential >= 0, "exposures of %g and %g", expected, potential);
    absorb(outcome, expected);
    absorb(outcome, potential);
    return status;
}

struct outcome simulation(struct risk_run run) {
    mavopt_simulation *paths;
    struct outcome outcome = nothing(call_simulate(run, &paths));
    for (size_t time = 0; time < run.time_count && outcome.status == MAVOPT_OK; time++) {
        outcome.status = absorb_paths(&outcome, run, paths, time);
        if (outcome.status == MAVOPT_OK) {
            outcome.status = absorb_exposure(&outcome, paths, time);
        }
    }
    mavopt_simulation_free(paths);
    return outcome;
}
