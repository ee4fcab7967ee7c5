//! Totals turned into a range of *volumes* after each nomination. A volume is the volume chosen so far in the current period.
//!
//! The volume that the holder cannot avoid is set apart as each nomination's *base*, so every choice starts from 0.

use super::terms::{PenaltyTerms, ResolvedTerms, Total};
use crate::error::{Result, Short, fail};

/// A total may miss being feasible by this share of the amounts in it.
const ROUNDING: f64 = 1e-9;

/// A penalty on each of `max(0, side·(volume − threshold))` units.
#[derive(Clone, Copy)]
pub struct Penalty {
    pub terms: PenaltyTerms,
    pub threshold: f64,
    pub side: f64,
}

/// What may be chosen at one step.
#[derive(Clone, Default)]
pub struct Limit {
    /// The most that the volume can rise here.
    pub width: f64,
    /// The volumes after the choice that can be reached, and from which every later total can be met.
    pub low: f64,
    pub high: f64,
    /// Whether a period ends here, so that the next step starts from volume 0.
    pub resets: bool,
    pub penalties: Vec<Penalty>,
}

impl Limit {
    /// Whether anything here turns on the market.
    pub fn is_live(&self) -> bool {
        self.width > 0.0 || !self.penalties.is_empty()
    }
}

/// An nomination's volume is `base + unit × the rise in volume`.
pub struct Limits {
    pub bases: Vec<f64>,
    /// The widest choice. It is negative if the holder only ever sells.
    pub unit: f64,
    pub nominations: Vec<Limit>,
}

impl Limits {
    pub fn new(terms: &ResolvedTerms) -> Result<Self> {
        let nominations = &terms.nominations;
        let sign = if terms.nominations.iter().all(|nomination| nomination.most <= 0.0) { -1.0 } else { 1.0 };
        let mut order: Vec<(usize, &Total)> = terms.totals.iter().enumerate().collect();
        order.sort_by_key(|(_, total)| (total.nominations.start, total.nominations.end));
        check_overlaps(&order)?;

        let mut limits = Self { bases: Vec::new(), unit: sign, nominations: Vec::new() };
        let mut periods = order.chunk_by(|a, b| a.1.nominations.start == b.1.nominations.start).peekable();
        while limits.nominations.len() < nominations.len() {
            let first = limits.nominations.len();
            let totals = periods.next_if(|totals| totals[0].1.nominations.start == first).unwrap_or(&[]);
            let end = totals.last().map_or(first + 1, |(_, total)| total.nominations.end);
            let ranges: Vec<[f64; 2]> =
                nominations[first..end].iter().map(|nomination| [nomination.least, nomination.most]).collect();
            limits.add_period(&ranges, &feasible_sums(&ranges, totals)?, totals);
        }

        let widest = limits.nominations.iter().map(|limit| limit.width).fold(0.0, f64::max);
        let unit = if widest > 0.0 { widest } else { 1.0 };
        for limit in &mut limits.nominations {
            let thresholds = limit.penalties.iter_mut().map(|penalty| &mut penalty.threshold);
            thresholds.chain([&mut limit.width, &mut limit.low, &mut limit.high]).for_each(|volume| *volume /= unit);
        }
        limits.unit *= unit;
        Ok(limits)
    }

