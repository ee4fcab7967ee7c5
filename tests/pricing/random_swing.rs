//! Swings drawn from the documented range. A seed alone fixes its swing.

use std::fmt;

use crate::draws::Draws;
use crate::swing_oracle::{Factor, Market, Terms, Volumes, volumes};

/// The range of `docs/accuracy.md`.
const MOST_MEAN_REVERSION: f64 = 500.0;
const MOST_DEVIATION: f64 = 1.5;
const FEWEST_DELIVERIES: usize = 20;
const MOST_DELIVERIES: usize = 1000;

/// The oracle's work on two factors grows as the cube of the deliveries.
const MOST_DELIVERIES_ON_TWO_FACTORS: usize = 90;
/// Longer contracts take one unit a day and daily deliveries, which keeps the oracle quick and the life under four years.
const MOST_DELIVERIES_WHEN_SHORT: usize = 200;

pub struct RandomSwing {
    pub seed: u64,
    pub terms: Terms,
}

impl RandomSwing {
    pub fn one_factor(seed: u64) -> Self {
        Self::up_to(MOST_DELIVERIES, seed)
    }

    /// One factor, and at most this many deliveries.
    pub fn up_to(deliveries: usize, seed: u64) -> Self {
        let mut draws = Draws::new(seed);
        let times = delivery_times(&mut draws, deliveries);
        let mean_reversion = match draws.count(0, 9) {
            0 => 0.0,
            1 => MOST_MEAN_REVERSION,
            2..=4 => draws.between(50.0, MOST_MEAN_REVERSION),
            _ => draws.magnitude(0.5, 100.0),
        };
        let fast = Factor::with_deviation(mean_reversion, deviation(&mut draws), times[times.len() - 1]);
        let market = Market { fast, ..curves(&mut draws) };
        Self { seed, terms: terms(&mut draws, market, times) }
    }

    /// A fast factor and a slow one, each with at least a tenth of their variances' sum.
    pub fn two_factors(seed: u64) -> Self {
        Self::two_factors_up_to(MOST_DELIVERIES_ON_TWO_FACTORS, seed)
    }

    pub fn two_factors_up_to(deliveries: usize, seed: u64) -> Self {
        let mut draws = Draws::new(seed);
        let times = delivery_times(&mut draws, deliveries);
        let life = times[times.len() - 1];
        let slow_share = draws.between(0.1, 0.9);
        let unscaled = Market {
            fast: Factor::with_deviation(draws.magnitude(5.0, MOST_MEAN_REVERSION), (1.0 - slow_share).sqrt(), life),
            slow: Factor::with_deviation(draws.among(&[0.0, 0.3, 2.0]), slow_share.sqrt(), life),
            correlation: draws.between(-0.7, 0.7),
            ..curves(&mut draws)
        };
        let scale = deviation(&mut draws) / unscaled.variance(life).sqrt();
        let scaled = |factor: Factor| Factor { volatility: scale * factor.volatility, ..factor };
        let market = Market { fast: scaled(unscaled.fast), slow: scaled(unscaled.slow), ..unscaled };
        Self { seed, terms: terms(&mut draws, market, times) }
    }
}

/// Every day, business days or weeks, from tomorrow or after a wait.
fn delivery_times(draws: &mut Draws, most: usize) -> Vec<f64> {
    let drawn = draws.magnitude(FEWEST_DELIVERIES as f64, most as f64).round() as usize;
    let count = if draws.chance(0.05) { most } else { drawn };
    let days_a_week = draws.among(if count <= MOST_DELIVERIES_WHEN_SHORT { &[7, 7, 5, 1] } else { &[7, 7, 5] });
    let first_day = draws.among(&[1, 1, 1, 30]);
    let days = (0..).filter(|day| day % 7 < days_a_week).take(count);
    days.map(|day| f64::from(first_day + day) / 365.0).collect()
}

/// Of the log price, at the last delivery.
fn deviation(draws: &mut Draws) -> f64 {
    if draws.chance(0.05) { MOST_DEVIATION } else { draws.between(0.05, MOST_DEVIATION) }
}

/// A market with no volatility yet.
fn curves(draws: &mut Draws) -> Market {
    Market {
        spot: draws.magnitude(2.0, 200.0),
        rate: draws.among(&[0.0, 1.0, 1.0]) * draws.between(-0.02, 0.08),
        slope: draws.among(&[0.0, 1.0]) * draws.between(-0.3, 0.3),
        season: draws.among(&[0.0, 0.0, 1.0]) * draws.between(-0.3, 0.3),
        ..Market::default()
    }
}

fn terms(draws: &mut Draws, market: Market, times: Vec<f64>) -> Terms {
    let count = times.len() as i32;
    // A range of several units lets a total end part of the way through a delivery.
    let width = if times.len() <= MOST_DELIVERIES_WHEN_SHORT { draws.among(&[1, 1, 2, 3]) } else { 1 };
    let base = draws.among(&[0, 0, 0, 1]);
    let units = count * width;
    let few = draws.magnitude(1.0, 12.0) as i32;
    let any = draws.count(1, units as usize - 1) as i32;
    let most = draws.among(&[few, few, any, any, units - few]);
    let some = draws.count(0, most as usize) as i32;
    let least = draws.among(&[0, 0, some, most]);

    let side = draws.among(&[1, -1]);
    let signed = |least: i32, most: i32| if side > 0 { volumes(least, most) } else { volumes(-most, -least) };
    let life = times[times.len() - 1];
    let deviations_out = draws.between(-1.0, 1.0) + draws.among(&[0.0, 0.0, 0.0, -1.5, 2.0]);
    let strike = market.forward(0.5 * life) * (f64::from(side) * deviations_out * market.variance(life).sqrt()).exp();
    Terms::plain(market, times, strike, signed(base, base + width), signed(base * count + least, base * count + most))
}

impl fmt::Display for RandomSwing {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Terms { market, times, ranges, strikes, totals, .. } = &self.terms;
        let life = times[times.len() - 1];
        let span = |Volumes { least, most }| format!("{least}..{most}");
        write!(
            out,
            "seed {}: {} deliveries, days {:.0}..{:.0}",
            self.seed,
            times.len(),
            365.0 * times[0],
            365.0 * life
        )?;
        write!(out, ", each {}, total {}, strike {:.2}", span(ranges[0]), span(totals[0].limits), strikes[0])?;
        write!(out, ", {market}, deviation {:.2}", market.variance(life).sqrt())
    }
}
