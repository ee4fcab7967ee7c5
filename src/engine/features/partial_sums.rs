//! The few numbers that stand for the history of the averages.
//!
//! The past matters only through the partial sums that can still enter a payoff, one for each coming
//! choice (the paper's reduced state). Neighbours differ by one price, so a few weighted averages of
//! them say nearly everything. The next choice's stands alone; the others are weighted by Bernstein polynomials.

use crate::control::{Run, Schedule, ScheduledNomination};

/// The most averages in a summary.
pub const MAX_PARTIALS: usize = 10;

/// A sum of past prices, as weights on the running sums.
pub type PartialSum = Vec<(usize, f64)>;

/// The averages that a small design does best with. Without the spot in the payoff, the coming payoffs are nearly
/// settled, and the best of them stands in for one average.
pub fn least_partials(schedule: &Schedule) -> usize {
    if schedule.rolling.is_some_and(|rolling| !rolling.on_spot) { 2 } else { 3 }
}

/// About the most distinct partial sums at any step.
pub fn most_partials(schedule: &Schedule) -> usize {
    if let Some(rolling) = schedule.rolling {
        return rolling.span - 1;
    }
    let steps = (1..=schedule.steps()).step_by(schedule.steps() / 64 + 1);
    steps.map(|step| SIGNS.iter().map(|&sign| distinct(schedule, step, sign).len()).sum()).max().unwrap_or(0)
}

/// Weights of opposite signs are summed apart, so that each sum has a logarithm.
const SIGNS: [f64; 2] = [-1.0, 1.0];

fn settled<'a>(
    schedule: &'a Schedule,
    step: usize,
    choice: &'a ScheduledNomination,
    sign: f64,
) -> impl Iterator<Item = Run> + 'a {
    let runs = choice.runs.iter().filter(move |run| run.weight * sign > 0.0 && run.from < run.to);
    runs.map(move |run| schedule.settled_before(step, run)).filter(|run| run.from < run.to)
}

/// The later choices that hold fixings before `step`, but for those that hold the same as the one before.
fn distinct(schedule: &Schedule, step: usize, sign: f64) -> Vec<&ScheduledNomination> {
    let runs = |choice| settled(schedule, step, choice, sign);
    let mut choices: Vec<&ScheduledNomination> =
        schedule.begun_before(step).iter().filter(|choice| runs(choice).next().is_some()).collect();
    // The same fixings under another weight say nothing new.
    let shape = |choice| {
        let first = runs(choice).next().map_or(1.0, |run| run.weight);
        runs(choice).map(move |run| Run { weight: run.weight / first, ..run })
    };
    choices.dedup_by(|later, earlier| shape(later).eq(shape(earlier)));
    choices
}

/// Up to `count` positive combinations of the prices fixed after today and before `step`. A longer run of partial sums is
/// thinned to `most`, so that the work does not grow with the window.
pub fn partial_sums(schedule: &Schedule, step: usize, count: usize, most: usize) -> Vec<PartialSum> {
    let [paid, received] = SIGNS.map(|sign| distinct(schedule, step, sign));
    let of_paid = count - received.len().min(count / 2).max(count.saturating_sub(paid.len())).min(count);
    let mut sums = averages(schedule, step, SIGNS[0], thinned(paid, most), of_paid);
    sums.extend(averages(schedule, step, SIGNS[1], thinned(received, most), count - of_paid));
    sums
}

fn thinned(spans: Vec<&ScheduledNomination>, most: usize) -> Vec<&ScheduledNomination> {
    if spans.len() <= most {
        return spans;
    }
    spread(spans.len(), most).iter().map(|&place| spans[place.round() as usize]).collect()
}

fn averages(
    schedule: &Schedule,
    step: usize,
    sign: f64,
    spans: Vec<&ScheduledNomination>,
    count: usize,
) -> Vec<PartialSum> {
    let unit = spans.iter().flat_map(|choice| &choice.runs).map(|run| sign * run.weight).fold(0.0, f64::max);
    let count = count.min(spans.len());
    let average = |index: usize| {
        let weight = |place: usize| share(place, spans.len(), index, count);
        let mut terms = PartialSum::new();
        for (place, choice) in spans.iter().enumerate().filter(|&(place, _)| weight(place) > 0.0) {
            for run in settled(schedule, step, choice, sign) {
                let weight = weight(place) * (sign * run.weight / unit);
                for (total, weight) in [(run.to, weight), (run.from, -weight)] {
                    match terms.iter_mut().find(|term| term.0 == total) {
                        Some(term) => term.1 += weight,
                        None => terms.push((total, weight)),
                    }
                }
            }
        }
        terms
    };
    (0..count).map(average).collect()
}

/// The weight of one of `length` sums in one of `count` averages. The last polynomial is left out: it would hold little but
/// the newest price.
fn share(place: usize, length: usize, index: usize, count: usize) -> f64 {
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
