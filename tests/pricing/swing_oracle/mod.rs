//! A swing at fixed strikes under one factor or two, by backward induction on grids of the factors and whole volumes.
//! It shares no code with the library.
//!
//! Every limit is a whole number, so some best policy takes whole volumes. The value is concave in the volume so far,
//! so the best volume is the least, plus each further unit that gains. A unit's gain is smooth in the factors, and
//! `kink` integrates its positive part.

mod checks;
mod grid;
mod kink;
pub mod references;
mod terms;

use crate::sweep::{AIM, Truth};
use grid::Grid;
pub use terms::{Factor, Market, Penalty, Pillars, Terms, Total, Volumes, share_of_the_way, volumes};

/// The share of a price by which the oracle may be off. `checks` holds it to that.
pub const ORACLE_DOUBT: f64 = 5e-5;

/// For each sum of volumes so far, a value at each node of a grid. Values are discounted to today.
struct Values {
    sums: Volumes,
    rows: Vec<Vec<f64>>,
}

impl Values {
    fn new(sums: Volumes, row: impl FnMut(i32) -> Vec<f64>) -> Self {
        Self { sums, rows: (sums.least..=sums.most).map(row).collect() }
    }

    fn at(&self, sum: i32) -> &[f64] {
        &self.rows[(sum - self.sums.least) as usize]
    }
}

/// The sums that a delivery can start from and end at, given the firm limits so far.
struct Reachable {
    before: Volumes,
    after: Volumes,
}

pub struct Solution {
    pub price: f64,
    /// If the first delivery is today: the price with its volume held at each feasible one, from the least up.
    pub choices_today: Vec<Choice>,
}

#[derive(Clone, Copy)]
pub struct Choice {
    pub volume: i32,
    pub value: f64,
}

impl Terms {
    pub fn price(&self) -> f64 {
        self.solve(1.0).expect("the totals can be met").price
    }

    pub fn truth(&self) -> Truth {
        let (price, aim_near_zero) = (self.price(), self.aim_near_zero());
        // Near zero the doubt is the same share of the aim as it is elsewhere.
        Truth::around(price, ORACLE_DOUBT * price.abs().max(aim_near_zero / AIM), aim_near_zero)
    }

    /// The spot at which today's least and most volumes are worth the same, if they differ.
    pub fn trigger_price(&self, solution: &Solution) -> Option<f64> {
        let [least, .., most] = solution.choices_today[..] else { return None };
        Some(self.market.spot - (most.value - least.value) / (f64::from(most.volume - least.volume) * self.discount(0)))
    }

    /// On grids `fineness` times as dense as the usual ones. None if the totals cannot be met.
    pub fn solve(&self, fineness: f64) -> Option<Solution> {
        let reachable = self.reachable()?;
        // The grid at which this many deliveries are past or due.
        let grid_of = |deliveries: usize| {
            let time_of = |deliveries: usize| deliveries.checked_sub(1).map_or(0.0, |last| self.times[last]);
            Grid::new(self.market, time_of(deliveries.saturating_sub(1)), time_of(deliveries), fineness)
        };
        let mut grid = grid_of(self.times.len());
        let mut later = Values::new(volumes(0, 0), |_| vec![0.0; grid.prices().len()]);
        let mut choices_today = Vec::new();
        for (delivery, reachable) in reachable.iter().enumerate().rev() {
            let discount = self.discount(delivery);
            let margins: Vec<f64> =
                grid.prices().iter().map(|price| discount * (price - self.strikes[delivery])).collect();
            let after = self.after_penalties(delivery, reachable.after, &later);
            if self.times[delivery] == 0.0 {
                let choice =
                    |volume: i32| Choice { volume, value: f64::from(volume) * margins[0] + after.at(volume)[0] };
                choices_today = (after.sums.least..=after.sums.most).map(choice).collect();
            }
            let best = best_volumes(self.ranges[delivery], reachable.before, &margins, &after, grid.line_length());
            let earlier = grid_of(delivery);
            let transition = earlier.transition_to(&grid);
            later = Values::new(best.sums, |sum| transition.expectation(best.at(sum)));
            grid = earlier;
        }
        Some(Solution { price: later.at(0)[0], choices_today })
    }

