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

constexpr Parameter rights{"rights", "Optional. The number of exercises left, at most one a date. The default is 1",
                           true};
constexpr Parameter averaged{"index", "Optional. The asset that is averaged, if it is not the one delivered", true};

constexpr Parameter bound_paths{"bound_paths",
                                "Optional. The paths behind the bounds. The default is 20000, or 4096 for a swing"};
constexpr Parameter variance_predictors{"variance_predictors",
                                        "Optional. The steps ahead for which rough Bergomi's variance is predicted"};
constexpr Parameter seed{"seed", "Optional. The seed of all random numbers. The default is 0"};
constexpr Parameter memory_limit{"memory_limit", "Optional. The most bytes that one cell's calculation may take"};
constexpr Parameter accuracy{
    "accuracy", "Optional. The aim for the price's error, from 0.001% to 5% of the price. The default is the model's",
    true};
constexpr Parameter greeks{
    "greeks", "Optional. The Greeks to pay for: first order, gamma or theta, with commas between. The default is all",
    true};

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

const Form commodity{
    "model",
    "commodity",
    {rate},
    {{"factors", "A table with the headings factor, asset, mean reversion and volatility"},
     {"correlations", "Optional. A matrix under the factors' names, or rows of two names and their correlation"},
     {"volatility_curves", "Optional. Dates beside the instantaneous volatility up to each, under each factor's name"},
     {"loadings", "Optional. Dates beside the loading for deliveries up to each, under each factor's name"}}};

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
                  {"first_exercise_date", "Optional. There is no exercise before this date"},
                  rights,
                  averaged}};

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
                    {"exercise", "Optional. Bermudan (the default: at every fixing with a full window) or European"},
                    rights,
                    averaged}};

const Form swing{
    "terms",
    "swing",
    {{"start_date", "The first day of the contract, even if that is past"},
     {"end_date", "The last day of the contract"},
     {"daily_min", "Optional. The least volume of a delivery. The default is 0. A negative volume sells"},
     {"daily_max", "The most volume of a delivery"},
     {"yearly_min", "Optional. The least volume of each contract year, or of the whole contract if that is shorter"},
     {"yearly_max", "Optional. The most volume of each contract year, or of the whole contract if that is shorter"},
     {"strike", "The price of a unit. With a formula it is the fixed part, and is optional"},
     {"formula", "Optional. The months averaged, of lag and held, as text such as \"6-0-3\" or as 603"},
     {"weight", "Optional. The factor on the formula's average. The default is 1"},
     {"index", "The asset that the formula averages. Optional if there is only one"},
     {"taken", "The volume taken in this contract year before the valuation date, once the year has begun"},
     {"shortfall_penalty", "Optional. Lets yearly_min be missed, at this cost for each unit short"},
     {"shortfall_weight", "Optional. Lets yearly_min be missed. Each unit short costs this share of the last strike"},
     {"excess_penalty", "Optional. Lets yearly_max be passed, at this cost for each unit over"},
     {"excess_weight", "Optional. Lets yearly_max be passed. Each unit over costs this share of the last strike"},
     {"delivery_days", "Optional. every day (the default), or weekdays, which leaves out holidays too"},
     {"fixing_days", "Optional. weekdays (the default), which leaves out holidays too, or every day"},
     {"months_ahead", "Optional. 0 (the default) averages the spot, 1 the month-ahead forward, and so on. held "
                      "averages the forward for the months that the price is held"},
     {"reset_date", "Optional. The first of any month in which the formula resets. The default is the starting month"},
     {"payment_day",
      "Optional. A month's deliveries are paid on this day of the next. By default they are paid at once"}},
    {{"indices", "Optional. A basket: a table with the headings index, weight and formula"},
     {"totals",
      "Optional. Limits on other periods: a table with the headings start date, end date, min, max and taken"},
     {"deliveries", "Optional. Terms that change: a table with the headings start date, end date, daily min, daily max "
                    "and strike"}}};

const Form gpr_ghq{"engine",
                   "GPR-GHQ",
                   {{"design_points", "Optional. The points of the regression. By default they follow from the trade"},
                    {"quadrature_nodes", "Optional. The nodes of each step. By default they follow from its length"},
                    {"tolerance", "Optional. Works until the 99% interval's half-width is at most this amount"},
                    bound_paths,
                    variance_predictors,
                    seed,
                    memory_limit,
                    accuracy,
                    greeks}};

const Form longstaff_schwartz{"engine",
                              "Longstaff-Schwartz",
                              {{"paths", "Optional. The paths that fit the rule. As many fresh ones price it"},
                               {"degree", "Optional. The degree of the polynomial: 1, 2 or 3"},
                               bound_paths,
                               variance_predictors,
                               seed,
                               memory_limit,
                               greeks}};

const Form binomial_chain{"engine", "binomial chain", {bound_paths, seed, memory_limit, greeks}};

} // namespace addin::forms
