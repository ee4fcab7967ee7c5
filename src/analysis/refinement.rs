//! The one loop: measure each source of error, and refine the largest.
//!
//! A *round* is one fit, with a sample of fresh paths. More paths are the cheap refinement, and keep the fit. Where
//! they would not be enough, the Bellman residuals say which source is to blame, and another round follows with that
//! one refined.
//!
//! Every such step is taken by degrees: an estimate passes on a share of its weight, which grows from 0 to 1 as its
//! error passes the target. The result is the weighted mean, so it does not jump where a move of the market calls for
//! more work.

use super::memory::{MemoryNeeds, MemoryPlan};
use crate::control::{ControlProblem, Fineness, Trade};
use crate::engine::{Engine, ErrorSource, Refinements, Request, ResidualSizes, Solution, formula};
use crate::error::Result;
use crate::numerics::statistics::ramp;
use crate::runtime::{Job, memory};

/// The errors, over their targets, at which more paths begin to count and count in full. The same for another round.
pub const MORE_PATHS: [f64; 2] = [1.0, 1.25];
const ANOTHER_ROUND: [f64; 2] = [1.0, 1.3];

/// A source shares in that round from this fraction of the largest one on.
const NEAR_TIE: f64 = 0.9;

/// Where the largest source is at its cap, a smaller one comes to be worth refining between these fractions of it.
/// Below them, even removing it would take only a few percent off the error.
const WORTH_REFINING: [f64; 2] = [0.3, 0.5];

/// The share of a round's time that is taken to go before its first measurement.
const FIT_PROGRESS: f64 = 0.97;

/// What an error over its target counts as, if it is larger or no number.
const FARTHEST_OFF: f64 = 1e100;

/// How often the steps or the volume grid may be halved.
const MAX_HALVINGS: u32 = 3;

/// The errors that are left, each over its target: work is called for above 1.
#[derive(Clone, Copy, Default, Debug)]
pub struct ErrorRatios {
    /// It is 0 if no more paths may be added.
    pub sampling: f64,
    /// What more paths would not remove, to be shared among the sources by their residuals.
    pub fit: f64,
    /// These two are measured by themselves.
    pub quadrature: f64,
    pub time_step: f64,
}

impl ErrorRatios {
    /// A fit that has overflowed is far off, and more paths will not mend it.
    fn finite(self) -> Self {
        let far_off = |ratio: f64| if ratio < FARTHEST_OFF { ratio } else { FARTHEST_OFF };
        Self {
            sampling: if self.sampling.is_finite() { self.sampling } else { 0.0 },
            fit: far_off(self.fit),
            quadrature: far_off(self.quadrature),
            time_step: if self.time_step.is_finite() { self.time_step } else { 0.0 },
        }
    }
}

/// One fit.
pub struct Round<'a> {
    pub trade: &'a Trade<'a>,
    pub problem: &'a ControlProblem<'a>,
    pub solution: Box<dyn Solution>,
    pub memory: MemoryPlan,
}

/// What the loop works toward.
///
/// Each round is prepared and fitted. Then it is measured, the part of its weight that needs no more work is accepted,
/// and paths are added, until no weight is left. The last round is finished.
pub trait Goal {
    /// Whether the result must be smooth in the market. If not, the largest source alone is refined.
    const IS_SMOOTH: bool;

    /// Whether this round may follow, as far as the goal's own caps go.
    fn allows(&mut self, next: &MemoryNeeds) -> bool;

    /// Does what a round needs beforehand, with no memory reserved, and gives the part of the job that is left.
    fn prepare<'a>(&mut self, trade: &Trade, job: Job<'a>) -> Result<Job<'a>>;

    fn measure(&mut self, round: &Round, job: Job) -> Result<ErrorRatios>;

    fn add_paths(&mut self, round: &mut Round, job: Job) -> Result<()>;

    /// Counts what was last measured with this weight. All weights add up to 1.
    fn accept(&mut self, weight: f64);

    /// Ends the work while the last round is still at hand.
    fn finish(&mut self, _: &Round, _: Job) -> Result<()> {
        Ok(())
    }
}

pub struct Refinement<'a> {
    pub engine: &'a dyn Engine,
    pub trade: &'a Trade<'a>,
    /// For the first round.
    pub request: Request,
    /// Whether the last round will give Greeks.
    pub greeks: bool,
}

/// The rounds to come, each with its weight.
type Pending = Vec<(Refinements, f64)>;

