//! The expectation, over one step, of the value of the best choice.

use std::ops::Range;

use super::continuation::{self, Basis, Continuation, QuadratureStates};
use super::expansion;
use super::plan::{Plan, Quadrature};
use super::split_hermite;
use crate::control::{AdmissibleRange, ControlProblem, LocalKnots, Parts};
use crate::model::{Shocks, State};
use crate::numerics::elementary::exp;
use crate::numerics::products::inner;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};
use crate::simulation::{PathBlock, ReverseSweep};

/// The step out of `step`, for some problems that share a process.
pub struct Transition<'a> {
    pub problems: &'a [&'a ControlProblem<'a>],
    /// Their places in the family.
    pub places: Range<usize>,
    pub step: usize,
    plan: &'a Plan,
    pub next: &'a Continuation,
}

/// What is wanted of a step.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// The means at all volumes.
    Means,
    /// Those, and what was realised.
    Whole,
    /// Both, at least on each problem's run of knots of the step's knots.
    Near(&'a [LocalKnots]),
}

/// The next step's value in one problem, for a block of paths.
#[derive(Clone)]
pub struct Outcome {
    /// Whether the rows are for the slots of the run of knots that was asked for, and not for each of the step's values.
    pub banded: bool,
    pub means: Vec<Row>,
    /// The very function that was integrated, at the shocks that the paths drew. So it has those means, however
    /// poor the fit.
    pub realised: Vec<Row>,
    /// Roughly the variance of the gain from a unit.
    pub spread: Row,
}

impl Default for Outcome {
    fn default() -> Self {
        Self { banded: false, means: Vec::new(), realised: Vec::new(), spread: Row::ZERO }
    }
}

/// The states that a block's paths could reach, and one problem's amounts there.
#[derive(Default)]
pub struct Nodes {
    states: Vec<State>,
    spots_over_forward: Vec<Row>,
    volatility_ratios: Vec<Row>,
    /// For each node in turn: the margin, then the size of each fine.
    pub amounts: Vec<Row>,
}

impl Nodes {
    fn fan<'a>(&'a self, block: &'a PathBlock) -> QuadratureStates<'a> {
        QuadratureStates {
            block,
            states: &self.states[..self.spots_over_forward.len()],
            spots_over_forward: &self.spots_over_forward,
            volatility_ratios: &self.volatility_ratios,
        }
    }
}

/// A quadrature's answer for one problem.
#[derive(Default)]
pub struct Integral {
    /// The next step's knots that the parts are for.
    pub local: LocalKnots,
    pub mean: Parts,
    pub realised: Parts,
}

#[derive(Default)]
pub struct Scratch {
    nodes: Nodes,
    integral: Box<Integral>,
    pub continuation: continuation::Scratch,
    lines: split_hermite::Scratch,
    star: expansion::Scratch,
    /// The shocks that the paths drew, as the lines see them.
    turned: Vec<Row>,
    splits: Vec<split_hermite::Split>,
}

type Shared<'a> =
    (&'a mut Nodes, &'a mut split_hermite::Scratch, &'a mut expansion::Scratch, &'a mut continuation::Scratch);

