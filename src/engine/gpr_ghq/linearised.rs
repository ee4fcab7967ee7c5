//! A transition with its choices held fixed, run backwards.
//!
//! The mean of the next step's value is then linear in that step's margin and in the weights of its fit. So a weight on
//! the mean can be passed back to them.

use super::basis::Basis;
use super::quadrature::write_terms;
use super::states::QuadratureStates;
use super::transition::{Transition, TransitionScratch, Wanted};
use crate::control::{BellmanTerms, ControlProblem, LocalKnots, gain};
use crate::numerics::products::inner;
use crate::numerics::simd::{Row, Simd, vectorised};
use crate::simulation::{Flow, PathBlock, PathState, ReverseSweep};

/// The choices of a transition on one block, and room for passing weights back through them. Each list holds a row for
/// each of the quadrature's terms, for each of its items in turn.
#[derive(Default)]
pub struct Linearised {
    mean: TermWeights,
    realised: TermWeights,
    /// For each cell.
    gains: Vec<Row>,
    /// For each flow: all its slopes, for each term in turn.
    slopes: Vec<Row>,
    /// The adjoints of the margin, of the value at each knot, and of a penalty.
    of_margin: Vec<Row>,
    of_values: Vec<Row>,
    of_penalty: Vec<Row>,
    moved_nodes: Vec<QuadratureStates>,
    node_slopes: Vec<Row>,
}

/// The weights of the terms in a function's mean, or in what that realises.
#[derive(Default)]
struct TermWeights {
    everywhere: Vec<Row>,
    /// For each cell, the same over where it is taken.
    where_taken: Vec<Row>,
}

/// The adjoints of the Bellman terms' means, and of what they realise.
pub struct OfTerms<'a> {
    pub mean: &'a BellmanTerms,
    pub realised: Option<&'a BellmanTerms>,
}

/// Where adjoints go.
pub struct Adjoints<'a> {
    pub sweep: &'a mut ReverseSweep,
    /// For each of the next step's values in turn, that of each weight of its fit.
    pub of_weights: &'a mut [f64],
}

/// A transition in today's problem, with the same step in some problems whose dynamics differ a little.
#[derive(Clone, Copy)]
pub struct Linearisation<'a> {
    pub transition: Transition<'a>,
    /// Today's first.
    pub problems: &'a [&'a ControlProblem<'a>],
    /// What the derivatives of the next step's continuation values are fitted on, if it has any.
    pub basis: Option<&'a Basis>,
}

