//! Gauss-Hermite quadrature along the first shock, split at each kink, on a few parallel *lines*.
//!
//! The lines cross a plain rule in each other direction. With several of those, they lie on the axes alone, so their
//! number grows only in proportion.

use crate::model::Shocks;
use crate::numerics::elementary::logistic;
use crate::numerics::hermite::GaussHermite;
use crate::numerics::positive_part::{KinkedRule, MAX_SCAN};
use crate::numerics::products::inner;
use crate::numerics::simd::{Row, Simd, lanes};

/// The most lines under two shocks.
const MAX_LINES: usize = 8;

pub struct SplitHermite {
    along: KinkedRule,
    across: GaussHermite,
    line_weights: Vec<f64>,
    /// For each line in turn.
    nodes: Vec<Shocks>,
    node_weights: Vec<f64>,
}

/// Each line's weight in the interpolant at some shocks, and each node's along a line.
#[derive(Default)]
pub struct LineWeights {
    weights: Vec<Row>,
    on_axis: Vec<Row>,
}

/// The shocks at which an interpolant is read.
#[derive(Clone, Copy)]
pub struct Probe<'a> {
    /// The first.
    pub shock: &'a Row,
    pub lines: &'a LineWeights,
    pub nodes: &'a [Row],
}

/// The positive part of a function.
pub struct PositiveIntegral {
    pub mean: Row,
    /// At the drawn shocks, or 0 if there are none.
    pub realised: Row,
    /// Roughly that of the function itself, if there are drawn shocks.
    pub variance: Row,
}

#[derive(Default)]
pub struct RootScratch {
    coefficients: Vec<Row>,
    scanned: Vec<Row>,
}

impl SplitHermite {
    /// With this many nodes on each line.
    pub fn new(length: usize, drivers: usize) -> Self {
        let along = KinkedRule::new(length);
        let across = GaussHermite::new(if drivers > 2 { 3 } else { Self::lines(length, drivers) });
        let mut lines: Vec<(usize, f64)> = across.nodes().iter().map(|&offset| (1, offset)).collect();
        let mut line_weights = across.weights().to_vec();
        // Each further axis shares the middle line.
        for axis in 2..drivers {
            lines.extend([0, 2].map(|end| (axis, across.nodes()[end])));
            line_weights.extend([0, 2].map(|end| across.weights()[end]));
            line_weights[1] += across.weights()[1] - 1.0;
        }
        let mut nodes = vec![Shocks::default(); lines.len() * length];
        for (line, &(axis, offset)) in nodes.chunks_mut(length).zip(&lines) {
            for (node, &first) in line.iter_mut().zip(along.rule.nodes()) {
                node[0] = first;
                node[axis] = offset;
            }
        }
        let on_line = |line: &f64| along.rule.weights().iter().map(|node| line * node).collect::<Vec<_>>();
        let node_weights = line_weights.iter().flat_map(on_line).collect();
        Self { along, across, line_weights, nodes, node_weights }
    }

    /// The lines of a rule with this many nodes on each.
    pub fn lines(length: usize, drivers: usize) -> usize {
        if drivers == 2 { length.div_ceil(2).clamp(2, MAX_LINES) } else { 2 * drivers - 1 }
    }

    #[inline(always)]
    pub fn nodes(&self) -> &[Shocks] {
        &self.nodes
    }

    #[inline(always)]
    pub fn node_weights(&self) -> &[f64] {
        &self.node_weights
    }

    /// Writes each line's weight and each node's in the interpolant at some shocks.
    #[inline(always)]
    pub fn weights_at<S: Simd>(&self, simd: S, shocks: &[Row], lines: &mut LineWeights, nodes: &mut Vec<Row>) {
        let LineWeights { weights, on_axis } = lines;
        self.across.cardinals(simd, shocks.get(1).unwrap_or(&Row::ZERO), weights);
        for shock in shocks.iter().skip(2) {
            self.across.cardinals(simd, shock, on_axis);
            weights[1] += on_axis[1] - 1.0;
            weights.extend([on_axis[0], on_axis[2]]);
        }
        self.along.rule.cardinals(simd, &shocks[0], on_axis);
        nodes.clear();
        for line in &*weights {
            for node in &*on_axis {
                nodes.push(*line * *node);
            }
        }
    }

    /// Of the function with these values at the nodes.
    #[inline(always)]
    pub fn positive_part<S: Simd>(
        &self,
        simd: S,
        values: &[Row],
        probe: Option<Probe>,
        scratch: &mut RootScratch,
    ) -> PositiveIntegral {
        let rule = &self.along.rule;
        let shock = probe.map_or(&Row::ZERO, |probe| probe.shock);
        let RootScratch { coefficients, scanned } = scratch.resized(rule.nodes().len());
        let mut integral = PositiveIntegral { mean: Row::ZERO, realised: Row::ZERO, variance: Row::ZERO };
        for (line, (values, &weight)) in values.chunks(rule.nodes().len()).zip(&self.line_weights).enumerate() {
            rule.analyse(simd, values, coefficients);
            let part = self.along.positive_part(simd, coefficients, shock, scanned);
            integral.mean.add_scaled(simd, weight, &part.mean);
            if let Some(probe) = probe {
                let realised = part.holds_probe * rule.synthesise(simd, coefficients, shock).0;
                integral.realised.add_product(simd, &probe.lines.weights[line], &realised);
                for coefficient in coefficients.iter().skip(1).take(2) {
                    integral.variance.add_scaled(simd, weight, &(*coefficient * *coefficient));
                }
            }
        }
        integral
    }

    /// Writes each node's weight in a mean over where the function with these values is positive, and gives
    /// [`PositiveIntegral::variance`].
    #[inline(always)]
    pub fn write_positive_weights<S: Simd>(
        &self,
        simd: S,
        values: &[Row],
        weights: &mut [Row],
        scratch: &mut RootScratch,
    ) -> Row {
        let rule = &self.along.rule;
        let length = rule.nodes().len();
        let RootScratch { coefficients, scanned } = scratch.resized(length);
        let mut variance = Row::ZERO;
        for ((values, weights), &of_line) in
            values.chunks(length).zip(weights.chunks_mut(length)).zip(&self.line_weights)
        {
            rule.analyse(simd, values, coefficients);
            self.along.positive_weights(simd, coefficients, &Row::ZERO, scanned, weights);
            for weight in weights {
                *weight = *weight * of_line;
            }
            for coefficient in coefficients.iter().skip(1).take(2) {
                variance.add_scaled(simd, of_line, &(*coefficient * *coefficient));
            }
        }
        variance
    }

    /// The same at a probe, where each line counts by degrees as the function turns positive on it.
    #[inline(always)]
    pub fn write_positive_weights_at<S: Simd>(
        &self,
        simd: S,
        values: &[Row],
        probe: Probe,
        sharpness: &Row,
        weights: &mut [Row],
    ) {
        let length = self.along.rule.nodes().len();
        for ((values, weights), at_probe) in
            values.chunks(length).zip(weights.chunks_mut(length)).zip(probe.nodes.chunks(length))
        {
            let on_line = inner(simd, &probe.lines.on_axis, values) * *sharpness;
            let share = lanes!(|l| logistic(simd, on_line[l]));
            for (weight, at_probe) in weights.iter_mut().zip(at_probe) {
                *weight = *at_probe * share;
            }
        }
    }
}

impl RootScratch {
    #[inline(always)]
    fn resized(&mut self, length: usize) -> &mut Self {
        self.coefficients.resize(length, Row::ZERO);
        self.scanned.resize(MAX_SCAN, Row::ZERO);
        self
    }
}
