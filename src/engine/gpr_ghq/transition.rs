//! The mean, over one step's shocks, of the next step's value: the Bellman step under an expectation.
//!
//! The value is linear in its [`BellmanTerms`]. So quadrature takes the mean of each, and the Bellman step does the
//! rest.

use std::borrow::Cow;

use super::basis::{Basis, BasisScratch};
use super::continuation::Continuation;
use super::family::Group;
use super::plan::Plan;
use super::quadrature::{Drawn, Integrator, RootScratch, write_terms};
use super::states::QuadratureStates;
use crate::control::{AdmissibleRange, BellmanTerms, GridSlice, LocalKnots, gain};
use crate::model::Shocks;
use crate::numerics::simd::{Row, vectorised};
use crate::simulation::PathBlock;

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
pub struct Shared {
    pub wanted: Wanted,
    pub nodes: QuadratureStates,
    pub drawn: Drawn,
    /// With few knots: the continuation value at each node, for each value of each problem.
    continuations: Vec<Row>,
    /// With many, or for adjoints: each term of the basis, from which only the knots in use are found.
    pub functions: Vec<Row>,
    has_functions: bool,
}

/// The quadrature's terms of one problem's amounts at the next step.
#[derive(Default)]
pub struct Amounts {
    pub margin: Vec<Row>,
    /// For each knot in turn: the continuation value less the penalties.
    pub values: Vec<Row>,
    gain: Vec<Row>,
    /// At the nodes, then as terms.
    node_margins: Vec<Row>,
    node_penalties: Vec<Row>,
    penalty: Vec<Row>,
}

#[derive(Default)]
pub struct TransitionScratch {
    pub shared: Shared,
    pub amounts: Amounts,
    /// The next step's knots in use, and the Bellman terms there.
    pub knots: LocalKnots,
    pub mean: Box<BellmanTerms>,
    realised: Box<BellmanTerms>,
    basis: BasisScratch,
    pub roots: RootScratch,
}

impl Transition<'_> {
    /// Does for a block what all the problems share, ready for the calls below.
    pub fn begin(&self, block: &PathBlock, wanted: Wanted, scratch: &mut TransitionScratch) {
        let problem = self.group.problems[0];
        if problem.schedule.grid.has_many_knots() {
            return self.begin_on(self.next.fit.as_ref().map(|fit| &*fit.basis), block, wanted, scratch);
        }
        let TransitionScratch { shared, basis, .. } = scratch;
        self.branch(block, wanted, shared);
        let values = problem.schedule.slice(self.step + 1).value_count * self.group.problems.len();
        shared.has_functions = false;
        shared.continuations.resize(shared.nodes.states().len() * values, Row::ZERO);
        self.next.write_at_states(self.group.places.clone(), block, &shared.nodes, &mut shared.continuations, basis);
    }

    /// The same, keeping each function of a basis. It must be that of the next step's fit, if there is one.
    pub fn begin_on(&self, basis: Option<&Basis>, block: &PathBlock, wanted: Wanted, scratch: &mut TransitionScratch) {
        self.branch(block, wanted, &mut scratch.shared);
        let Shared { nodes, drawn, functions, has_functions, .. } = &mut scratch.shared;
        *has_functions = true;
        if let Some(basis) = basis {
            basis.locate(block, nodes, &mut scratch.basis);
            basis.write_functions(nodes, Some(self.integrator(wanted, drawn)), functions, &mut scratch.basis);
        }
    }

    /// The shocks at the quadrature's nodes.
    pub fn shocks(&self, wanted: Wanted) -> Cow<'_, [Shocks]> {
        let means_alone = wanted == Wanted::Means;
        self.plan.quadrature(self.step, means_alone).nodes(self.plan.rotations.get(self.step), means_alone)
    }

    fn branch(&self, block: &PathBlock, wanted: Wanted, shared: &mut Shared) {
        shared.wanted = wanted;
        shared.nodes.branch(&*self.group.problems[0].process, block, self.step, &self.shocks(wanted));
        if wanted == Wanted::MeansAndRealised {
            let shocks = block.paths.shocks_after(self.step);
            self.plan.quadrature(self.step, false).read_drawn(
                self.plan.rotations.get(self.step),
                shocks,
                &mut shared.drawn,
            );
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
        self.cover(knots, scratch);
        self.write_amounts(index, block, scratch);
        expectation.gain_variance = self.integrate(self.slices().1, scratch);
        self.write_means(knots, &mut expectation.means, scratch);
        if scratch.shared.wanted == Wanted::MeansAndRealised {
            self.write_values(&mut scratch.realised, knots, &scratch.knots, &mut expectation.realised);
        }
    }

    /// This step's slice, and the next.
    fn slices(&self) -> (&GridSlice, &GridSlice) {
        let schedule = self.group.problems[0].schedule;
        (schedule.slice(self.step), schedule.slice(self.step + 1))
    }

    /// Finds the next step's knots that paths at these can reach, or else all.
    pub fn cover(&self, knots: Option<&LocalKnots>, scratch: &mut TransitionScratch) {
        let next = self.slices().1;
        vectorised!(|_simd| match knots {
            Some(knots) => scratch.knots.cover(next, &knots.volumes[0], &knots.volumes[knots.slots() - 1]),
            None => scratch.knots.cover_all(&next.knots),
        });
    }

    /// Writes [`Expectation::means`], from the Bellman terms' means in the scratch space.
    pub fn write_means(&self, knots: Option<&LocalKnots>, means: &mut Vec<Row>, scratch: &mut TransitionScratch) {
        self.write_values(&mut scratch.mean, knots, &scratch.knots, means);
    }

    fn write_values(
        &self,
        terms: &mut BellmanTerms,
        knots: Option<&LocalKnots>,
        reached: &LocalKnots,
        values: &mut Vec<Row>,
    ) {
        let (slice, next) = self.slices();
        values.resize(knots.map_or(slice.value_count, LocalKnots::slots), Row::ZERO);
        vectorised!(|simd| {
            let Some(knots) = knots else { return terms.write_values(simd, next, slice.carried(), values) };
            for (value, volumes) in values.iter_mut().zip(&knots.volumes) {
                *value = terms.value(simd, reached, &AdmissibleRange::new(next, volumes));
            }
        });
    }

    #[inline(always)]
    pub fn integrator<'a>(&'a self, wanted: Wanted, drawn: &'a Drawn) -> Integrator<'a> {
        let rule = self.plan.quadrature(self.step, wanted == Wanted::Means);
        Integrator { rule, drawn: (wanted == Wanted::MeansAndRealised).then_some(drawn) }
    }

    /// Finds the terms of the margin, and of the value at each knot in use.
    pub fn write_amounts(&self, index: usize, block: &PathBlock, scratch: &mut TransitionScratch) {
        let TransitionScratch { shared, amounts, knots, .. } = scratch;
        let Amounts { margin, values, node_margins, node_penalties, penalty: penalty_terms, .. } = amounts;
        let problem = self.group.problems[index];
        let next = problem.schedule.slice(self.step + 1);
        let integrator = self.integrator(shared.wanted, &shared.drawn);
        let terms = integrator.terms();
        margin.resize(terms, Row::ZERO);
        values.resize(terms * knots.slots(), Row::ZERO);
        vectorised!(|simd| {
            if !shared.has_functions {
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
            if shared.has_functions {
                self.next.add_priors(0..1, block, &shared.nodes, values);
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
}
