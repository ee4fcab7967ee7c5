//! How the gaps between a contract's dates are cut into steps.

use super::terms::ResolvedTerms;
use crate::error::{Result, Short, fail};
use crate::limits::MAX_FIXINGS;
use crate::model::{Resolution, Stepping};

/// A base grid adds no steps to the dates beyond about this many in all.
const MAX_BASE_STEPS: f64 = 1000.0;

/// A gap below this share of its date is left whole, as its parts could round to nothing.
const SHORTEST_CUT_GAP: f64 = 1e-12;

/// The shortest base step, in years. A shorter one could round to nothing.
const SHORTEST_STEP: f64 = 1e-12;

/// A gap that is longer than some whole steps by this share of one differs only by rounding, and gets no further step.
const ROUNDING: f64 = 1e-9;

/// How each gap is cut.
struct Cuts {
    /// The longest base step, in years.
    longest: f64,
    /// The fewest base steps in a gap.
    least: f64,
    /// The steps in a base step.
    factor: f64,
}

impl Stepping {
    /// Today, then the time of each step. They follow from the terms alone, so a moved market has the same steps.
    pub fn times(self, terms: &ResolvedTerms) -> Result<Vec<f64>> {
        let gaps: Vec<_> =
            terms.dates.iter().scan(0.0, |start, &end| Some((std::mem::replace(start, end), end))).collect();
        let Cuts { longest, least, factor } = match self {
            Self::Longest(longest) => Cuts { longest, least: 1.0, factor: 1.0 },
            Self::Exact(resolution) => resolution.cuts(terms, 0),
            Self::Continuous { resolution, halvings } => resolution.cuts(terms, halvings),
        };
        let cuts = |(start, end): &(f64, f64)| match end - start {
            gap if gap < SHORTEST_CUT_GAP * end => 1.0,
            gap => (gap / longest - ROUNDING).ceil().max(least) * factor,
        };
        let steps: f64 = gaps.iter().map(cuts).sum();
        if matches!(self, Self::Longest(_)) && steps > MAX_FIXINGS as f64 {
            let longest = Short(longest);
            fail!(Limit, "max_time_step is {longest}, which makes {steps} steps; there must be at most {MAX_FIXINGS}");
        }
        let mut times = vec![0.0];
        for gap @ &(start, end) in &gaps {
            times.extend((1..cuts(gap) as usize).map(|cut| start + (end - start) * cut as f64 / cuts(gap)));
            times.push(end);
        }
        Ok(times)
    }
}

impl Resolution {
    fn cuts(self, terms: &ResolvedTerms, halvings: u32) -> Cuts {
        let life = terms.dates.last().map_or(1.0, |&last| last);
        let longest = (life / self.per_life).min(self.longest).max(life / MAX_BASE_STEPS).max(SHORTEST_STEP);
        // The dates from an average's first fixing to its use.
        let spans = terms.nominations.iter().flat_map(|nomination| {
            let date = |time: f64| terms.dates.partition_point(|&date| date < time);
            let averages =
                nomination.averages.iter().filter(|average| average.weight != 0.0 && !average.fixings.is_empty());
            averages.map(move |average| {
                1 + date(nomination.time)
                    .saturating_sub(date(terms.fixing_series[average.series].times[average.fixings.start]))
            })
        });
        let span = spans.max().map_or(f64::INFINITY, |span| terms.rolling.map_or(span, |rolling| rolling.span) as f64);
        let least = (self.per_window / span).ceil().min((MAX_BASE_STEPS / terms.dates.len() as f64).floor());
        Cuts { longest, least: least.max(1.0), factor: f64::from(1 << halvings) }
    }
}