impl<'a> Transition<'a> {
    pub fn new(
        problems: &'a [&'a ControlProblem],
        places: Range<usize>,
        plan: &'a Plan,
        step: usize,
        next: &'a Continuation,
    ) -> Self {
        Self { problems, places, step, plan, next }
    }

    /// Does what all the problems share. Gives the rule, and if they are `whole` the shocks that the paths drew as it sees them.
    fn prepare<'b>(
        &self,
        block: &'b PathBlock,
        whole: bool,
        shared: Shared<'_>,
        turned: &'b mut Vec<Row>,
    ) -> (&Quadrature, Option<&'b [Row]>) {
        let (nodes, lines, star, continuation) = shared;
        let (quadrature, axis) = (self.plan.quadrature(self.step, whole), self.plan.axes.get(self.step));
        let mut drawn = whole.then(|| block.paths.shocks_after(self.step));
        match quadrature {
            Quadrature::SplitHermite(rule) => {
                let shocks: Option<Vec<Shocks>> =
                    axis.map(|axis| rule.nodes().iter().map(|node| axis.turn(node)).collect());
                if let Some((axis, own)) = axis.zip(drawn) {
                    vectorised!(|simd| axis.turn_rows(simd, own, turned));
                    drawn = Some(turned);
                }
                rule.prepare(
                    self,
                    &self.visit(block, shocks.as_deref().unwrap_or(rule.nodes()), nodes),
                    drawn,
                    lines,
                    continuation,
                );
            }
            Quadrature::QuadraticExpansion(rule) => {
                expansion::prepare(rule, self, &self.visit(block, rule.nodes(whole), nodes), drawn, star, continuation)
            }
        }
        (quadrature, drawn)
    }

    /// For one problem with one right: the mean of the next step's value. It readies the scratch space for [`Self::pull`].
    pub fn split(&self, block: &PathBlock, whole: bool, scratch: &mut Scratch) -> Row {
        let Scratch { nodes, continuation, lines, star, turned, splits, .. } = scratch;
        let (Quadrature::SplitHermite(rule), drawn) =
            self.prepare(block, whole, (nodes, lines, star, continuation), turned)
        else {
            unreachable!("only many levels take a star")
        };
        vectorised!(|simd| self.price_nodes(simd, 0, block, nodes));
        rule.split(nodes, drawn, splits, lines)
    }

    /// Passes weights on that mean, and on what was realised, back to the next step's margin and to the weights of a fit there.
    pub fn pull(
        &self,
        block: &PathBlock,
        weights: &[Row; 2],
        sweep: &mut ReverseSweep,
        fit: Option<(&Basis, &mut [f64])>,
        scratch: &mut Scratch,
    ) {
        let (Scratch { nodes, continuation, splits, turned: on_holds, .. }, problem) = (scratch, self.problems[0]);
        on_holds.clear();
        vectorised!(|simd| {
            for ((split, state), spot_over_forward) in splits.iter().zip(&nodes.states).zip(&nodes.spots_over_forward) {
                let taken = inner(simd, weights, &split.taken);
                sweep.add_margin(
                    simd,
                    problem,
                    self.step + 1,
                    &taken,
                    &state[..problem.shape.state],
                    spot_over_forward,
                );
                on_holds.push(inner(simd, weights, &split.kept));
            }
        });
        if let Some((basis, pulls)) = fit {
            let fan = nodes.fan(block);
            // The next step's own fit has left its coordinates behind.
            if self.next.fit.is_none() {
                basis.locate(&fan, continuation);
            }
            basis.pull(&fan, on_holds, pulls, continuation);
        }
    }

    /// Writes these problems' places in the family's outcomes.
    pub fn expect(&self, block: &PathBlock, wanted: Wanted, outcomes: &mut [Outcome], scratch: &mut Scratch) {
        let Scratch { nodes, integral, continuation, lines, star, turned, .. } = scratch;
        let (whole, schedule) = (!matches!(wanted, Wanted::Means), self.problems[0].schedule);
        let (slice, next) = (schedule.slice(self.step), schedule.slice(self.step + 1));
        let (quadrature, drawn) = self.prepare(block, whole, (nodes, lines, star, continuation), turned);
        for (index, place) in self.places.clone().enumerate() {
            let local = match (wanted, quadrature) {
                (Wanted::Near(locals), Quadrature::QuadraticExpansion(_)) => {
                    Some(&locals[place]).filter(|local| !local.holds_all() && !slice.resets)
                }
                _ => None,
            };
            vectorised!(|simd| {
                self.price_nodes(simd, index, block, nodes);
                match local {
                    Some(local) => integral.local.cover(next, &local.volumes[0], &local.volumes[local.len() - 1]),
                    None => integral.local.cover_all(&next.knots),
                }
            });
            let outcome = &mut outcomes[place];
            outcome.spread = match quadrature {
                Quadrature::SplitHermite(rule) => rule.integrate(self, index, nodes, drawn, integral, lines),
                Quadrature::QuadraticExpansion(rule) => {
                    expansion::integrate(rule, self, index, nodes, drawn, integral, star)
                }
            };
            outcome.banded = local.is_some();
            let Integral { local: reached, mean, realised } = &mut **integral;
            vectorised!(|simd| {
                for (parts, values) in [(mean, &mut outcome.means), (realised, &mut outcome.realised)]
                    .into_iter()
                    .take(1 + usize::from(whole))
                {
                    values.resize(local.map_or(slice.values, LocalKnots::len), Row::ZERO);
                    let Some(local) = local else {
                        parts.fold(simd, next, slice.carried(), values);
                        continue;
                    };
                    for (value, volumes) in values.iter_mut().zip(&local.volumes) {
                        *value = reached.value(simd, &AdmissibleRange::new(next, volumes), parts);
                    }
                }
            });
        }
    }

    fn visit<'b>(&self, block: &'b PathBlock, shocks: &[Shocks], nodes: &'b mut Nodes) -> QuadratureStates<'b> {
        let (Nodes { states, spots_over_forward, volatility_ratios, .. }, process) =
            (&mut *nodes, &self.problems[0].process);
        // A state is large, so there is never less room than there was.
        states.resize(states.len().max(shocks.len()), [Row::ZERO; _]);
        spots_over_forward.resize(shocks.len(), Row::ZERO);
        volatility_ratios.resize(shocks.len(), Row::ZERO);
        let states = &mut states[..shocks.len()];
        process.branch(&block.paths, self.step, shocks, states);
        vectorised!(|simd| {
            for (spot_over_forward, state) in spots_over_forward.iter_mut().zip(&*states) {
                *spot_over_forward = lanes!(|l| exp(simd, state[0][l]));
            }
        });
        process.volatility_ratio(self.step + 1, states, volatility_ratios);
        nodes.fan(block)
    }

    #[inline(always)]
    fn price_nodes<S: Simd>(&self, simd: S, index: usize, block: &PathBlock, nodes: &mut Nodes) {
        let problem = self.problems[index];
        nodes.amounts.clear();
        let Some(nomination) = &problem.nominations[self.step + 1] else { return };
        let settled = problem.settled(simd, nomination, &block.totals[index]);
        for (state, spot_over_forward) in nodes.states.iter().zip(&nodes.spots_over_forward) {
            let margin = settled + problem.live(simd, nomination, &state[..problem.shape.state], spot_over_forward);
            nodes.amounts.push(margin);
            for penalty in &nomination.penalties {
                nodes.amounts.push(penalty.size(&margin, spot_over_forward));
            }
        }
    }
}
