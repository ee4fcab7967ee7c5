//! Totals turned into a range of *volumes* after each nomination. A volume is the volume chosen so far in the current
//! period.
//!
//! The volume that the holder cannot avoid is set apart as each nomination's *base*, so every choice starts from 0.

use super::terms::{Nomination, PenaltyTerms, ResolvedTerms, Total};
use crate::error::{Result, Short, fail};

/// A total may be infeasible by this share of the amounts in it: a sum of daily volumes seldom meets it exactly.
const ROUNDING: f64 = 1e-9;

/// A volume below this share of the period's volume so far is left by cancellation, and counts as 0.
const NOISE: f64 = 1e-12;

/// A range of volume, in the contract's own units.
#[derive(Clone, Copy)]
struct Interval {
    low: f64,
    high: f64,
}

/// A total, with the number by which messages name it.
#[derive(Clone, Copy)]
struct NumberedTotal<'a> {
    number: usize,
    total: &'a Total,
}

impl NumberedTotal<'_> {
    fn first(&self) -> usize {
        self.total.nominations.start
    }

    fn end(&self) -> usize {
        self.total.nominations.end
    }
}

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

/// A nomination's delivery is `base + unit × the rise in volume`.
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
        let mut order: Vec<_> =
            terms.totals.iter().enumerate().map(|(number, total)| NumberedTotal { number, total }).collect();
        order.sort_by_key(|total| (total.first(), total.end()));
        check_overlaps(&order)?;

        let mut limits = Self { bases: Vec::new(), unit: sign, nominations: Vec::new() };
        let mut periods = order.chunk_by(|a, b| a.first() == b.first()).peekable();
        while limits.nominations.len() < nominations.len() {
            let first = limits.nominations.len();
            let totals = periods.next_if(|totals| totals[0].first() == first).unwrap_or(&[]);
            let end = totals.last().map_or(first + 1, NumberedTotal::end);
            let range = |nomination: &Nomination| Interval { low: nomination.least, high: nomination.most };
            let ranges: Vec<Interval> = nominations[first..end].iter().map(range).collect();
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
    fn add_period(&mut self, ranges: &[Interval], sums: &[Interval], totals: &[NumberedTotal]) {
        let sign = self.unit;
        let first = self.nominations.len();
        let mut floor = 0.0;
        // A seller's volumes are counted with the opposite sign.
        let turned = |range: Interval| if sign > 0.0 { range } else { Interval { low: -range.high, high: -range.low } };
        for (index, &range) in ranges.iter().enumerate() {
            let Interval { low: least, high: most } = turned(range);
            let before = turned(sums[index]);
            let after = turned(sums[index + 1]);
            let noise = NOISE * after.low.abs().max(after.high.abs());
            let clean = |volume: f64| if volume > noise { volume } else { 0.0 };
            let base = (least + clean(after.low - before.high - least)).min(most);
            let width = clean(most - clean(most - (after.high - before.low)) - base);
            floor += base;

            let ending = totals[totals.partition_point(|total| total.end() <= first + index)..].iter();
            let mut penalties = Vec::new();
            for NumberedTotal { total, .. } in ending.take_while(|total| total.end() == first + index + 1) {
                for (terms, limit, side) in [(total.shortfall, total.least, -sign), (total.excess, total.most, sign)] {
                    let threshold = sign * (limit - total.taken);
                    let can_apply = [after.low, after.high].iter().any(|sum| side * (sum - threshold) > noise);
                    if let Some(terms) = terms.filter(|_| can_apply) {
                        penalties.push(Penalty { terms, threshold: threshold - floor, side });
                    }
                }
            }
            let low = clean(after.low - floor);
            let resets = index + 1 == ranges.len();
            self.bases.push(sign * base);
            self.nominations.push(Limit { width, low, high: low + clean(after.high - floor - low), resets, penalties });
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
fn check_overlaps(totals: &[NumberedTotal]) -> Result<()> {
    for pair in totals.windows(2) {
        let early = pair[0];
        let late = pair[1];
        if early.first() < late.first() && late.first() < early.end() {
            fail!(
                Unsupported,
                "totals {} (deliveries {} to {}) and {} ({} to {}) overlap; periods must be disjoint, or share \
                 their first delivery",
                early.number,
                early.first(),
                early.end() - 1,
                late.number,
                late.first(),
                late.end() - 1
            );
        }
    }
    Ok(())
}

/// The range of a period's volume so far that meets all its totals: before each nomination, and after the last.
fn feasible_sums(ranges: &[Interval], totals: &[NumberedTotal]) -> Result<Vec<Interval>> {
    let mut sums = vec![Interval { low: 0.0, high: 0.0 }];
    let mut totals = totals.iter().peekable();
    for (index, range) in ranges.iter().enumerate() {
        let mut low = sums[index].low + range.low;
        let mut high = sums[index].high + range.high;
        while let Some(&NumberedTotal { number, total }) =
            totals.next_if(|next| next.total.nominations.len() == index + 1)
        {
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
        sums.push(Interval { low, high });
    }
    // Backwards, each range keeps only the volumes from which the next can be reached.
    for (index, range) in ranges.iter().enumerate().skip(1).rev() {
        let Interval { low, high } = sums[index];
        let later = sums[index + 1];
        let low = (later.low - range.high).clamp(low, high);
        sums[index] = Interval { low, high: (later.high - range.low).clamp(low, high) };
    }
    Ok(sums)
}

fn infeasible<T>(total: usize, side: &str, limit: f64, bound: &str, taken: f64, reach: f64, terms: &str) -> Result<T> {
    let limit = Short(limit);
    let taken = Short(taken);
    let reach = Short(reach);
    fail!(
        InvalidArgument,
        "total {total} cannot be met: its {side} is {limit}, with {taken} taken and {bound} {reach} to come, and it \
         has no {terms} penalty"
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::terms::Terms;
    use crate::control::testing::FixedStrike;

    /// Three deliveries of up to 2 each.
    fn terms(least: f64, most: f64) -> ResolvedTerms {
        FixedStrike { strike: 30.0, daily: vec![2.0; 3], least, most }.resolve(1).unwrap()
    }

    fn ranges(limits: &Limits) -> Vec<(f64, f64)> {
        limits.nominations.iter().map(|limit| (limit.low, limit.high)).collect()
    }

    #[test]
    fn each_range_holds_the_volumes_that_can_be_reached_and_still_meet_the_total() {
        let limits = Limits::new(&terms(3.0, 5.0)).unwrap();
        assert_eq!(limits.unit, 2.0);
        assert_eq!(limits.bases, [0.0; 3]);
        assert_eq!(ranges(&limits), [(0.0, 1.0), (0.5, 2.0), (1.5, 2.5)]);
    }

    #[test]
    fn volume_that_cannot_be_avoided_is_set_apart() {
        // To reach 5, every day must take at least 1, and only one day in all may take that little.
        let limits = Limits::new(&terms(5.0, 6.0)).unwrap();
        assert_eq!(limits.unit, 1.0);
        assert_eq!(limits.bases, [1.0; 3]);
        assert_eq!(ranges(&limits), [(0.0, 1.0), (1.0, 2.0), (2.0, 3.0)]);
    }

    #[test]
    fn a_least_out_of_reach_is_refused_unless_it_has_a_penalty() {
        let mut terms = terms(7.0, 8.0);
        assert!(Limits::new(&terms).is_err_and(|error| error.to_string().contains("total 0 cannot be met")));
        terms.totals[0].shortfall = Some(PenaltyTerms { cash: 1.0, strike_weight: 0.0 });
        let limits = Limits::new(&terms).unwrap();
        let penalty = limits.nominations[2].penalties[0];
        assert_eq!((penalty.threshold, penalty.side), (3.5, -1.0));
    }
}
