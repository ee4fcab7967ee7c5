//! The factors' grid at one time, and expectations from one grid to the one before.
//!
//! The axes are the slow factor, and the fast factor less a multiple of the slow one. The multiple makes their shocks
//! independent, so an expectation is one Gaussian sum along each axis. Values are stored in lines along the fast axis.

use super::terms::Market;

/// Axes and Gaussian sums reach this many deviations, beyond which lies a chance of 1e-10.
const REACH: f64 = 6.5;
/// The least nodes to one step's deviation. The trapezoid rule needs 1 for a Gaussian, and the kinks a little more.
const NODES_PER_STEP: f64 = 2.0;
/// The least nodes to an axis's whole deviation. It governs under fast mean reversion, where kinks lie far in the tail.
const NODES_PER_DEVIATION: f64 = 8.0;
/// The fast axis of two is this many times as dense. The shear widens it, and hides how narrow the fast factor's law is.
const SHEARED_FINENESS: f64 = 1.5;

/// Even nodes, of which one is at 0.
#[derive(Clone, Copy)]
struct Axis {
    lowest: f64,
    spacing: f64,
    count: usize,
    /// The deviation of the step that leads here.
    shock: f64,
}

impl Axis {
    /// Weighting by the price moves a factor's mean by up to `price_deviation` of its own deviations.
    fn new(variance: f64, step_variance: f64, price_deviation: f64, fineness: f64) -> Self {
        if variance == 0.0 {
            return Self { lowest: 0.0, spacing: 1.0, count: 1, shock: 0.0 };
        }
        let (deviation, shock) = (variance.sqrt(), step_variance.sqrt());
        let spacing = (shock / NODES_PER_STEP).min(deviation / NODES_PER_DEVIATION) / fineness;
        let below = (REACH * deviation / spacing).ceil();
        let above = ((REACH + price_deviation) * deviation / spacing).ceil();
        Self { lowest: -below * spacing, spacing, count: (below + above) as usize + 1, shock }
    }

    fn nodes(self) -> impl Iterator<Item = f64> {
        (0..self.count).map(move |node| self.lowest + node as f64 * self.spacing)
    }

    /// The chances of landing on each node, after a step with this mean.
    fn law(self, mean: f64) -> Law {
        if self.count == 1 {
            return Law { first: 0, chances: vec![1.0] };
        }
        let last = (self.count - 1) as f64;
        let centre = ((mean - self.lowest) / self.spacing).clamp(0.0, last);
        let width = self.shock / self.spacing;
        let first = (centre - REACH * width).ceil().max(0.0);
        let count = ((centre + (REACH + self.shock) * width).min(last) - first) as usize + 1;
        // The ratio of a Gaussian at neighbouring nodes falls geometrically, which saves an exponential at each.
        let fall = (-1.0 / (width * width)).exp();
        let mut ratio = ((centre - first - 0.5) / (width * width)).exp();
        let mut chances = vec![1.0; count];
        for node in 1..count {
            chances[node] = chances[node - 1] * ratio;
            ratio *= fall;
        }
        let scale = chances.iter().sum::<f64>().recip();
        chances.iter_mut().for_each(|chance| *chance *= scale);
        Law { first: first as usize, chances }
    }
}

struct Law {
    first: usize,
    chances: Vec<f64>,
}

impl Law {
    fn mean(&self, line: &[f64]) -> f64 {
        /// Separate sums let the compiler use vector instructions.
        const LANES: usize = 4;
        let (chances, last_chances) = self.chances.as_chunks::<LANES>();
        let (values, last_values) = line[self.first..][..self.chances.len()].as_chunks::<LANES>();
        let mut sums = [0.0; LANES];
        for (chances, values) in chances.iter().zip(values) {
            sums = std::array::from_fn(|lane| sums[lane] + chances[lane] * values[lane]);
        }
        sums.iter().sum::<f64>() + last_chances.iter().zip(last_values).map(|(a, b)| a * b).sum::<f64>()
    }
}

pub struct Grid {
    market: Market,
    time: f64,
    slow: Axis,
    fast: Axis,
    /// The fast factor is its axis plus this multiple of the slow factor.
    shear: f64,
}

impl Grid {
    /// The grid at `time`, which is reached in one step from `before`. At time 0 it is one node.
    pub fn new(market: Market, before: f64, time: f64, fineness: f64) -> Self {
        let Market { fast, slow, .. } = market;
        let step = time - before;
        let shear = if slow.variance(step) > 0.0 { market.covariance(step) / slow.variance(step) } else { 0.0 };
        let sheared = |span: f64| {
            fast.variance(span) - 2.0 * shear * market.covariance(span) + shear * shear * slow.variance(span)
        };
        let fast_fineness = if shear == 0.0 { fineness } else { SHEARED_FINENESS * fineness };
        let price_deviation = market.variance(time).sqrt();
        Self {
            market,
            time,
            slow: Axis::new(slow.variance(time), slow.variance(step), price_deviation, fineness),
            fast: Axis::new(sheared(time), sheared(step), price_deviation, fast_fineness),
            shear,
        }
    }

    pub fn line_length(&self) -> usize {
        self.fast.count
    }

    pub fn prices(&self) -> Vec<f64> {
        let median = self.market.forward(self.time) * (-0.5 * self.market.variance(self.time)).exp();
        let line = |slow: f64| self.fast.nodes().map(move |fast| median * (fast + (1.0 + self.shear) * slow).exp());
        self.slow.nodes().flat_map(line).collect()
    }

    pub fn transition_to(&self, next: &Self) -> Transition {
        let step = next.time - self.time;
        let line = |slow: f64| {
            let slow_mean = self.market.slow.decay(step) * slow;
            let fast_decay = self.market.fast.decay(step);
            let fast_mean = |fast: f64| fast_decay * (fast + self.shear * slow) - next.shear * slow_mean;
            let fast_laws = self.fast.nodes().map(|fast| next.fast.law(fast_mean(fast))).collect();
            LineLaws { slow: next.slow.law(slow_mean), fast: fast_laws }
        };
        Transition { lines: self.slow.nodes().map(line).collect(), next_line_length: next.fast.count }
    }
}

/// Where the nodes of one line go. They share the slow factor's law.
struct LineLaws {
    slow: Law,
    fast: Vec<Law>,
}

pub struct Transition {
    lines: Vec<LineLaws>,
    next_line_length: usize,
}

impl Transition {
    /// The mean, from each node of the earlier grid, of these values on the later one.
    pub fn expectation(&self, later: &[f64]) -> Vec<f64> {
        let mut means = Vec::new();
        for LineLaws { slow, fast } in &self.lines {
            let mut mixed = vec![0.0; self.next_line_length];
            for (chance, line) in slow.chances.iter().zip(later.chunks(self.next_line_length).skip(slow.first)) {
                mixed.iter_mut().zip(line).for_each(|(sum, value)| *sum += chance * value);
            }
            means.extend(fast.iter().map(|law| law.mean(&mixed)));
        }
        means
    }
}