    /// `sums` holds the feasible range of the period's volume before each nomination, and after the last.
    fn add_period(&mut self, ranges: &[[f64; 2]], sums: &[[f64; 2]], totals: &[(usize, &Total)]) {
        let sign = self.unit;
        let first = self.nominations.len();
        let mut floor = 0.0;
        let turned = |[low, high]: [f64; 2]| if sign > 0.0 { [low, high] } else { [-high, -low] };
        for (index, &range) in ranges.iter().enumerate() {
            let [least, most] = turned(range);
            let before = turned(sums[index]);
            let after = turned(sums[index + 1]);
            let noise = 1e-12 * after[0].abs().max(after[1].abs());
            let clean = |volume: f64| if volume > noise { volume } else { 0.0 };
            let base = (least + clean(after[0] - before[1] - least)).min(most);
            let width = clean(most - clean(most - (after[1] - before[0])) - base);
            floor += base;

            let ending = totals[totals.partition_point(|(_, total)| total.nominations.end <= first + index)..].iter();
            let mut penalties = Vec::new();
            for (_, total) in ending.take_while(|(_, total)| total.nominations.end == first + index + 1) {
                for (terms, limit, side) in [(total.shortfall, total.least, -sign), (total.excess, total.most, sign)] {
                    let threshold = sign * (limit - total.taken);
                    if let Some(terms) = terms.filter(|_| after.iter().any(|sum| side * (sum - threshold) > noise)) {
                        penalties.push(Penalty { terms, threshold: threshold - floor, side });
                    }
                }
            }
            let low = clean(after[0] - floor);
            let resets = index + 1 == ranges.len();
            self.bases.push(sign * base);
            self.nominations.push(Limit { width, low, high: low + clean(after[1] - floor - low), resets, penalties });
        }
        // The volume stops mattering at the last nomination that leaves a choice or a penalty.
        for index in (first + 1..self.nominations.len()).rev() {
            if self.nominations[index].is_live() {
                break;
            }
            self.nominations[index] = Limit { resets: true, ..Limit::default() };
            self.nominations[index - 1].resets = true;
        }
    }
}

/// The totals are in order of their first nomination, then of their last.
fn check_overlaps(totals: &[(usize, &Total)]) -> Result<()> {
    for pair in totals.windows(2) {
        let [(one, early), (other, late)] = [0, 1].map(|side| (pair[side].0, &pair[side].1.nominations));
        if early.start < late.start && late.start < early.end {
            fail!(
                Unsupported,
                "totals {one} (deliveries {} to {}) and {other} ({} to {}) overlap; periods must be disjoint, or share \
                 their first delivery",
                early.start,
                early.end - 1,
                late.start,
                late.end - 1
            );
        }
    }
    Ok(())
}

/// The range of a period's volume so far that meets all its totals: before each nomination, and after the last.
fn feasible_sums(ranges: &[[f64; 2]], totals: &[(usize, &Total)]) -> Result<Vec<[f64; 2]>> {
    let mut sums = vec![[0.0; 2]];
    let mut totals = totals.iter().peekable();
    for (index, [least, most]) in ranges.iter().enumerate() {
        let [mut low, mut high] = [sums[index][0] + least, sums[index][1] + most];
        while let Some(&(number, total)) = totals.next_if(|(_, total)| total.nominations.len() == index + 1) {
            let beyond = |limit: f64, reach: f64, side: f64| {
                side * (limit - total.taken - reach) > ROUNDING * (limit.abs() + total.taken.abs() + reach.abs())
            };
            if total.shortfall.is_none() {
                if beyond(total.least, high, 1.0) {
                    return infeasible(number, "least", total.least, "at most", total.taken, high, "shortfall");
                }
                low = (total.least - total.taken).clamp(low, high);
            }
            if total.excess.is_none() {
                if beyond(total.most, low, -1.0) {
                    return infeasible(number, "most", total.most, "at least", total.taken, low, "excess");
                }
                high = (total.most - total.taken).clamp(low, high);
            }
        }
        sums.push([low, high]);
    }
    for (index, [least, most]) in ranges.iter().enumerate().skip(1).rev() {
        let [low, high] = sums[index];
        let later = sums[index + 1];
        let low = (later[0] - most).clamp(low, high);
        sums[index] = [low, (later[1] - least).clamp(low, high)];
    }
    Ok(sums)
}

fn infeasible<T>(total: usize, side: &str, limit: f64, bound: &str, taken: f64, reach: f64, terms: &str) -> Result<T> {
    let limit = Short(limit);
    let taken = Short(taken);
    let reach = Short(reach);
    fail!(
        InvalidArgument,
        "total {total} cannot be met: its {side} is {limit}, with {taken} taken and {bound} {reach} to come, and it has \
         no {terms} penalty"
    )
}
