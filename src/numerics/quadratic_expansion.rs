//! A quadrature in several normal shocks whose nodes grow with the square of their number.
//!
//! It expands a function to degree 2 in Hermite polynomials. The mean and the slopes need only the centre and a pair of
//! nodes on each axis. One more node for each pair of axes gives the rest.

use super::elementary::normal_density_and_tail;
use super::gaussian_process::MAX_MOVING;
use super::simd::{Row, Simd, fma, lanes, larger};

const ROOT_3: f64 = 1.732_050_807_568_877_2;

pub struct QuadraticExpansion {
    shocks: usize,
    nodes: Vec<[f64; MAX_MOVING]>,
}

impl QuadraticExpansion {
    pub fn new(shocks: usize) -> Self {
        let node =
            |axes: [usize; 2], size: f64| std::array::from_fn(|axis| if axes.contains(&axis) { size } else { 0.0 });
        let ends = (0..shocks).flat_map(|axis| [ROOT_3, -ROOT_3].map(|size| node([axis; 2], size)));
        let corners = (0..shocks).flat_map(|i| (0..i).map(move |j| node([i, j], ROOT_3)));
        Self { shocks, nodes: [[0.0; MAX_MOVING]].into_iter().chain(ends).chain(corners).collect() }
    }

    /// All nodes, or only those that the mean and the slopes need.
    #[inline(always)]
    pub fn nodes(&self, whole: bool) -> &[[f64; MAX_MOVING]] {
        &self.nodes[..if whole { self.nodes.len() } else { 1 + 2 * self.shocks }]
    }

    #[inline(always)]
    pub fn terms(&self, whole: bool) -> usize {
        1 + self.shocks + usize::from(whole)
    }

    /// Each node's weight in the part of degree 2, at these shocks.
    #[inline(always)]
    pub fn bend_weights(&self, shocks: &[Row], weights: &mut Vec<Row>) {
        weights.clear();
        weights.push(Row::ZERO);
        for shock in shocks {
            let weight = (*shock * *shock - 1.0) * (1.0 / 6.0);
            weights[0] = weights[0] - weight * 2.0;
            weights.extend([weight; 2]);
        }
        for i in 0..shocks.len() {
            for j in 0..i {
                let weight = shocks[i] * shocks[j] * (1.0 / 3.0);
                (weights[1 + 2 * i], weights[1 + 2 * j]) = (weights[1 + 2 * i] - weight, weights[1 + 2 * j] - weight);
                weights[0] += weight;
                weights.push(weight);
            }
        }
    }

    /// Turns the values of some functions at each node in turn into a run for each of their terms, `stride` rows
    /// apart. The last term is left out if there are no weights for it.
    #[inline(always)]
    pub fn expand<S: Simd>(
        &self,
        simd: S,
        functions: usize,
        values: &[Row],
        bend_weights: &[Row],
        terms: &mut [Row],
        stride: usize,
    ) {
        for function in 0..functions {
            let mut mean = values[function] * (1.0 - self.shocks as f64 / 3.0);
            for axis in 0..self.shocks {
                let up = &values[(1 + 2 * axis) * functions + function];
                let down = &values[(2 + 2 * axis) * functions + function];
                mean.add_scaled(simd, 1.0 / 6.0, &(*up + *down));
                terms[(1 + axis) * stride + function] = (*up - *down) * (0.5 / ROOT_3);
            }
            terms[function] = mean;
            if !bend_weights.is_empty() {
                let mut bend = Row::ZERO;
                for (node, weight) in bend_weights.iter().enumerate() {
                    bend.add_product(simd, weight, &values[node * functions + function]);
                }
                terms[(1 + self.shocks) * stride + function] = bend;
            }
        }
    }

    /// An expansion at the shocks of its last term.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, terms: &[Row], shocks: &[Row]) -> Row {
        self.straight_at(simd, terms, shocks) + terms[1 + self.shocks]
    }

    #[inline(always)]
    pub fn straight_at<S: Simd>(&self, simd: S, terms: &[Row], shocks: &[Row]) -> Row {
        terms[0] + super::products::inner(simd, &terms[1..], shocks)
    }

    /// The mean of an expansion's positive part, by Bachelier's formula along its slope.
    #[inline(always)]
    pub fn positive_part<S: Simd>(&self, simd: S, terms: &[Row]) -> PositivePart {
        let slopes = &terms[1..=self.shocks];
        let variance = super::products::inner(simd, slopes, slopes);
        let mut chance = Row::ZERO;
        let mean = lanes!(|l| {
            let deviation = variance[l].sqrt() + 1e-150;
            let (density, tail) = normal_density_and_tail(simd, -terms[0][l] / deviation);
            chance[l] = tail;
            fma(simd, terms[0][l], tail, deviation * density)
        });
        PositivePart { mean, chance, variance }
    }

    /// Writes each term's weight in the mean of another expansion over where this one's straight part is positive, and
    /// gives that part's variance.
    #[inline(always)]
    pub fn write_positive_weights<S: Simd>(&self, simd: S, terms: &[Row], weights: &mut [Row]) -> Row {
        let slopes = &terms[1..=self.shocks];
        let variance = super::products::inner(simd, slopes, slopes);
        let mut along = Row::ZERO;
        weights[0] = lanes!(|l| {
            let inverse = 1.0 / (variance[l].sqrt() + 1e-150);
            let (density, tail) = normal_density_and_tail(simd, -terms[0][l] * inverse);
            along[l] = density * inverse;
            tail
        });
        for (weight, slope) in weights[1..].iter_mut().zip(slopes) {
            *weight = along * *slope;
        }
        weights[1 + self.shocks..].fill(Row::ZERO);
        variance
    }

    /// A function near the positive part that has exactly that mean, at the shocks of the expansion's last term.
    #[inline(always)]
    pub fn positive_part_at<S: Simd>(&self, simd: S, terms: &[Row], part: &PositivePart, shocks: &[Row]) -> Row {
        let straight = self.straight_at(simd, terms, shocks);
        lanes!(|l| fma(simd, part.chance[l], terms[1 + self.shocks][l], larger(straight[l], 0.0)))
    }
}

pub struct PositivePart {
    pub mean: Row,
    chance: Row,
    /// Of the expansion's straight part.
    pub variance: Row,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quadratic_is_expanded_exactly() {
        let function = |z: &[f64]| 1.0 + 2.0 * z[0] - z[2] + 0.5 * z[1] * z[1] + 3.0 * z[0] * z[2] - z[1] * z[0];
        let rule = QuadraticExpansion::new(3);
        let simd = pulp::Scalar::new();
        let probe = [0.3, -1.1, 0.7];
        let values: Vec<Row> = rule.nodes(true).iter().map(|node| Row::splat(function(node))).collect();
        let mut weights = Vec::new();
        let mut terms = [Row::ZERO; 5];
        let shocks = probe.map(Row::splat);
        rule.bend_weights(&shocks, &mut weights);
        rule.expand(simd, 1, &values, &weights, &mut terms, 1);
        assert!((terms[0][0] - 1.5).abs() < 1e-14 && (terms[3][0] + 1.0).abs() < 1e-14);
        assert!((rule.at(simd, &terms, &shocks)[0] - function(&probe)).abs() < 1e-13);
    }
}
