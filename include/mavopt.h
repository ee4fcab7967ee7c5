/*
 * mavopt: Bermudan options on a moving average, and indexed swing contracts.
 *
 * Make a model, a contract and a pricer, call mavopt_price, and read the result.
 *
 * Units     Times are years from the valuation instant, rates are continuously compounded, and volatilities
 *           are decimals. The library has no valuation date of its own and no global market data.
 * Errors    Whatever can fail returns a mavopt_status and writes its output through its last argument. On
 *           failure an output handle is NULL, every input handle is unchanged, and mavopt_last_error says why.
 *           No figure is NaN or infinite. The library never prints, aborts or unwinds into the caller.
 * Pointers  A pointer is NULL or valid for the use described. NULL is an error, except for a function that
 *           frees and for an array whose count is 0. Arrays are copied in, and hold at most 1048576 elements.
 * Handles   The caller owns each handle, and frees it once. No handle refers to another. Setters may be called
 *           in any order.
 * Threads   Any number of threads may use a handle through const pointers at once. Setting or freeing it
 *           needs sole use. The same inputs and seed give the same bits on a machine, at any thread count.
 *
 * Generated from src/ffi by `make header`.
 */

#ifndef MAVOPT_H
#define MAVOPT_H

#include <stddef.h>
#include <stdint.h>

/**
 * The release of this header, as major * 1000000 + minor * 1000 + patch.
 */
#define MAVOPT_VERSION_NUMBER 3000

/**
 * Delta, vega, rho, every bucket, and expected volumes.
 */
#define MAVOPT_GREEKS_FIRST_ORDER 1

/**
 * Gamma.
 */
#define MAVOPT_GREEKS_GAMMA 2

/**
 * Theta.
 */
#define MAVOPT_GREEKS_THETA 4

/**
 * The best estimate of the value today. For a window contract it is the larger of the exercise value and the hold value.
 */
#define MAVOPT_FIGURE_PRICE 0

/**
 * The standard error of the price, where it is sampled: by Longstaff-Schwartz, or with a tolerance.
 */
#define MAVOPT_FIGURE_STANDARD_ERROR 1

/**
 * The value of the exercise policy on fresh paths. Up to its error, the true price is no lower.
 */
#define MAVOPT_FIGURE_LOWER_BOUND 2

/**
 * The standard error of the lower bound.
 */
#define MAVOPT_FIGURE_LOWER_BOUND_ERROR 3

/**
 * The dual bound, from GPR-GHQ. Up to its error, the true price is no higher, however poor the fit.
 * Under continuous Heston and rough Bergomi, the errors of both bounds take in the bias of the time steps.
 */
#define MAVOPT_FIGURE_UPPER_BOUND 4

/**
 * The standard error of the upper bound.
 */
#define MAVOPT_FIGURE_UPPER_BOUND_ERROR 5

/**
 * What exercising today pays, plus the value of any rights that remain. It needs a window contract with a fixing at
 * time 0 that allows exercise.
 */
#define MAVOPT_FIGURE_EXERCISE_VALUE 6

/**
 * The value of not exercising a window contract today. Exercise if the exercise value is larger.
 */
#define MAVOPT_FIGURE_HOLD_VALUE 7

/**
 * The derivative of the price in the spot. Every forward moves in proportion to the spot, under every model and
 * with a forward curve too. A fixing at time 0 moves with the spot. Past fixings stay.
 *
 * In the commodity model it is asset 0's, and each forward + shift moves in proportion to spot + shift.
 *
 * If exercising today is best, all Greeks are those of the exercise value. A swing's hold today's volume fixed.
 */
#define MAVOPT_FIGURE_DELTA 8

/**
 * The derivative of delta in the spot.
 */
#define MAVOPT_FIGURE_GAMMA 9

/**
 * The derivative of the price in volatility, per 1.00 (not per point). Black-Scholes and Clewlow-Strickland: the
 * volatility, or its whole curve, shifts. Rough Bergomi: the root of the forward variance, or of its whole curve.
 * Heston: the roots of variance and long_run_variance together. The commodity model: every factor's volatility.
 */
#define MAVOPT_FIGURE_VEGA 10

/**
 * The derivative of the price in a parallel shift of all zero rates, per 1.00. Forwards move where they follow from
 * the rate, and stay where a forward curve, Clewlow-Strickland or the commodity model sets them.
 */
#define MAVOPT_FIGURE_RHO 11

/**
 * The derivative of the price in the valuation instant, per year, as the next fixing draws nearer.
 *
 * No new fixing is made: the jump at the next one is not included, and a fixing at time 0 stays at today's spot.
 * The spot and today's variance stay. Forward rates and volatility curves stay with their dates. So do forwards
 * under Clewlow-Strickland and the commodity model; under the other models their growth rates do.
 */
#define MAVOPT_FIGURE_THETA 12

/**
 * Longstaff-Schwartz: the paper's figure, from the paths that the policy was fitted to. It is biased upward.
 */
#define MAVOPT_FIGURE_IN_SAMPLE_PRICE 13

/**
 * Half the width of the 99% interval, which runs from the lower bound less 2.576 of its errors to the upper bound
 * plus 2.576 of its own.
 */
#define MAVOPT_FIGURE_HALF_WIDTH 14

/**
 * With a tolerance: 1 if the half-width meets it, and 0 if a limit came first.
 */
#define MAVOPT_FIGURE_TOLERANCE_MET 15

/**
 * GPR-GHQ: the design points used, or 0 where a formula gave the price.
 */
#define MAVOPT_FIGURE_DESIGN_POINTS 16

/**
 * The paths behind the bounds.
 */
#define MAVOPT_FIGURE_BOUND_PATHS 17

/**
 * The value of the best fixed schedule of volumes or exercises against today's forwards, discounted and net of
 * penalties.
 */
#define MAVOPT_FIGURE_INTRINSIC_VALUE 18

/**
 * The best volume for a swing's delivery at time 0; of equals, the one nearest zero.
 */
#define MAVOPT_FIGURE_VOLUME_TODAY 19

/**
 * For a swing's delivery at time 0 whose volume is not forced: its strike, plus the later value lost per unit between
 * its least and most feasible volumes, in today's market and in money of its payment time. With the spot above it,
 * the most is better than the least.
 */
