//! Today's choice.

use crate::control::Payoffs;
use crate::numerics::statistics::Estimate;

/// Values within this share of the contract's size are equal.
const TIE: f64 = 1e-11;

/// The best choice today that leaves something to hold, or the best of all if none does.
#[derive(Clone, Copy)]
pub struct Decision {
    pub volume: f64,
    /// The value of what it leaves, in money.
    pub hold: Estimate,
    /// What the least and the most volume would add to the trade's value.
    pub ends: [f64; 2],
}

impl Decision {
    /// From an engine's values of some volumes. Of equals, it takes the one whose volume is nearest zero.
    pub fn new(payoffs: &Payoffs, holds: &[(f64, Estimate)]) -> Self {
        let worth = |(volume, hold): &(f64, Estimate)| payoffs.certain(*volume) + hold.mean * payoffs.unit;
        let best = holds.iter().max_by(|a, b| worth(a).total_cmp(&worth(b))).expect("an engine values some level");
        let equals = || holds.iter().filter(|hold| is_as_good(payoffs, worth(hold), worth(best))).map(|hold| hold.0);
        let (low, high) = (equals().fold(best.0, f64::min), equals().fold(best.0, f64::max));
        let volume = volume_of_nothing(payoffs).clamp(low, high);
        let hold = Estimate {
            mean: best.1.mean * payoffs.unit + (payoffs.certain(best.0) - payoffs.certain(volume)),
            error: best.1.error * payoffs.unit,
        };
        let slice = payoffs.schedule.slice(0);
        let end =
            |volume: f64| holds.iter().find(|hold| hold.0 == volume).map_or(0.0, |hold| worth(hold) - worth(best));
        Self { volume, hold, ends: [slice.low, slice.high].map(end) }
    }
}

pub fn is_as_good(payoffs: &Payoffs, value: f64, other: f64) -> bool {
    value >= other - TIE * payoffs.spot * payoffs.schedule.size
}

/// The volume at which today's volume would be 0.
pub fn volume_of_nothing(payoffs: &Payoffs) -> f64 {
    payoffs.schedule.today().map_or(0.0, |choice| 0.0 - choice.base / payoffs.schedule.unit)
}

/// The trade's value if today's choice uses up all that is left, where other choices would not.
pub fn closing_value(payoffs: &Payoffs) -> Option<f64> {
    let slice = payoffs.schedule.slice(0);
    (slice.values > 0 && slice.value_of(slice.knots.len() - 1).is_none()).then(|| payoffs.certain(slice.high))
}
