//! Default prices of random options on windows of up to 60 fixings, against values that owe nothing to GPR-GHQ's fit
//! being right.

use std::fmt;

use mavopt::{Contract, Model, Pricer};

use crate::draws::Draws;
use crate::oracle::Trade;
use crate::support::{CALL, PUT, bounding, bounds, regression, sampled, seeded};
use crate::sweep::{Case, Truth, assert_sweep};
use crate::swing_oracle::{Factor, Market};

const SPOT: f64 = 100.0;
/// From `docs/accuracy.md`, on that spot.
const AIM_NEAR_ZERO: f64 = 2e-4;
const LONGEST_WINDOW: usize = 60;
const FIXINGS_A_YEAR: f64 = 250.0;

/// A new or live option on daily fixings.
struct RandomWindow {
    seed: u64,
    window: usize,
    fixings: usize,
    payoff: [f64; 3],
    past: Vec<f64>,
    market: Market,
}

impl RandomWindow {
    /// Windows are above 20, where the sweep of `errors` ends.
    fn one_factor(seed: u64) -> Self {
        let mut draws = Draws::new(seed);
        let window = if draws.chance(0.25) { LONGEST_WINDOW } else { draws.count(21, LONGEST_WINDOW) };
        let fixings = window + draws.count(5, 40);
        let mean_reversion = draws.among(&[0.0, 1.0, 1.0]) * draws.magnitude(1.0, 500.0);
        let deviation = draws.between(0.1, 1.0);
        let fast = Factor::with_deviation(mean_reversion, deviation, fixings as f64 / FIXINGS_A_YEAR);
        let strike = SPOT * (0.1 * deviation * draws.between(-1.0, 1.0)).exp();
        let payoff = draws.among(&[CALL, PUT, [0.0, 1.0, -strike], [0.0, -1.0, strike]]);
        let past_count = if draws.chance(0.5) { window - 1 } else { 0 };
        Self {
            seed,
            window,
            fixings,
            payoff,
            past: vec![SPOT * (0.1 * deviation * draws.between(-1.0, 1.0)).exp(); past_count],
            market: Market { spot: SPOT, rate: draws.between(-0.02, 0.08), fast, ..Market::default() },
        }
    }

    fn two_factors(seed: u64) -> Self {
        let mut option = Self::one_factor(seed);
        let mut draws = Draws::new(!seed);
        option.market.slow = Factor { mean_reversion: draws.between(0.0, 1.0), volatility: draws.between(0.15, 0.6) };
        option.market.correlation = draws.between(-0.7, 0.7);
        option
    }

    /// Three fixings are left after an uneven past, and a fixed strike is at that past's mean.
    fn last_days(seed: u64) -> Self {
        let option = Self::one_factor(seed);
        let mut draws = Draws::new(!seed);
        let daily_move = option.market.variance(1.0 / FIXINGS_A_YEAR).sqrt();
        let past: Vec<f64> = (1..option.window).map(|_| SPOT * (daily_move * draws.normal()).exp()).collect();
        let [spot_weight, average_weight, _] = option.payoff;
        let cash = -(spot_weight + average_weight) * past.iter().sum::<f64>() / past.len() as f64;
        Self { fixings: 3, past, payoff: [spot_weight, average_weight, cash], ..option }
    }

    /// With the fast factor alone.
    fn trade(&self) -> Trade {
        let times: Vec<f64> = (1..=self.fixings).map(|fixing| fixing as f64 / FIXINGS_A_YEAR).collect();
        Trade {
            mean_reversion: self.market.fast.mean_reversion,
            volatilities: vec![self.market.fast.volatility; self.fixings],
            discounts: times.iter().map(|time| (-self.market.rate * time).exp()).collect(),
            past: self.past.clone(),
            payoff: self.payoff,
            ..Trade::flat(times, self.window)
        }
    }
}

impl fmt::Display for RandomWindow {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { seed, window, fixings, payoff, past, market } = self;
        write!(
            out,
            "seed {seed}: window {window}, {fixings} fixings, {} past, payoff {payoff:.2?}, {market}",
            past.len()
        )
    }
}

/// A policy's worth is a lower bound and a martingale's dual an upper one, however poor the fit behind them. They must
/// be close enough to judge a price by, and agree with `floor`: the mean and error of a policy found another way.
fn between_bounds(option: &RandomWindow, model: Model, contract: Contract, floor: [f64; 2]) -> Result<Case, String> {
    const PATHS: u64 = 16_384;
    /// A gap of 0.5%, and as much again for three errors on each side.
    const WIDEST_INTERVAL: f64 = 0.01;
    /// Regression on a few averages loses up to this share of the price.
    const REGRESSION_LOSS: f64 = 0.03;
    let pricer = seeded(bounding(Pricer::gpr_ghq(), PATHS), 1);
    let valuation = pricer.price(&model, &contract).map_err(|error| format!("{option} | {error}"))?;
    let [lower, lower_error, upper, upper_error] = bounds(&valuation);
    let truth = Truth { low: lower - 3.0 * lower_error, high: upper + 3.0 * upper_error, aim_near_zero: AIM_NEAR_ZERO };
    let [floor, floor_error] = floor;
    let is_narrow = truth.high - truth.low <= truth.allowed(WIDEST_INTERVAL);
    let agrees =
        floor - 4.0 * floor_error <= truth.high && floor + 4.0 * floor_error >= (1.0 - REGRESSION_LOSS) * truth.low;
    if is_narrow && agrees {
        return Ok(Case { description: option.to_string(), model, contract, truth });
    }
    Err(format!(
        "{option} | bounds of {lower:.4} ± {lower_error:.4} and {upper:.4} ± {upper_error:.4}, \
         and {floor:.4} ± {floor_error:.4} by regression"
    ))
}

#[test]
fn the_last_days_of_long_windows_match_nested_quadrature() {
    /// Halving the quadrature's spacing moves a price by less than this share.
    const DOUBT: f64 = 2e-5;
    assert_sweep(0..24, |seed| {
        let option = RandomWindow::last_days(seed);
        let trade = option.trade();
        let price = trade.by_nested_quadrature(0.04);
        let truth = Truth::around(price, DOUBT * price, AIM_NEAR_ZERO);
        Ok(Case { description: option.to_string(), model: trade.model(), contract: trade.contract(), truth })
    });
}

#[test]
#[ignore = "slow"]
fn long_windows_on_one_factor_lie_between_bounds_that_a_separate_regression_confirms() {
    assert_sweep(0..12, |seed| {
        let option = RandomWindow::one_factor(seed);
        let trade = option.trade();
        between_bounds(&option, trade.model(), trade.contract(), trade.by_simulation(20_000))
    });
}

#[test]
#[ignore = "slow"]
fn long_windows_on_two_factors_lie_between_bounds_that_longstaff_schwartz_confirms() {
    assert_sweep(100..104, |seed| {
        let option = RandomWindow::two_factors(seed);
        let trade = option.trade();
        let (model, contract) = (option.market.model(&trade.times), trade.contract());
        let floor = sampled(&regression(50_000), &model, &contract);
        between_bounds(&option, model, contract, floor)
    });
}