impl Linearisation<'_> {
    /// Finds the choices at the next step's knots that paths at these `knots` can reach, or else at all of them. It
    /// leaves the means of the Bellman terms in the scratch space, and gives roughly the variance of a gain.
    ///
    /// `blocks` holds the same paths in each problem.
    pub fn begin(
        &self,
        blocks: &[PathBlock],
        wanted: Wanted,
        knots: Option<&LocalKnots>,
        scratch: &mut TransitionScratch,
        linearised: &mut Linearised,
    ) -> Row {
        let transition = self.transition;
        transition.begin_on(self.basis, &blocks[0], wanted, scratch);
        transition.cover(knots, scratch);
        transition.write_amounts(0, &blocks[0], scratch);
        self.write_slopes(blocks, scratch, linearised);

        let TransitionScratch { shared, amounts, knots, mean, roots, .. } = scratch;
        let Linearised { mean: TermWeights { everywhere, where_taken }, gains, .. } = linearised;
        let integrator = transition.integrator(wanted, &shared.drawn);
        let terms = integrator.terms();
        let cells = if self.problems[0].schedule.slice(transition.step + 1).width > 0.0 { knots.cells() } else { 0 };
        where_taken.resize(cells * terms, Row::ZERO);
        gains.resize(cells * terms, Row::ZERO);
        let mut variance = Row::ZERO;
        vectorised!(|simd| {
            integrator.write_mean_weights(everywhere);
            mean.reset(knots.slots());
            mean.margin = integrator.mean(simd, &amounts.margin);
            for (mean, values) in mean.values.iter_mut().zip(amounts.values.chunks(terms)) {
                *mean = integrator.mean(simd, values);
            }
            for (cell, (gains, weights)) in gains.chunks_mut(terms).zip(where_taken.chunks_mut(terms)).enumerate() {
                let (below, above) = amounts.values[cell * terms..].split_at(terms);
                for term in 0..terms {
                    gains[term] = gain(&amounts.margin[term], &below[term], &above[term], &knots.inverse_widths[cell]);
                }
                let of_cell = integrator.write_positive_weights(simd, gains, weights, roots);
                if wanted == Wanted::MeansAndRealised {
                    variance.add_scaled(simd, 1.0 / cells as f64, &of_cell);
                    mean.gains[cell] = inner(simd, weights, gains);
                }
            }
        });
        variance
    }

    /// Finds the choices at the paths' own shocks. Cells are taken by degrees there, as sharply as paths take them.
    #[inline(always)]
    pub fn realise<S: Simd>(&self, simd: S, sharpness: &Row, scratch: &TransitionScratch, linearised: &mut Linearised) {
        let Linearised { mean, realised, gains, .. } = linearised;
        let integrator = self.transition.integrator(Wanted::MeansAndRealised, &scratch.shared.drawn);
        let terms = integrator.terms();
        realised.everywhere.resize(terms, Row::ZERO);
        realised.where_taken.resize(gains.len(), Row::ZERO);
        integrator.write_realised_weights(&mut realised.everywhere);
        let cells = gains.chunks(terms).zip(mean.where_taken.chunks(terms));
        for ((gains, in_mean), weights) in cells.zip(realised.where_taken.chunks_mut(terms)) {
            integrator.write_realised_positive_weights(simd, gains, in_mean, sharpness, weights);
        }
    }

    /// Passes adjoints back to the next step's flows and fit.
    #[inline(always)]
    pub fn pass_back<S: Simd>(
        &self,
        simd: S,
        of_terms: OfTerms,
        adjoints: Adjoints,
        scratch: &TransitionScratch,
        linearised: &mut Linearised,
    ) {
        let Linearised { mean, realised, slopes, of_margin, of_values, of_penalty, .. } = linearised;
        let TransitionScratch { shared, knots, .. } = scratch;
        let terms = mean.everywhere.len();
        of_margin.resize(terms, Row::ZERO);
        of_values.resize(terms * knots.slots(), Row::ZERO);
        mean.pass_back::<S, false>(simd, of_terms.mean, knots, of_margin, of_values);
        if let Some(of_realised) = of_terms.realised {
            realised.pass_back::<S, true>(simd, of_realised, knots, of_margin, of_values);
        }

        let problem = self.problems[0];
        let next = self.transition.step + 1;
        if problem.nominations[next].is_some() {
            let penalties = problem.penalties(next);
            let mut of_flows = slopes.chunks(slopes.len() / (1 + penalties.len()));
            adjoints.sweep.add_flow(simd, problem, next, Flow::Margin, of_margin, of_flows.next().unwrap_or(&[]));
            for (penalty, slopes) in penalties.iter().zip(of_flows) {
                of_penalty.clear();
                of_penalty.resize(terms, Row::ZERO);
                for (of_values, volumes) in of_values.chunks(terms).zip(&knots.volumes) {
                    let units = penalty.units(volumes) * -1.0;
                    for (sum, of_value) in of_penalty.iter_mut().zip(of_values) {
                        sum.add_product(simd, &units, of_value);
                    }
                }
                adjoints.sweep.add_flow(simd, problem, next, Flow::Penalty(penalty), of_penalty, slopes);
            }
        }
        if self.basis.is_some() {
            knots.pass_back(simd, problem.schedule.slice(next), of_values, &shared.functions, adjoints.of_weights);
        }
    }

    /// Finds the terms of each flow's slopes at the next step.
    fn write_slopes(&self, blocks: &[PathBlock], scratch: &TransitionScratch, linearised: &mut Linearised) {
        let Linearised { slopes, moved_nodes, node_slopes, .. } = linearised;
        let Self { transition, problems, .. } = *self;
        let shared = &scratch.shared;
        let next = transition.step + 1;
        slopes.clear();
        if problems[0].nominations[next].is_none() {
            return;
        }
        let shocks = transition.shocks(shared.wanted);
        moved_nodes.resize_with(problems.len() - 1, QuadratureStates::default);
        for ((nodes, problem), block) in moved_nodes.iter_mut().zip(&problems[1..]).zip(&blocks[1..]) {
            nodes.branch(&*problem.process, block, transition.step, &shocks);
        }
        let integrator = transition.integrator(shared.wanted, &shared.drawn);
        let flows = std::iter::once(Flow::Margin).chain(problems[0].penalties(next).iter().map(Flow::Penalty));
        vectorised!(|simd| {
            for flow in flows {
                node_slopes.clear();
                for node in 0..shocks.len() {
                    let today = at_node(problems[0], &blocks[0], &shared.nodes, node);
                    let amount = flow.push_slopes(simd, next, &today, node_slopes);
                    for ((nodes, problem), block) in moved_nodes.iter().zip(&problems[1..]).zip(&blocks[1..]) {
                        flow.push_gain(simd, next, &at_node(problem, block, nodes, node), &amount, node_slopes);
                    }
                }
                let count = node_slopes.len() / shocks.len();
                let first = slopes.len();
                slopes.resize(first + count * integrator.terms(), Row::ZERO);
                write_terms(simd, Some(integrator), count, node_slopes, &mut slopes[first..], count);
            }
        });
    }
}

impl TermWeights {
    /// Writes the adjoints of the margin's terms and of each knot's, or adds to them.
    #[inline(always)]
    fn pass_back<S: Simd, const ADDS: bool>(
        &self,
        simd: S,
        of_terms: &BellmanTerms,
        knots: &LocalKnots,
        of_margin: &mut [Row],
        of_values: &mut [Row],
    ) {
        let terms = self.everywhere.len();
        for (term, everywhere) in self.everywhere.iter().enumerate() {
            let mut margin = if ADDS { of_margin[term] } else { Row::ZERO };
            margin.add_product(simd, &of_terms.margin, everywhere);
            // What the cell below a knot passes to it.
            let mut from_below = Row::ZERO;
            for slot in 0..knots.slots() {
                let place = slot * terms + term;
                let mut of_value = if ADDS { of_values[place] + from_below } else { from_below };
                of_value.add_product(simd, &of_terms.values[slot], everywhere);
                if let Some(where_taken) = self.where_taken.get(place) {
                    let of_gain = of_terms.gains[slot] * *where_taken;
                    margin += of_gain;
                    from_below = of_gain * knots.inverse_widths[slot];
                    of_value = of_value - from_below;
                }
                of_values[place] = of_value;
            }
            of_margin[term] = margin;
        }
    }
}

#[inline(always)]
fn at_node<'a>(
    problem: &'a ControlProblem,
    block: &'a PathBlock,
    nodes: &'a QuadratureStates,
    node: usize,
) -> PathState<'a> {
    PathState {
        problem,
        running_sums: &block.running_sums[0],
        state: &nodes.states()[node][..problem.shape.state],
        spot_over_forward: nodes.spots_over_forward[node],
    }
}
