//! A swing at fixed strikes and its market, as plain data that both the oracle and the library can read.

use std::f64::consts::TAU;
use std::fmt;

use mavopt::{Contract, Model};

use crate::oracle::black;

#[derive(Clone, Copy, Debug, Default)]
pub struct Factor {
    pub mean_reversion: f64,
    pub volatility: f64,
}

impl Factor {
    /// The factor that gives the log price this standard deviation at this time.
    pub fn with_deviation(mean_reversion: f64, deviation: f64, time: f64) -> Self {
        let unit = Self { mean_reversion, volatility: 1.0 };
        Self { mean_reversion, volatility: deviation / unit.variance(time).sqrt() }
    }

    pub fn decay(self, time: f64) -> f64 {
        (-self.mean_reversion * time).exp()
    }

    pub fn variance(self, time: f64) -> f64 {
        self.covariance(self, time)
    }

    /// With another factor that the same Brownian motion drives.
    fn covariance(self, other: Self, time: f64) -> f64 {
        let speed = self.mean_reversion + other.mean_reversion;
        self.volatility * other.volatility * if speed == 0.0 { time } else { -(-speed * time).exp_m1() / speed }
    }
}

/// The log price is its forward's, plus two Gaussian factors, less half their variance.
#[derive(Clone, Copy, Debug, Default)]
pub struct Market {
    pub spot: f64,
    pub rate: f64,
    /// The log forward's trend for each year.
    pub slope: f64,
    /// The amplitude of the log forward's yearly wave.
    pub season: f64,
    pub fast: Factor,
    /// With no volatility, the model has one factor.
    pub slow: Factor,
    pub correlation: f64,
    /// They replace the trend and the wave.
    pub pillars: Option<Pillars>,
}

/// Forwards at even times, with a straight line in their logarithm from the spot to the first and between them.
#[derive(Clone, Copy, Debug)]
pub struct Pillars {
    pub forwards: [f64; 4],
    spacing: f64,
    /// How far today has moved along the curve.
    pub age: f64,
}

impl Pillars {
    /// On a market's curve. The last lies a little past its life.
    pub fn through(market: &Market, life: f64) -> Self {
        let spacing = 0.26 * life;
        Self {
            forwards: std::array::from_fn(|pillar| market.forward(spacing * (pillar + 1) as f64)),
            spacing,
            age: 0.0,
        }
    }

    fn at(&self, spot: f64, time: f64) -> f64 {
        let place = (time + self.age) / self.spacing;
        let before = (place as usize).checked_sub(1).map_or(spot, |pillar| self.forwards[pillar]);
        before * (self.forwards[place as usize] / before).powf(place.fract())
    }
}

impl Market {
    /// One factor, and a flat curve.
    pub fn flat(spot: f64, rate: f64, mean_reversion: f64, volatility: f64) -> Self {
        Self { spot, rate, fast: Factor { mean_reversion, volatility }, ..Self::default() }
    }

    pub fn with_volatility(self, volatility: f64) -> Self {
        Self { fast: Factor { volatility, ..self.fast }, ..self }
    }

    pub fn forward(&self, time: f64) -> f64 {
        let smooth = self.spot * (self.slope * time + self.season * (TAU * time).sin()).exp();
        self.pillars.map_or(smooth, |pillars| pillars.at(self.spot, time))
    }

    /// Of the two factors.
    pub fn covariance(&self, time: f64) -> f64 {
        self.correlation * self.fast.covariance(self.slow, time)
    }

    /// Of the log price.
    pub fn variance(&self, time: f64) -> f64 {
        self.fast.variance(time) + 2.0 * self.covariance(time) + self.slow.variance(time)
    }

    /// With a pillar at each of these times, unless the curve is flat.
    pub fn model(&self, times: &[f64]) -> Model {
        let Self { spot, rate, fast, slow, .. } = *self;
        let mut model = Model::clewlow_strickland(spot, rate, fast.mean_reversion, fast.volatility).unwrap();
        if slow.volatility > 0.0 {
            model = Model::commodity(spot, rate, 0.0).unwrap();
            for factor in [fast, slow] {
                model.add_factor(0, factor.mean_reversion, factor.volatility).unwrap();
            }
            model.set_correlation(0, 1, self.correlation).unwrap();
        }
        if let Some(Pillars { forwards, spacing, .. }) = self.pillars {
            model.set_forward_curve(&[1.0, 2.0, 3.0, 4.0].map(|number| number * spacing), &forwards).unwrap();
        } else if self.slope != 0.0 || self.season != 0.0 {
            let pillars: Vec<f64> = times.iter().copied().filter(|&time| time > 0.0).collect();
            let forwards: Vec<f64> = pillars.iter().map(|&time| self.forward(time)).collect();
            model.set_forward_curve(&pillars, &forwards).unwrap();
        }
        model
    }
}

impl fmt::Display for Market {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { spot, rate, slope, season, fast, slow, correlation, .. } = *self;
        let factor = |factor: Factor| format!("reversion {:.1} vol {:.2}", factor.mean_reversion, factor.volatility);
        write!(out, "spot {spot:.2} rate {rate:.3} slope {slope:.2} season {season:.2}, {}", factor(fast))?;
        if slow.volatility > 0.0 {
            write!(out, ", {}, correlation {correlation:.2}", factor(slow))?;
        }
        Ok(())
    }
}

