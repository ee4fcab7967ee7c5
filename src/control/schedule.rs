//! A contract resolved onto a grid of steps: all that an engine sees of it.
//!
//! Its state is a volume of volume, and running sums of fixings. Every price here stands for itself plus its asset's
//! shift, and so is positive.

use std::collections::BTreeMap;
use std::ops::Range;

use super::limits::{Limit, Limits};
use super::terms::{AverageTerm, FixingSeries, Nomination, ResolvedTerms, Rolling};
use super::volume_grid::{GridSlice, VolumeGrid};
use crate::error::{Result, check_count};
use crate::model::Stepping;
use crate::runtime::memory;

const MAX_LEGS: u64 = 1 << 22;

/// A weight on one of the schedule's forwards, as it stands at a step.
#[derive(Clone, Copy)]
pub struct Leg {
    pub step: usize,
    pub forward: usize,
    pub weight: f64,
}

/// A function of one step's market: a weight on the spot of asset 0, and some of the schedule's legs.
#[derive(Clone)]
pub struct Quote {
    pub spot_weight: f64,
    pub legs: Range<usize>,
}

/// The running sum with this index is the one before it, plus the quote.
pub struct Fixing {
    pub step: usize,
    pub sum: usize,
    pub quote: Quote,
}

/// A weight on the fixings of one asset from one running sum to another.
#[derive(Clone, Copy, PartialEq)]
pub struct Run {
    pub from: usize,
    pub to: usize,
    pub weight: f64,
    pub asset: usize,
}

/// What a unit of an nomination pays, before discounting: the sum of all the parts.
pub struct ScheduledNomination {
    pub step: usize,
    pub payment: f64,
    /// The volume that cannot be avoided.
    pub base: f64,
    /// The nomination's least and most.
    range: [f64; 2],
    pub cash: f64,
    /// The legs that today's fixings add.
    pub known: Range<usize>,
    /// The fixings after today and before the step.
    pub runs: Vec<Run>,
    /// The spot, the step's own fixings, and the conditional means of later ones.
    pub live: Quote,
    /// The sum of the weights' sizes.
    pub size: f64,
    /// Whether a rise in volume gains from no price.
    pub bounded: bool,
}

impl ScheduledNomination {
    /// The volume for a rise in volume. One that misses an end of the nomination's range by rounding is that end.
    pub fn volume(&self, rise: f64, unit: f64) -> f64 {
        let volume = self.base + rise * unit;
        let [least, most] = self.range;
        let near = |end: &f64| (volume - end).abs() <= 1e-12 * (self.base.abs() + unit.abs());
        [least, most].into_iter().find(near).unwrap_or(volume.clamp(least, most))
    }
}

/// Step 0 is today.
pub struct Schedule {
    pub times: Vec<f64>,
    /// The first step at which something is fixed or chosen, after today.
    pub first_date: usize,
    /// The asset and the delivery time of each forward that a leg names.
    pub forwards: Vec<(usize, f64)>,
    pub legs: Vec<Leg>,
    /// In order of step.
    pub fixings: Vec<Fixing>,
    /// How many of them there are up to and including each step.
    pub fixed_by: Vec<usize>,
    /// For each running sum, its place among the fixings plus 1, or 0 if it starts a series.
    sum_fixings: Vec<usize>,
    /// One for each nomination.
    pub nominations: Vec<ScheduledNomination>,
    pub grid: VolumeGrid,
    /// The volume of one volume.
    pub unit: f64,
    /// The largest weight on a price, times the most volume that the holder can reach.
    pub size: f64,
    /// A bit for each asset that is read.
    pub assets: u32,
    pub rolling: Option<Rolling>,
    /// For each step, the end of the scheduled whose runs began before it.
    begun_by: Vec<usize>,
}

/// Collects legs.
struct Builder<'a> {
    terms: &'a ResolvedTerms,
    times: &'a [f64],
    forwards: BTreeMap<(usize, u64), usize>,
    legs: Vec<Leg>,
    /// For each series, the index of its first running sum.
    starts: Vec<usize>,
}

