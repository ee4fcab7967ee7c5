//! The few numbers that stand for the history of the averages.
//!
//! The past matters only through the partial sums that can still enter a payoff, one for each coming
//! nomination (the paper's reduced state). Neighbours differ by one price, so a few weighted averages of
//! them say nearly everything. The next nomination's stands alone; the others are weighted by Bernstein polynomials.

use crate::control::{Run, Schedule, ScheduledNomination};

/// The most averages in a summary.
pub const MAX_PARTIALS: usize = 10;

/// A sum of past prices, as weights on the running sums.
pub type PartialSum = Vec<SumTerm>;

/// A weight on one of the schedule's running sums.
pub struct SumTerm {
    pub running_sum: usize,
    pub weight: f64,
}

/// The averages that a small design does best with: more would thin its kernels out.
const LEAST_PARTIALS: usize = 3;

/// About how many steps are searched for the most partial sums, so that the search does not grow with the trade.
const SEARCHED_STEPS: usize = 64;

/// The averages to begin with. Without the spot in the payoff, the coming payoffs are nearly
/// settled, and the best of them stands in for one average.
pub fn least_partials(schedule: &Schedule) -> usize {
    if schedule.rolling.is_some_and(|rolling| !rolling.on_spot) { LEAST_PARTIALS - 1 } else { LEAST_PARTIALS }
}

/// About the most distinct partial sums at any step.
pub fn most_partials(schedule: &Schedule) -> usize {
    if let Some(rolling) = schedule.rolling {
        return rolling.span - 1;
    }
    let steps = (1..=schedule.steps()).step_by(schedule.steps() / SEARCHED_STEPS + 1);
    steps.map(|step| SIGNS.iter().map(|&sign| distinct(schedule, step, sign).len()).sum()).max().unwrap_or(0)
}

/// Weights of opposite signs are summed apart, so that each sum has a logarithm.
const SIGNS: [f64; 2] = [PAID, RECEIVED];
const PAID: f64 = -1.0;
const RECEIVED: f64 = 1.0;

fn settled<'a>(
    schedule: &'a Schedule,
    step: usize,
    nomination: &'a ScheduledNomination,
    sign: f64,
) -> impl Iterator<Item = Run> + 'a {
    let runs = nomination.runs.iter().filter(move |run| run.weight * sign > 0.0 && run.from < run.to);
    runs.map(move |run| schedule.settled_before(step, run)).filter(|run| run.from < run.to)
}

/// The later nominations that hold fixings before `step`, but for those that hold the same as the one before.
fn distinct(schedule: &Schedule, step: usize, sign: f64) -> Vec<&ScheduledNomination> {
    let runs = |nomination| settled(schedule, step, nomination, sign);
    let mut nominations: Vec<&ScheduledNomination> =
        schedule.begun_before(step).iter().filter(|nomination| runs(nomination).next().is_some()).collect();
    // The same fixings under another weight say nothing new.
    let shape = |nomination| {
        let first = runs(nomination).next().map_or(1.0, |run| run.weight);
        runs(nomination).map(move |run| Run { weight: run.weight / first, ..run })
    };
    nominations.dedup_by(|later, earlier| shape(later).eq(shape(earlier)));
    nominations
}

/// Up to `count` positive combinations of the prices fixed after today and before `step`. A longer run of partial sums
/// is thinned to `most`, so that the work does not grow with the window.
pub fn partial_sums(schedule: &Schedule, step: usize, count: usize, most: usize) -> Vec<PartialSum> {
    let [paid, received] = SIGNS.map(|sign| distinct(schedule, step, sign));
    let of_paid = count - received.len().min(count / 2).max(count.saturating_sub(paid.len())).min(count);
    let mut sums = averages(schedule, step, PAID, thinned(paid, most), of_paid);
    sums.extend(averages(schedule, step, RECEIVED, thinned(received, most), count - of_paid));
    sums
}

fn thinned(nominations: Vec<&ScheduledNomination>, most: usize) -> Vec<&ScheduledNomination> {
    if nominations.len() <= most {
        return nominations;
    }
    spread(nominations.len(), most).iter().map(|&place| nominations[place.round() as usize]).collect()
}

