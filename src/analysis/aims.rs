//! How accurate the default settings make each figure. `docs/accuracy.md` has these as a table.

use super::buckets::Bucket;
use crate::control::Trade;
use crate::model::{Accuracy, Bump};
use crate::simulation::ErrorTarget;

pub struct Aims {
    /// In a problem's unit. The others are in their Greeks' own units.
    pub price: ErrorTarget,
    pub delta: ErrorTarget,
    pub gamma: ErrorTarget,
    /// For vega and rho.
    pub slope: ErrorTarget,
    life: f64,
}

impl Aims {
    pub fn new(trade: &Trade, accuracy: Option<f64>) -> Self {
        let Accuracy { price, slopes, gamma, near_zero } = trade.model.accuracy();
        let scale = accuracy.map_or(1.0, |share| share / price);
        let [price, slopes, gamma, near_zero] = [price, slopes, gamma, near_zero].map(|aim| scale * aim);
        let (schedule, spot) = (&trade.schedule, trade.model.spot(0, &Bump::default()));
        let size = near_zero * schedule.size;
        Self {
            price: ErrorTarget::new(price, 2e-6 * size / schedule.unit.abs()),
            delta: ErrorTarget::new(slopes, 1e-4 * size),
            gamma: ErrorTarget::new(gamma, 2e-3 * size / spot),
            slope: ErrorTarget::new(slopes, 1e-4 * size * spot),
            life: schedule.times[schedule.steps()],
        }
    }

    /// Theta may also be off by 0.2% of the price over the trade's life.
    pub fn theta(&self, price: f64) -> ErrorTarget {
        ErrorTarget { least: self.slope.least.max(2e-3 * price.abs() / self.life), ..self.slope }
    }

    /// `scale` is [`Bucket::scale`]. A pillar holds a small part of delta, so it is near zero sooner.
    pub fn bucket(&self, bucket: Bucket, scale: f64) -> ErrorTarget {
        let least = if matches!(bucket, Bucket::Pillar { .. }) { 20.0 } else { 2.0 };
        ErrorTarget::new(2.0 * self.slope.share, least * self.slope.least / scale)
    }
}
