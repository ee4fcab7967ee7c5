#include "forms.hpp"

namespace addin::forms {
namespace {

constexpr Parameter mean_reversion{"mean_reversion", "The speed of mean reversion, a year"};
constexpr Parameter vol_of_vol{"vol_of_vol", "The volatility of the variance"};
constexpr Parameter correlation{"correlation", "The correlation of the price and its variance, from -1 to 1"};
constexpr Parameter max_time_step{"max_time_step", "Optional. The longest time step, in years"};

constexpr Parameter spread{"spread", "Optional. An amount added to the average. The default is 0"};
constexpr Parameter multiplier{"multiplier", "Optional. The factor on the average, such as 95%. The default is 1"};
constexpr Parameter lag{"lag", "Optional. The window ends this many fixings before exercise. The default is 0"};

constexpr Parameter bound_paths{"bound_paths", "Optional. The paths behind MAV.BOUNDS. The default is 20000"};
constexpr Parameter variance_predictors{"variance_predictors",
                                        "Optional. The steps ahead for which rough Bergomi's variance is predicted"};
constexpr Parameter seed{"seed", "Optional. The seed of all random numbers. The default is 0"};
constexpr Parameter memory_limit{"memory_limit", "Optional. The most bytes that one cell's calculation may take"};

} // namespace

const Form black_scholes{"model", "Black-Scholes", {rate, dividend_yield, volatility}};

const Form clewlow_strickland{"model", "Clewlow-Strickland", {rate, mean_reversion, volatility}};

const Form heston{"model",
                  "Heston",
                  {rate,
                   dividend_yield,
                   {"variance", "Today's variance, such as 0.04 for a volatility of 20%"},
                   mean_reversion,
                   {"long_run_variance", "The level to which the variance reverts"},
                   vol_of_vol,
                   correlation,
                   max_time_step}};

const Form rough_bergomi{"model",
                         "rough Bergomi",
                         {rate,
                          dividend_yield,
                          {"forward_variance", "The flat forward variance, such as 0.09 for a volatility of 30%"},
                          {"hurst", "The Hurst exponent, such as 0.07"},
                          vol_of_vol,
                          correlation,
                          max_time_step}};

const Form dated{"terms",
                 "dated",
                 {{"start_date", "The trade fixes on business days from this date. Optional with fixing_dates"},
                  {"expiry_date", "The date of the last fixing. Optional with fixing_dates"},
                  window,
                  payoff,
                  strike,
                  spread,
                  multiplier,
                  lag,
                  {"exercise", "Optional. Bermudan (the default: at every fixing with a full window), European, or "
                               "weekly or monthly (at the last fixing of each)"},
                  {"first_exercise_date", "Optional. There is no exercise before this date"}}};

const Form uniform{"terms",
                   "uniform",
                   {maturity,
                    fixings,
                    window,
                    payoff,
                    strike,
                    spread,
                    multiplier,
                    lag,
                    {"exercise", "Optional. Bermudan (the default: at every fixing with a full window) or European"}}};

const Form gpr_ghq{"engine",
                   "GPR-GHQ",
                   {{"design_points", "Optional. The points of the regression. By default they follow from the trade"},
                    {"quadrature_nodes", "Optional. The nodes of each step. By default they follow from its length"},
                    {"tolerance", "Optional. Works until the 99% interval's half-width is at most this amount"},
                    bound_paths,
                    variance_predictors,
                    seed,
                    memory_limit}};

const Form longstaff_schwartz{"engine",
                              "Longstaff-Schwartz",
                              {{"paths", "Optional. The paths that fit the rule. As many fresh ones price it"},
                               {"degree", "Optional. The degree of the polynomial: 1, 2 or 3"},
                               bound_paths,
                               variance_predictors,
                               seed,
                               memory_limit}};

const Form binomial_chain{"engine", "binomial chain", {bound_paths, seed, memory_limit}};

} // namespace addin::forms