impl Refinement<'_> {
    /// [`Goal::finish`] takes this share of the job.
    pub fn run(&self, goal: &mut impl Goal, finishing: f64, job: Job) -> Result<()> {
        let mut pending = Pending::from([(Refinements::default(), 1.0)]);
        let mut rounds = job.part(1.0 - finishing).rounds();
        while let Some((refinements, weight)) = take_next(&mut pending) {
            let finer_trade = self.finer_trade(refinements)?;
            let trade = finer_trade.as_ref().unwrap_or(self.trade);
            let memory = self.needs(trade, refinements, job).plan(self.greeks)?;
            // Steps that stand for continuous time are prepared by pricing on others, and a refusal comes before any
            // work.
            if trade.bias_left().is_some() {
                drop(job.reserve(memory.bytes)?);
            }
            let part = goal.prepare(trade, rounds.begin())?;
            let _reservation = job.reserve(memory.bytes)?;

            let single_threaded = memory.single_threaded;
            let part = part.serial_if(single_threaded);
            let problem = &trade.problem(job)?;
            let solution = match formula::without_choices(problem) {
                Some(solution) => part.advance(FIT_PROGRESS).map(|()| solution)?,
                None => self.engine.solve(problem, memory.request, part.part(FIT_PROGRESS))?,
            };
            let mut round = Round { trade, problem, solution, memory };
            self.sample(goal, &mut round, weight, &mut pending, part.part(1.0 - FIT_PROGRESS))?;
            if pending.is_empty() {
                rounds.finish()?;
                return goal.finish(&round, job.part(finishing).serial_if(single_threaded));
            }
        }
        unreachable!("the last round returns")
    }

    /// Adds paths to a round until all its weight is accepted, or passed on to later rounds.
    fn sample<G: Goal>(
        &self,
        goal: &mut G,
        round: &mut Round,
        mut weight: f64,
        pending: &mut Pending,
        job: Job,
    ) -> Result<()> {
        let mut stages = job.rounds();
        let mut sources = None;
        loop {
            let stage = stages.begin();
            let ratios = goal.measure(round, stage.part(0.5))?.finite();
            if ratios.fit.max(ratios.quadrature).max(ratios.time_step) > ANOTHER_ROUND[0] {
                let sources = match &sources {
                    Some(sources) => sources,
                    None => sources.insert(self.open_sources(goal, round, stage.part(0.0))?),
                };
                let shares = shares_of_next_round(sources, ratios, G::IS_SMOOTH);
                for &(source, share) in &shares {
                    add_pending(pending, round.memory.request.refinements.and(source), weight * share);
                }
                weight *= 1.0 - ramp(largest_ratio(sources, ratios), ANOTHER_ROUND[0], ANOTHER_ROUND[1]);
            }
            let for_more_paths = weight * ramp(ratios.sampling, MORE_PATHS[0], MORE_PATHS[1]);
            goal.accept(weight - for_more_paths);
            weight = for_more_paths;
            if weight == 0.0 {
                stage.advance(0.5)?;
                return stages.finish();
            }
            goal.add_paths(round, stage.part(0.5))?;
        }
    }

    /// The sources that may still be refined, with their parts of the residuals.
    fn open_sources(&self, goal: &mut impl Goal, round: &Round, job: Job) -> Result<Vec<OpenSource>> {
        let request = round.memory.request;
        let mut open = Vec::new();
        for source in ErrorSource::ALL {
            let applies = match source {
                ErrorSource::VolumeGrid => {
                    round.trade.schedule.grid.is_thinned() && request.refinements.volume_grid < MAX_HALVINGS
                }
                ErrorSource::TimeStep => {
                    round.trade.bias_left().is_some() && request.refinements.time_step < MAX_HALVINGS
                }
                ErrorSource::Regression | ErrorSource::Quadrature => true,
            };
            if !applies || !self.engine.can_refine(round.trade, request, source) {
                continue;
            }
            let refinements = request.refinements.and(source);
            let finer_trade = match self.finer_trade(refinements) {
                Ok(finer_trade) => finer_trade,
                // A stated limit is a cap on the work. A passing shortage is not, or the price would turn on the
                // machine's load.
                Err(error) if error == memory::exhausted() => return Err(error),
                Err(_) => continue,
            };
            let needs = self.needs(finer_trade.as_ref().unwrap_or(self.trade), refinements, job);
            if goal.allows(&needs) {
                open.push(source);
            }
        }
        let residuals =
            if open.is_empty() { ResidualSizes::default() } else { round.solution.residuals(round.problem, job)? };
        Ok(open.into_iter().map(|source| OpenSource { source, part: residuals.relative(source) }).collect())
    }

    /// None where the first round's trade will do.
    fn finer_trade(&self, refinements: Refinements) -> Result<Option<Trade<'_>>> {
        let first = self.trade.fineness;
        let fineness = Fineness {
            time: first.time + refinements.time_step as i32,
            volume: first.volume + refinements.volume_grid as i32,
        };
        (fineness != first).then(|| self.trade.with_fineness(fineness)).transpose()
    }

    fn needs<'a>(&'a self, trade: &'a Trade, refinements: Refinements, job: Job<'a>) -> MemoryNeeds<'a> {
        MemoryNeeds { engine: self.engine, trade, request: Request { refinements, ..self.request }, job }
    }
}