impl Schedule {
    pub fn new(whole: ResolvedTerms, stepping: Stepping, grid_fineness: f64, memory_limit: u64) -> Result<Self> {
        let terms = &whole;
        let times = stepping.times(terms)?;
        let Limits { bases, unit, nominations } = Limits::new(terms)?;
        let legs = check_count("the count of forwards that the averages read", count_legs(terms), 0..=MAX_LEGS)?;
        memory::probe((100 * legs + 200 * times.len()) as u64)?;
        let mut builder =
            Builder { terms, times: &times, forwards: BTreeMap::new(), legs: Vec::new(), starts: Vec::new() };
        let (fixings, running_sums) = builder.fixings();
        let scheduled: Vec<ScheduledNomination> = terms
            .nominations
            .iter()
            .zip(bases)
            .map(|(nomination, base)| builder.choice(nomination, base, unit))
            .collect();

        let mut forwards = vec![(0, 0.0); builder.forwards.len()];
        let mut sum_fixings = vec![0; running_sums];
        builder.forwards.iter().for_each(|(&(asset, time), &index)| forwards[index] = (asset, f64::from_bits(time)));
        fixings.iter().enumerate().for_each(|(place, fixing)| sum_fixings[fixing.sum] = place + 1);
        let mut begun_by = vec![0; times.len() + 1];
        for (index, choice) in scheduled.iter().enumerate() {
            for run in choice.runs.iter().filter(|run| run.from < run.to && run.weight != 0.0) {
                begun_by[fixings[sum_fixings[run.from + 1] - 1].step + 1] = index + 1;
            }
        }
        (1..begun_by.len()).for_each(|step| begun_by[step] = begun_by[step].max(begun_by[step - 1]));

        let volume = most_volume(&nominations, &scheduled, unit);
        let size =
            volume * terms.nominations.iter().map(|nomination| largest_weight(terms, nomination)).fold(0.0, f64::max);
        let first_date = terms.dates.first().map_or(0, |&date| builder.step(date));
        let legs = builder.legs;
        let assets = terms.assets();
        let rolling = terms.rolling;
        drop(whole);
        Ok(Self {
            fixed_by: (0..times.len()).map(|step| fixings.partition_point(|fixing| fixing.step <= step)).collect(),
            grid: VolumeGrid::new(on_steps(nominations, &scheduled, times.len()), grid_fineness, memory_limit)?,
            first_date,
            size,
            assets,
            rolling,
            legs,
            times,
            forwards,
            fixings,
            sum_fixings,
            nominations: scheduled,
            unit,
            begun_by,
        })
    }

    /// The number of steps after today.
    pub fn steps(&self) -> usize {
        self.times.len() - 1
    }

    #[inline(always)]
    pub fn slice(&self, step: usize) -> &GridSlice {
        &self.grid.slices[step]
    }

    /// The number of running sums.
    pub fn running_sum_count(&self) -> usize {
        self.sum_fixings.len().max(1)
    }

    /// Today's choice, if there is one.
    pub fn today(&self) -> Option<&ScheduledNomination> {
        self.nominations.first().filter(|choice| choice.step == 0)
    }

    /// Whether some margin holds a price that is fixed after today and before its own step. If none does, the model's
    /// state is the whole state.
    pub fn reads_history(&self) -> bool {
        self.begun_by.last().is_some_and(|&begun| begun > 0)
    }

    /// The fixings that a run holds.
    pub fn fixings_of(&self, run: &Run) -> impl Iterator<Item = &Fixing> {
        self.sum_fixings.iter().take(run.to + 1).skip(run.from + 1).map(|&place| &self.fixings[place - 1])
    }

    /// The part of a run that is fixed before a step.
    pub fn settled_before(&self, step: usize, run: &Run) -> Run {
        let places = &self.sum_fixings[run.from + 1..run.to + 1];
        Run { to: run.from + places.partition_point(|&place| place <= self.fixed_by[step - 1]), ..*run }
    }

