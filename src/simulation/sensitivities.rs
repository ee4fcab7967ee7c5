//! A value's sensitivities to all of today's prices at once, by one sweep back along each block of paths.
//!
//! With the volumes held fixed, a value is linear in the forwards and the constants of its [`Payoffs`]. So its
//! sensitivities value the same volumes on any other curves, whatever the number of their pillars.

use super::block::PathBlock;
use super::exercise_path::{Exercise, ExercisePath};
use crate::control::{ControlProblem, Fixing, Payoffs, Quote};
use crate::error::Result;
use crate::numerics::products::add;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};
use crate::runtime::Job;

/// The parts in which blocks are shared among threads. It is fixed, so that no sum depends on the threads.
const BATCHES: usize = 16;

#[derive(Clone)]
pub struct Sensitivities {
    /// In each of [`Payoffs::forwards`] and [`Payoffs::quoted`], and in each step's constant.
    forwards: Vec<f64>,
    quoted: Vec<f64>,
    constants: Vec<f64>,
    /// For each penalty of each step, in its `PricedPenalty::amounts`.
    penalties: Vec<Vec<[f64; 2]>>,
    /// The mean volume taken at each step, where paths have followed an [`ExercisePath`].
    pub mean_taken: Vec<f64>,
}

impl Sensitivities {
    pub fn new(problem: &ControlProblem) -> Self {
        let steps = || vec![0.0; problem.steps() + 1];
        let penalties = (0..=problem.steps()).map(|step| vec![[0.0; 2]; problem.penalties(step).len()]).collect();
        Self {
            forwards: steps(),
            quoted: vec![0.0; problem.quoted.len()],
            constants: steps(),
            penalties,
            mean_taken: steps(),
        }
    }

    pub fn add(&mut self, other: &Self) {
        add(&mut self.forwards, &other.forwards);
        add(&mut self.quoted, &other.quoted);
        add(&mut self.constants, &other.constants);
        add(&mut self.mean_taken, &other.mean_taken);
        self.penalties
            .iter_mut()
            .zip(&other.penalties)
            .for_each(|(sums, terms)| add(sums.as_flattened_mut(), terms.as_flattened()));
    }

    /// In money. The discounting must be that of the problem that was swept.
    pub fn value(&self, payoffs: &Payoffs) -> f64 {
        let dot =
            |sensitivities: &[f64], amounts: &[f64]| sensitivities.iter().zip(amounts).map(|(a, b)| a * b).sum::<f64>();
        let mut sum = dot(&self.forwards, &payoffs.forwards) + dot(&self.quoted, &payoffs.quoted);
        for nomination in payoffs.nominations.iter().flatten() {
            sum += self.constants[nomination.terms.step] * nomination.constant;
            sum += self.penalties[nomination.terms.step]
                .iter()
                .zip(&nomination.penalties)
                .map(|(sensitivities, penalty)| dot(sensitivities, &penalty.amounts()))
                .sum::<f64>();
        }
        sum * payoffs.unit
    }
}

/// What the margins of one block of paths add to the sensitivities.
pub struct ReverseSweep {
    pub sensitivities: Sensitivities,
    /// Each path's adjoint of each running sum.
    running_sums: Vec<Row>,
}

impl ReverseSweep {
    pub fn new(problem: &ControlProblem) -> Self {
        Self {
            sensitivities: Sensitivities::new(problem),
            running_sums: vec![Row::ZERO; problem.schedule.running_sum_count()],
        }
    }

    /// Runs `sweep` on each of this many blocks, in a few batches. Each batch has a `T` of its own.
    pub fn each<T: Send>(
        problem: &ControlProblem,
        blocks: usize,
        job: Job,
        fresh: impl Fn() -> T + Sync,
        sweep: impl Fn(usize, &mut PathBlock, &mut Self, &mut T) -> Result<()> + Sync,
    ) -> Result<(Sensitivities, Vec<T>)> {
        let batches = job.map(BATCHES.min(blocks), |batch| {
            let mut block = PathBlock::new(&[problem], problem.steps());
            let mut sums = Self::new(problem);
            let mut own = fresh();
            for index in (batch..blocks).step_by(BATCHES) {
                sweep(index, &mut block, &mut sums, &mut own)?;
                job.advance(1.0 / blocks as f64)?;
            }
            Ok((sums.sensitivities, own))
        })?;
        let mut sensitivities = Sensitivities::new(problem);
        batches.iter().for_each(|(of_batch, _)| sensitivities.add(of_batch));
        Ok((sensitivities, batches.into_iter().map(|(_, own)| own).collect()))
    }

