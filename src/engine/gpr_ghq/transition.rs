//! The mean, over one step's shocks, of the next step's value: the Bellman step under an expectation.
//!
//! The value is linear in its [`BellmanTerms`]. So quadrature takes the mean of each, and the Bellman step does the
//! rest.

use super::basis::{Basis, BasisScratch};
use super::continuation::Continuation;
use super::family::Group;
use super::plan::Plan;
use super::quadrature::{Drawn, Integrator, NodeWeights, RootScratch, Split, write_terms};
use super::states::QuadratureStates;
use crate::control::{AdmissibleRange, BellmanTerms, GridSlice, LocalKnots, gain};
use crate::numerics::simd::{Row, vectorised};
use crate::simulation::{PathBlock, ReverseSweep};

/// The step out of `step`, for some problems that share a process.
///
/// For each block, [`Self::begin`] comes first. It leaves in the scratch space what the other calls read.
#[derive(Clone, Copy)]
pub struct Transition<'a> {
    pub group: &'a Group<'a>,
    pub plan: &'a Plan,
    pub step: usize,
    /// The continuation value at the step that it leads to.
    pub next: &'a Continuation,
}

/// What is wanted of a transition.
#[derive(Clone, Copy, PartialEq, Default)]
pub enum Wanted {
    #[default]
    Means,
    MeansAndRealised,
}

/// The next step's value in one problem, at some volumes, for a block of paths.
#[derive(Clone, Default)]
pub struct Expectation {
    pub means: Vec<Row>,
    /// The very function that was integrated, at the shocks that the paths drew. So it has those means, however
    /// poor the fit.
    pub realised: Vec<Row>,
    /// Roughly the variance of what a unit gains.
    pub gain_variance: Row,
}

/// What [`Transition::begin`] finds for all the problems.
#[derive(Default)]
struct Shared {
    wanted: Wanted,
    nodes: QuadratureStates,
    drawn: Drawn,
    /// With few knots: the continuation value at each node, for each value of each problem.
    continuations: Vec<Row>,
    /// With many: each term of the basis, from which only the knots in use are found.
    functions: Vec<Row>,
}

/// The quadrature's terms of one problem's amounts at the next step.
#[derive(Default)]
struct Amounts {
    margin: Vec<Row>,
    /// For each knot in turn: the continuation value less the penalties.
    values: Vec<Row>,
    gain: Vec<Row>,
    /// At the nodes, then as terms.
    node_margins: Vec<Row>,
    node_penalties: Vec<Row>,
    penalty: Vec<Row>,
}

#[derive(Default)]
pub struct TransitionScratch {
    shared: Shared,
    amounts: Amounts,
    /// The next step's knots in use, and the Bellman terms there.
    knots: LocalKnots,
    mean: Box<BellmanTerms>,
    realised: Box<BellmanTerms>,
    basis: BasisScratch,
    roots: RootScratch,
    splits: Vec<Split>,
}

