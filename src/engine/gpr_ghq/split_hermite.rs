//! Quadrature along the direction of the shocks that moves the margin, up to each kink, on a few parallel lines.
//!
//! The lines cross a plain rule in each other direction. With several of those, they lie on the axes alone, so their
//! number grows only in proportion.

use super::continuation::{self, QuadratureStates};
use super::transition::{Integral, Nodes, Transition};
use crate::model::Shocks;
use crate::numerics::hermite::GaussHermite;
use crate::numerics::positive_part::{KinkedRule, MAX_SCAN};
use crate::numerics::products::inner;
use crate::numerics::simd::{Row, vectorised};

const MAX_LINES: usize = 8;

pub struct SplitHermite {
    first: KinkedRule,
    second: GaussHermite,
    /// The other directions, and each line's weight.
    others: usize,
    weights: Vec<f64>,
    /// The first shock runs fastest.
    nodes: Vec<Shocks>,
}

#[derive(Default)]
pub struct Scratch {
    /// The continuation at each node, for each value of each problem.
    holds: Vec<Row>,
    /// The weights of a line's nodes, and of the lines, at the shocks that the paths drew.
    cardinals: [Vec<Row>; 2],
    of_axis: Vec<Row>,
    /// These hold a row for each node of a line.
    margins: Vec<Row>,
    worths: [Vec<Row>; 2],
    coefficients: Vec<Row>,
    scanned: Vec<Row>,
}

/// How one right's value at the next step is made up of the margin and the continuation at a node: their weights in the
/// mean, then at the shocks that the paths drew.
#[derive(Clone, Copy)]
pub struct Split {
    pub taken: [Row; 2],
    pub kept: [Row; 2],
}

impl SplitHermite {
    pub fn new(nodes: usize, drivers: usize) -> Self {
        let (first, others) = (KinkedRule::new(nodes), drivers - 1);
        let second = GaussHermite::new(if others > 1 { 3 } else { Self::count(nodes, drivers) });
        let mut lines: Vec<(usize, f64)> = second.nodes().iter().map(|&offset| (1, offset)).collect();
        let mut weights = second.weights().to_vec();
        // Each further axis shares the middle line.
        for axis in 2..drivers {
            lines.extend([0, 2].map(|end| (axis, second.nodes()[end])));
            weights.extend([0, 2].map(|end| second.weights()[end]));
            weights[1] += second.weights()[1] - 1.0;
        }
        let mut nodes = vec![Shocks::default(); lines.len() * nodes];
        for (line, &(axis, offset)) in nodes.chunks_mut(first.rule.nodes().len()).zip(&lines) {
            for (node, &along) in line.iter_mut().zip(first.rule.nodes()) {
                (node[0], node[axis]) = (along, offset);
            }
        }
        Self { first, second, others, weights, nodes }
    }

    /// The lines of a rule with this many nodes on each.
    pub fn count(nodes: usize, drivers: usize) -> usize {
        if drivers == 2 { nodes.div_ceil(2).clamp(2, MAX_LINES) } else { 2 * drivers - 1 }
    }

    pub fn nodes(&self) -> &[Shocks] {
        &self.nodes
    }

    /// Does what all of a transition's problems share.
    pub fn prepare(
        &self,
        transition: &Transition,
        fan: &QuadratureStates,
        drawn: Option<&[Row]>,
        scratch: &mut Scratch,
        of_fit: &mut continuation::Scratch,
    ) {
        let values = transition.problems[0].schedule.slice(transition.step + 1).values;
        scratch.holds.resize(self.nodes.len() * values * transition.problems.len(), Row::ZERO);
        transition.next.evaluate(transition.places.clone(), fan, &mut scratch.holds, of_fit);
        let [worths, before] = &mut scratch.worths;
        for rows in [&mut scratch.margins, &mut scratch.coefficients, worths, before] {
            rows.resize(self.first.rule.nodes().len(), Row::ZERO);
        }
        scratch.scanned.resize(MAX_SCAN, Row::ZERO);
        if let Some(drawn) = drawn {
            vectorised!(|simd| {
                self.first.rule.cardinals(simd, &drawn[0], &mut scratch.cardinals[0]);
                let across = &mut scratch.cardinals[1];
                self.second.cardinals(simd, &drawn[self.others.min(1)], across);
                for shock in drawn.iter().skip(2) {
                    self.second.cardinals(simd, shock, &mut scratch.of_axis);
                    across[1] += scratch.of_axis[1] - 1.0;
                    across.extend([scratch.of_axis[0], scratch.of_axis[2]]);
                }
            });
        }
    }

