//! A block of design paths, and what is known of it at the current step.

use super::continuation::{MAX_MEAN_TERMS, MeanTerms};
use super::ledger::Ledger;
use super::plan::Plan;
use super::transition::{self, Transition};
use crate::engine::Problem;
use crate::engine::chart::{Chart, History};
use crate::engine::problem::Block;
use crate::numerics::gaussian_process::Kernels;
use crate::numerics::gram::Columns;
use crate::numerics::sampling::SobolPaths;
use crate::numerics::simd::{LANES, Row, lanes, vectorised};
use crate::numerics::whitening::{ORIGIN, Points};

/// The last path of each block is a scout, with wider shocks and little weight, which keeps the fit sane
/// in the tails. Widening every path would bias the fit. A stochastic variance compounds it, so takes less.
const SCOUT_WIDENING: [f64; 2] = [2.0, 1.4];
const SCOUT_WEIGHT: f64 = 0.1;

pub struct Sampling<'a> {
    problems: &'a [&'a Problem<'a>],
    sobol: SobolPaths,
    points: usize,
}

pub struct Sample {
    block: Block,
    /// 1 for a path drawn from the model's own law; 0 for a scout, or a lane past the last path.
    pub typical: Row,
    /// Each path's weight in the regression, apart from its price.
    standing: Row,
    pub ledgers: Vec<Ledger>,
    pub points: Points,
    pub terms: [Row; MAX_MEAN_TERMS],
    growth: Row,
    pub weight: Row,
}

#[derive(Default)]
pub struct Scratch {
    transition: transition::Scratch,
    history: Box<History>,
}

impl<'a> Sampling<'a> {
    pub fn new(problems: &'a [&'a Problem], plan: &Plan) -> Self {
        let sobol = SobolPaths::new(plan.seed, problems[0].steps(), problems[0].shape.drivers);
        Self { problems, sobol, points: plan.sizes.points }
    }

    pub fn sample(&self, index: usize) -> Sample {
        let scout = |lane: usize| lane + 1 == LANES;
        let present = Row::from_fn(|l| f64::from(index * LANES + l < self.points));
        let widening =
            Row::from_fn(|l| if scout(l) { SCOUT_WIDENING[self.problems[0].shape.drivers - 1] } else { 1.0 });
        let mut block = Block::new(self.problems, self.problems[0].steps());
        self.sobol.fill(index, &mut block.paths.shocks);
        block.paths.shocks.iter_mut().for_each(|shock| *shock = *shock * widening);
        block.simulate(self.problems);
        Sample {
            block,
            typical: Row::from_fn(|l| if scout(l) { 0.0 } else { present[l] }),
            standing: Row::from_fn(|l| if scout(l) { SCOUT_WEIGHT } else { 1.0 }) * present,
            ledgers: vec![Ledger::EMPTY; self.problems.len()],
            points: ORIGIN,
            terms: [Row::ZERO; _],
            growth: Row::ZERO,
            weight: Row::ZERO,
        }
    }
}

impl Sample {
    /// Finds the regression's inputs at this step.
    pub fn locate(&mut self, chart: &Chart, step: usize, Scratch { history, .. }: &mut Scratch) {
        vectorised!(|simd| {
            chart.locate(simd, &self.block, history, &mut self.points);
            self.growth = self.block.growth(simd, step);
            MeanTerms::write(chart, history, &self.points[chart.fixed()..], &self.growth, &mut self.terms);
            // Errors count between their size in money, which suits puts, and their size over the price, which suits calls.
            self.weight = self.standing * lanes!(|l| self.growth[l].sqrt());
        });
    }

    pub fn step_back(&mut self, transition: &Transition, scratch: &mut Scratch) {
        transition.step_back(&self.block, &mut self.ledgers, &mut scratch.transition);
    }

    /// The continuation over the price, weighted.
    #[inline(always)]
    pub fn target(&self, problem: usize) -> Row {
        self.ledgers[problem].continuation * self.weight / self.growth
    }

    /// The kernels, the mean's terms and the targets, weighted.
    pub fn write_columns(&self, kernels: &Kernels, mean: &MeanTerms, columns: &mut Columns, block: usize) {
        vectorised!(|simd| {
            kernels.write_columns(simd, &self.points, &self.weight, columns, block);
            for (index, term) in self.terms[..mean.count()].iter().enumerate() {
                *columns.at(kernels.count() + index, block) = mean.standardise(index, term) * self.weight;
            }
            for problem in 0..self.ledgers.len() {
                *columns.at(kernels.count() + mean.count() + problem, block) = self.target(problem);
            }
        });
    }
}
