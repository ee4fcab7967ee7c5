//! The mean of the positive part of a smooth function of a standard normal variable.
//!
//! Gauss-Hermite quadrature converges slowly across a kink. So the function is interpolated through
//! the nodes, its roots are found, and the polynomial is integrated in closed form between them.

use super::elementary::normal_density_and_tail;
use super::hermite::GaussHermite;
use super::simd::{LANES, Row, Simd, lanes, larger, smaller};

/// Roots are sought within this many standard deviations; the law has a mass of 4e-8 outside.
const REACH: f64 = 5.5;
/// The most points at which the sign is read.
pub const MAX_SCAN: usize = 40;
/// A Gauss-Hermite rule that also integrates across kinks.
pub struct KinkedRule {
    pub rule: GaussHermite,
    spacing: f64,
    /// The integral is stationary in a root, so its error is the square of the root's. Few nodes are for short steps,
    /// over which a function is nearly straight.
    newton_steps: usize,
    /// The orthonormal polynomials at each point where the sign is read.
    scan: Vec<Vec<f64>>,
}

/// The function that equals a polynomial between the roots where it is positive, and 0 elsewhere.
pub struct PositivePart {
    /// The exact mean of that function, even if a root was missed or misplaced.
    pub mean: Row,
    /// 1 where the probe lies on a positive stretch, and 0 elsewhere.
    pub holds_probe: Row,
}

impl KinkedRule {
    pub fn new(nodes: usize) -> Self {
        let rule = GaussHermite::new(nodes);
        let points = (2 * nodes).clamp(16, MAX_SCAN);
        let spacing = 2.0 * REACH / (points - 1) as f64;
        let scan = (0..points).map(|point| rule.polynomials(point as f64 * spacing - REACH)).collect();
        Self { rule, spacing, newton_steps: if nodes > 6 { 2 } else { 1 }, scan }
    }

    /// The positive part of the polynomial with these coefficients. `scanned` is scratch space.
    #[inline(always)]
    pub fn positive_part<S: Simd>(
        &self,
        simd: S,
        coefficients: &[Row],
        probe: &Row,
        scanned: &mut [Row],
    ) -> PositivePart {
        let mut mean = Row::ZERO;
        let [starts_inside, holds_probe] = self.each_root(
            simd,
            coefficients,
            probe,
            scanned,
            #[inline(always)]
            |root, [density, tail]| {
                mean += coefficients[0] * tail + density * self.rule.synthesise(simd, coefficients, root).2;
            },
        );
        PositivePart { mean: mean + coefficients[0] * starts_inside, holds_probe }
    }

    /// Writes each node's weight in an integral over the stretches where that polynomial is positive, and gives
    /// [`PositivePart::holds_probe`].
    #[inline(always)]
    pub fn positive_weights<S: Simd>(
        &self,
        simd: S,
        coefficients: &[Row],
        probe: &Row,
        scanned: &mut [Row],
        weights: &mut [Row],
    ) -> Row {
        weights.fill(Row::ZERO);
        let [starts_inside, holds_probe] = self.each_root(
            simd,
            coefficients,
            probe,
            scanned,
            #[inline(always)]
            |root, law| self.rule.add_tail_weights(simd, root, law, weights),
        );
        for (weight, &whole) in weights.iter_mut().zip(self.rule.weights()) {
            weight.add_scaled(simd, whole, &starts_inside);
        }
        holds_probe
    }

    /// Hands over the roots in order, with the normal density and tail there: negated where the polynomial falls, and 0
    /// in a lane that has no more. Gives whether it is positive before the first, and at the probe.
    #[inline(always)]
    fn each_root<S: Simd>(
        &self,
        simd: S,
        coefficients: &[Row],
        probe: &Row,
        scanned: &mut [Row],
        mut take: impl FnMut(&Row, [Row; 2]),
    ) -> [Row; 2] {
        // Bit i of a lane says whether the polynomial is positive at scan point i.
        let mut signs = [0u64; LANES];
        for (point, (polynomials, values)) in self.scan.iter().zip(scanned.iter_mut()).enumerate() {
            let row = Row::combination(simd, polynomials, coefficients);
            for (signs, value) in signs.iter_mut().zip(row.0) {
                *signs |= u64::from(value > 0.0) << point;
            }
            *values = row;
        }
        let mut inside = lanes!(|l| if signs[l] & 1 == 1 { 1.0 } else { 0.0 });
        let starts_inside = inside;
        let mut holds_probe = inside;
        let intervals = (1u64 << (self.scan.len() - 1)) - 1;
        let mut crossings = signs.map(|signs| (signs ^ (signs >> 1)) & intervals);

        // Each round takes the lowest crossing left in every lane.
        while crossings.iter().fold(0, |any, lane| any | lane) != 0 {
            let root = self.root(simd, coefficients, scanned, &crossings);
            let switch = lanes!(|l| if crossings[l] == 0 { 0.0 } else { 1.0 - 2.0 * inside[l] });
            let mut densities = Row::ZERO;
            let tails = lanes!(|l| {
                let (density, tail) = normal_density_and_tail(simd, root[l]);
                densities[l] = switch[l] * density;
                switch[l] * tail
            });
            take(&root, [densities, tails]);
            holds_probe += lanes!(|l| if probe[l] > root[l] { switch[l] } else { 0.0 });
            inside += switch;
            for crossings in &mut crossings {
                *crossings &= crossings.wrapping_sub(1);
            }
        }
        [starts_inside, holds_probe]
    }