    /// The scheduled after a step, up to the last that holds a fixing before it.
    pub fn begun_before(&self, step: usize) -> &[ScheduledNomination] {
        let first = self.nominations.partition_point(|choice| choice.step <= step);
        &self.nominations[first..self.begun_by[step].max(first)]
    }

    /// The step of the fixing that has this many before it, or else the last step.
    pub fn step_of_fixing(&self, earlier: usize) -> usize {
        self.fixings.get(earlier).map_or(self.steps(), |fixing| fixing.step)
    }

    /// The times, had the valuation instant been this much earlier. The steps up to the first date stretch alike,
    /// as they would in a new valuation; else the change in the scheme's own error would pass for theta.
    pub fn rewound_times(&self, rewind: f64) -> Vec<f64> {
        let first = self.times[self.first_date];
        self.times.iter().map(|time| time - rewind * (1.0 - time / first).max(0.0)).collect()
    }

    pub fn bytes(&self) -> u64 {
        let runs: usize = self.nominations.iter().map(|choice| choice.runs.capacity()).sum();
        (300 * self.times.len() + 64 * self.fixings.len() + 32 * runs + 64 * self.legs.len() + 8 * self.grid.knots())
            as u64
    }
}

/// At least the legs of a terms.
fn count_legs(terms: &ResolvedTerms) -> u64 {
    let of_fixings =
        terms.fixing_series.iter().map(|series| (series.times.len() * series.deliveries.len().max(1)) as u64);
    let of_nominations = terms.nominations.iter().flat_map(|nomination| {
        nomination.averages.iter().map(|average| {
            let series = &terms.fixing_series[average.series];
            let times = &series.times[average.fixings.clone()];
            let open = times.len() - times.partition_point(|&time| time < nomination.time);
            let open = if series.deliveries.is_empty() { open } else { open.min(1) };
            ((open + usize::from(times.first() == Some(&0.0))) * series.deliveries.len().max(1)) as u64
        })
    });
    of_fixings.chain(of_nominations).sum()
}

fn price_weights<'a>(terms: &'a ResolvedTerms, nomination: &'a Nomination) -> impl Iterator<Item = f64> + Clone + 'a {
    let count = move |average: &AverageTerm| terms.rolling.map_or(average.fixings.len(), |rolling| rolling.window);
    nomination
        .averages
        .iter()
        .map(move |average| average.weight * count(average) as f64)
        .chain([nomination.spot_weight])
}

/// The sum, over the periods, of the largest net volume that the holder can reach in each.
fn most_volume(limits: &[Limit], nominations: &[ScheduledNomination], unit: f64) -> f64 {
    let mut sum = 0.0;
    let mut base = 0.0;
    let mut largest = 0.0;
    for (limit, nomination) in limits.iter().zip(nominations) {
        base += nomination.base;
        largest = [limit.low, limit.high].iter().map(|volume| (base + volume * unit).abs()).fold(largest, f64::max);
        if limit.resets {
            sum += std::mem::take(&mut largest);
            base = 0.0;
        }
    }
    sum
}

fn largest_weight(terms: &ResolvedTerms, nomination: &Nomination) -> f64 {
    price_weights(terms, nomination).map(f64::abs).fold(0.0, f64::max)
}

/// The nominations' limits, with one for each step between them too.
fn on_steps(nominations: Vec<Limit>, scheduled: &[ScheduledNomination], steps: usize) -> Vec<Limit> {
    let mut limits = Vec::<Limit>::with_capacity(steps);
    let wait = |limits: &mut Vec<Limit>, step: usize| {
        let (low, high) = limits.last().filter(|last| !last.resets).map_or((0.0, 0.0), |last| (last.low, last.high));
        limits.resize(step, Limit { low, high, ..Limit::default() });
    };
    for (limit, choice) in nominations.into_iter().zip(scheduled) {
        wait(&mut limits, choice.step);
        limits.push(limit);
    }
    wait(&mut limits, steps);
    limits
}

