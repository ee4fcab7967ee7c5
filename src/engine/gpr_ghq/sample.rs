//! A block of design paths, and what is known of it at the current step.

use super::continuation::{Fit, MAX_MEAN_TERMS, MeanTerms, PathState, envelope};
use super::european::European;
use super::family::Family;
use super::plan::Plan;
use super::transition::{self, Outcome, Transition, Wanted};
use crate::engine::features::{Features, History};
use crate::numerics::gaussian_process::Kernels;
use crate::numerics::gram::Columns;
use crate::numerics::products::combine_each;
use crate::numerics::sampling::SobolPaths;
use crate::numerics::simd::{LANES, Row, lanes, larger, smaller, vectorised};
use crate::numerics::whitening::{ORIGIN, Points};
use crate::simulation::PathBlock;

/// The last path of each block is a scout, with wider shocks and little weight, which keeps the fit sane
/// in the tails. Widening every path would bias the fit. Further shocks compound it, so take less.
const SCOUT_WIDENING: [f64; 2] = [2.0, 1.4];
const SCOUT_WEIGHT: f64 = 0.1;

/// A drifted path keeps this much weight however unlikely it is, as the rule must be right there too.
const LEAST_IMPORTANCE: f64 = 1e-3;

/// The weight of a path that is this far past the exercise boundary, in deviations of the price over one step.
const EXERCISED_WEIGHT: f64 = 0.1;
const EXERCISED_DEPTH: f64 = 0.2;

pub struct Sampling<'a> {
    family: &'a Family<'a>,
    plan: &'a Plan,
    sobol: SobolPaths,
}

pub struct Sample {
    /// One for each group of the family.
    blocks: Vec<PathBlock>,
    /// Each path's weight in the regression, apart from its price and its importance.
    standing: Row,
    /// For each value of each problem in turn, what is to be fitted: that value over the envelope.
    pub targets: Vec<Row>,
    pub points: Points,
    pub terms: [Row; MAX_MEAN_TERMS],
    pub weight: Row,
    envelope: Row,
}

#[derive(Default)]
pub struct Scratch {
    pub transition: transition::Scratch,
    outcomes: Vec<Outcome>,
    history: Box<History>,
    basis: Vec<Row>,
    fitted: Vec<Row>,
}

impl<'a> Sampling<'a> {
    pub fn new(family: &'a Family, plan: &'a Plan) -> Self {
        Self { family, plan, sobol: SobolPaths::new(plan.seed, family.base().steps(), family.base().shape.drivers) }
    }

    pub fn sample(&self, index: usize) -> Sample {
        let (problem, scout) = (self.family.base(), |lane: usize| lane + 1 == LANES);
        let present = Row::from_fn(|l| f64::from(index * LANES + l < self.plan.sizes.points));
        let widening = Row::from_fn(|l| {
            if scout(l) {
                SCOUT_WIDENING
                    [usize::from(problem.shape.drivers > problem.shape.price_factors || problem.shape.drivers > 2)]
            } else {
                1.0
            }
        });
        let mut drawn = PathBlock::new(&[problem], problem.steps());
        self.sobol.fill(index, &mut drawn.paths.shocks);
        drawn.paths.shocks.iter_mut().for_each(|shock| *shock = *shock * widening);
        drawn.drift(self.plan.drift.as_ref(), LANES / 2 * index + 1);
        Sample {
            blocks: self.family.blocks(&drawn),
            standing: Row::from_fn(|l| if scout(l) { SCOUT_WEIGHT } else { 1.0 }) * present,
            targets: Vec::with_capacity(self.family.problems() * problem.schedule.grid.most_values),
            points: ORIGIN,
            terms: [Row::ZERO; _],
            weight: Row::ZERO,
            envelope: Row::ZERO,
        }
    }
}

impl Sample {
    /// Finds the regression's inputs at the step that the transitions leave, and each problem's targets there: its
    /// continuation less its prior.
    pub fn observe(
        &mut self,
        features: &Features,
        priors: &[European],
        transitions: &[Transition],
        scratch: &mut Scratch,
    ) {
        let Scratch { transition: nodes, outcomes, history, .. } = scratch;
        outcomes.resize(transitions[transitions.len() - 1].places.end, Outcome::default());
        self.targets.clear();
        for (group, transition) in transitions.iter().enumerate() {
            let block = &self.blocks[group];
            transition.expect(block, Wanted::Means, outcomes, nodes);
            let place = PathState::new(&*transition.problems[0].process, block, transition.step);
            if transition.places.start == 0 {
                self.locate(features, &place, transition.step, history);
            }
            let (
                PathState {
                    state: [state],
                    spot_over_forward: [spot_over_forward],
                    volatility_ratio: [volatility_ratio],
                },
                block,
            ) = (&place, &self.blocks[group]);
            vectorised!(|simd| {
                let inverse = Row::splat(1.0) / self.envelope;
                for (place, totals) in transition.places.clone().zip(&block.totals) {
                    let prior = match priors.get(place) {
                        Some(prior) => prior.value(simd, totals, &state[0], spot_over_forward, volatility_ratio),
                        None => Row::ZERO,
                    };
                    for mean in &outcomes[place].means {
                        self.targets.push((*mean - prior) * inverse);
                    }
                }
            });
        }
    }