/// A source that may still be refined.
struct OpenSource {
    source: ErrorSource,
    /// See [`ResidualSizes::relative`].
    part: f64,
}

impl OpenSource {
    fn ratio(&self, ratios: ErrorRatios) -> f64 {
        let of_fit = ratios.fit * self.part * ramp(self.part, WORTH_REFINING[0], WORTH_REFINING[1]);
        match self.source {
            ErrorSource::Regression | ErrorSource::VolumeGrid => of_fit,
            ErrorSource::Quadrature => ratios.quadrature.max(of_fit),
            ErrorSource::TimeStep => ratios.time_step,
        }
    }
}

fn largest_ratio(sources: &[OpenSource], ratios: ErrorRatios) -> f64 {
    sources.iter().map(|source| source.ratio(ratios)).fold(0.0, f64::max)
}

/// The share of a round's weight that goes to refining each source.
fn shares_of_next_round(sources: &[OpenSource], ratios: ErrorRatios, is_smooth: bool) -> Vec<(ErrorSource, f64)> {
    let largest = largest_ratio(sources, ratios);
    let nearness = |source: &OpenSource| match is_smooth {
        true => ramp(source.ratio(ratios) / largest, NEAR_TIE, 1.0),
        false => f64::from(source.ratio(ratios) == largest),
    };
    let passed_on = ramp(largest, ANOTHER_ROUND[0], ANOTHER_ROUND[1]) / sources.iter().map(nearness).sum::<f64>();
    sources.iter().map(|source| (source.source, passed_on * nearness(source))).filter(|share| share.1 > 0.0).collect()
}

/// The least refined round, and of those the lightest. So the last round, whose policy gives the Greeks and the bounds,
/// is the heaviest of the finest.
fn take_next(pending: &mut Pending) -> Option<(Refinements, f64)> {
    pending.sort_by(|a, b| b.0.count().cmp(&a.0.count()).then(b.1.total_cmp(&a.1)));
    pending.pop()
}

fn add_pending(pending: &mut Pending, refinements: Refinements, weight: f64) {
    match pending.iter_mut().find(|round| round.0 == refinements) {
        Some(round) => round.1 += weight,
        None => pending.push((refinements, weight)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares(quadrature: f64, ratios: ErrorRatios) -> [f64; 4] {
        let sources = [
            OpenSource { source: ErrorSource::Regression, part: 1.0_f64.min(1.0 / quadrature) },
            OpenSource { source: ErrorSource::Quadrature, part: 1.0_f64.min(quadrature) },
            OpenSource { source: ErrorSource::TimeStep, part: 0.0 },
        ];
        let shares = shares_of_next_round(&sources, ratios, true);
        ErrorSource::ALL.map(|source| shares.iter().find(|share| share.0 == source).map_or(0.0, |share| share.1))
    }

    #[test]
    fn the_largest_source_is_refined() {
        let ratios = ErrorRatios { fit: 5.0, time_step: 2.0, ..ErrorRatios::default() };
        assert_eq!(shares(0.5, ratios), [1.0, 0.0, 0.0, 0.0]);
        assert_eq!(shares(2.0, ratios), [0.0, 1.0, 0.0, 0.0]);
        assert_eq!(shares(0.5, ErrorRatios { quadrature: 9.0, ..ratios }), [0.0, 1.0, 0.0, 0.0]);
        assert_eq!(shares(2.0, ErrorRatios { time_step: 9.0, ..ratios }), [0.0, 0.0, 0.0, 1.0]);
        assert_eq!(shares(2.0, ErrorRatios { fit: 0.9, time_step: 0.9, ..ratios }), [0.0; 4]);
    }

    #[test]
    fn no_share_jumps_where_an_error_passes_its_target_or_another_error() {
        let at = |along: f64| {
            shares(0.5 + along, ErrorRatios { fit: 0.8 + along, time_step: 2.0 * along, ..ErrorRatios::default() })
        };
        for step in 0..10_000 {
            let before = at(f64::from(step) * 1e-4);
            let after = at(f64::from(step + 1) * 1e-4);
            assert!(before.iter().zip(after).all(|(before, after)| (before - after).abs() < 0.01), "step {step}");
            assert!(before.iter().sum::<f64>() <= 1.0 + 1e-12);
        }
    }
}