    fn totals_ending_at(&self, delivery: usize) -> impl Iterator<Item = &Total> {
        self.totals.iter().filter(move |total| total.first + total.count == delivery + 1)
    }

    /// Whether a total needs the sum of volumes after this delivery. If none does, the sum starts again from 0.
    fn carries_sum(&self, delivery: usize) -> bool {
        self.totals.iter().any(|total| total.first <= delivery && delivery + 1 < total.first + total.count)
    }

    fn reachable(&self) -> Option<Vec<Reachable>> {
        let mut before = volumes(0, 0);
        let mut all = Vec::new();
        for (delivery, range) in self.ranges.iter().enumerate() {
            let mut after = volumes(before.least + range.least, before.most + range.most);
            for total in self.totals_ending_at(delivery) {
                if total.shortfall.is_none() {
                    after.least = after.least.max(total.limits.least - total.taken);
                }
                if total.excess.is_none() {
                    after.most = after.most.min(total.limits.most - total.taken);
                }
            }
            if after.least > after.most {
                return None;
            }
            all.push(Reachable { before, after });
            before = if self.carries_sum(delivery) { after } else { volumes(0, 0) };
        }
        Some(all)
    }

    /// The value of ending a delivery at each feasible sum: what comes later, less the penalties due now.
    fn after_penalties(&self, delivery: usize, reachable: Volumes, later: &Values) -> Values {
        let cost = |penalty: Option<Penalty>, units: i32| {
            let each = penalty.map_or(0.0, |penalty| penalty.cash + penalty.strike_weight * self.strikes[delivery]);
            self.discount(delivery) * each.max(0.0) * f64::from(units.max(0))
        };
        let carries = self.carries_sum(delivery);
        Values::new(if carries { later.sums } else { reachable }, |sum| {
            let owed = |total: &Total| {
                let taken = total.taken + sum;
                cost(total.shortfall, total.limits.least - taken) + cost(total.excess, taken - total.limits.most)
            };
            let penalties: f64 = self.totals_ending_at(delivery).map(owed).sum();
            later.at(if carries { sum } else { 0 }).iter().map(|value| value - penalties).collect()
        })
    }
}

/// The value just before a delivery, from each sum that can still meet the limits.
fn best_volumes(range: Volumes, reachable: Volumes, margins: &[f64], after: &Values, line_length: usize) -> Values {
    // Each row holds the positive gains of all the units that lead from the least sum up to its own.
    let mut running = vec![0.0; margins.len()];
    let gained = Values::new(after.sums, |sum| {
        if sum > after.sums.least {
            let (with, without) = (after.at(sum), after.at(sum - 1));
            let gains: Vec<f64> = (0..margins.len()).map(|node| margins[node] + with[node] - without[node]).collect();
            for (totals, line) in running.chunks_mut(line_length).zip(gains.chunks(line_length)) {
                totals.iter_mut().zip(kink::positive_part(line)).for_each(|(total, gain)| *total += gain);
            }
        }
        running.clone()
    });
    let feasible =
        volumes(reachable.least.max(after.sums.least - range.most), reachable.most.min(after.sums.most - range.least));
    Values::new(feasible, |sum| {
        let lowest = (sum + range.least).max(after.sums.least);
        let highest = (sum + range.most).min(after.sums.most);
        let (later, from, to) = (after.at(lowest), gained.at(lowest), gained.at(highest));
        let forced = f64::from(lowest - sum);
        (0..margins.len()).map(|node| forced * margins[node] + later[node] + (to[node] - from[node])).collect()
    })
}
