//! A value's slopes in all of today's prices at once, by one sweep back along each block of paths.
//!
//! With the choices held fixed, a value is linear in the forwards and the constants of its [`Payoffs`]. So its slopes value
//! the same choices on any other curves, whatever the number of their pillars.

use super::block::PathBlock;
use super::exercise_path::{ExercisePath, Move};
use crate::control::{ControlProblem, Fixing, Payoffs, Quote};
use crate::error::Result;
use crate::numerics::products::add;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};
use crate::runtime::Job;

/// The parts in which blocks are shared among threads.
const SHARES: usize = 16;

#[derive(Clone)]
pub struct Sensitivities {
    /// In each of [`Payoffs::forwards`] and [`Payoffs::quoted`], and in each step's constant.
    forwards: Vec<f64>,
    quoted: Vec<f64>,
    constants: Vec<f64>,
    /// For each fine of each step, in its [`PricedPenalty::amounts`](super::payoffs::Cost::amounts).
    penalty_paid: Vec<Vec<[f64; 2]>>,
    /// The mean rise in volume at each step, where paths have followed a [`ExercisePath`].
    pub rises: Vec<f64>,
}

impl Sensitivities {
    pub fn new(problem: &ControlProblem) -> Self {
        let steps = || vec![0.0; problem.steps() + 1];
        let penalty_paid = (0..=problem.steps()).map(|step| vec![[0.0; 2]; problem.penalties(step).len()]).collect();
        Self {
            forwards: steps(),
            quoted: vec![0.0; problem.quoted.len()],
            constants: steps(),
            penalty_paid,
            rises: steps(),
        }
    }

    pub fn add(&mut self, other: &Self) {
        add(&mut self.forwards, &other.forwards);
        add(&mut self.quoted, &other.quoted);
        add(&mut self.constants, &other.constants);
        add(&mut self.rises, &other.rises);
        self.penalty_paid
            .iter_mut()
            .zip(&other.penalty_paid)
            .for_each(|(sums, terms)| add(sums.as_flattened_mut(), terms.as_flattened()));
    }

    /// In money. The discounting must be that of the problem that was swept.
    pub fn value(&self, payoffs: &Payoffs) -> f64 {
        let dot = |slopes: &[f64], amounts: &[f64]| slopes.iter().zip(amounts).map(|(a, b)| a * b).sum::<f64>();
        let mut sum = dot(&self.forwards, &payoffs.forwards) + dot(&self.quoted, &payoffs.quoted);
        for nomination in payoffs.nominations.iter().flatten() {
            sum += self.constants[nomination.choice.step] * nomination.constant;
            sum += self.penalty_paid[nomination.choice.step]
                .iter()
                .zip(&nomination.penalties)
                .map(|(slopes, penalty)| dot(slopes, &penalty.amounts()))
                .sum::<f64>();
        }
        sum * payoffs.unit
    }
}

/// What the margins of one block of paths add to the slopes.
pub struct ReverseSweep {
    pub slopes: Sensitivities,
    /// Each path's slope in each running total.
    totals: Vec<Row>,
}

impl ReverseSweep {
    pub fn new(problem: &ControlProblem) -> Self {
        Self { slopes: Sensitivities::new(problem), totals: vec![Row::ZERO; problem.schedule.totals()] }
    }

    /// Runs `sweep` on each of this many blocks, in a few shares. Each share has a `T` of its own.
    pub fn each<T: Send>(
        problem: &ControlProblem,
        blocks: usize,
        job: Job,
        fresh: impl Fn() -> T + Sync,
        sweep: impl Fn(usize, &mut PathBlock, &mut Self, &mut T) -> Result<()> + Sync,
    ) -> Result<(Sensitivities, Vec<T>)> {
        let shares = job.map(SHARES.min(blocks), |share| {
            let (mut block, mut sums, mut own) =
                (PathBlock::new(&[problem], problem.steps()), Self::new(problem), fresh());
            for index in (share..blocks).step_by(SHARES) {
                sweep(index, &mut block, &mut sums, &mut own)?;
                job.advance(1.0 / blocks as f64)?;
            }
            Ok((sums.slopes, own))
        })?;
        let mut slopes = Sensitivities::new(problem);
        shares.iter().for_each(|share| slopes.add(&share.0));
        Ok((slopes, shares.into_iter().map(|share| share.1).collect()))
    }

    /// Counts the margin at a step with these weights, in a state where the price over its forward is `spot_over_forward`.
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
        self.slopes.constants[step] += weights.sum();
        let weights = *weights * nomination.scale;
        for run in &nomination.choice.runs {
            self.totals[run.to].add_scaled(simd, run.weight, &weights);
            self.totals[run.from].add_scaled(simd, -run.weight, &weights);
        }
        self.slopes.add_quote(simd, problem, (step, &nomination.choice.live), &weights, state, spot_over_forward);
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
            for &Move { step, rise, volumes } in &exercise_path.moves {
                let (state, spot_over_forward, mut weights) =
                    (block.paths.state(step), block.spot_over_forward(simd, step), rise * weight);
                self.slopes.rises[step] += weights.sum();
                for (penalty, slopes) in problem.penalties(step).iter().zip(&mut self.slopes.penalty_paid[step]) {
                    let size = penalty.size(
                        &problem.margin(simd, step, state, &spot_over_forward, &block.totals[0]),
                        &spot_over_forward,
                    );
                    let units = lanes!(|l| if size[l] > 0.0 { -weight * penalty.units_at(volumes[l]) } else { 0.0 });
                    *slopes = [slopes[0] + units.sum(), slopes[1] + (units * spot_over_forward).sum()];
                    weights.add_scaled(simd, penalty.of_margin, &units);
                }
                self.add_margin(simd, problem, step, &weights, state, &spot_over_forward);
            }
        });
        self.settle(problem, block);
    }

    /// Passes the totals' slopes on to their fixings, which leaves the sweep ready for another block.
    pub fn settle(&mut self, problem: &ControlProblem, block: &PathBlock) {
        vectorised!(|simd| {
            for Fixing { step, total, quote } in problem.schedule.fixings.iter().rev() {
                let (weights, state) = (self.totals[*total], block.paths.state(*step));
                self.totals[total - 1] += weights;
                let spot_over_forward =
                    if quote.spot_weight == 0.0 { Row::ZERO } else { block.spot_over_forward(simd, *step) };
                self.slopes.add_quote(simd, problem, (*step, quote), &weights, state, &spot_over_forward);
            }
        });
        self.totals.fill(Row::ZERO);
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
