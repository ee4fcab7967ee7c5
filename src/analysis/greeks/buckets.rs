//! Risk by bucket: the price's slope in each of the model's numbered inputs.

use super::values::Greeks;
use crate::analysis::series::Estimates;
use crate::control::{Schedule, Trade};
use crate::model::{Bump, Model};

/// One of the model's inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bucket {
    /// All rates, and all volatilities, together.
    Rate,
    Volatility,
    /// An asset's spot, with its forwards.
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
    /// Those that are moved for the Greeks of first order. Where there are several factors, vega is the sum of theirs.
    pub fn moved(trade: &Trade) -> Vec<Self> {
        let buckets = Self::all(trade);
        let has_factors = buckets.iter().any(|bucket| matches!(bucket, Self::Factor(_)));
        let main = [Self::Asset(0), Self::Rate, Self::Volatility].into_iter();
        main.filter(|&bucket| bucket != Self::Volatility || !has_factors).chain(buckets).collect()
    }

    /// The numbered ones that the trade's value can depend on, but for the first asset.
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
            Self::Rate => Bump { rate: size, ..centre },
            Self::Volatility => Bump { volatility: centre.volatility + size, ..centre },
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
            Self::Rate | Self::Volatility | Self::Factor(_) | Self::Correlation(_) => 1.0,
        }
    }

    pub fn is_pillar(self) -> bool {
        matches!(self, Self::Pillar { .. })
    }

    pub fn moves_dynamics(self) -> bool {
        matches!(self, Self::Volatility | Self::Factor(_) | Self::Correlation(_))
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
            match bucket {
                Bucket::Rate | Bucket::Volatility => (),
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