    /// For a problem with one right: writes each node's split, and gives the mean.
    pub fn split(&self, nodes: &Nodes, drawn: Option<&[Row]>, splits: &mut Vec<Split>, scratch: &mut Scratch) -> Row {
        let Scratch {
            holds,
            cardinals: [along, across],
            margins: gains,
            worths: [taken, _],
            coefficients,
            scanned,
            ..
        } = scratch;
        let (rule, length, mut mean) = (&self.first.rule, gains.len(), Row::ZERO);
        let at = |rows: &[Row], node: usize| rows.get(node).copied().unwrap_or(Row::ZERO);
        splits.clear();
        vectorised!(|simd| {
            for (line, &weight) in self.weights.iter().enumerate() {
                let (first, mut inside) = (line * length, Row::ZERO);
                taken.fill(Row::ZERO);
                if !nodes.amounts.is_empty() {
                    for (node, gain) in (first..).zip(gains.iter_mut()) {
                        *gain = nodes.amounts[node] - at(holds, node);
                    }
                    rule.analyse(simd, gains, coefficients);
                    inside = self.first.positive_weights(
                        simd,
                        coefficients,
                        drawn.map_or(&Row::ZERO, |drawn| &drawn[0]),
                        scanned,
                        taken,
                    );
                }
                for (node, (taken, &whole)) in taken.iter().zip(rule.weights()).enumerate() {
                    let here = if drawn.is_some() { along[node] * across[line] } else { Row::ZERO };
                    let taken = [*taken * weight, here * inside];
                    let kept = [Row::splat(whole * weight) - taken[0], here - taken[1]];
                    mean += taken[0] * at(&nodes.amounts, first + node) + kept[0] * at(holds, first + node);
                    splits.push(Split { taken, kept });
                }
            }
        });
        mean
    }

    /// Integrates at all knots, and gives the spread.
    pub fn integrate(
        &self,
        transition: &Transition,
        index: usize,
        nodes: &Nodes,
        drawn: Option<&[Row]>,
        integral: &mut Integral,
        scratch: &mut Scratch,
    ) -> Row {
        let Scratch {
            holds,
            cardinals: [along, across],
            of_axis: _,
            margins,
            worths: [worths, before],
            coefficients,
            scanned,
        } = scratch;
        let (problem, step, rule) = (transition.problems[index], transition.step + 1, &self.first.rule);
        let (slice, penalties, length) = (problem.schedule.slice(step), problem.penalties(step), margins.len());
        let (Integral { mean, realised, .. }, mut spread) = (integral, Row::ZERO);
        vectorised!(|simd| {
            mean.reset(slice.knots.len());
            realised.reset(if drawn.is_some() { slice.knots.len() } else { 1 });
            for (line, &weight) in self.weights.iter().enumerate() {
                let amount =
                    |node: usize, index: usize| &nodes.amounts[(line * length + node) * (1 + penalties.len()) + index];
                if slice.is_live() {
                    margins.iter_mut().enumerate().for_each(|(node, margin)| *margin = *amount(node, 0));
                    mean.margin.add_scaled(simd, weight, &Row::combination(simd, rule.weights(), margins));
                    if drawn.is_some() {
                        realised.margin.add_product(simd, &across[line], &inner(simd, along, margins));
                    }
                }
                for (knot, &volume) in slice.knots.iter().enumerate() {
                    std::mem::swap(worths, before);
                    match slice.value_of(knot) {
                        Some(value) => worths.copy_from_slice(
                            &holds[(index * slice.values + value) * self.nodes.len() + line * length..][..length],
                        ),
                        None => worths.fill(Row::ZERO),
                    }
                    for (index, penalty) in penalties.iter().enumerate() {
                        for (node, worth) in worths.iter_mut().enumerate() {
                            worth.add_scaled(simd, -penalty.units_at(volume), amount(node, 1 + index));
                        }
                    }
                    mean.worths[knot].add_scaled(simd, weight, &Row::combination(simd, rule.weights(), worths));
                    if drawn.is_some() {
                        realised.worths[knot].add_product(simd, &across[line], &inner(simd, along, worths));
                    }

                    let Some(cell) = knot.checked_sub(1).filter(|_| slice.width > 0.0) else { continue };
                    let (gains, inverse) = (&mut *before, (volume - slice.knots[cell]).recip());
                    for ((gain, worth), margin) in gains.iter_mut().zip(&*worths).zip(&*margins) {
                        *gain = (*worth - *gain) * inverse + *margin;
                    }
                    rule.analyse(simd, gains, coefficients);
                    let shock = drawn.map_or(&Row::ZERO, |drawn| &drawn[0]);
                    let part = self.first.positive_part(simd, coefficients, shock, scanned);
                    mean.gains[cell].add_scaled(simd, weight, &part.mean);
                    if drawn.is_some() {
                        let gain = part.holds_probe * rule.synthesise(simd, coefficients, shock).0;
                        realised.gains[cell].add_product(simd, &across[line], &gain);
                        for coefficient in coefficients.iter().skip(1).take(2) {
                            spread.add_scaled(simd, weight / mean.gains.len() as f64, &(*coefficient * *coefficient));
                        }
                    }
                }
            }
        });
        spread
    }
}
