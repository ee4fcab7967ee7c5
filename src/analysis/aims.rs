//! How accurate each figure should be. `docs/accuracy.md` has these as a table.

use crate::control::Trade;
use crate::model::Bump;
use crate::numerics::statistics::ramp;
use crate::simulation::ErrorTarget;

/// The aims near zero, for each unit of the contract's size: of the price over the spot, of delta, of gamma times the
/// spot, and of the other Greeks over the spot.
const PRICE_NEAR_ZERO: f64 = 2e-6;
const DELTA_NEAR_ZERO: f64 = 1e-4;
const GAMMA_NEAR_ZERO: f64 = 2e-3;
const SLOPE_NEAR_ZERO: f64 = 1e-4;

/// Theta may also be off by this share of the price over the trade's life.
const THETA_OF_PRICE: f64 = 0.01;

/// A bucket's aim over that of vega: as a share, and near zero for a pillar and for the others.
const BUCKET_SHARE: f64 = 2.0;
const PILLAR_NEAR_ZERO: f64 = 20.0;
const BUCKET_NEAR_ZERO: f64 = 2.0;

/// A contrast's noise is held to a third of its aim. Over these steps paths grow so dear that two thirds must do, unless
/// the caller has asked for more accuracy.
const LONG_TRADE: [f64; 2] = [100.0, 300.0];

/// Each is in its figure's own units.
#[derive(Clone, Copy)]
pub struct Aims {
    pub price: ErrorTarget,
    pub delta: ErrorTarget,
    pub gamma: ErrorTarget,
    /// For vega and rho.
    pub slope: ErrorTarget,
    /// The aims over the model's own.
    pub scale: f64,
    /// How much more noise than usual is left in a nearby problem's contrast. It is from 1 to 2.
    pub slack: f64,
    life: f64,
}

impl Aims {
    /// `accuracy` is the price's aim as a share of it, if that is not the model's own.
    pub fn new(trade: &Trade, accuracy: Option<f64>) -> Self {
        let own = trade.model.accuracy();
        let scale = accuracy.map_or(1.0, |accuracy| accuracy / own.price);
        let spot = trade.model.spot(0, &Bump::default());
        let size = own.near_zero * trade.schedule.size;
        let aim = |relative: f64, absolute: f64| ErrorTarget::new(relative, absolute * size).scaled(scale);
        Self {
            price: aim(own.price, PRICE_NEAR_ZERO * spot),
            delta: aim(own.slopes, DELTA_NEAR_ZERO),
            gamma: aim(own.gamma, GAMMA_NEAR_ZERO / spot),
            slope: aim(own.slopes, SLOPE_NEAR_ZERO * spot),
            slack: 1.0 + ramp(trade.schedule.steps() as f64, LONG_TRADE[0], LONG_TRADE[1]) * scale.min(1.0).powi(2),
            scale,
            life: trade.schedule.times[trade.schedule.steps()],
        }
    }

    pub fn theta(&self, price: f64) -> ErrorTarget {
        let of_price = self.scale * THETA_OF_PRICE * price.abs() / self.life;
        ErrorTarget::new(self.gamma.relative, self.slope.absolute.max(of_price))
    }

    /// For a scenario's change, where moves as large as its own could make a change of `scale`.
    pub fn scenario(&self, change: f64, scale: f64) -> f64 {
        ErrorTarget::new(self.slope.relative, self.price.absolute).of(change.abs().max(scale))
    }

    /// `size` is how far the bucket's input moves for a bump of 1.
    pub fn bucket(&self, is_pillar: bool, size: f64) -> ErrorTarget {
        let near_zero = if is_pillar { PILLAR_NEAR_ZERO } else { BUCKET_NEAR_ZERO };
        ErrorTarget::new(BUCKET_SHARE * self.slope.relative, near_zero * self.slope.absolute / size)
    }
}
