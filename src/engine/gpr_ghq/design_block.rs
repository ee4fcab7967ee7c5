//! A block of design points, and what is known of it at the current step.

use super::basis::{Basis, MAX_LINEAR_TERMS, envelope, write_linear_terms};
use super::continuation::{Fit, OwnStateScratch};
use super::european::European;
use super::family::Family;
use super::plan::Plan;
use super::states::QuadratureStates;
use super::transition::{Expectation, Transition, TransitionScratch, Wanted};
use crate::control::ControlProblem;
use crate::engine::features::{Features, History};
use crate::numerics::products::combine_each;
use crate::numerics::sampling::SobolPaths;
use crate::numerics::simd::{LANES, Row, lanes, larger, smaller, vectorised};
use crate::numerics::whitening::{ORIGIN, Points};
use crate::simulation::PathBlock;

/// The last path of each block is a *tail point*, with wider shocks and little weight, which keeps the fit sane in the
/// tails. Widening every path would bias the fit, as the features are only a summary of a path.
const TAIL_WIDENING: f64 = 2.0;
const TAIL_WEIGHT: f64 = 0.1;
/// Shocks to the variance, or many shocks, compound the widening.
const COMPOUNDED_TAIL_WIDENING: f64 = 1.4;

/// Where the features are the whole state, all points are spread more widely than its law: by this share in one
/// dimension, and by less in more. The quadrature's nodes then stay within the design, where the fit can be trusted.
const SPREAD: f64 = 0.8;

/// A point keeps this much weight however unlikely it is, as the policy must be right there too.
const LEAST_IMPORTANCE: f64 = 1e-3;

/// The weight of a point that is this far past the exercise boundary, in deviations of the price over one step.
const EXERCISED_WEIGHT: f64 = 0.1;
const EXERCISED_DEPTH: f64 = 0.2;

pub struct DesignBlock {
    /// One for each group of the family.
    blocks: Vec<PathBlock>,
    /// Whether the points are spread states, and not paths.
    pub is_spread: bool,
    /// Each point's weight at every step, apart from its price and its drift.
    base_weight: Row,
    /// For spread states, the root of each one's density under the model's law over that under the design's, but for a
    /// factor. The root keeps some weight in the tails, where few rights are used.
    likelihood: Row,
    /// For each value of each problem in turn, what is to be fitted: that value over the envelope.
    pub targets: Vec<Row>,
    pub points: Points,
    pub linear_terms: [Row; MAX_LINEAR_TERMS],
    /// The root of each point's weight in the least squares.
    pub weight: Row,
    envelope: Row,
}

#[derive(Default)]
pub struct DesignScratch {
    transition: TransitionScratch,
    own_state: OwnStateScratch,
    state: QuadratureStates,
    expectation: Box<Expectation>,
    history: Box<History>,
    fitted: Vec<Row>,
}

impl DesignBlock {
    /// The block with this number: spread states if the contract and the model allow, and else paths.
    pub fn new(family: &Family, plan: &Plan, sobol: &SobolPaths, index: usize) -> Self {
        let mut block = Self::spread(family, plan, index).unwrap_or_else(|| Self::on_paths(family, plan, sobol, index));
        block.base_weight = block.base_weight * Row::from_fn(|l| f64::from(index * LANES + l < plan.sizes.points));
        block
    }

    /// The bytes of one, apart from its paths.
    pub fn bytes(targets: usize) -> usize {
        size_of::<Self>() + size_of::<Row>() * targets
    }

    fn spread(family: &Family, plan: &Plan, index: usize) -> Option<Self> {
        let problem = Some(family.base()).filter(|problem| !problem.schedule.reads_history())?;
        let dimension = problem.shape.state;
        let widening = 1.0 + SPREAD / dimension as f64;
        let mut points = vec![Row::ZERO; dimension];
        SobolPaths::new(plan.seed, 1, dimension).fill(index, &mut points);
        let log_likelihood =
            |l: usize| points.iter().map(|row| 0.5 * row[l] * row[l] * (1.0 - widening * widening)).sum::<f64>();
        let likelihood = Row::from_fn(|l| libm::exp(0.5 * log_likelihood(l)));
        points.iter_mut().for_each(|row| *row = *row * widening);
        let blocks =
            family.groups.iter().map(|group| PathBlock::spread(&group.problems, &points)).collect::<Option<_>>()?;
        Some(Self { is_spread: true, likelihood, ..Self::on(blocks) })
    }