#define MAVOPT_FIGURE_TRIGGER_PRICE 20

/**
 * GPR-GHQ: 1 if the price's error is within its aim, and 0 if a cap on the work or the memory limit came first. See
 * mavopt_pricer_set_accuracy.
 */
#define MAVOPT_FIGURE_AIM_MET 21

/**
 * The mean volume of each of a swing's deliveries, which is the price's slope in its strike, undiscounted. It comes with
 * the Greeks of first order.
 */
#define MAVOPT_SERIES_EXPECTED_VOLUME 0

/**
 * mavopt_result_asset_delta for each asset.
 */
#define MAVOPT_SERIES_ASSET_DELTA 1

/**
 * mavopt_result_factor_vega for each factor. Heston and rough Bergomi have none.
 */
#define MAVOPT_SERIES_FACTOR_VEGA 2

/**
 * The value under each scenario of mavopt_price_scenarios, less the price.
 */
#define MAVOPT_SERIES_SCENARIO_CHANGE 3

/**
 * An asset's spot.
 */
#define MAVOPT_PATH_SPOT 0

/**
 * A contract's value, in that time's money, of all that is paid later, unpaid bills included.
 */
#define MAVOPT_PATH_VALUE 1

/**
 * All of a contract's payments so far, discounted to today. A bill is paid on the fixings that are known at its
 * payment time, and on that day's forwards for any others.
 */
#define MAVOPT_PATH_CASH 2

/**
 * All the volume that a contract has delivered from today on. For a window contract it is the count of exercises.
 */
#define MAVOPT_PATH_VOLUME 3

/**
 * The volatility of a factor that has the same one at all times.
 */
#define MAVOPT_PARAMETER_VOLATILITY 0

/**
 * The multiple of its volatility curve, for a factor whose volatility changes with time. It starts at 1.
 */
#define MAVOPT_PARAMETER_VOLATILITY_SCALE 1

/**
 * A factor's mean reversion.
 */
#define MAVOPT_PARAMETER_MEAN_REVERSION 2

/**
 * The correlation of two factors.
 */
#define MAVOPT_PARAMETER_CORRELATION 3

/**
 * The parameter was held at the model's value.
 */
#define MAVOPT_STANDING_HELD 0

/**
 * The quotes pin the parameter down: its uncertainty is at most a quarter of its size. The size of a correlation is 1.
 * That of a mean reversion is its value or 1, and that of a volatility or scale its value or 0.1, whichever is larger.
 */
#define MAVOPT_STANDING_PINNED 1

/**
 * The quotes do not pin the parameter down, and quite other values fit as well. Hold it, or add quotes.
 */
#define MAVOPT_STANDING_LOOSE 2

/**
 * An index for the strike of a swing contract: the plain mean of its past fixings and those to come.
 */
typedef struct mavopt_average mavopt_average;

/**
 * Quoted implied volatilities of one asset, and the parameters to hold while the others are fitted to them.
 *
 * The parameters are the volatility and mean reversion of each of the asset's factors, and the correlations among
 * those factors. A volatility that changes with time keeps its shape, and is scaled.
 */
typedef struct mavopt_calibration mavopt_calibration;

/**
 * The terms of a trade: a window contract, or a swing (see mavopt_contract_swing).
 *
 * In a window contract, exercise at a fixing pays max(0, spot_weight * S + average_weight * A + cash), at once.
 * S is that fixing. A is the mean of the last `window` fixings, that one included unless there is a lag. By default
 * the payoff is max(0, S - A), and exercise is allowed at every fixing whose window is full, past fixings counted.
 *
 * There are 1 to 20000 fixings to come, within 1000 years. window is from 1 to 20000. Amounts are at most
 * 1e15 in size. Whether the window can ever fill is checked on pricing.
 */
typedef struct mavopt_contract mavopt_contract;

/**
 * A fitted model, its parameters, and its miss on each quote. On failure, a reader leaves *out unchanged.
 */
typedef struct mavopt_fit mavopt_fit;

/**
 * A market and the dynamics of the price in it.
 *
 * Ranges: spot, forwards and discount factors 1e-15 to 1e15; rate and dividend_yield -10 to 10;
 * volatility and vol_of_vol 0 to 100; variances 0 to 1e4; mean_reversion 0 to 1e6; correlation -1 to 1.
 * Pricing gives MAVOPT_ERROR_NUMERICAL if the log price's standard deviation passes 3.
 *
 * The times of a curve strictly increase, from 0 to 1000, and the last is above 0. Setting a curve
 * again replaces it.
 */
typedef struct mavopt_model mavopt_model;

/**
 * An engine and its settings. It holds no market state.
 *
 * A setting that the engine does not have gives MAVOPT_ERROR_UNSUPPORTED.
 */
typedef struct mavopt_pricer mavopt_pricer;

/**
 * The figures of one trade, all finite; or, in a book, the reason that it has none.
 */
typedef struct mavopt_result mavopt_result;

/**
 * Paths of a market and of some contracts in it. They are equally likely, under the pricing measure.
 */
typedef struct mavopt_simulation mavopt_simulation;

/**
 * MAVOPT_OK, or one of the MAVOPT_ERROR_ values. Treat a value that you do not know as an error.
 */
typedef int32_t mavopt_status;

/**
 * Takes the share of the work done, from 0 to 1 and never falling. Returns 0 to go on, anything else to cancel.
 *
 * It runs on the thread that made the pricing call, under that thread's own floating-point settings: at the
 * start, about every 20 ms, and with 1 on success. It must not throw, longjmp, fork, or change or free a
 * handle of that call.
 */
typedef int32_t (*mavopt_progress_callback)(double fraction, void *user_data);

/**
 * Success.
 */
#define MAVOPT_OK 0

/**
 * An argument is NULL or out of range, or the arguments contradict one another.
 */
#define MAVOPT_ERROR_INVALID_ARGUMENT 1

/**
 * This engine or model cannot do that. The message names one that can.
 */
#define MAVOPT_ERROR_UNSUPPORTED 2

/**
 * A size or memory limit would be passed.
 */
#define MAVOPT_ERROR_LIMIT 3