fn averages(
    schedule: &Schedule,
    step: usize,
    sign: f64,
    nominations: Vec<&ScheduledNomination>,
    count: usize,
) -> Vec<PartialSum> {
    let unit =
        nominations.iter().flat_map(|nomination| &nomination.runs).map(|run| sign * run.weight).fold(0.0, f64::max);
    let count = count.min(nominations.len());
    let average = |index: usize| {
        let weight = |place: usize| bernstein_weight(place, nominations.len(), index, count);
        let mut terms = PartialSum::new();
        for (place, nomination) in nominations.iter().enumerate().filter(|&(place, _)| weight(place) > 0.0) {
            for run in settled(schedule, step, nomination, sign) {
                let weight = weight(place) * (sign * run.weight / unit);
                for (running_sum, weight) in [(run.to, weight), (run.from, -weight)] {
                    match terms.iter_mut().find(|term| term.running_sum == running_sum) {
                        Some(term) => term.weight += weight,
                        None => terms.push(SumTerm { running_sum, weight }),
                    }
                }
            }
        }
        terms
    };
    (0..count).map(average).collect()
}

/// The weight of one of `length` sums in one of `count` averages. The last polynomial is left out: it would hold little
/// but the newest price.
fn bernstein_weight(place: usize, length: usize, index: usize, count: usize) -> f64 {
    let alone = usize::from(count > 1);
    if count == length || place.min(index) < alone {
        return f64::from(place == index);
    }
    let along = (place - alone) as f64 / (length - alone) as f64;
    along.powi((index - alone) as i32) * (1.0 - along).powi((count - index) as i32)
}

/// `count` places from 0 to `length − 1`: the first gap is 1, and the others are equal.
fn spread(length: usize, count: usize) -> Vec<f64> {
    let place = |index: usize| match index {
        0 => 0.0,
        _ if index + 1 == count => (length - 1) as f64,
        _ => 1.0 + ((index - 1) * (length - 2)) as f64 / (count - 2) as f64,
    };
    (0..count).map(place).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contract::Contract;
    use crate::control::Terms;
    use crate::model::Stepping;

    /// Forty daily fixings, one to a step.
    fn schedule(window: u32) -> Schedule {
        let terms = Contract::uniform(40.0 / 365.0, 40, window).unwrap().resolve(1).unwrap();
        Schedule::new(terms, Stepping::Longest(1.0), 1.0, u64::MAX).unwrap()
    }

    /// The weight that a partial sum puts on the price fixed at a step.
    fn weight_on(sum: &PartialSum, step: usize) -> f64 {
        sum.iter().filter(|term| term.running_sum >= step).map(|term| term.weight).sum()
    }

    #[test]
    fn a_short_window_keeps_each_coming_exercise_apart() {
        // At step 10, the windows that end at 11 and 12 hold the earlier prices 8 and 9, and 9 alone.
        let sums = partial_sums(&schedule(4), 10, 3, 64);
        let weights: Vec<_> = sums.iter().map(|sum| [7, 8, 9, 10].map(|step| weight_on(sum, step))).collect();
        assert_eq!(weights, [[0.0, 1.0, 1.0, 0.0], [0.0, 0.0, 1.0, 0.0]]);
    }

    #[test]
    fn a_long_window_is_summarised_by_positive_weights_on_its_past_prices() {
        // At step 25, the next window holds the earlier prices from 7 to 24.
        for most in [8, 64] {
            let sums = partial_sums(&schedule(20), 25, 3, most);
            assert_eq!(sums.len(), 3);
            assert!((1..=40).all(|step| weight_on(&sums[0], step) == f64::from((7..25).contains(&step))));
            for sum in &sums[1..] {
                assert!(weight_on(sum, 24) > 0.0);
                assert!((7..25).all(|step| weight_on(sum, step) > -1e-12));
                assert!((1..7).chain(25..=40).all(|step| weight_on(sum, step).abs() < 1e-12));
            }
        }
    }
}
