//! A contract resolved onto a grid of steps: all that an engine sees of it.
//!
//! Its state is a volume, and running sums of fixings. Every price here stands for itself plus its asset's
//! shift, and so is positive.

use std::collections::BTreeMap;
use std::ops::Range;

use super::limits::{Limit, Limits};
use super::terms::{AverageTerm, FixingSeries, Nomination, ResolvedTerms, Rolling};
use super::volume_grid::{GridSlice, VolumeGrid};
use crate::error::{Result, check_count};
use crate::model::Stepping;
use crate::runtime::memory;

/// The most legs. More would take gigabytes once each problem has its loadings for them.
const MAX_LEGS: u64 = 1 << 22;

/// A volume this near an end of its range, relative to the amounts that it is made of, differs only by rounding.
const ROUNDING: f64 = 1e-12;

/// Upper bounds on the bytes of each part of a schedule, with the spare room of the vectors that hold it.
const STEP_BYTES: usize = 300;
const FIXING_BYTES: usize = 64;
const RUN_BYTES: usize = 32;
const LEG_BYTES: usize = 64;

/// What must be free before a schedule is built, for each leg with its entry among the forwards, and for each step.
const BUILDING_LEG_BYTES: usize = 100;
const BUILDING_STEP_BYTES: usize = 200;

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