    /// Where one right is sure to be used, the continuation only has to stay below the margin. So those paths, which have
    /// just been observed, count for less.
    pub fn discount_exercised(&mut self, transition: &Transition, scratch: &Scratch) {
        let (problem, step, block) = (transition.problems[0], transition.step, &self.blocks[0]);
        if !problem.plain || !problem.schedule.grid.stopping || problem.nominations[step].is_none() {
            return;
        }
        let (width, hold) =
            (EXERCISED_DEPTH * problem.process.step_variance(step).sqrt(), &scratch.outcomes[0].means[0]);
        vectorised!(|simd| {
            let spot_over_forward = block.spot_over_forward(simd, step);
            let margin = problem.margin(simd, step, block.paths.state(step), &spot_over_forward, &block.totals[0]);
            self.weight = lanes!(|l| {
                let depth = smaller(larger((margin[l] - hold[l]) / (width * spot_over_forward[l] + 1e-9), 0.0), 1.0);
                self.weight[l] * (1.0 - (1.0 - EXERCISED_WEIGHT) * depth * depth * (3.0 - 2.0 * depth))
            });
        });
    }

    /// Finds the regression's inputs at a step.
    fn locate(&mut self, features: &Features, place: &PathState, step: usize, history: &mut History) {
        let (
            PathState { state: [state], spot_over_forward: [spot_over_forward], volatility_ratio: [volatility_ratio] },
            block,
        ) = (place, &self.blocks[0]);
        vectorised!(|simd| {
            let moneyness = features.locate(simd, block, spot_over_forward, history, &mut self.points);
            MeanTerms::write(
                simd,
                features,
                history,
                &state[..features.state],
                &self.points[features.fixed()..],
                spot_over_forward,
                &mut self.terms,
            );
            self.envelope = envelope(simd, features, &moneyness, spot_over_forward, volatility_ratio);
            // Errors count between their size in money, which suits puts, and over the price, which suits calls.
            let importance = block.weight(step);
            self.weight = lanes!(|l| {
                let gate = self.envelope[l] / spot_over_forward[l];
                let size = if features.is_relative() {
                    spot_over_forward[l] * gate * gate.sqrt()
                } else {
                    2.0 / (1.0 + spot_over_forward[l])
                };
                self.standing[l] * (size * (importance[l] + LEAST_IMPORTANCE)).sqrt()
            });
        });
    }

    /// The same, with one target of 0.
    pub fn observe_inputs(&mut self, features: &Features, transition: &Transition, scratch: &mut Scratch) {
        let place = PathState::new(&*transition.problems[0].process, self.block(), transition.step);
        self.locate(features, &place, transition.step, &mut scratch.history);
        self.targets = vec![Row::ZERO];
    }

    pub fn block(&self) -> &PathBlock {
        &self.blocks[0]
    }

    /// What the mean at each path counts for, given the fit that [`Design::answer`](super::design::Design::answer) found.
    pub fn influence(&self, answer: &Fit, transition: &Transition, scratch: &mut Scratch) -> Row {
        let place = PathState::new(&*transition.problems[0].process, self.block(), transition.step);
        answer.write_basis(&place, self.block(), &mut scratch.basis, &mut scratch.transition.continuation);
        let weight = self.weight / self.envelope;
        vectorised!(|simd| Row::combination(simd, &answer.weights[0], &scratch.basis) * weight * weight)
    }

    /// Replaces each target by its difference from the first problem's, which is dropped. Where a problem's paths lie
    /// elsewhere, the part of the difference that `fit` already explains is left out.
    pub fn take_differences(&mut self, fit: &Fit, transitions: &[Transition], scratch: &mut Scratch) {
        let Scratch { transition: of_fit, basis, fitted, .. } = scratch;
        fitted.resize(fit.values, Row::ZERO);
        for (transition, block) in transitions.iter().zip(&self.blocks).filter(|_| transitions.len() > 1) {
            let place = PathState::new(&*transition.problems[0].process, block, transition.step);
            fit.write_basis(&place, block, basis, &mut of_fit.continuation);
            vectorised!(|simd| {
                combine_each(simd, fit.sets(0..1), basis, fitted, 1);
                let inverse = Row::splat(-1.0) / self.envelope;
                for targets in
                    self.targets.chunks_mut(fit.values).take(transition.places.end).skip(transition.places.start)
                {
                    for (target, fitted) in targets.iter_mut().zip(&*fitted) {
                        target.add_product(simd, &inverse, fitted);
                    }
                }
            });
        }
        fitted.copy_from_slice(&self.targets[..fit.values]);
        vectorised!(|_simd| {
            for index in fit.values..self.targets.len() {
                self.targets[index - fit.values] = self.targets[index] - fitted[index % fit.values];
            }
        });
        self.targets.truncate(self.targets.len() - fit.values);
    }

    /// The targets whose curvature sets the kernels' metric. With several volumes the choice turns on the differences
    /// between neighbours, which are tiny beside the values.
    pub fn guides(&self) -> Vec<Row> {
        let last = self.targets.len() - 1;
        let mut cells: Vec<usize> = (1..=3).map(|quarter| quarter * last / 4).filter(|&cell| cell < last).collect();
        cells.dedup();
        let differences = cells.into_iter().map(|cell| self.targets[cell + 1] - self.targets[cell]);
        std::iter::once(self.targets[last / 2]).chain(differences).collect()
    }

    /// The kernels, the mean's terms and the targets, weighted.
    pub fn write_columns(&self, kernels: &Kernels, mean: &MeanTerms, columns: &mut Columns, block: usize) {
        vectorised!(|simd| {
            kernels.write_columns(simd, &self.points, &self.weight, columns, block);
            for (index, term) in self.terms[..mean.count()].iter().enumerate() {
                *columns.at(kernels.count() + index, block) = mean.standardise(index, term) * self.weight;
            }
            for (side, target) in self.targets.iter().enumerate() {
                *columns.at(kernels.count() + mean.count() + side, block) = *target * self.weight;
            }
        });
    }
}
