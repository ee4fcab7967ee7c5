//! Risk by bucket: the price's slope in each of the model's numbered inputs.

use super::values::Greeks;
use crate::analysis::series::Estimates;
use crate::control::{Schedule, Trade};
use crate::error::Result;
use crate::model::{Bump, Model};
use crate::runtime::Job;
use crate::simulation::Sensitivities;

/// The bump of a pillar's logarithm. Its values have no noise, so it need only stand clear of rounding.
const PILLAR_BUMP: f64 = 1e-6;

/// One of the model's numbered inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bucket {
    /// The spot of an asset other than the first.
    Asset(usize),
    Pillar {
        asset: usize,
        pillar: usize,
    },
    /// A factor's volatility, where there are several.
    Factor(usize),
    Correlation([usize; 2]),
}

impl Bucket {
    /// Those that the trade's value can depend on.
    pub fn all(Trade { model, schedule, .. }: &Trade) -> Vec<Self> {
        let is_read = |asset: &usize| schedule.assets >> asset & 1 == 1;
        let mut buckets: Vec<Self> = (1..model.assets()).filter(is_read).map(Self::Asset).collect();
        for asset in (0..model.assets()).filter(is_read) {
            buckets.extend(
                pillars_in_use(model, schedule, asset).into_iter().map(|pillar| Self::Pillar { asset, pillar }),
            );
        }
        let assets = model.factor_assets();
        let factors: Vec<usize> =
            (0..assets.len()).filter(|&factor| assets.len() > 1 && is_read(&assets[factor])).collect();
        buckets.extend(factors.iter().map(|&factor| Self::Factor(factor)));
        for (earlier, &factor) in factors.iter().enumerate() {
            buckets.extend(factors[..earlier].iter().map(|&other| Self::Correlation([other, factor])));
        }
        buckets
    }

    /// Prices move by this share of themselves plus their shift, and the other inputs by this much.
    pub fn bump(self, size: f64, centre: Bump) -> Bump {
        match self {
            Self::Asset(asset) => Bump { asset, spot: size, ..centre },
            Self::Pillar { asset, pillar } => Bump { asset, pillar: Some((pillar, size)), ..centre },
            Self::Factor(factor) => Bump { factor: (factor, size), ..centre },
            Self::Correlation(pair) => Bump { correlation: (pair, size), ..centre },
        }
    }

    /// How far the input moves for a bump of 1.
    pub fn scale(self, model: &Model) -> f64 {
        match self {
            Self::Asset(asset) => model.spot(asset, &Bump::default()),
            Self::Pillar { asset, pillar } => {
                model.forward_curve(asset).map_or(1.0, |curve| curve.pillar_value(pillar))
            }
            Self::Factor(_) | Self::Correlation(_) => 1.0,
        }
    }

    pub fn is_pillar(self) -> bool {
        matches!(self, Self::Pillar { .. })
    }

    pub fn is_price(self) -> bool {
        matches!(self, Self::Asset(_) | Self::Pillar { .. })
    }
}

/// The pillars of an asset's curve that some forward in the schedule depends on.
fn pillars_in_use(model: &Model, schedule: &Schedule, asset: usize) -> Vec<usize> {
    let Some(curve) = model.forward_curve(asset) else { return Vec::new() };
    let steps = schedule
        .fixings
        .iter()
        .map(|fixing| fixing.step)
        .chain(schedule.nominations.iter().map(|nomination| nomination.step));
    let prices = steps.map(|step| (0, schedule.times[step])).chain(schedule.forwards.iter().copied());
    let times =
        prices.filter(|&(other, time)| other == asset && time > 0.0).map(|(_, time)| time.min(curve.last_time()));
    let mut pillars: Vec<usize> = times.flat_map(|time| curve.pillars_at(time)).collect();
    pillars.sort_unstable();
    pillars.dedup();
    pillars
}

/// Fills in the pillars among the slopes in [`Bucket::all`]. An asset's delta is known better than the sum of its
/// pillars' deltas, so they share out the difference.
pub fn write_pillar_deltas(
    trade: &Trade,
    swept: &Sensitivities,
    delta: f64,
    slopes: &mut [f64],
    job: Job,
) -> Result<()> {
    let buckets = Bucket::all(trade);
    let none = Bump::default();
    let base = swept.value(&trade.payoffs(&none)?);
    let gain = |bucket: Bucket| {
        job.advance(0.0)?;
        Ok((swept.value(&trade.payoffs(&bucket.bump(PILLAR_BUMP, none))?) - base) / PILLAR_BUMP)
    };
    for asset in 0..trade.model.assets() {
        let whole = Bucket::Asset(asset);
        let own = |bucket: &Bucket| matches!(*bucket, Bucket::Pillar { asset: of, .. } if of == asset);
        let delta = buckets.iter().position(|&bucket| bucket == whole).map_or(delta, |place| slopes[place]);
        let gains: Vec<f64> = buckets.iter().copied().filter(own).map(gain).collect::<Result<_>>()?;
        let parallel = gain(whole)?;
        // Before the first pillar, forwards lean on the spot.
        let size = gains.iter().map(|gain| gain.abs()).sum::<f64>() + (parallel - gains.iter().sum::<f64>()).abs();
        let correction = ((delta * whole.scale(trade.model) - parallel) / size.max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0);
        for ((bucket, slope), gain) in buckets.iter().zip(slopes.iter_mut()).filter(|pair| own(pair.0)).zip(gains) {
            *slope = (gain + correction * gain.abs()) / bucket.scale(trade.model);
        }
    }
    Ok(())
}

/// A valuation's buckets. Those that the trade does not depend on hold 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Risks {
    pub asset_deltas: Estimates,
    pub pillar_deltas: Vec<Estimates>,
    pub factor_vegas: Estimates,
    /// A symmetric matrix, line by line.
    pub correlations: Estimates,
}

impl Risks {
    pub fn new(trade: &Trade, greeks: &Greeks) -> Self {
        let model = trade.model;
        let factors = trade.model.factor_assets().len();
        let pillars = |asset| Estimates::zeros(model.forward_curve(asset).map_or(0, |curve| curve.pillars()));
        let mut risks = Self {
            asset_deltas: Estimates::zeros(model.assets()),
            pillar_deltas: (0..model.assets()).map(pillars).collect(),
            factor_vegas: Estimates::zeros(factors),
            correlations: Estimates::zeros(factors * factors),
        };
        risks.asset_deltas.set(0, greeks.delta);
        if factors == 1 {
            risks.factor_vegas.set(0, greeks.vega);
        }
        for (bucket, &slope) in Bucket::all(trade).into_iter().zip(&greeks.buckets) {
            let slope = crate::numerics::statistics::Estimate::exact(slope);
            match bucket {
                Bucket::Asset(asset) => risks.asset_deltas.set(asset, slope),
                Bucket::Pillar { asset, pillar } => risks.pillar_deltas[asset].set(pillar, slope),
                Bucket::Factor(factor) => risks.factor_vegas.set(factor, slope),
                Bucket::Correlation([i, j]) => {
                    risks.correlations.set(i * factors + j, slope);
                    risks.correlations.set(j * factors + i, slope);
                }
            }
        }
        risks
    }

    pub fn each(&self) -> impl Iterator<Item = &Estimates> {
        [&self.asset_deltas, &self.factor_vegas, &self.correlations].into_iter().chain(&self.pillar_deltas)
    }
}