impl Transition<'_> {
    /// Does for a block what all the problems share, ready for the calls below.
    pub fn begin(&self, block: &PathBlock, wanted: Wanted, scratch: &mut TransitionScratch) {
        let TransitionScratch { shared, basis, .. } = scratch;
        let problem = self.group.problems[0];
        let rule = self.plan.quadrature(self.step, wanted == Wanted::Means);
        let rotation = self.plan.rotations.get(self.step);
        shared.wanted = wanted;
        shared.nodes.branch(&*problem.process, block, self.step, &rule.nodes(rotation, wanted == Wanted::Means));
        if wanted == Wanted::MeansAndRealised {
            rule.read_drawn(rotation, block.paths.shocks_after(self.step), &mut shared.drawn);
        }

        let Shared { nodes, drawn, continuations, functions, .. } = shared;
        if !problem.schedule.grid.has_many_knots() {
            let values = problem.schedule.slice(self.step + 1).value_count * self.group.problems.len();
            continuations.resize(nodes.states().len() * values, Row::ZERO);
            self.next.write_at_states(self.group.places.clone(), block, nodes, continuations, basis);
        } else if let Some(fit) = &self.next.fit {
            fit.basis.locate(block, nodes, basis);
            fit.basis.write_functions(nodes, Some(self.integrator(wanted, drawn)), functions, basis);
        }
    }

    /// For the group's problem number `index`: the expectation at each path's own `knots`, or else at each of the
    /// step's volumes that leaves something to value.
    pub fn expect(
        &self,
        index: usize,
        block: &PathBlock,
        knots: Option<&LocalKnots>,
        expectation: &mut Expectation,
        scratch: &mut TransitionScratch,
    ) {
        let schedule = self.group.problems[index].schedule;
        let slice = schedule.slice(self.step);
        let next = schedule.slice(self.step + 1);
        vectorised!(|_simd| match knots {
            Some(knots) => scratch.knots.cover(next, &knots.volumes[0], &knots.volumes[knots.slots() - 1]),
            None => scratch.knots.cover_all(&next.knots),
        });
        self.write_amounts(index, block, scratch);
        expectation.gain_variance = self.integrate(next, scratch);

        let TransitionScratch { shared, knots: reached, mean, realised, .. } = scratch;
        let outputs = [(mean, &mut expectation.means), (realised, &mut expectation.realised)];
        vectorised!(|simd| {
            for (terms, values) in outputs.into_iter().take(if shared.wanted == Wanted::Means { 1 } else { 2 }) {
                values.resize(knots.map_or(slice.value_count, LocalKnots::slots), Row::ZERO);
                let Some(knots) = knots else {
                    terms.write_values(simd, next, slice.carried(), values);
                    continue;
                };
                for (value, volumes) in values.iter_mut().zip(&knots.volumes) {
                    *value = terms.value(simd, reached, &AdmissibleRange::new(next, volumes));
                }
            }
        });
    }

    #[inline(always)]
    fn integrator<'a>(&'a self, wanted: Wanted, drawn: &'a Drawn) -> Integrator<'a> {
        let rule = self.plan.quadrature(self.step, wanted == Wanted::Means);
        Integrator { rule, drawn: (wanted == Wanted::MeansAndRealised).then_some(drawn) }
    }

    /// Finds the terms of the margin, and of the value at each knot in use.
    fn write_amounts(&self, index: usize, block: &PathBlock, scratch: &mut TransitionScratch) {
        let TransitionScratch { shared, amounts, knots, .. } = scratch;
        let Amounts { margin, values, node_margins, node_penalties, penalty: penalty_terms, .. } = amounts;
        let problem = self.group.problems[index];
        let next = problem.schedule.slice(self.step + 1);
        let integrator = self.integrator(shared.wanted, &shared.drawn);
        let terms = integrator.terms();
        margin.resize(terms, Row::ZERO);
        values.resize(terms * knots.slots(), Row::ZERO);
        vectorised!(|simd| {
            if !problem.schedule.grid.has_many_knots() {
                for (knot, values) in values.chunks_mut(terms).enumerate() {
                    match next.value_of(knot).map(|value| (index * next.value_count + value) * terms) {
                        Some(first) => values.copy_from_slice(&shared.continuations[first..][..terms]),
                        None => values.fill(Row::ZERO),
                    }
                }
            } else if let Some(fit) = &self.next.fit {
                let place = self.group.places.start + index;
                knots.evaluate(simd, next, fit.sets(place..place + 1), &shared.functions, values);
            } else {
                values.fill(Row::ZERO);
            }

            let Some(nomination) = &problem.nominations[self.step + 1] else { return margin.fill(Row::ZERO) };
            let spots = &shared.nodes.spots_over_forward;
            let settled = problem.settled_margin(simd, nomination, &block.running_sums[index]);
            node_margins.clear();
            for (state, spot) in shared.nodes.states().iter().zip(spots) {
                node_margins.push(settled + problem.live_margin(simd, nomination, &state[..problem.shape.state], spot));
            }
            write_terms(simd, Some(integrator), 1, node_margins, margin, 1);

            for penalty in &nomination.penalties {
                node_penalties.clear();
                for (margin, spot) in node_margins.iter().zip(spots) {
                    node_penalties.push(penalty.size(margin, spot));
                }
                penalty_terms.resize(terms, Row::ZERO);
                write_terms(simd, Some(integrator), 1, node_penalties, penalty_terms, 1);
                for (values, volumes) in values.chunks_mut(terms).zip(&knots.volumes) {
                    let units = penalty.units(volumes) * -1.0;
                    for (value, size) in values.iter_mut().zip(&*penalty_terms) {
                        value.add_product(simd, &units, size);
                    }
                }
            }
        });
    }

    /// Finds the Bellman terms' means and what they realise, and gives [`Expectation::gain_variance`].
    fn integrate(&self, next: &GridSlice, scratch: &mut TransitionScratch) -> Row {
        let TransitionScratch { shared, amounts, knots, mean, realised, roots, .. } = scratch;
        let Amounts { margin, values, gain: gain_terms, .. } = amounts;
        let integrator = self.integrator(shared.wanted, &shared.drawn);
        let terms = integrator.terms();
        let is_drawn = integrator.drawn.is_some();
        let mut variance = Row::ZERO;
        gain_terms.resize(terms, Row::ZERO);
        vectorised!(|simd| {
            mean.reset(knots.slots());
            mean.margin = integrator.mean(simd, margin);
            if is_drawn {
                realised.reset(knots.slots());
                realised.margin = integrator.realised(simd, margin);
            }
            for (slot, above) in values.chunks(terms).enumerate() {
                mean.values[slot] = integrator.mean(simd, above);
                if is_drawn {
                    realised.values[slot] = integrator.realised(simd, above);
                }

                let Some(cell) = slot.checked_sub(1).filter(|_| next.width > 0.0) else { continue };
                let below = &values[cell * terms..][..terms];
                for term in 0..terms {
                    gain_terms[term] = gain(&margin[term], &below[term], &above[term], &knots.inverse_widths[cell]);
                }
                let part = integrator.positive_part(simd, gain_terms, roots);
                mean.gains[cell] = part.mean;
                if is_drawn {
                    realised.gains[cell] = part.realised;
                    variance.add_scaled(simd, 1.0 / knots.cells() as f64, &part.variance);
                }
            }
        });
        variance
    }

    /// For one problem with one right: the mean of the next step's value. It finds how each node's weight is split
    /// between taking and keeping the right, for [`Self::pass_back`].
    pub fn split(&self, block: &PathBlock, scratch: &mut TransitionScratch) -> Row {
        let next = self.group.problems[0].schedule.slice(self.step + 1);
        vectorised!(|_simd| scratch.knots.cover_all(&next.knots));
        self.write_amounts(0, block, scratch);
        let TransitionScratch { shared, amounts: Amounts { margin, values, gain, .. }, roots, splits, .. } = scratch;
        let kept = &values[..margin.len()];
        let mut mean = Row::ZERO;
        vectorised!(|simd| {
            gain.clear();
            for (margin, kept) in margin.iter().zip(kept) {
                gain.push(if next.width > 0.0 { *margin - *kept } else { Row::splat(-1.0) });
            }
            self.integrator(shared.wanted, &shared.drawn).split(simd, gain, splits, roots);
            for ((split, margin), kept) in splits.iter().zip(&*margin).zip(kept) {
                mean += split.positive.mean * *margin + split.negative.mean * *kept;
            }
        });
        mean
    }

    /// Passes the adjoints of that mean, and of what was realised, back to the next step's margin and to the weights of
    /// a fit there.
    pub fn pass_back(
        &self,
        block: &PathBlock,
        adjoints: &NodeWeights,
        sweep: &mut ReverseSweep,
        fit: Option<(&Basis, &mut [f64])>,
        scratch: &mut TransitionScratch,
    ) {
        let TransitionScratch { shared: Shared { nodes, .. }, amounts, basis: of_basis, splits, .. } = scratch;
        let problem = self.group.problems[0];
        let of_continuations = &mut amounts.gain;
        of_continuations.clear();
        vectorised!(|simd| {
            for ((split, state), spot) in splits.iter().zip(nodes.states()).zip(&nodes.spots_over_forward) {
                let taken = adjoints.mean * split.positive.mean + adjoints.realised * split.positive.realised;
                sweep.add_margin(simd, problem, self.step + 1, &taken, &state[..problem.shape.state], spot);
                of_continuations
                    .push(adjoints.mean * split.negative.mean + adjoints.realised * split.negative.realised);
            }
        });
        if let Some((basis, of_weights)) = fit {
            // The next step's own fit has left its coordinates behind.
            if self.next.fit.is_none() {
                basis.locate(block, nodes, of_basis);
            }
            basis.add_adjoints(nodes, of_continuations, of_weights, of_basis);
        }
    }
}
