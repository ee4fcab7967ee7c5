/* Models, contracts and pricers for tests, and results as plain values that can be compared. */

#ifndef FIXTURES_H
#define FIXTURES_H

#include "check.h"

enum model { BLACK_SCHOLES, CLEWLOW_STRICKLAND, ROUGH_BERGOMI, HESTON, MODELS };
enum engine { GPR_GHQ, LONGSTAFF_SCHWARTZ, BINOMIAL_CHAIN, ENGINES };
enum { FIGURES = MAVOPT_FIGURE_AIM_MET + 1, KEPT_PILLARS = 4 };
enum { ALL_GREEKS = MAVOPT_GREEKS_FIRST_ORDER + MAVOPT_GREEKS_GAMMA + MAVOPT_GREEKS_THETA };

extern const char *const model_names[MODELS];
extern const char *const engine_names[ENGINES];

/* Loops over each engine, and each model that it takes. */
#define EACH_ENGINE_AND_MODEL(engine, model)                                                                           \
    for (int engine = 0; engine < ENGINES; engine++)                                                                   \
        for (int model = 0; model < (engine == BINOMIAL_CHAIN ? 1 : MODELS) &&                                         \
                            (context("%s, %s", engine_names[engine], model_names[model]), true);                       \
             model++)

#define ARRAY(...)                                                                                                     \
    (const double[]) { __VA_ARGS__ }
/* The pointer and the count. */
#define LIST(...) ARRAY(__VA_ARGS__), COUNT((ARRAY(__VA_ARGS__)))

/* Spot 100, rate 0.05, and a volatility of 0.3. */
mavopt_model *continuous_model(enum model kind);
/* With one step for each daily fixing, which keeps the tests quick. */
mavopt_model *new_model(enum model model);
/* Daily fixings, 250 to the year. */
mavopt_contract *new_contract(uint32_t fixings, uint32_t window);
/* Gas on two factors, and oil on one. */
mavopt_model *gas_and_oil(void);
/* Daily deliveries from today, with a range of 1 to 3, a total with a fine, and a strike that follows this asset. */
mavopt_contract *new_swing(size_t deliveries, uint32_t asset);
/* Default settings, on one thread. */
mavopt_pricer *new_pricer(enum engine engine);

struct trade {
    mavopt_pricer *pricer;
    mavopt_model *model;
    mavopt_contract *contract;
};

/* Too small to be accurate, and quick even under valgrind. It runs on one thread. */
struct trade small_trade(enum engine engine, enum model model);
/* About the least work that the library shares among threads. It may take all cores. */
struct trade threaded_trade(enum engine engine, enum model model);
/* Each frees the handle that it replaces. */
void replace_model(struct trade *trade, mavopt_model *model);
void replace_contract(struct trade *trade, mavopt_contract *contract);
void free_trade(struct trade trade);

/* All that a call gave. What it did not compute is NaN. */
struct outcome {
    mavopt_status status;
    size_t pillars;
    double figures[FIGURES];
    double pillar_deltas[KEPT_PILLARS];
    /* The sum of every series and of the sensitivities to correlations. */
    double series_sum;
    size_t failed_scenarios;
    /* A hash of the bits of the buckets' errors, the scenarios' changes and the paths. */
    uint64_t digest;
};

/* The outcome of a call that gave no figure. */
struct outcome nothing(mavopt_status status);
/* Checks that a number is finite, and takes it into the digest. */
void absorb(struct outcome *outcome, double number);

/* Reads a result, checks that its figures are finite, and frees it. */
struct outcome take(mavopt_result *result);
struct outcome price(struct trade trade);
struct outcome greeks(struct trade trade);
/* The price, from a call that must succeed. */
double value(struct trade trade);
/* Whether both succeeded, with the same bits. */
bool same(struct outcome first, struct outcome second);

/* The bytes that the latest refusal for want of memory asks for. */
uint64_t bytes_needed(void);

/* Not NULL, so that a failure is seen to clear its output. */
extern void *const UNSET;

#endif