/// Whole volumes from the least to the most.
#[derive(Clone, Copy, Debug)]
pub struct Volumes {
    pub least: i32,
    pub most: i32,
}

pub const fn volumes(least: i32, most: i32) -> Volumes {
    Volumes { least, most }
}

/// The whole sum that lies this share of the way from the least that these ranges allow to the most.
pub fn share_of_the_way(ranges: &[Volumes], share: f64) -> i32 {
    let least: i32 = ranges.iter().map(|range| range.least).sum();
    let most: i32 = ranges.iter().map(|range| range.most).sum();
    least + (share * f64::from(most - least)) as i32
}

/// Each unit costs `max(0, cash + strike_weight × the total's last strike)`.
#[derive(Clone, Copy, Debug)]
pub struct Penalty {
    pub cash: f64,
    pub strike_weight: f64,
}

/// Limits on the sum of some deliveries' volumes. A limit with no penalty is firm. Totals that overlap must share their
/// first delivery.
#[derive(Clone, Copy, Debug)]
pub struct Total {
    pub first: usize,
    pub count: usize,
    pub limits: Volumes,
    /// The volume taken before today, which counts towards the limits.
    pub taken: i32,
    pub shortfall: Option<Penalty>,
    pub excess: Option<Penalty>,
}

impl Total {
    pub fn firm(first: usize, count: usize, limits: Volumes) -> Self {
        Self { first, count, limits, taken: 0, shortfall: None, excess: None }
    }
}

#[derive(Clone, Debug)]
pub struct Terms {
    pub market: Market,
    /// The first may be 0.
    pub times: Vec<f64>,
    /// How long after each delivery it is paid for.
    pub delay: f64,
    pub ranges: Vec<Volumes>,
    pub strikes: Vec<f64>,
    pub totals: Vec<Total>,
}

impl Terms {
    /// The same strike and range at each delivery, and one firm total over all of them.
    pub fn plain(market: Market, times: Vec<f64>, strike: f64, range: Volumes, total: Volumes) -> Self {
        let count = times.len();
        let totals = vec![Total::firm(0, count, total)];
        Self { market, times, delay: 0.0, ranges: vec![range; count], strikes: vec![strike; count], totals }
    }

    pub fn in_market(&self, market: Market) -> Self {
        Self { market, ..self.clone() }
    }

    pub fn with_volatility(&self, volatility: f64) -> Self {
        self.in_market(self.market.with_volatility(volatility))
    }

    pub fn discount(&self, delivery: usize) -> f64 {
        (-self.market.rate * (self.times[delivery] + self.delay)).exp()
    }

    /// Each delivery's least volume is a forward, and the rest of its range is a call. No totals can add to that.
    pub fn value_without_totals(&self) -> f64 {
        let value = |delivery: usize| {
            let (time, strike) = (self.times[delivery], self.strikes[delivery]);
            let Volumes { least, most } = self.ranges[delivery];
            let forward = self.market.forward(time);
            let call = black(forward, -strike, self.market.variance(time).sqrt());
            self.discount(delivery) * (f64::from(least) * (forward - strike) + f64::from(most - least) * call)
        };
        (0..self.times.len()).map(value).sum()
    }

    /// The price's aim near zero in `docs/accuracy.md`: 0.0002 on a spot of 100, for each unit of the largest net volume.
    pub fn aim_near_zero(&self) -> f64 {
        let size = |range: Volumes| range.least.abs().max(range.most.abs());
        let is_firm_and_whole =
            |total: &&Total| total.count == self.times.len() && total.shortfall.is_none() && total.excess.is_none();
        let caps = self.totals.iter().filter(is_firm_and_whole).map(|total| size(total.limits));
        let units = caps.fold(self.ranges.iter().copied().map(size).sum(), i32::min);
        2e-6 * self.market.spot * f64::from(units)
    }

    pub fn model(&self) -> Model {
        self.market.model(&self.times)
    }

    pub fn contract(&self) -> Contract {
        self.scaled_contract(1.0)
    }

    /// With each volume this many times as large.
    pub fn scaled_contract(&self, scale: f64) -> Contract {
        let scaled = |volume: i32| scale * f64::from(volume);
        let least: Vec<f64> = self.ranges.iter().map(|range| scaled(range.least)).collect();
        let most: Vec<f64> = self.ranges.iter().map(|range| scaled(range.most)).collect();
        let mut contract = Contract::swing(&self.times).unwrap();
        contract.set_volumes(&least, &most).unwrap();
        contract.set_strikes(&self.strikes).unwrap();
        contract.set_payment_times(&self.times.iter().map(|time| time + self.delay).collect::<Vec<_>>()).unwrap();
        for (number, &Total { first, count, limits, taken, shortfall, excess }) in self.totals.iter().enumerate() {
            contract.add_total(first, count, scaled(limits.least), scaled(limits.most), scaled(taken)).unwrap();
            if let Some(Penalty { cash, strike_weight }) = shortfall {
                contract.set_shortfall_penalty(number, cash, strike_weight).unwrap();
            }
            if let Some(Penalty { cash, strike_weight }) = excess {
                contract.set_excess_penalty(number, cash, strike_weight).unwrap();
            }
        }
        contract
    }
}
