//! The intrinsic value: that of the best volumes if every price were its forward.

use super::payoffs::{Payoffs, PricedPenalty};

/// In money. It is exact at all real volumes, whatever the volume grid.
pub fn intrinsic_value(payoffs: &Payoffs) -> f64 {
    let mut earnings = Earnings::default();
    for (step, nomination) in payoffs.nominations.iter().enumerate() {
        let slice = payoffs.schedule.slice(step);
        if let Some(nomination) = nomination {
            earnings.offer(Piece { slope: nomination.mean, length: slice.width });
        }
        earnings.restrict(slice.low, slice.high);
        if let Some(nomination) = nomination {
            for penalty in &nomination.penalties {
                earnings.penalise(penalty, penalty.at_mean(nomination.mean));
            }
        }
        if slice.resets {
            earnings.end_period();
        }
    }
    payoffs.swap + earnings.at_low * payoffs.unit
}

/// Whether fixed volumes earn, on average, what they do on the forwards. The intrinsic value is then a lower bound. It
/// may not be one where a penalty's floor at 0 turns on the market.
pub fn intrinsic_is_lower_bound(payoffs: &Payoffs) -> bool {
    let mut nominations = payoffs.nominations.iter().flatten();
    nominations.all(|nomination| nomination.penalties.iter().all(|penalty| nomination.keeps_its_sign(penalty, payoffs)))
}

#[derive(Clone, Copy)]
struct Piece {
    slope: f64,
    length: f64,
}

/// The most that can be earned on the way to each volume. It is concave, and straight in pieces.
#[derive(Default)]
struct Earnings {
    low: f64,
    at_low: f64,
    /// From the lowest volume up.
    pieces: Vec<Piece>,
}

impl Earnings {
    fn offer(&mut self, offered: Piece) {
        let place = self.pieces.partition_point(|piece| piece.slope >= offered.slope);
        self.pieces.insert(place, offered);
    }

    fn restrict(&mut self, low: f64, high: f64) {
        let below = self.split(low);
        self.at_low += self.pieces.drain(..below).map(|piece| piece.slope * piece.length).sum::<f64>();
        self.low = low;
        let within = self.split(high);
        self.pieces.truncate(within);
    }

    fn penalise(&mut self, penalty: &PricedPenalty, size: f64) {
        self.at_low -= size * penalty.units_at(self.low);
        let kink = self.split(penalty.threshold);
        let penalised = if penalty.side > 0.0 { &mut self.pieces[kink..] } else { &mut self.pieces[..kink] };
        penalised.iter_mut().for_each(|piece| piece.slope -= penalty.side * size);
    }

    fn end_period(&mut self) {
        self.at_low += self.pieces.drain(..).map(|piece| piece.slope.max(0.0) * piece.length).sum::<f64>();
        self.low = 0.0;
    }

    /// Makes a piece end at this volume, and gives the number of pieces below it.
    fn split(&mut self, volume: f64) -> usize {
        let mut length = volume - self.low;
        for index in 0..self.pieces.len() {
            let whole = self.pieces[index];
            if length <= 0.0 {
                return index;
            }
            if length < whole.length {
                self.pieces[index].length = length;
                self.pieces.insert(index + 1, Piece { length: whole.length - length, ..whole });
                return index + 1;
            }
            length -= whole.length;
        }
        self.pieces.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::testing::{FixedStrike, with_problem};
    use crate::model::Model;

    #[test]
    fn forced_volume_goes_to_the_days_that_lose_least() {
        // The forward rises, and stays below the strike. So the last day takes 0.5, and the one before it the rest.
        let model = Model::black_scholes(30.0, 0.0, -1.0, 0.3).unwrap();
        let swing = FixedStrike { strike: 31.0, daily: vec![1.0, 2.0, 0.5], least: 1.7, most: 3.0 };
        let loss = |day: f64| 30.0 * (day / 365.0).exp() - 31.0;
        with_problem(&model, &swing, |_, problem, _| {
            assert!((intrinsic_value(problem) - (0.5 * loss(3.0) + 1.2 * loss(2.0))).abs() < 1e-12);
            assert!(intrinsic_is_lower_bound(problem));
            Ok(())
        });
    }
}