impl Builder<'_> {
    fn step(&self, time: f64) -> usize {
        self.times.partition_point(|&other| other < time)
    }

    /// The fixings after today and up to the last step, and the number of running sums.
    fn fixings(&mut self) -> (Vec<Fixing>, usize) {
        let mut fixings = Vec::new();
        let mut running_sums = 0;
        let last = self.times[self.times.len() - 1];
        for series in &self.terms.fixing_series {
            self.starts.push(running_sums);
            running_sums += 1;
            for &time in series.times.iter().filter(|&&time| time > 0.0 && time <= last) {
                let step = self.step(time);
                let mut quote = self.quote(0.0);
                self.add(&mut quote, step, series, &[time], 1.0);
                fixings.push(Fixing { step, sum: running_sums, quote });
                running_sums += 1;
            }
        }
        fixings.sort_by_key(|fixing| fixing.step);
        (fixings, running_sums)
    }

    fn quote(&self, spot_weight: f64) -> Quote {
        Quote { spot_weight, legs: self.legs.len()..self.legs.len() }
    }

    /// Adds to the latest quote a series's fixings at these times, as they are expected at a step.
    fn add(&mut self, quote: &mut Quote, step: usize, series: &FixingSeries, times: &[f64], weight: f64) {
        let (deliveries, weight) = match series.deliveries.len() {
            0 => (times, weight),
            count => (&series.deliveries[..], weight * times.len() as f64 / count as f64),
        };
        for time in deliveries.iter().map(|time| time.max(self.times[step])).filter(|_| weight != 0.0) {
            if series.asset == 0 && time == self.times[step] && step > 0 {
                quote.spot_weight += weight;
            } else {
                let next = self.forwards.len();
                self.legs.push(Leg {
                    step,
                    forward: *self.forwards.entry((series.asset, time.to_bits())).or_insert(next),
                    weight,
                });
            }
        }
        quote.legs.end = self.legs.len();
    }

    fn choice(&mut self, nomination: &Nomination, base: f64, unit: f64) -> ScheduledNomination {
        let terms = self.terms;
        let step = self.step(nomination.time);
        // Each share's fixings in three parts: today's, those before the step, and the rest.
        let parts = nomination.averages.iter().map(|average| {
            let series = &terms.fixing_series[average.series];
            let times = &series.times[average.fixings.clone()];
            let today = times.partition_point(|&time| time == 0.0);
            (average, series, times, [today, times.partition_point(|&time| time < nomination.time).max(today)])
        });
        let mut known = self.quote(0.0);
        parts.clone().for_each(|(average, series, times, [today, _])| {
            self.add(&mut known, 0, series, &times[..today], average.weight)
        });
        let mut live = self.quote(nomination.spot_weight);
        parts.clone().for_each(|(average, series, times, [_, open])| {
            self.add(&mut live, step, series, &times[open..], average.weight)
        });
        let run = |(average, series, _, [today, open]): (&AverageTerm, &FixingSeries, &[f64], [usize; 2])| {
            let [unfixed, before] =
                [f64::MIN_POSITIVE, nomination.time].map(|end| series.times.partition_point(|&time| time < end));
            let total = |count: usize| {
                self.starts[average.series] + (average.fixings.start + count).min(before).saturating_sub(unfixed)
            };
            Run { from: total(today), to: total(open), weight: average.weight, asset: series.asset }
        };
        ScheduledNomination {
            step,
            payment: nomination.payment,
            base,
            range: [nomination.least, nomination.most],
            cash: nomination.cash,
            known: known.legs,
            runs: parts.map(run).collect(),
            live,
            size: price_weights(terms, nomination).map(f64::abs).sum(),
            bounded: price_weights(terms, nomination).all(|weight| weight * unit <= 0.0),
        }
    }
}