    /// The root in each lane's lowest marked interval: a secant step, then Newton's, kept inside it.
    #[inline(always)]
    fn root<S: Simd>(&self, simd: S, coefficients: &[Row], scanned: &[Row], crossings: &[u64; LANES]) -> Row {
        let mut low = Row::ZERO;
        let mut before = Row::ZERO;
        let mut after = Row::splat(1.0);
        for (lane, &marks) in crossings.iter().enumerate() {
            // A lane without a mark takes the last interval: a branch would cost more than its unused root.
            let point = (marks | 1 << (self.scan.len() - 2)).trailing_zeros() as usize;
            low[lane] = point as f64 * self.spacing - REACH;
            (before[lane], after[lane]) = (scanned[point][lane], scanned[point + 1][lane]);
        }
        let mut root = self.within(&low, low + before / (before - after) * self.spacing);
        for _ in 0..self.newton_steps {
            let (value, slope, _) = self.rule.synthesise(simd, coefficients, &root);
            root = self.within(&low, root - value / slope);
        }
        root
    }

    /// With the bound first, a step of 0/0 lands on the bound.
    #[inline(always)]
    fn within(&self, low: &Row, root: Row) -> Row {
        lanes!(|l| smaller(larger(low[l], root[l]), low[l] + self.spacing))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::products::inner;
    use crate::numerics::simd::{testing::on_each_arch, vectorised};

    fn integrate(nodes: usize, function: impl Fn(f64, usize) -> f64, probe: f64) -> PositivePart {
        let kinked = KinkedRule::new(nodes);
        let values: Vec<Row> = kinked.rule.nodes().iter().map(|&z| Row::from_fn(|l| function(z, l))).collect();
        let mut coefficients = values.clone();
        let mut scanned = vec![Row::ZERO; MAX_SCAN];
        vectorised!(|simd| {
            kinked.rule.analyse(simd, &values, &mut coefficients);
            let probe = Row::splat(probe);
            let mut weights = values.clone();
            let part = kinked.positive_part(simd, &coefficients, &probe, &mut scanned);
            assert_eq!(
                kinked.positive_weights(simd, &coefficients, &probe, &mut scanned, &mut weights),
                part.holds_probe
            );
            assert!((inner(simd, &weights, &values) - part.mean).iter().all(|gap| gap.abs() < 1e-11));
            part
        })
    }

    #[test]
    fn a_call_matches_blacks_formula() {
        let normal = |x: f64| 0.5 * libm::erfc(-x / 2f64.sqrt());
        let strike = |lane: usize| 0.6 + 0.03 * lane as f64;
        on_each_arch(|| {
            for nodes in [10, 24, 64] {
                let part = integrate(nodes, |z, lane| (0.2 * z - 0.02).exp() - strike(lane), 0.0);
                for lane in 0..LANES {
                    let d = -strike(lane).ln() / 0.2 + 0.1;
                    assert!((part.mean[lane] - (normal(d) - strike(lane) * normal(d - 0.2))).abs() < 1e-10);
                }
            }
        });
    }

    #[test]
    fn lanes_with_none_to_three_roots_match_a_fine_sum() {
        let function = |z: f64, lane: usize| match lane % 4 {
            0 => lane as f64 - 10.0,
            1 => 0.3 - z,
            2 => 1.0 - z * z,
            _ => (z + 2.0) * z * (z - 1.5),
        };
        let part = integrate(7, function, -0.5);
        for lane in 0..LANES {
            let term = |z: f64| function(z, lane).max(0.0) * (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
            let sum: f64 = (-90_000..90_000).map(|i| term(f64::from(i) * 1e-4) * 1e-4).sum();
            assert!((part.mean[lane] - sum).abs() < 1e-7, "lane {lane}");
            assert_eq!(part.holds_probe[lane] == 1.0, function(-0.5, lane) > 0.0, "lane {lane}");
        }
    }
}