    fn on_paths(family: &Family, plan: &Plan, sobol: &SobolPaths, index: usize) -> Self {
        let problem = family.base();
        let compounds = problem.shape.drivers > problem.shape.price_factors.min(2);
        let tail_widening = if compounds { COMPOUNDED_TAIL_WIDENING } else { TAIL_WIDENING };
        let at_tail = |value: f64| Row::from_fn(|l| if l + 1 == LANES { value } else { 1.0 });
        let widening = at_tail(tail_widening);
        let mut drawn = PathBlock::new(&[problem], problem.steps());
        sobol.fill(index, &mut drawn.paths.shocks);
        drawn.paths.shocks.iter_mut().for_each(|shock| *shock = *shock * widening);
        drawn.drift(plan.drift.as_ref(), LANES / 2 * index + 1);
        Self { base_weight: at_tail(TAIL_WEIGHT), ..Self::on(family.blocks(&drawn)) }
    }

    fn on(blocks: Vec<PathBlock>) -> Self {
        Self {
            blocks,
            is_spread: false,
            base_weight: Row::splat(1.0),
            likelihood: Row::splat(1.0),
            targets: Vec::new(),
            points: ORIGIN,
            linear_terms: [Row::ZERO; _],
            weight: Row::ZERO,
            envelope: Row::ZERO,
        }
    }

    /// Each group's paths.
    pub fn paths(&self) -> &[PathBlock] {
        &self.blocks
    }

    /// Finds the regression's inputs at a step: the coordinates, the linear terms, the envelope and the weights.
    pub fn locate(&mut self, problem: &ControlProblem, features: &Features, step: usize, scratch: &mut DesignScratch) {
        let DesignScratch { state, history, .. } = scratch;
        let block = &self.blocks[0];
        state.stay(&*problem.process, block, step);
        let spot = &state.spots_over_forward[0];
        vectorised!(|simd| {
            let moneyness = features.locate(simd, block, spot, history, &mut self.points);
            let moving = &self.points[features.fixed()..];
            write_linear_terms(simd, features, history, &state.states()[0], moving, spot, &mut self.linear_terms);
            self.envelope = envelope(simd, features, &moneyness, spot, &state.volatility_ratios[0]);
            // Errors count between their size in money, which suits puts, and over the price, which suits calls.
            let scale = features.scale(spot);
            let importance = *block.importance(step) * self.likelihood + LEAST_IMPORTANCE;
            self.weight = lanes!(|l| {
                let in_the_money = self.envelope[l] / scale[l];
                let size = scale[l] * in_the_money * in_the_money.sqrt() * 2.0 / (1.0 + spot[l] / scale[l]);
                self.base_weight[l] * (size * importance[l]).sqrt()
            });
        });
    }

    /// Finds each problem's targets at the step that the transitions leave: its continuation value less its prior, over
    /// the envelope.
    pub fn find_targets(&mut self, priors: &[European], transitions: &[Transition], scratch: &mut DesignScratch) {
        let DesignScratch { transition: of_transition, state, expectation, .. } = scratch;
        let problems: usize = transitions.iter().map(|transition| transition.group.problems.len()).sum();
        self.targets.clear();
        self.targets.reserve_exact(problems * transitions[0].group.problems[0].schedule.grid.most_values);
        for (transition, block) in transitions.iter().zip(&self.blocks) {
            transition.begin(block, Wanted::Means, of_transition);
            if !priors.is_empty() {
                state.stay(&*transition.group.problems[0].process, block, transition.step);
            }
            for (index, place) in transition.group.places.clone().enumerate() {
                transition.expect(index, block, None, expectation, of_transition);
                vectorised!(|simd| {
                    let inverse = Row::splat(1.0) / self.envelope;
                    let prior = match priors.get(place) {
                        Some(prior) => prior.value(simd, &block.running_sums[index], state, 0),
                        None => Row::ZERO,
                    };
                    for mean in &expectation.means {
                        self.targets.push((*mean - prior) * inverse);
                    }
                });
            }
        }
    }

