/* Scenarios and simulations of a trade, with results as plain values that can be compared. */

#ifndef RISK_RUN_H
#define RISK_RUN_H

#include "fixtures.h"

enum { MOST_CONTRACTS = 8 };

/* All that the calls need, made beforehand, so that whatever a call allocates is the library's. */
struct risk_run {
    struct trade trade;
    const mavopt_model **scenarios;
    size_t scenario_count;
    /* The simulated book is this many copies of the trade's contract. */
    size_t copies;
    double *times;
    size_t time_count, paths;
    /* Room for one reading of all paths. */
    double *row;
};

/* Takes over the trade. Its scenarios move the spot by up to 7% either way, except the last, which doubles it. Its
 * times are two days apart, from today on. */
struct risk_run new_risk_run(struct trade trade, size_t scenario_count, size_t time_count, size_t paths);
void free_risk_run(struct risk_run run);

/* A copy with another spot for asset 0. */
mavopt_model *with_spot(const mavopt_model *model, double spot);

/* The library's two calls, on the run's inputs. */
mavopt_status call_scenarios(struct risk_run run, mavopt_result **out);
mavopt_status call_simulate(struct risk_run run, mavopt_simulation **out);

/* Each reads all that its call gives. That of a simulation is in the outcome's digest alone. */
struct outcome scenarios(struct risk_run run);
struct outcome simulation(struct risk_run run);

struct risk_call {
    const char *name;
    struct outcome (*run)(struct risk_run);
};
extern const struct risk_call risk_calls[2];

#define EACH_RISK_CALL(call) for (const struct risk_call *call = risk_calls; call < risk_calls + 2; call++)

#endif
