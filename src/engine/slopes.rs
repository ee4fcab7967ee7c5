//! A value's slopes in all of today's prices at once, by one sweep back along each block of paths.
//!
//! With the choices held fixed, a value is linear in the forwards and the constants of its [`Payoffs`]. So its slopes value
//! the same choices on any other curves, whatever the number of their pillars.

use super::block::Block;
use super::course::{Course, Move};
use super::{Payoffs, Problem};
use crate::contract::{Fixing, Quote};
use crate::error::Result;
use crate::numerics::products::add;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};
use crate::runtime::Job;

/// The parts in which blocks are shared among threads.
const SHARES: usize = 16;

#[derive(Clone)]
pub struct Slopes {
    /// In each of [`Payoffs::forwards`] and [`Payoffs::quoted`], and in each step's constant.
    forwards: Vec<f64>,
    quoted: Vec<f64>,
    constants: Vec<f64>,
    /// For each fine of each step, in its [`Cost::amounts`](super::payoffs::Cost::amounts).
    fines: Vec<Vec<[f64; 2]>>,
    /// The mean rise in level at each step, where paths have followed a [`Course`].
    pub rises: Vec<f64>,
}

impl Slopes {
    pub fn new(problem: &Problem) -> Self {
        let steps = || vec![0.0; problem.steps() + 1];
        let fines = (0..=problem.steps()).map(|step| vec![[0.0; 2]; problem.costs(step).len()]).collect();
        Self { forwards: steps(), quoted: vec![0.0; problem.quoted.len()], constants: steps(), fines, rises: steps() }
    }

    pub fn add(&mut self, other: &Self) {
        add(&mut self.forwards, &other.forwards);
        add(&mut self.quoted, &other.quoted);
        add(&mut self.constants, &other.constants);
        add(&mut self.rises, &other.rises);
        self.fines
            .iter_mut()
            .zip(&other.fines)
            .for_each(|(sums, terms)| add(sums.as_flattened_mut(), terms.as_flattened()));
    }

    /// In money. The discounting must be that of the problem that was swept.
    pub fn value(&self, payoffs: &Payoffs) -> f64 {
        let dot = |slopes: &[f64], amounts: &[f64]| slopes.iter().zip(amounts).map(|(a, b)| a * b).sum::<f64>();
        let mut sum = dot(&self.forwards, &payoffs.forwards) + dot(&self.quoted, &payoffs.quoted);
        for right in payoffs.rights.iter().flatten() {
            sum += self.constants[right.choice.step] * right.constant;
            sum += self.fines[right.choice.step]
                .iter()
                .zip(&right.costs)
                .map(|(slopes, cost)| dot(slopes, &cost.amounts()))
                .sum::<f64>();
        }
        sum * payoffs.unit
    }
}

/// What the margins of one block of paths add to the slopes.
pub struct Sweep {
    pub slopes: Slopes,
    /// Each path's slope in each running total.
    totals: Vec<Row>,
}

impl Sweep {
    pub fn new(problem: &Problem) -> Self {
        Self { slopes: Slopes::new(problem), totals: vec![Row::ZERO; problem.schedule.totals()] }
    }

    /// Runs `sweep` on each of this many blocks, in a few shares. Each share has a `T` of its own.
    pub fn each<T: Send>(
        problem: &Problem,
        blocks: usize,
        job: Job,
        fresh: impl Fn() -> T + Sync,
        sweep: impl Fn(usize, &mut Block, &mut Self, &mut T) -> Result<()> + Sync,
    ) -> Result<(Slopes, Vec<T>)> {
        let shares = job.map(SHARES.min(blocks), |share| {
            let (mut block, mut sums, mut own) = (Block::new(&[problem], problem.steps()), Self::new(problem), fresh());
            for index in (share..blocks).step_by(SHARES) {
                sweep(index, &mut block, &mut sums, &mut own)?;
                job.advance(1.0 / blocks as f64)?;
            }
            Ok((sums.slopes, own))
        })?;
        let mut slopes = Slopes::new(problem);
        shares.iter().for_each(|share| slopes.add(&share.0));
        Ok((slopes, shares.into_iter().map(|share| share.1).collect()))
    }

    /// Counts the margin at a step with these weights, in a state where the price over its forward is `growth`.
    #[inline(always)]
    pub fn add_margin<S: Simd>(
        &mut self,
        simd: S,
        problem: &Problem,
        step: usize,
        weights: &Row,
        state: &[Row],
        growth: &Row,
    ) {
        let Some(right) = &problem.rights[step] else { return };
        self.slopes.constants[step] += weights.sum();
        let weights = *weights * right.scale;
        for run in &right.choice.runs {
            self.totals[run.to].add_scaled(simd, run.weight, &weights);
            self.totals[run.from].add_scaled(simd, -run.weight, &weights);
        }
        self.slopes.add_quote(simd, problem, (step, &right.choice.live), &weights, state, growth);
    }

    /// Counts what a block's paths earn, each with this weight.
    pub fn add_course(&mut self, problem: &Problem, block: &Block, course: &Course, weight: f64) {
        vectorised!(|simd| {
            for &Move { step, rise, levels } in &course.moves {
                let (state, growth, mut weights) = (block.paths.state(step), block.growth(simd, step), rise * weight);
                self.slopes.rises[step] += weights.sum();
                for (cost, slopes) in problem.costs(step).iter().zip(&mut self.slopes.fines[step]) {
                    let size = cost.size(&problem.margin(simd, step, state, &growth, &block.totals[0]), &growth);
                    let units = lanes!(|l| if size[l] > 0.0 { -weight * cost.units_at(levels[l]) } else { 0.0 });
                    *slopes = [slopes[0] + units.sum(), slopes[1] + (units * growth).sum()];
                    weights.add_scaled(simd, cost.of_margin, &units);
                }
                self.add_margin(simd, problem, step, &weights, state, &growth);
            }
        });
        self.settle(problem, block);
    }

    /// Passes the totals' slopes on to their fixings, which leaves the sweep ready for another block.
    pub fn settle(&mut self, problem: &Problem, block: &Block) {
        vectorised!(|simd| {
            for Fixing { step, total, quote } in problem.schedule.fixings.iter().rev() {
                let (weights, state) = (self.totals[*total], block.paths.state(*step));
                self.totals[total - 1] += weights;
                let growth = if quote.spot_weight == 0.0 { Row::ZERO } else { block.growth(simd, *step) };
                self.slopes.add_quote(simd, problem, (*step, quote), &weights, state, &growth);
            }
        });
        self.totals.fill(Row::ZERO);
    }
}

impl Slopes {
    #[inline(always)]
    fn add_quote<S: Simd>(
        &mut self,
        simd: S,
        problem: &Problem,
        (step, quote): (usize, &Quote),
        weights: &Row,
        state: &[Row],
        growth: &Row,
    ) {
        self.forwards[step] += quote.spot_weight * (*weights * *growth).sum();
        for (leg, exposure) in
            problem.schedule.legs[quote.legs.clone()].iter().zip(&problem.exposures[quote.legs.clone()])
        {
            self.quoted[leg.forward] += leg.weight * (*weights * exposure.growth(simd, state)).sum();
        }
    }
}