    /// Where one right is sure to be used, the continuation value only has to stay below the margin. So those points,
    /// whose targets have just been found, count for less.
    pub fn discount_exercised(&mut self, problem: &ControlProblem, step: usize, scratch: &DesignScratch) {
        if !problem.plain_option || !problem.schedule.grid.stopping || problem.nominations[step].is_none() {
            return;
        }
        let block = &self.blocks[0];
        let width = EXERCISED_DEPTH * problem.process.step_variance(step).sqrt();
        let continuation = &scratch.expectation.means[0];
        vectorised!(|simd| {
            let spot = block.spot_over_forward(simd, step);
            let margin = problem.margin(simd, step, block.paths.state(step), &spot, &block.running_sums[0]);
            self.weight = lanes!(|l| {
                let depth = smaller(larger((margin[l] - continuation[l]) / (width * spot[l] + 1e-9), 0.0), 1.0);
                self.weight[l] * (1.0 - (1.0 - EXERCISED_WEIGHT) * depth * depth * (3.0 - 2.0 * depth))
            });
        });
    }

    /// Replaces each target by its difference from the first problem's, which is dropped. Where a problem's paths lie
    /// elsewhere, the part of the difference that `fit` already explains is left out.
    pub fn take_differences(&mut self, fit: &Fit, transitions: &[Transition], scratch: &mut DesignScratch) {
        let DesignScratch { own_state, fitted, .. } = scratch;
        let count = fit.value_count;
        fitted.resize(count, Row::ZERO);
        for (Transition { group, step, .. }, block) in
            transitions.iter().zip(&self.blocks).filter(|_| transitions.len() > 1)
        {
            let functions = own_state.functions(&fit.basis, group.problems[0], block, *step);
            vectorised!(|simd| {
                combine_each(simd, fit.sets(0..1), functions, fitted, 1);
                let inverse = Row::splat(-1.0) / self.envelope;
                for targets in self.targets[group.places.start * count..group.places.end * count].chunks_mut(count) {
                    for (target, fitted) in targets.iter_mut().zip(&*fitted) {
                        target.add_product(simd, &inverse, fitted);
                    }
                }
            });
        }
        let first = fitted;
        first.copy_from_slice(&self.targets[..count]);
        vectorised!(|_simd| {
            for index in count..self.targets.len() {
                self.targets[index - count] = self.targets[index] - first[index % count];
            }
        });
        self.targets.truncate(self.targets.len() - count);
    }

    /// What the weights that `Design::transpose` found multiply, to give the adjoint of the mean at each point.
    pub fn responses<'a>(
        &self,
        problem: &ControlProblem,
        step: usize,
        basis: &Basis,
        scratch: &'a mut DesignScratch,
    ) -> &'a [Row] {
        let functions = scratch.own_state.functions(basis, problem, &self.blocks[0], step);
        vectorised!(|_simd| {
            let weight = self.weight / self.envelope;
            for function in functions.iter_mut() {
                *function = *function * weight * weight;
            }
        });
        functions
    }

    /// The targets whose curvature sets the kernels' metric. With several volumes the choice turns on the differences
    /// between neighbours, which are tiny beside the values. So those at the quartiles stand beside the middle value.
    pub fn metric_targets(&self) -> Vec<Row> {
        let last = self.targets.len() - 1;
        let mut cells: Vec<usize> = (1..=3).map(|quarter| quarter * last / 4).filter(|&cell| cell < last).collect();
        cells.dedup();
        let differences = cells.into_iter().map(|cell| self.targets[cell + 1] - self.targets[cell]);
        std::iter::once(self.targets[last / 2]).chain(differences).collect()
    }
}
