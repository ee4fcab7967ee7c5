//! One face for both rules.

use std::borrow::Cow;

use super::rotation::Rotation;
use super::split_hermite::{LineWeights, PositiveIntegral, Probe, RootScratch, SplitHermite};
use crate::model::Shocks;
use crate::numerics::elementary::logistic;
use crate::numerics::products::inner;
use crate::numerics::quadratic_expansion::QuadraticExpansion;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};

pub enum Quadrature {
    /// As accurate as its nodes make it.
    SplitHermite(Box<SplitHermite>),
    /// Far cheaper for each volume, and good while a step is short.
    Expansion(QuadraticExpansion),
}

/// The shocks that a block's paths draw, as a rule sees them.
#[derive(Default)]
pub struct Drawn {
    shocks: Vec<Row>,
    /// Each node's weight in the interpolant there, or in the expansion's part of degree 2.
    node_weights: Vec<Row>,
    lines: LineWeights,
}

impl Drawn {
    #[inline(always)]
    fn probe(&self) -> Probe<'_> {
        Probe { shock: &self.shocks[0], lines: &self.lines, nodes: &self.node_weights }
    }
}

/// A rule at work on one block of paths.
#[derive(Clone, Copy)]
pub struct Integrator<'a> {
    pub rule: &'a Quadrature,
    /// None if only means are wanted.
    pub drawn: Option<&'a Drawn>,
}

impl Quadrature {
    /// With no nodes, the expansion.
    pub fn new(nodes: usize, drivers: usize) -> Self {
        match nodes {
            0 => Self::Expansion(QuadraticExpansion::new(drivers)),
            nodes => Self::SplitHermite(Box::new(SplitHermite::new(nodes, drivers))),
        }
    }

    /// The most nodes that such a rule has in all, and the most terms.
    pub fn counts(nodes: usize, drivers: usize) -> (usize, usize) {
        let on_lines = nodes * SplitHermite::lines(nodes, drivers);
        if nodes == 0 { ((drivers + 1) * (drivers + 2) / 2, drivers + 2) } else { (on_lines, on_lines) }
    }

    /// The shocks at the nodes. Means alone may need fewer.
    pub fn nodes(&self, rotation: Option<&Rotation>, means_alone: bool) -> Cow<'_, [Shocks]> {
        match (self, rotation) {
            (Self::Expansion(rule), _) => rule.nodes(!means_alone).into(),
            (Self::SplitHermite(rule), None) => rule.nodes().into(),
            (Self::SplitHermite(rule), Some(rotation)) => rule.nodes().iter().map(|node| rotation.turn(node)).collect(),
        }
    }

    pub fn read_drawn(&self, rotation: Option<&Rotation>, shocks: &[Row], drawn: &mut Drawn) {
        drawn.shocks.clear();
        drawn.shocks.extend_from_slice(shocks);
        vectorised!(|simd| match self {
            Self::Expansion(rule) => rule.bend_weights(shocks, &mut drawn.node_weights),
            Self::SplitHermite(rule) => {
                if let Some(rotation) = rotation {
                    rotation.turn_rows(simd, shocks, &mut drawn.shocks);
                }
                rule.weights_at(simd, &drawn.shocks, &mut drawn.lines, &mut drawn.node_weights);
            }
        });
    }
}