/**
 * The inputs are valid, but no trustworthy number can be computed from them.
 */
#define MAVOPT_ERROR_NUMERICAL 4

/**
 * The progress callback asked to stop.
 */
#define MAVOPT_ERROR_CANCELLED 5

/**
 * The result does not hold that figure.
 */
#define MAVOPT_ERROR_NOT_COMPUTED 6

/**
 * A fault in the library was caught. All handles remain usable.
 */
#define MAVOPT_ERROR_INTERNAL 7

#ifdef __cplusplus
extern "C" {
#endif /* __cplusplus */

/**
 * The calling thread's latest failure, in ASCII: the argument, the value received and the values allowed.
 *
 * Never NULL, and empty before the first failure. Success does not clear it. The text belongs to the
 * library, and stays until this thread's next failure or its end. Its wording may change between releases.
 */
const char *mavopt_last_error(void);

/**
 * The release of the library, such as "0.3.0". The text is static.
 */
const char *mavopt_version(void);

/**
 * The release of the library, in the form of MAVOPT_VERSION_NUMBER.
 * A program works with any library whose number is at least its header's.
 */
uint32_t mavopt_version_number(void);

/**
 * Black-Scholes: dS/S = (rate - dividend_yield) dt + volatility dW.
 */
mavopt_status mavopt_model_black_scholes(double spot,
                                         double rate,
                                         double dividend_yield,
                                         double volatility,
                                         struct mavopt_model **out);

/**
 * Clewlow-Strickland: dF(t,T)/F(t,T) = volatility exp(-mean_reversion (T - t)) dW, and S(t) = F(t,t).
 * The forward curve is flat at spot until one is set. The rate only discounts.
 */
mavopt_status mavopt_model_clewlow_strickland(double spot,
                                              double rate,
                                              double mean_reversion,
                                              double volatility,
                                              struct mavopt_model **out);

/**
 * Rough Bergomi: the variance is forward_variance exp(vol_of_vol Y(t) - vol_of_vol^2 t^(2 hurst) / 2), where
 * Y is the Riemann-Liouville process, and hurst is from 1e-9 to 0.99.
 *
 * Figures are those of the continuous model, unless mavopt_model_set_max_time_step asks for the paper's Euler steps.
 * A trade may have at most 4096 fixings, or 4096 such steps.
 */
mavopt_status mavopt_model_rough_bergomi(double spot,
                                         double rate,
                                         double dividend_yield,
                                         double forward_variance,
                                         double hurst,
                                         double vol_of_vol,
                                         double correlation,
                                         struct mavopt_model **out);

/**
 * Heston: dv = mean_reversion (long_run_variance - v) dt + vol_of_vol sqrt(v) dW, from v = variance.
 * The Feller condition need not hold. See also mavopt_model_set_max_time_step.
 */
mavopt_status mavopt_model_heston(double spot,
                                  double rate,
                                  double dividend_yield,
                                  double variance,
                                  double mean_reversion,
                                  double long_run_variance,
                                  double vol_of_vol,
                                  double correlation,
                                  struct mavopt_model **out);

/**
 * Sets the mean of the price at each time, for any model. The model reprices it exactly.
 *
 * The curve is linear in the logarithm between pillars, and from the spot at time 0 to the first. So a
 * seasonal step takes two close pillars, or a pillar at each fixing. A pillar at time 0 replaces the spot
 * as the curve's start; a fixing at time 0 is still the spot. Past the last pillar the forward grows as it
 * would with no curve: not at all under Clewlow-Strickland, else at the forward rate less dividend_yield.
 */
mavopt_status mavopt_model_set_forward_curve(struct mavopt_model *model,
                                             const double *times,
                                             const double *forwards,
                                             size_t count);

/**
 * Replaces the rate, for any model. Without a forward curve it also sets the forwards, except under
 * Clewlow-Strickland.
 *
 * The curve is linear in the logarithm between pillars, and from 1 at time 0 to the first: forward rates are
 * piecewise constant. Past the last pillar, the last forward rate continues.
 */
mavopt_status mavopt_model_set_discount_curve(struct mavopt_model *model,
                                              const double *times,
                                              const double *discount_factors,
                                              size_t count);

/**
 * Replaces the volatility of Black-Scholes or Clewlow-Strickland.
 *
 * These are instantaneous volatilities, not implied ones: volatilities[i] holds from times[i - 1], or 0, to
 * times[i]. The last one continues.
 */
mavopt_status mavopt_model_set_volatility_curve(struct mavopt_model *model,
                                                const double *times,
                                                const double *volatilities,
                                                size_t count);

/**
 * Replaces the forward variance of rough Bergomi.
 *
 * variances[i] holds from times[i - 1], or 0, to times[i]. The last one continues.
 */
mavopt_status mavopt_model_set_forward_variance_curve(struct mavopt_model *model,
                                                      const double *times,
                                                      const double *variances,
                                                      size_t count);

/**
 * Replaces continuous Heston or rough Bergomi by the model on time steps of at most this many years, from 1e-9 to
 * 1000. A longer gap between fixings is cut into equal steps. Under rough Bergomi they are the paper's Euler steps,
 * and 0.01 gives daily fixings one each.
 *
 * Prices, bounds and errors are then those of the model on these steps, and leave out the steps' bias. The other
 * models' steps are exact, and they give MAVOPT_ERROR_UNSUPPORTED.
 */
mavopt_status mavopt_model_set_max_time_step(struct mavopt_model *model, double years);

/**
 * Moves an asset's spot. The pillars of its forward curve stay, and forwards before the first lean on the new spot.
 * With no curve, all forwards follow it.
 */
mavopt_status mavopt_model_set_spot(struct mavopt_model *model, uint32_t asset, double spot);

/**
 * Makes an independent copy of a model: the way to start a scenario.
 */
mavopt_status mavopt_model_clone(const struct mavopt_model *model, struct mavopt_model **out);

/**
 * Frees a model. NULL is allowed.
 */
void mavopt_model_free(struct mavopt_model *model);

/**
 * The commodity model, with asset 0 and no factor yet. It takes up to 8 assets and 8 factors, numbered from 0 in the
 * order given.
 *
 * For each asset, G(t,T) = F(t,T) + shift follows dG/G = the sum over its own factors of
 * volatility exp(-mean_reversion (T - t)) dW, and S(t) = F(t,t). Prices stay above -shift, and may be negative. One
 * factor with no shift is Clewlow-Strickland, and two are Schwartz-Smith. An asset with no factor is certain.
 *
 * Each forward curve is flat at its spot until one is set, and the rate only discounts. spot and shift are at most
 * 1e15 in size, and their sum is at least 1e-15.
 */
mavopt_status mavopt_model_commodity(double spot, double rate, double shift, struct mavopt_model **out);

/**
 * Adds an asset to the commodity model.
 */
mavopt_status mavopt_model_add_asset(struct mavopt_model *model, double spot, double shift);

/**
 * Adds a factor to an asset of the commodity model.
 */
mavopt_status mavopt_model_add_factor(struct mavopt_model *model,
                                      uint32_t asset,
                                      double mean_reversion,
                                      double volatility);

/**
 * Sets the correlation of two factors' Brownian motions. The default is 0. On pricing, all of them together must be
 * positive semi-definite.
 */
mavopt_status mavopt_model_set_correlation(struct mavopt_model *model,
                                           uint32_t factor,
                                           uint32_t other,
                                           double correlation);

/**
 * mavopt_model_set_forward_curve for any asset, with its rules applied to forward + shift. That function means asset 0.
 */
mavopt_status mavopt_model_set_asset_forward_curve(struct mavopt_model *model,
                                                   uint32_t asset,
                                                   const double *times,
                                                   const double *forwards,
                                                   size_t count);

/**
 * Replaces a factor's volatility by one that changes with the time t, as in mavopt_model_set_volatility_curve.
 */
mavopt_status mavopt_model_set_factor_volatility_curve(struct mavopt_model *model,
                                                       uint32_t factor,
                                                       const double *times,
                                                       const double *volatilities,
                                                       size_t count);

/**
 * Multiplies a factor's term in dG/G by a loading for the delivery T, so that winter forwards can move more than summer
 * ones. loadings[i], from 0.001 to 1000, holds for deliveries after delivery_times[i - 1], up to and including
 * delivery_times[i]. The last one continues. The default is 1.
 */
mavopt_status mavopt_model_set_factor_loadings(struct mavopt_model *model,
                                               uint32_t factor,
                                               const double *delivery_times,
                                               const double *loadings,
                                               size_t count);

/**
 * A trade with fixings at n * maturity / fixings, for n = 1 to fixings. Today's spot is not one of them.
 */
mavopt_status mavopt_contract_uniform(double maturity, uint32_t fixings, uint32_t window, struct mavopt_contract **out);

/**
 * A trade with these fixings to come, in strictly increasing order. A time of 0 makes today's spot a fixing.
 * A trade with no fixing today or later has expired, and is an error.
 */
mavopt_status mavopt_contract_new(const double *fixing_times,
                                  size_t count,
                                  uint32_t window,
                                  struct mavopt_contract **out);

/**
 * Sets the payoff.
 *
 * - floating-strike call (the default): 1, -1, 0
 * - floating-strike put: -1, 1, 0
 * - fixed-strike call on the average: 0, 1, -K
 * - plain Bermudan put: -1, 0, K
 */
mavopt_status mavopt_contract_set_payoff(struct mavopt_contract *contract,
                                         double spot_weight,
                                         double average_weight,
                                         double cash);

/**
 * Sets the prices fixed before the first fixing time, oldest first. They may be negative. More than the window
 * needs is fine, and a count of 0 removes them.
 */
mavopt_status mavopt_contract_set_past_fixings(struct mavopt_contract *contract, const double *prices, size_t count);

/**
 * Allows exercise at these times only, in strictly increasing order. Each must be a fixing time, to within
 * 1e-9 of the larger of that time and 1. On pricing, each must have a full window.
 */
mavopt_status mavopt_contract_set_exercise_times(struct mavopt_contract *contract, const double *times, size_t count);

/**
 * Ends each window this many fixings before its exercise: from 0, the default, to 20000.
 */
mavopt_status mavopt_contract_set_lag(struct mavopt_contract *contract, uint32_t fixings);

/**
 * Allows this many exercises of a window contract, at most one on a date. The default is 1.
 */
mavopt_status mavopt_contract_set_rights(struct mavopt_contract *contract, uint32_t rights);

/**
 * Makes A the average of this asset's spot, in the commodity model. S stays the spot of asset 0. The past fixings are
 * those of the asset that is averaged.
 */
mavopt_status mavopt_contract_set_window_asset(struct mavopt_contract *contract, uint32_t asset);

/**
 * Makes an independent copy of a contract.
 */
mavopt_status mavopt_contract_clone(const struct mavopt_contract *contract, struct mavopt_contract **out);

/**
 * Frees a contract. NULL is allowed.
 */
void mavopt_contract_free(struct mavopt_contract *contract);

/**
 * A swing contract with 1 to 20000 deliveries to come, in strictly increasing order.
 *
 * At each delivery the holder sees that day's prices, picks any volume from its least to its most, and receives
 * volume * (S - strike), where S is the spot of asset 0. Negative volumes sell, so -1 to 0 is a put. By default the
 * volumes are 0 to 1, the strikes 0, and there is no total. The price may be negative.
 *
 * Deliveries, averages and totals are numbered from 0, in the order given. Amounts are at most 1e15 in size. There are
 * at most 20000 distinct fixing and delivery times up to the last delivery. A setter for window contracts gives
 * MAVOPT_ERROR_INVALID_ARGUMENT, and names the one to use.
 */
mavopt_status mavopt_contract_swing(const double *delivery_times, size_t count, struct mavopt_contract **out);

/**
 * Sets each delivery's range of volume. count is 1, for all alike, or that of the deliveries.
 */
mavopt_status mavopt_contract_set_volumes(struct mavopt_contract *contract,
                                          const double *least,
                                          const double *most,
                                          size_t count);

/**
 * Sets the fixed part of each delivery's strike. count is 1, for all alike, or that of the deliveries.
 */
mavopt_status mavopt_contract_set_strikes(struct mavopt_contract *contract, const double *strikes, size_t count);

/**
 * Adds weight times a copy of the average to the strikes of count deliveries, from the one numbered first.
 *
 * A fixing may come after a delivery that uses it. The holder then chooses without knowing it, and it counts at its
 * conditional mean, in penalties and the trigger price too. A fixing within 1e-9 of the larger of a delivery's time
 * and 1 is made at that delivery. Whether the model has the average's asset is checked on pricing.
 */
mavopt_status mavopt_contract_add_average(struct mavopt_contract *contract,
                                          const struct mavopt_average *average,
                                          double weight,
                                          size_t first,
                                          size_t count);

/**
 * Holds taken, plus the volumes of count deliveries from the one numbered first, from least to most. least may be
 * -INFINITY and most INFINITY, for no limit.
 *
 * Periods may be disjoint, or lie inside one another with the same first delivery. On pricing, other overlaps give
 * MAVOPT_ERROR_UNSUPPORTED, and a total that cannot be met and has no penalty gives MAVOPT_ERROR_INVALID_ARGUMENT.
 * One that misses by less than 1e-9 of its amounts counts as met.
 */
mavopt_status mavopt_contract_add_total(struct mavopt_contract *contract,
                                        size_t first,
                                        size_t count,
                                        double least,
                                        double most,
                                        double taken);

/**
 * Lets a total's least be missed. Each unit short costs max(0, cash + strike_weight * the strike of the period's last
 * delivery), paid with that delivery. Other totals count the volumes really taken, and not the units paid for.
 */
mavopt_status mavopt_contract_set_shortfall_penalty(struct mavopt_contract *contract,
                                                    size_t total,
                                                    double cash,
                                                    double strike_weight);

/**
 * Lets a total's most be passed, at a cost for each unit over as in mavopt_contract_set_shortfall_penalty.
 */
mavopt_status mavopt_contract_set_excess_penalty(struct mavopt_contract *contract,
                                                 size_t total,
                                                 double cash,
                                                 double strike_weight);

/**
 * Sets when each delivery is paid for: one time for each, and none earlier than it. By default it is paid at once.
 */
mavopt_status mavopt_contract_set_payment_times(struct mavopt_contract *contract, const double *times, size_t count);

/**
 * An average of an asset's spot, with 0 to 20000 fixings to come, in strictly increasing order. A time of 0 makes
 * today's price a fixing.
 */
mavopt_status mavopt_average_new(uint32_t asset, const double *fixing_times, size_t count, struct mavopt_average **out);

/**
 * Sets the prices that have been fixed already. All of them count. They may be negative, and a count of 0 removes them.
 */
mavopt_status mavopt_average_set_past_fixings(struct mavopt_average *average, const double *prices, size_t count);

/**
 * Makes each fixing the mean of that day's forwards for these delivery times, as in a month-ahead index. They strictly
 * increase, and none is before the last fixing. A count of 0 makes each fixing the spot again.
 */
mavopt_status mavopt_average_set_forward(struct mavopt_average *average, const double *delivery_times, size_t count);

/**
 * Frees an average. NULL is allowed.
 */
void mavopt_average_free(struct mavopt_average *average);

/**
 * Gaussian process regression with Gauss-Hermite quadrature, for every model and contract. The price is
 * deterministic, and smooth in the market. Use this engine unless you are checking it.
 */
mavopt_status mavopt_pricer_gpr_ghq(struct mavopt_pricer **out);

/**
 * Least-squares Monte Carlo, for every model and contract. The price comes from fresh paths, with a standard error.
 */
mavopt_status mavopt_pricer_longstaff_schwartz(struct mavopt_pricer **out);

/**
 * The Cox-Ross-Rubinstein tree with one step for each fixing. That is a coarse model: see docs/engines.md.
 *
 * It takes Black-Scholes with one volatility, evenly spaced fixings, and a payoff that holds no cash, past fixing
 * or fixing at time 0. It needs 2^(window + lag + 2) bytes.
 */
mavopt_status mavopt_pricer_binomial_chain(struct mavopt_pricer **out);

/**
 * Sets the most threads for a call, up to 4096. 0, the default, is for all cores. With 1 the call runs on the
 * caller's thread, and starts none.
 *
 * Results do not depend on it. All calls together never run more workers than there are cores; a call that
 * can get none runs on its caller's thread. Workers end before their call returns.
 *
 * Set 1 to price under the loader's lock (in DllMain, or in a static initialiser of a library being loaded):
 * no thread can start there, and the call would wait for ever.
 */
mavopt_status mavopt_pricer_set_threads(struct mavopt_pricer *pricer, uint32_t threads);

/**
 * Sets the seed of all random and quasi-random numbers. The default is 0.
 */
mavopt_status mavopt_pricer_set_seed(struct mavopt_pricer *pricer, uint64_t seed);

/**
 * GPR-GHQ: sets the price's aim, as a share of the price, from 1e-5 to 0.05. The default is the model's: 0.001, or
 * 0.003 under Heston and 0.02 under rough Bergomi (0.005 with a max_time_step). The aims of the Greeks, and those near
 * zero, scale with it.
 *
 * The engine refines until the price's error is within its aim, and the price stays smooth in the market. If a cap on
 * the work comes first, MAVOPT_FIGURE_AIM_MET is 0. If the caller set no size, and the error is then still above a tenth
 * of what the choices are worth, the call gives MAVOPT_ERROR_NUMERICAL.
 */
mavopt_status mavopt_pricer_set_accuracy(struct mavopt_pricer *pricer,
                                         double share);

/**
 * Chooses what mavopt_greeks computes: a sum of one or more MAVOPT_GREEKS_ values. The default is all three. What is
 * not asked for gives MAVOPT_ERROR_NOT_COMPUTED, and but for rounding no figure depends on which others are asked for.
 */
mavopt_status mavopt_pricer_set_greeks(struct mavopt_pricer *pricer, uint32_t which);

/**
 * GPR-GHQ: sets the design points, the paper's P, from 8 to 65536. By default they rise as the aim needs.
 */
mavopt_status mavopt_pricer_set_design_points(struct mavopt_pricer *pricer, uint32_t points);

/**
 * GPR-GHQ: sets the quadrature nodes, the paper's Q, from 2 to 64. By default they rise as the aim needs.
 * A two-factor model takes half as many along its second shock, and at most 8.
 */
mavopt_status mavopt_pricer_set_quadrature_nodes(struct mavopt_pricer *pricer, uint32_t nodes);

/**
 * Longstaff-Schwartz: sets the paths, from 2 to 1e9. This many fit the policy, and as many fresh ones price it.
 * The default is 100000.
 */
mavopt_status mavopt_pricer_set_paths(struct mavopt_pricer *pricer, uint64_t paths);

/**
 * Longstaff-Schwartz: sets the polynomial's degree to 1, 2 (the default) or 3. A date with too few paths in the
 * money takes a lower one.
 */
mavopt_status mavopt_pricer_set_degree(struct mavopt_pricer *pricer, uint32_t degree);

/**
 * GPR-GHQ and Longstaff-Schwartz: sets the paper's J, from 0 to 255. The regression sees the predictions of
 * rough Bergomi's variance for this many steps ahead. The default is 15. Other models need no predictors.
 */
mavopt_status mavopt_pricer_set_variance_predictors(struct mavopt_pricer *pricer, uint32_t predictors);

/**
 * Sets the fresh paths for the bounds: 0, the default, for none, or from 2 to 1e9. Every engine gives a lower
 * bound, and GPR-GHQ an upper one too. The price does not change.
 */
mavopt_status mavopt_pricer_set_bound_paths(struct mavopt_pricer *pricer, uint64_t paths);

/**
 * GPR-GHQ: raises the design points and bound paths until MAVOPT_FIGURE_HALF_WIDTH is at most half_width, which
 * is in price units and above 0. The price is then the middle of the interval, and is not smooth in the market.
 *
 * If a limit comes first (16384 design points, 1048576 paths, memory, or a half-width of about 3e-7 of the
 * price), the call still succeeds, with the
 * narrowest interval that it reached. MAVOPT_FIGURE_TOLERANCE_MET is then 0, and mavopt_result_status gives
 * MAVOPT_ERROR_LIMIT.
 */
mavopt_status mavopt_pricer_set_tolerance(struct mavopt_pricer *pricer, double half_width);

/**
 * Sets the most bytes that one call may allocate, at least 1. The default is 2 GiB. A call that needs more gives
 * MAVOPT_ERROR_LIMIT before it allocates, and says how much it needs.
 */
mavopt_status mavopt_pricer_set_memory_limit(struct mavopt_pricer *pricer, uint64_t bytes);

/**
 * Sets a callback for progress and cancellation. NULL removes it. user_data is passed to it untouched.
 * If threads share the pricer, each calls the callback.
 */
mavopt_status mavopt_pricer_set_progress(struct mavopt_pricer *pricer,
                                         mavopt_progress_callback callback,
                                         void *user_data);

/**
 * Makes an independent copy of a pricer, with the same progress callback and user_data.
 */
mavopt_status mavopt_pricer_clone(const struct mavopt_pricer *pricer, struct mavopt_pricer **out);

/**
 * Frees a pricer. NULL is allowed.
 */
void mavopt_pricer_free(struct mavopt_pricer *pricer);

/**
 * Prices a trade, with bounds if the pricer asks for them.
 */
mavopt_status mavopt_price(const struct mavopt_pricer *pricer,
                           const struct mavopt_model *model,
                           const struct mavopt_contract *contract,
                           struct mavopt_result **out);

/**
 * Gives all that mavopt_price does, to the bit, and the Greeks that mavopt_pricer_set_greeks chose. By default those
 * are delta, gamma, vega, rho, theta, every bucket, and a swing's expected volumes.
 */
mavopt_status mavopt_greeks(const struct mavopt_pricer *pricer,
                            const struct mavopt_model *model,
                            const struct mavopt_contract *contract,
                            struct mavopt_result **out);

/**
 * Prices contracts[i] under models[i] for each i below count, spreading the trades over the threads. Handles may
 * repeat. Each trade gets the bits that mavopt_price gives it.
 *
 * out is an array of count. On MAVOPT_OK each element is a result to free, even for a trade that failed or whose
 * handle was NULL: ask mavopt_result_status. Any other status is the failure of the whole call, such as
 * cancellation, and every element is NULL (or untouched, if count is past its limit).
 */
mavopt_status mavopt_price_book(const struct mavopt_pricer *pricer,
                                const struct mavopt_model *const *models,
                                const struct mavopt_contract *const *contracts,
                                size_t count,
                                struct mavopt_result **out);

/**
 * As mavopt_price_book, with the figures of mavopt_greeks.
 */
mavopt_status mavopt_greeks_book(const struct mavopt_pricer *pricer,
                                 const struct mavopt_model *const *models,
                                 const struct mavopt_contract *const *contracts,
                                 size_t count,
                                 struct mavopt_result **out);

/**
 * Gives all that mavopt_price does for the base, to the bit, and MAVOPT_SERIES_SCENARIO_CHANGE.
 *
 * A scenario is a model of the base's kind, with as many assets and factors. Any number in it may differ. Its change
 * does not depend on which others are in the call, and is exactly 0 if it equals the base. One that is NULL or cannot
 * be priced fails alone: reading its element gives its status and message.
 *
 * GPR-GHQ aims to have each change as accurate as delta: within 1% of itself, or of what moves of its size could make
 * it. That seldom takes a full price. The other engines price each scenario in full. The error of such a
 * change is that of the two prices, which is cautious.
 */
mavopt_status mavopt_price_scenarios(const struct mavopt_pricer *pricer,
                                     const struct mavopt_model *base,
                                     const struct mavopt_contract *contract,
                                     const struct mavopt_model *const *scenarios,
                                     size_t count,
                                     struct mavopt_result **out);

/**
 * Reads one MAVOPT_FIGURE_ value. A figure that was not computed gives MAVOPT_ERROR_NOT_COMPUTED, and a trade
 * that failed in a book gives its own status. On failure, *out is unchanged.
 */
mavopt_status mavopt_result_get(const struct mavopt_result *result, int32_t figure, double *out);

/**
 * Reads how far the price, the exercise or hold value or a Greek may lie from its true value in the continuous model,
 * as one standard deviation, in the figure's own unit.
 *
 * It takes in every source: sampling, the fit, quadrature and time steps. Where max_time_step is set, the truth is
 * that of the model on those steps. Other figures, and all of the binomial chain's, give MAVOPT_ERROR_NOT_COMPUTED.
 */
mavopt_status mavopt_result_get_error(const struct mavopt_result *result, int32_t figure, double *out);

/**
 * The status of the result's trade. Unless that is MAVOPT_OK, its message becomes mavopt_last_error.
 *
 * It is the error of a trade that failed in a book, or MAVOPT_ERROR_LIMIT for a tolerance that was not met. In
 * the second case the figures can still be read.
 */
mavopt_status mavopt_result_status(const struct mavopt_result *result);

/**
 * Frees a result. NULL is allowed.
 */
void mavopt_result_free(struct mavopt_result *result);

/**
 * Reads the length of one MAVOPT_SERIES_ value. A series that was not computed gives MAVOPT_ERROR_NOT_COMPUTED.
 */
mavopt_status mavopt_result_series_count(const struct mavopt_result *result, int32_t series, size_t *out);

/**
 * Reads one number of a series. A scenario that failed gives its own status and message.
 */
mavopt_status mavopt_result_series_get(const struct mavopt_result *result, int32_t series, size_t index, double *out);

/**
 * Reads the error of one number of a series, as mavopt_result_get_error does for a figure.
 */
mavopt_status mavopt_result_series_get_error(const struct mavopt_result *result,
                                             int32_t series,
                                             size_t index,
                                             double *out);

/**
 * Reads the number of pillar deltas in a result with Greeks: one for each pillar of the forward curve, or 0.
 */
mavopt_status mavopt_result_pillar_count(const struct mavopt_result *result, size_t *out);

/**
 * Reads the derivative of the price in forwards[pillar], with the spot and the other pillars held. Forwards between
 * pillars, and past the last, move as the interpolation says.
 */
mavopt_status mavopt_result_pillar_delta(const struct mavopt_result *result, size_t pillar, double *out);

/**
 * Reads the derivative of the price in an asset's spot, with each of its forwards + shift moving in proportion to
 * spot + shift. That of asset 0 is MAVOPT_FIGURE_DELTA.
 */
mavopt_status mavopt_result_asset_delta(const struct mavopt_result *result, uint32_t asset, double *out);

/**
 * mavopt_result_pillar_count for any asset. That function means asset 0.
 */
mavopt_status mavopt_result_asset_pillar_count(const struct mavopt_result *result, uint32_t asset, size_t *out);

/**
 * mavopt_result_pillar_delta for any asset. That function means asset 0.
 */
mavopt_status mavopt_result_asset_pillar_delta(const struct mavopt_result *result,
                                               uint32_t asset,
                                               size_t pillar,
                                               double *out);

/**
 * Reads the error of mavopt_result_asset_pillar_delta, as mavopt_result_get_error does for a figure.
 */
mavopt_status mavopt_result_asset_pillar_delta_error(const struct mavopt_result *result,
                                                     uint32_t asset,
                                                     size_t pillar,
                                                     double *out);

/**
 * Reads the derivative of the price in one factor's volatility, or in a parallel shift of its curve, per 1.00. It comes
 * with Greeks. Those of all factors add up to MAVOPT_FIGURE_VEGA.
 */
mavopt_status mavopt_result_factor_vega(const struct mavopt_result *result, uint32_t factor, double *out);

/**
 * Reads the derivative of the price in the correlation of two factors, per 1.00. It comes with Greeks. Where the
 * correlations are at or near their limit, it is taken with all of them 0.4% nearer to 0.
 */
mavopt_status mavopt_result_correlation_sensitivity(const struct mavopt_result *result,
                                                    uint32_t factor,
                                                    uint32_t other,
                                                    double *out);

/**
 * Reads the error of mavopt_result_correlation_sensitivity, as mavopt_result_get_error does for a figure.
 */
mavopt_status mavopt_result_correlation_sensitivity_error(const struct mavopt_result *result,
                                                          uint32_t factor,
                                                          uint32_t other,
                                                          double *out);

/**
 * GPR-GHQ: prices each contract, and follows its exercise policy on paths of the model. All contracts see the same
 * paths.
 *
 * There are 1 to 20000 times, which strictly increase from 0 on and need not be any contract's dates. paths is from 1
 * to 2^30. The stored paths take 8 * paths * time_count * (assets + 3 * contract_count) bytes, which count towards
 * the memory limit. A contract that cannot be priced fails the call, and the message gives its index.
 *
 * The pricer's bound paths and tolerance play no part. Under continuous Heston and rough Bergomi, all figures are those
 * of the model on the time steps with which a price begins.
 */
mavopt_status mavopt_simulate(const struct mavopt_pricer *pricer,
                              const struct mavopt_model *model,
                              const struct mavopt_contract *const *contracts,
                              size_t contract_count,
                              const double *times,
                              size_t time_count,
                              uint64_t paths,
                              struct mavopt_simulation **out);

/**
 * Reads one MAVOPT_PATH_ quantity on every path, after that time's choice. item is an asset for MAVOPT_PATH_SPOT, and
 * otherwise a contract. time is an index into the times. paths is the room in out, which must hold all the paths.
 */
mavopt_status mavopt_simulation_read(const struct mavopt_simulation *simulation,
                                     int32_t quantity,
                                     size_t item,
                                     size_t time,
                                     size_t paths,
                                     double *out);

/**
 * Reads the mean of the exposure, in that time's money. Exposure is the positive part of the sum of all contracts'
 * values. time is an index into the times.
 */
mavopt_status mavopt_simulation_expected_exposure(const struct mavopt_simulation *simulation, size_t time, double *out);

/**
 * Reads a quantile of the exposure, from 0 to 1. It is interpolated linearly between the sorted paths.
 */
mavopt_status mavopt_simulation_potential_exposure(const struct mavopt_simulation *simulation,
                                                   size_t time,
                                                   double quantile,
                                                   double *out);

/**
 * Frees a simulation. NULL is allowed.
 */
void mavopt_simulation_free(struct mavopt_simulation *simulation);

/**
 * Gives the volatility with which Black's formula, on forward + shift and strike + shift, gives the model's price for a
 * European option. At expiry the option is struck on the plain mean of the asset's forwards for delivery_times. Calls and
 * puts have the same one. It is for Black-Scholes, Clewlow-Strickland and the commodity model.
 *
 * expiry is from 1e-9 to 1000, and strike is above -shift. There are 1 to 20000 delivery times, in strictly increasing
 * order, and none is before expiry. It gives MAVOPT_ERROR_NUMERICAL if the standard deviation of a log forward passes 5,
 * or if the volatility cannot be had to about 1e-4 of itself. On failure, *out is unchanged.
 */
mavopt_status mavopt_model_implied_volatility(const struct mavopt_model *model,
                                              uint32_t asset,
                                              double expiry,
                                              double strike,
                                              const double *delivery_times,
                                              size_t count,
                                              double *out);

/**
 * A calibration of this asset's factors, with no quote yet and nothing held.
 */
mavopt_status mavopt_calibration_new(uint32_t asset, struct mavopt_calibration **out);

/**
 * Adds a quote of mavopt_model_implied_volatility. Quotes are numbered from 0, in the order given. There are at most
 * 2000, with at most 100000 delivery times among them.
 *
 * volatility is from 0 to 100. uncertainty, from 1e-6 to 100, is how far it may be off, such as half its bid-ask spread:
 * 0.001 is a tenth of a point. It weights the quote, and decides which parameters count as pinned down.
 */
mavopt_status mavopt_calibration_add_quote(struct mavopt_calibration *calibration,
                                           double expiry,
                                           double strike,
                                           const double *delivery_times,
                                           size_t count,
                                           double volatility,
                                           double uncertainty);

/**
 * Keeps a factor's volatility, or its curve, as the model has it. Factors are numbered as in the model. Whether the
 * factor is one of the asset's is checked by mavopt_calibrate.
 */
mavopt_status mavopt_calibration_hold_volatility(struct mavopt_calibration *calibration, uint32_t factor);

/**
 * Keeps a factor's mean reversion as the model has it. That of Black-Scholes is always held, at 0.
 */
mavopt_status mavopt_calibration_hold_mean_reversion(struct mavopt_calibration *calibration, uint32_t factor);

/**
 * Keeps the correlation of two of the asset's factors as the model has it. Those with other assets' factors are always
 * held.
 */
mavopt_status mavopt_calibration_hold_correlation(struct mavopt_calibration *calibration,
                                                  uint32_t factor,
                                                  uint32_t other);

/**
 * Frees a calibration. NULL is allowed.
 */
void mavopt_calibration_free(struct mavopt_calibration *calibration);

/**
 * Fits the parameters that are not held, by minimising the sum over the quotes of (miss / uncertainty)^2. The search
 * starts from the model's values, and tries other starts unless they lead to a perfect fit. The correlations of all the
 * model's factors stay positive semi-definite. It runs on the caller's thread, and leaves the model unchanged.
 *
 * A poor fit is not a failure: read the misses and each parameter's standing. The work is capped, at under a minute on
 * a current core. A search that reaches the cap has not converged, and MAVOPT_ERROR_LIMIT means that even the
 * uncertainties would pass it.
 */
mavopt_status mavopt_calibrate(const struct mavopt_calibration *calibration,
                               const struct mavopt_model *model,
                               struct mavopt_fit **out);

/**
 * Makes a copy of the fitted model, for the caller to free.
 */
mavopt_status mavopt_fit_model(const struct mavopt_fit *fit, struct mavopt_model **out);

/**
 * Reads 1 if the search came to rest, and 0 if it ran out of steps first. The fit is then the best that it had reached.
 */
mavopt_status mavopt_fit_converged(const struct mavopt_fit *fit, int32_t *out);

/**
 * Reads the number of quotes.
 */
mavopt_status mavopt_fit_quote_count(const struct mavopt_fit *fit, size_t *out);

/**
 * Reads the fitted model's implied volatility less the quoted one.
 */
mavopt_status mavopt_fit_miss(const struct mavopt_fit *fit, size_t quote, double *out);

/**
 * Reads the number of parameters, held ones included. They are numbered from 0: the volatility and mean reversion of
 * each of the asset's factors in turn, and then their correlations, as (0, 1), (0, 2), (1, 2), (0, 3) and so on.
 */
mavopt_status mavopt_fit_parameter_count(const struct mavopt_fit *fit, size_t *out);

/**
 * Reads a parameter's MAVOPT_PARAMETER_ value.
 */
mavopt_status mavopt_fit_parameter_kind(const struct mavopt_fit *fit, size_t parameter, int32_t *out);

/**
 * Reads the model's number for a parameter's factor, or for the lower of a correlation's two.
 */
mavopt_status mavopt_fit_parameter_factor(const struct mavopt_fit *fit, size_t parameter, uint32_t *out);

/**
 * Reads the model's number for the higher of a correlation's two factors. For another parameter it is its own factor.
 */
mavopt_status mavopt_fit_parameter_other(const struct mavopt_fit *fit, size_t parameter, uint32_t *out);

/**
 * Reads a parameter's fitted value.
 */
mavopt_status mavopt_fit_parameter_value(const struct mavopt_fit *fit, size_t parameter, double *out);

/**
 * Reads the standard deviation that independent errors in the quotes, each of its uncertainty, give a parameter. It is to
 * first order, at most 100 times the parameter's size, and 0 for one that is held.
 */
mavopt_status mavopt_fit_parameter_uncertainty(const struct mavopt_fit *fit,
                                               size_t parameter,
                                               double *out);

/**
 * Reads a parameter's MAVOPT_STANDING_ value, which says whether the quotes pin it down.
 */
mavopt_status mavopt_fit_parameter_standing(const struct mavopt_fit *fit, size_t parameter, int32_t *out);

/**
 * Frees a fit. NULL is allowed.
 */
void mavopt_fit_free(struct mavopt_fit *fit);

#ifdef __cplusplus
}  /* extern "C" */
#endif  /* __cplusplus */

#endif  /* MAVOPT_H */
