//! A gradient, carried back through the curves' interpolation to what the caller gave.

use super::buckets::Bucket;
use crate::control::Trade;
use crate::simulation::Gradient;

/// Those in prices are in their logarithms.
pub struct CurveSlopes {
    assets: Vec<f64>,
    pillars: Vec<Vec<f64>>,
    rate: f64,
}

impl CurveSlopes {
    pub fn new(Trade { model, schedule, .. }: &Trade, gradient: &Gradient) -> Self {
        let pillars = |asset| vec![0.0; model.forward_curve(asset).map_or(0, |curve| curve.pillars())];
        let pillars = (0..model.assets()).map(pillars).collect();
        let mut slopes = Self { assets: vec![0.0; model.assets()], pillars, rate: 0.0 };
        let at_steps = schedule.times.iter().map(|&time| (0, time)).zip(&gradient.forwards);
        for ((asset, time), slope) in at_steps.chain(schedule.forwards.iter().copied().zip(&gradient.quoted)) {
            slopes.assets[asset] += slope;
            slopes.rate += slope * model.carry_time(asset, time);
            // Today's price is the spot, whatever the curve says.
            let Some(curve) = model.forward_curve(asset).filter(|_| time > 0.0) else { continue };
            let time = time.min(curve.last_time());
            for pillar in curve.pillars_at(time) {
                slopes.pillars[asset][pillar] += slope * curve.pillar_weight(pillar, time);
            }
        }
        for nomination in &schedule.nominations {
            slopes.rate -= nomination.payment * gradient.discounts[nomination.step];
        }
        slopes
    }

    /// None for an input of the dynamics.
    pub fn of(&self, bucket: Bucket) -> Option<f64> {
        match bucket {
            Bucket::Asset(asset) => Some(self.assets[asset]),
            Bucket::Pillar { asset, pillar } => Some(self.pillars[asset][pillar]),
            Bucket::Rate => Some(self.rate),
            Bucket::Volatility | Bucket::Factor(_) | Bucket::Correlation(_) => None,
        }
    }
}