impl Integrator<'_> {
    #[inline(always)]
    pub fn terms(&self) -> usize {
        match self.rule {
            Quadrature::Expansion(rule) => rule.terms(self.drawn.is_some()),
            Quadrature::SplitHermite(rule) => rule.nodes().len(),
        }
    }

    #[inline(always)]
    pub fn mean<S: Simd>(&self, simd: S, terms: &[Row]) -> Row {
        match self.rule {
            Quadrature::Expansion(_) => terms[0],
            Quadrature::SplitHermite(rule) => Row::combination(simd, rule.node_weights(), terms),
        }
    }

    /// The approximation at the drawn shocks, or 0 if there are none.
    #[inline(always)]
    pub fn realised<S: Simd>(&self, simd: S, terms: &[Row]) -> Row {
        match (self.rule, self.drawn) {
            (_, None) => Row::ZERO,
            (Quadrature::Expansion(rule), Some(drawn)) => rule.at(simd, terms, &drawn.shocks),
            (Quadrature::SplitHermite(_), Some(drawn)) => inner(simd, &drawn.node_weights, terms),
        }
    }

    #[inline(always)]
    pub fn positive_part<S: Simd>(&self, simd: S, terms: &[Row], scratch: &mut RootScratch) -> PositiveIntegral {
        match self.rule {
            Quadrature::SplitHermite(rule) => rule.positive_part(simd, terms, self.probe(), scratch),
            Quadrature::Expansion(rule) => {
                let part = rule.positive_part(simd, terms);
                let realised = match self.drawn {
                    Some(drawn) => rule.positive_part_at(simd, terms, &part, &drawn.shocks),
                    None => Row::ZERO,
                };
                PositiveIntegral { mean: part.mean, realised, variance: part.variance }
            }
        }
    }

    /// Writes each term's weight in [`Self::mean`].
    #[inline(always)]
    pub fn write_mean_weights(&self, weights: &mut Vec<Row>) {
        weights.clear();
        match self.rule {
            Quadrature::Expansion(_) => weights.extend((0..self.terms()).map(|term| Row::splat(f64::from(term == 0)))),
            Quadrature::SplitHermite(rule) => weights.extend(rule.node_weights().iter().copied().map(Row::splat)),
        }
    }

    /// The same for a mean over where the function with these terms is positive. It gives roughly that function's
    /// variance.
    #[inline(always)]
    pub fn write_positive_weights<S: Simd>(
        &self,
        simd: S,
        terms: &[Row],
        weights: &mut [Row],
        scratch: &mut RootScratch,
    ) -> Row {
        match self.rule {
            Quadrature::Expansion(rule) => rule.write_positive_weights(simd, terms, weights),
            Quadrature::SplitHermite(rule) => rule.write_positive_weights(simd, terms, weights, scratch),
        }
    }

    /// Writes each term's weight in [`Self::realised`].
    #[inline(always)]
    pub fn write_realised_weights(&self, weights: &mut [Row]) {
        let drawn = self.drawn.expect("the paths' shocks were read");
        match self.rule {
            Quadrature::Expansion(_) => {
                weights.fill(Row::splat(1.0));
                weights[1..=drawn.shocks.len()].copy_from_slice(&drawn.shocks);
            }
            Quadrature::SplitHermite(_) => weights.copy_from_slice(&drawn.node_weights),
        }
    }

    /// Writes the weights that realise a mean with [`Self::write_positive_weights`], but for a boundary that is blurred
    /// to a width of one over `sharpness`.
    #[inline(always)]
    pub fn write_realised_positive_weights<S: Simd>(
        &self,
        simd: S,
        terms: &[Row],
        in_mean: &[Row],
        sharpness: &Row,
        weights: &mut [Row],
    ) {
        let drawn = self.drawn.expect("the paths' shocks were read");
        match self.rule {
            Quadrature::Expansion(rule) => {
                let straight = rule.straight_at(simd, terms, &drawn.shocks) * *sharpness;
                let share = lanes!(|l| logistic(simd, straight[l]));
                weights[0] = share;
                for (weight, shock) in weights[1..].iter_mut().zip(&drawn.shocks) {
                    *weight = share * *shock;
                }
                // As in the positive part itself, the bend counts by the chance.
                weights[1 + drawn.shocks.len()] = in_mean[0];
            }
            Quadrature::SplitHermite(rule) => {
                rule.write_positive_weights_at(simd, terms, drawn.probe(), sharpness, weights);
            }
        }
    }

    #[inline(always)]
    fn probe(&self) -> Option<Probe<'_>> {
        self.drawn.map(Drawn::probe)
    }
}

/// Turns the values of some functions at each node in turn into a run of them for each term, `stride` rows apart. With
/// no quadrature, each node is a term.
#[inline(always)]
pub fn write_terms<S: Simd>(
    simd: S,
    quadrature: Option<Integrator>,
    functions: usize,
    values: &[Row],
    terms: &mut [Row],
    stride: usize,
) {
    if let Some(Integrator { rule: Quadrature::Expansion(rule), drawn }) = quadrature {
        let bend_weights = drawn.map_or(&[][..], |drawn| &drawn.node_weights);
        return rule.expand(simd, functions, values, bend_weights, terms, stride);
    }
    for (node, values) in values.chunks(functions).enumerate() {
        terms[node * stride..][..functions].copy_from_slice(values);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::sampling::Streams;
    use crate::numerics::statistics::Moments;

    /// This is what makes the estimator a martingale, even for a function that the rule approximates poorly.
    #[test]
    fn what_is_realised_has_the_mean_that_was_found() {
        let simd = pulp::Scalar::new();
        let function = |shocks: &Shocks| (0.8 * shocks[0] - 0.5 * shocks[1] + 0.3 * shocks[2]).exp() - 1.5;
        for (nodes, drivers) in [(0, 1), (0, 3), (4, 1), (6, 2), (6, 3)] {
            let rule = Quadrature::new(nodes, drivers);
            let values: Vec<Row> = rule.nodes(None, false).iter().map(|node| Row::splat(function(node))).collect();
            assert_eq!(values.len(), Quadrature::counts(nodes, drivers).0);
            let mut residuals = [Moments::default(); 2];
            for block in 0..2000 {
                let mut shocks = vec![Row::ZERO; drivers];
                Streams::new(0, 0).fill(block, &mut shocks);
                let mut drawn = Drawn::default();
                rule.read_drawn(None, &shocks, &mut drawn);
                let integrator = Integrator { rule: &rule, drawn: Some(&drawn) };
                let mut terms = vec![Row::ZERO; integrator.terms()];
                write_terms(simd, Some(integrator), 1, &values, &mut terms, 1);
                let part = integrator.positive_part(simd, &terms, &mut RootScratch::default());
                residuals[0].merge(Moments::of(&(integrator.realised(simd, &terms) - integrator.mean(simd, &terms)).0));
                residuals[1].merge(Moments::of(&(part.realised - part.mean).0));
            }
            for residual in residuals.map(|residual| residual.estimate()) {
                assert!(residual.mean.abs() < 3.5 * residual.error && residual.error < 0.01, "{nodes}, {drivers}");
            }
        }
    }
}