    /// Counts the margin at a step with these weights, in a state where the price over its forward is
    /// `spot_over_forward`.
    #[inline(always)]
    pub fn add_margin<S: Simd>(
        &mut self,
        simd: S,
        problem: &ControlProblem,
        step: usize,
        weights: &Row,
        state: &[Row],
        spot_over_forward: &Row,
    ) {
        let Some(nomination) = &problem.nominations[step] else { return };
        self.sensitivities.constants[step] += weights.sum();
        let weights = *weights * nomination.scale;
        for run in &nomination.terms.runs {
            self.running_sums[run.to].add_scaled(simd, run.weight, &weights);
            self.running_sums[run.from].add_scaled(simd, -run.weight, &weights);
        }
        self.sensitivities.add_quote(simd, problem, (step, &nomination.terms.live), &weights, state, spot_over_forward);
    }

    /// Counts what a block's paths earn, each with this weight.
    pub fn add_exercise_path(
        &mut self,
        problem: &ControlProblem,
        block: &PathBlock,
        exercise_path: &ExercisePath,
        weight: f64,
    ) {
        vectorised!(|simd| {
            for &Exercise { step, taken, volumes } in &exercise_path.exercises {
                let state = block.paths.state(step);
                let spot_over_forward = block.spot_over_forward(simd, step);
                let mut weights = taken * weight;
                self.sensitivities.mean_taken[step] += weights.sum();
                for (penalty, sensitivities) in
                    problem.penalties(step).iter().zip(&mut self.sensitivities.penalties[step])
                {
                    let size = penalty.size(
                        &problem.margin(simd, step, state, &spot_over_forward, &block.running_sums[0]),
                        &spot_over_forward,
                    );
                    let units = lanes!(|l| if size[l] > 0.0 { -weight * penalty.units_at(volumes[l]) } else { 0.0 });
                    let [in_constant, in_spot_weight] = sensitivities;
                    *in_constant += units.sum();
                    *in_spot_weight += (units * spot_over_forward).sum();
                    weights.add_scaled(simd, penalty.of_margin, &units);
                }
                self.add_margin(simd, problem, step, &weights, state, &spot_over_forward);
            }
        });
        self.settle(problem, block);
    }

    /// Passes the running sums' adjoints on to their fixings, which leaves the sweep ready for another block.
    pub fn settle(&mut self, problem: &ControlProblem, block: &PathBlock) {
        vectorised!(|simd| {
            for Fixing { step, sum, quote } in problem.schedule.fixings.iter().rev() {
                let weights = self.running_sums[*sum];
                let state = block.paths.state(*step);
                self.running_sums[sum - 1] += weights;
                let spot_over_forward =
                    if quote.spot_weight == 0.0 { Row::ZERO } else { block.spot_over_forward(simd, *step) };
                self.sensitivities.add_quote(simd, problem, (*step, quote), &weights, state, &spot_over_forward);
            }
        });
        self.running_sums.fill(Row::ZERO);
    }
}

impl Sensitivities {
    #[inline(always)]
    fn add_quote<S: Simd>(
        &mut self,
        simd: S,
        problem: &ControlProblem,
        (step, quote): (usize, &Quote),
        weights: &Row,
        state: &[Row],
        spot_over_forward: &Row,
    ) {
        self.forwards[step] += quote.spot_weight * (*weights * *spot_over_forward).sum();
        for (leg, loadings) in
            problem.schedule.legs[quote.legs.clone()].iter().zip(&problem.forward_loadings[quote.legs.clone()])
        {
            self.quoted[leg.forward] += leg.weight * (*weights * loadings.over_today(simd, state)).sum();
        }
    }
}