/// What a unit of a nomination pays, before discounting: the sum of all the parts.
pub struct ScheduledNomination {
    pub step: usize,
    pub payment: f64,
    /// The volume that cannot be avoided.
    pub base: f64,
    /// The nomination's range, in the contract's own units.
    least: f64,
    most: f64,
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
    /// The delivery, in the contract's own units, for a rise in volume of `rise` times `unit`. One that is within
    /// rounding of an end of the nomination's range is that end.
    pub fn volume(&self, rise: f64, unit: f64) -> f64 {
        let volume = self.base + rise * unit;
        let Self { least, most, .. } = *self;
        let near = |end: &f64| (volume - end).abs() <= ROUNDING * (self.base.abs() + unit.abs());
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
    /// In order of step.
    pub nominations: Vec<ScheduledNomination>,
    pub grid: VolumeGrid,
    /// The delivery, in the contract's own units, that a volume of 1 stands for. It is negative for a seller.
    pub unit: f64,
    /// The largest weight on a price, times the most volume that the holder can reach.
    pub size: f64,
    /// A bit for each asset that is read.
    pub assets: u32,
    pub rolling: Option<Rolling>,
    /// For each step, the end of the nominations whose runs began before it.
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

/// An average term's fixings in three parts, as a nomination sees them.
struct SplitAverage<'a> {
    average: &'a AverageTerm,
    series: &'a FixingSeries,
    times: &'a [f64],
    /// Those before this place are today's.
    after_today: usize,
    /// Those from this place on are at the nomination's step, or later.
    first_live: usize,
}

impl Schedule {
    pub fn new(whole: ResolvedTerms, stepping: Stepping, grid_fineness: f64, memory_limit: u64) -> Result<Self> {
        let terms = &whole;
        let times = stepping.times(terms)?;
        let Limits { bases, unit, nominations: limits } = Limits::new(terms)?;
        let legs = check_count("the count of forwards that the averages read", count_legs(terms), 0..=MAX_LEGS)?;
        memory::probe((BUILDING_LEG_BYTES * legs + BUILDING_STEP_BYTES * times.len()) as u64)?;
        let mut builder =
            Builder { terms, times: &times, forwards: BTreeMap::new(), legs: Vec::new(), starts: Vec::new() };
        let (fixings, sum_count) = builder.fixings();
        let nominations: Vec<ScheduledNomination> = terms
            .nominations
            .iter()
            .zip(bases)
            .map(|(nomination, base)| builder.nomination(nomination, base, unit))
            .collect();

        let mut forwards = vec![(0, 0.0); builder.forwards.len()];
        let mut sum_fixings = vec![0; sum_count];
        builder.forwards.iter().for_each(|(&(asset, time), &index)| forwards[index] = (asset, f64::from_bits(time)));
        fixings.iter().enumerate().for_each(|(place, fixing)| sum_fixings[fixing.sum] = place + 1);
        let mut begun_by = vec![0; times.len() + 1];
        for (index, nomination) in nominations.iter().enumerate() {
            for run in nomination.runs.iter().filter(|run| run.from < run.to && run.weight != 0.0) {
                begun_by[fixings[sum_fixings[run.from + 1] - 1].step + 1] = index + 1;
            }
        }
        (1..begun_by.len()).for_each(|step| begun_by[step] = begun_by[step].max(begun_by[step - 1]));

        let volume = most_volume(&limits, &nominations, unit);
        let size =
            volume * terms.nominations.iter().map(|nomination| largest_weight(terms, nomination)).fold(0.0, f64::max);
        let first_date = terms.dates.first().map_or(0, |&date| builder.step(date));
        let legs = builder.legs;
        let assets = terms.assets();
        let rolling = terms.rolling;
        drop(whole);
        Ok(Self {
            fixed_by: (0..times.len()).map(|step| fixings.partition_point(|fixing| fixing.step <= step)).collect(),
            grid: VolumeGrid::new(on_steps(limits, &nominations, times.len()), grid_fineness, memory_limit)?,
            first_date,
            size,
            assets,
            rolling,
            legs,
            times,
            forwards,
            fixings,
            sum_fixings,
            nominations,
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

    /// The most legs in the live part of a margin.
    pub fn most_legs(&self) -> usize {
        self.nominations.iter().map(|nomination| nomination.live.legs.len()).max().unwrap_or(0)
    }

    /// Today's nomination, if there is one.
    pub fn today(&self) -> Option<&ScheduledNomination> {
        self.nominations.first().filter(|nomination| nomination.step == 0)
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

    /// The nominations after a step, up to the last that holds a fixing before it.
    pub fn begun_before(&self, step: usize) -> &[ScheduledNomination] {
        let first = self.nominations.partition_point(|nomination| nomination.step <= step);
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
        let runs: usize = self.nominations.iter().map(|nomination| nomination.runs.capacity()).sum();
        let of_steps = STEP_BYTES * self.times.len() + size_of::<f64>() * self.grid.knots();
        let of_prices = FIXING_BYTES * self.fixings.len() + RUN_BYTES * runs + LEG_BYTES * self.legs.len();
        (of_steps + of_prices) as u64
    }
}

/// An upper bound on the legs that the terms lead to.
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
fn on_steps(of_nominations: Vec<Limit>, nominations: &[ScheduledNomination], steps: usize) -> Vec<Limit> {
    let mut limits = Vec::<Limit>::with_capacity(steps);
    let wait = |limits: &mut Vec<Limit>, step: usize| {
        let (low, high) = limits.last().filter(|last| !last.resets).map_or((0.0, 0.0), |last| (last.low, last.high));
        limits.resize(step, Limit { low, high, ..Limit::default() });
    };
    for (limit, nomination) in of_nominations.into_iter().zip(nominations) {
        wait(&mut limits, nomination.step);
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
        let mut sum_count = 0;
        let last = self.times[self.times.len() - 1];
        for series in &self.terms.fixing_series {
            self.starts.push(sum_count);
            sum_count += 1;
            for &time in series.times.iter().filter(|&&time| time > 0.0 && time <= last) {
                let step = self.step(time);
                let mut quote = self.quote(0.0);
                self.add(&mut quote, step, series, &[time], 1.0);
                fixings.push(Fixing { step, sum: sum_count, quote });
                sum_count += 1;
            }
        }
        fixings.sort_by_key(|fixing| fixing.step);
        (fixings, sum_count)
    }

    fn quote(&self, spot_weight: f64) -> Quote {
        Quote { spot_weight, legs: self.legs.len()..self.legs.len() }
    }

    /// Adds to the latest quote a series' fixings at these times, as they are expected at a step.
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

    fn nomination(&mut self, nomination: &Nomination, base: f64, unit: f64) -> ScheduledNomination {
        let terms = self.terms;
        let step = self.step(nomination.time);
        let parts = nomination.averages.iter().map(|average| {
            let series = &terms.fixing_series[average.series];
            let times = &series.times[average.fixings.clone()];
            let after_today = times.partition_point(|&time| time == 0.0);
            let first_live = times.partition_point(|&time| time < nomination.time).max(after_today);
            SplitAverage { average, series, times, after_today, first_live }
        });
        let mut known = self.quote(0.0);
        for part in parts.clone() {
            self.add(&mut known, 0, part.series, &part.times[..part.after_today], part.average.weight);
        }
        let mut live = self.quote(nomination.spot_weight);
        for part in parts.clone() {
            self.add(&mut live, step, part.series, &part.times[part.first_live..], part.average.weight);
        }
        let run = |SplitAverage { average, series, after_today, first_live, .. }| {
            let fixed_today = series.times.partition_point(|&time| time < f64::MIN_POSITIVE);
            let fixed_before = series.times.partition_point(|&time| time < nomination.time);
            let running_sum = |count: usize| {
                self.starts[average.series]
                    + (average.fixings.start + count).min(fixed_before).saturating_sub(fixed_today)
            };
            Run {
                from: running_sum(after_today),
                to: running_sum(first_live),
                weight: average.weight,
                asset: series.asset,
            }
        };
        ScheduledNomination {
            step,
            payment: nomination.payment,
            base,
            least: nomination.least,
            most: nomination.most,
            cash: nomination.cash,
            known: known.legs,
            runs: parts.map(run).collect(),
            live,
            size: price_weights(terms, nomination).map(f64::abs).sum(),
            bounded: price_weights(terms, nomination).all(|weight| weight * unit <= 0.0),
        }
    }
}
