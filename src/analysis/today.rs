//! Today's choice.

use super::bounds::Bounds;
use super::outcome::Outcome;
use super::task::Task;
use crate::control::{Payoffs, intrinsic_is_lower_bound, intrinsic_value};
use crate::engine::{Sizing, StartValue};
use crate::numerics::simd::larger;
use crate::numerics::statistics::Estimate;

/// Values within this share of the contract's size are equal.
const TIE: f64 = 1e-11;

/// The best choice today that leaves something to hold, or the best of all if none does. Amounts are in money.
#[derive(Clone, Copy)]
pub struct TodaysChoice {
    pub volume: f64,
    /// Of the whole trade after it, and the error of its sampling.
    pub value: f64,
    pub error: f64,
    /// What the least and the most volume would add to that value.
    pub least_adds: f64,
    pub most_adds: f64,
}

impl TodaysChoice {
    /// From an engine's values of some volumes. Of equals, it takes the one whose volume is nearest zero.
    pub fn new(payoffs: &Payoffs, starts: &[StartValue]) -> Self {
        let value = |start: &StartValue| payoffs.certain(start.volume) + start.continuation.mean * payoffs.unit;
        let best = starts.iter().max_by(|a, b| value(a).total_cmp(&value(b))).expect("an engine values some volume");
        let equals =
            starts.iter().filter(|start| is_as_good(payoffs, value(start), value(best))).map(|start| start.volume);
        let low = equals.clone().fold(best.volume, f64::min);
        let high = equals.fold(best.volume, f64::max);
        let adds = |volume: f64| {
            starts.iter().find(|start| start.volume == volume).map_or(0.0, |start| value(start) - value(best))
        };
        let slice = payoffs.schedule.slice(0);
        Self {
            volume: volume_of_nothing(payoffs).clamp(low, high),
            value: value(best),
            error: best.continuation.error * payoffs.unit,
            least_adds: adds(slice.low),
            most_adds: adds(slice.high),
        }
    }
}

/// An outcome weighed against all that the holder can be sure of. Amounts are in money.
#[derive(Clone, Copy)]
pub struct Decision {
    pub price: Estimate,
    /// The value of holding on.
    pub held: Estimate,
    pub intrinsic: f64,
    /// Whether all that is left is used up today.
    pub closes: bool,
    pub volume: f64,
}

impl Decision {
    pub fn new(task: &Task, payoffs: &Payoffs, outcome: &Outcome) -> Self {
        let sure = SureToday::new(payoffs);
        let intrinsic = intrinsic_value(payoffs);
        // The forwards' best volumes are one policy. So where the fitted one earns less, the better estimate is theirs.
        let has_floor = task.engine.sizing() != Sizing::Fixed && intrinsic_is_lower_bound(payoffs);
        let floor = if has_floor { intrinsic } else { f64::NEG_INFINITY };
        let mut held = outcome.estimate();
        if held.mean < floor && !sure.closing.is_some_and(|closing| is_as_good(payoffs, closing, floor)) {
            held.mean = floor;
        }
        let price = sure.or(held);
        let closes = sure.closes(payoffs, outcome.today.volume, held.mean);
        Self {
            price: Estimate { mean: larger(price.mean, floor), ..price },
            held,
            intrinsic,
            closes,
            volume: if closes { payoffs.schedule.slice(0).high } else { outcome.today.volume },
        }
    }
}

/// What the holder can be sure of today.
#[derive(Clone, Copy)]
pub struct SureToday {
    /// See [`closing_value`]. None if taking nothing is sure to be as good.
    pub closing: Option<f64>,
    /// The value of never taking anything, if that is allowed.
    floor: f64,
}

impl SureToday {
    pub fn new(payoffs: &Payoffs) -> Self {
        let floor = if payoffs.schedule.grid.optional { payoffs.certain(0.0) } else { f64::NEG_INFINITY };
        Self { closing: closing_value(payoffs).filter(|&closing| closing > floor), floor }
    }

    /// The value of the trade, given that of holding on.
    pub fn or(self, held: Estimate) -> Estimate {
        let held = Estimate { mean: larger(held.mean, self.floor), ..held };
        self.closing.map_or(held, |closing| held.larger(Estimate::exact(closing)))
    }

    /// Bounds on the trade, given those on holding on and the error that their paths do not show.
    pub fn bounds(self, held: &Bounds, unsampled: f64) -> Bounds {
        let bound = |held: Estimate| self.or(held.with_added_error(unsampled));
        Bounds { lower: bound(held.lower), upper: held.upper.map(bound), paths: held.paths }
    }

    /// Whether using up all that is left beats holding on from this volume. Of equals, the one nearer zero wins.
    fn closes(self, payoffs: &Payoffs, volume: f64, held: f64) -> bool {
        let Some(closing) = self.closing else { return false };
        let distance = |volume: f64| (volume - volume_of_nothing(payoffs)).abs();
        let is_nearer_zero = distance(payoffs.schedule.slice(0).high) < distance(volume);
        if is_nearer_zero { is_as_good(payoffs, closing, held) } else { closing > held }
    }
}

fn is_as_good(payoffs: &Payoffs, value: f64, other: f64) -> bool {
    value >= other - TIE * payoffs.spot * payoffs.schedule.size
}

/// The choice at which today's whole delivery would be 0.
fn volume_of_nothing(payoffs: &Payoffs) -> f64 {
    payoffs.schedule.today().map_or(0.0, |nomination| 0.0 - nomination.base / payoffs.schedule.unit)
}

/// The trade's value if today's choice uses up all that is left, where other choices would not.
pub fn closing_value(payoffs: &Payoffs) -> Option<f64> {
    let slice = payoffs.schedule.slice(0);
    (slice.value_count > 0 && slice.value_of(slice.knots.len() - 1).is_none()).then(|| payoffs.certain(slice.high))
}
