//! Gauss-Hermite quadrature for the standard normal law, and interpolation through its nodes.

use super::simd::{Row, Simd, fma, lanes};

pub const MAX_NODES: usize = 64;

/// A rule, with the orthonormal polynomials hₖ: `√(k+1)·hₖ₊₁ = z·hₖ − √k·hₖ₋₁`.
pub struct GaussHermite {
    nodes: Vec<f64>,
    /// Line k holds `weight × hₖ(node)`: it takes values at the nodes to the coefficient of hₖ.
    analysis: Vec<f64>,
    /// `(√k, 1/√(k+1))`.
    recurrence: Vec<(f64, f64)>,
}

impl GaussHermite {
    pub fn new(count: usize) -> Self {
        let recurrence = (0..count).map(|k| ((k as f64).sqrt(), ((k + 1) as f64).sqrt().recip())).collect();
        let mut rule = Self { nodes: Vec::new(), analysis: vec![0.0; count * count], recurrence };
        // The nodes are the eigenvalues of the recurrence's matrix (Golub and Welsch).
        let entry = |i: usize, j: usize| if i.abs_diff(j) == 1 { (i.max(j) as f64).sqrt() } else { 0.0 };
        rule.nodes.extend(nalgebra::DMatrix::from_fn(count, count, entry).symmetric_eigenvalues().iter());
        rule.nodes.sort_by(f64::total_cmp);
        for node in 0..count {
            let values = rule.polynomials(rule.nodes[node]);
            let weight = values.iter().map(|h| h * h).sum::<f64>().recip();
            for (k, value) in values.iter().enumerate() {
                rule.analysis[k * count + node] = weight * value;
            }
        }
        rule
    }

    #[inline(always)]
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    #[inline(always)]
    pub fn weights(&self) -> &[f64] {
        &self.analysis[..self.nodes.len()]
    }

    /// h₀(z), h₁(z), …, one for each node.
    pub fn polynomials(&self, z: f64) -> Vec<f64> {
        let mut before = 0.0;
        let mut current = 1.0;
        let next = |&(root, scale): &(f64, f64)| {
            (before, current) = (current, (z * current - root * before) * scale);
            before
        };
        self.recurrence.iter().map(next).collect()
    }

    /// The coefficients of the polynomial that takes these values at the nodes.
    #[inline(always)]
    pub fn analyse<S: Simd>(&self, simd: S, values: &[Row], coefficients: &mut [Row]) {
        for (coefficient, line) in coefficients.iter_mut().zip(self.analysis.chunks_exact(self.nodes.len())) {
            *coefficient = Row::combination(simd, line, values);
        }
    }

    /// Each node's weight in the value at z of the polynomial through the nodes.
    #[inline(always)]
    pub fn cardinals<S: Simd>(&self, simd: S, z: &Row, weights: &mut Vec<Row>) {
        weights.clear();
        weights.resize(self.nodes.len(), Row::ZERO);
        let mut before = Row::ZERO;
        let mut current = Row::splat(1.0);
        for (line, &(root, scale)) in self.analysis.chunks_exact(self.nodes.len()).zip(&self.recurrence) {
            for (weight, &entry) in weights.iter_mut().zip(line) {
                weight.add_scaled(simd, entry, &current);
            }
            (before, current) = (current, lanes!(|l| fma(simd, z[l], current[l], -root * before[l]) * scale));
        }
    }

    /// Adds each node's weight in the integral of that polynomial from z to infinity, given the density and the tail at
    /// z.
    #[inline(always)]
    pub fn add_tail_weights<S: Simd>(&self, simd: S, z: &Row, [density, tail]: [Row; 2], weights: &mut [Row]) {
        let mut before = Row::ZERO;
        let mut current = density;
        let mut integral = tail;
        for (line, &(root, scale)) in self.analysis.chunks_exact(self.nodes.len()).zip(&self.recurrence) {
            for (weight, &entry) in weights.iter_mut().zip(line) {
                weight.add_scaled(simd, entry, &integral);
            }
            integral = current * scale;
            (before, current) = (current, lanes!(|l| fma(simd, z[l], current[l], -root * before[l]) * scale));
        }
    }

    /// The value of `Σ aₖ hₖ` at z, its slope, and `Σ aₖ hₖ₋₁/√k`, which times the density is the
    /// integral of the terms k ≥ 1 from z to infinity. Inlining drops whichever the caller leaves unused.
    #[inline(always)]
    pub fn synthesise<S: Simd>(&self, simd: S, coefficients: &[Row], z: &Row) -> (Row, Row, Row) {
        let mut before = Row::ZERO;
        let mut current = Row::splat(1.0);
        let mut value = coefficients[0];
        let mut slope = Row::ZERO;
        let mut primitive = Row::ZERO;
        for (coefficient, pair) in coefficients[1..].iter().zip(self.recurrence.windows(2)) {
            let (root, scale) = pair[0];
            let (next_root, _) = pair[1];
            let term = *coefficient * current;
            slope.add_scaled(simd, next_root, &term);
            primitive.add_scaled(simd, scale, &term);
            (before, current) = (current, lanes!(|l| fma(simd, z[l], current[l], -root * before[l]) * scale));
            value = lanes!(|l| fma(simd, coefficient[l], current[l], value[l]));
        }
        (value, slope, primitive)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_integrates_the_moments_of_the_normal_law() {
        for count in [2, 3, 8, 21, MAX_NODES] {
            let rule = GaussHermite::new(count);
            let mut exact = 1.0;
            for power in (0..2 * count.min(8) as i32).step_by(2) {
                let sum: f64 = rule.nodes().iter().zip(rule.weights()).map(|(z, w)| w * z.powi(power)).sum();
                assert!((sum / exact - 1.0).abs() < 1e-12, "{count} nodes, power {power}");
                exact *= f64::from(power + 1);
            }
        }
    }
}
