//! Standard normal shocks for a block of paths. They depend on the seed and the block's number alone.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::elementary::{PAIRS, normal_pairs, normal_quantile};
use super::simd::{LANES, Row, lanes, vectorised};

/// A family of independent random streams, one for each block of paths.
#[derive(Clone, Copy)]
pub struct Streams(u64);

impl Streams {
    /// Families with different purposes are independent, whatever their seeds.
    pub fn new(seed: u64, purpose: u64) -> Self {
        Self(mix(mix(seed) ^ purpose))
    }

    /// A random number for the block that is independent of its shocks.
    pub fn label(self, block: usize) -> u64 {
        mix(!self.0 ^ mix(block as u64))
    }

    /// Fills `shocks` from the start of the block's stream.
    pub fn fill(self, block: usize, shocks: &mut [Row]) {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(self.0 ^ block as u64);
        let mut for_radius = [0; PAIRS];
        let mut for_angle = [0; PAIRS];
        let mut pairs = [[0.0; PAIRS]; 2];
        vectorised!(|_simd| {
            for rows in shocks.chunks_mut(2 * PAIRS / LANES) {
                // The generator is serial, so it runs ahead of the vector code and not in step with it.
                let for_radius = &mut for_radius[..rows.len() * LANES / 2];
                for (low, high) in for_radius.iter_mut().zip(&mut for_angle) {
                    let word = generator.next_u64();
                    (*low, *high) = (word as u32, (word >> 32) as u32);
                }
                normal_pairs(for_radius, &for_angle, &mut pairs);
                for (index, row) in rows.iter_mut().enumerate() {
                    *row = lanes!(|l| pairs[l / (LANES / 2)][index * LANES / 2 + l % (LANES / 2)].into());
                }
            }
        });
    }
}

fn mix(seed: u64) -> u64 {
    rand_xoshiro::SplitMix64::seed_from_u64(seed).next_u64()
}

/// Writes a block of points that cover the body of a standard normal law evenly, one coordinate to a row. They take no
/// seed.
pub fn even_cloud(block: usize, rows: &mut [Row]) {
    for (coordinate, row) in (0..).zip(rows) {
        let shares = Row::from_fn(|l| sobol_burley::sample((block * LANES + l) as u32, coordinate, 2).into());
        *row = vectorised!(|simd| lanes!(|l| normal_quantile(simd, shares[l].clamp(0.005, 0.995))));
    }
}

/// The most paths that [`SobolPaths`] has.
pub const MAX_SOBOL_PATHS: usize = 1 << 16;

/// Scrambled Sobol points, laid along paths by a Brownian bridge so that the best coordinates shape
/// the coarsest moves.
pub struct SobolPaths {
    seed: u64,
    steps: usize,
    drivers: usize,
    /// The points of the walk in the order that they are drawn, each between two known ones.
    bridge: Vec<[usize; 3]>,
}

impl SobolPaths {
    pub fn new(seed: u64, steps: usize, drivers: usize) -> Self {
        let mut bridge = Vec::with_capacity(steps);
        let mut gaps = std::collections::VecDeque::from([(0, steps)]);
        while let Some((left, right)) = gaps.pop_front() {
            if right - left > 1 {
                let middle = (left + right) / 2;
                bridge.push([left, middle, right]);
                gaps.extend([(left, middle), (middle, right)]);
            }
        }
        Self { seed: mix(seed), steps, drivers, bridge }
    }

    /// Fills `shocks`, which holds each step's drivers side by side.
    pub fn fill(&self, block: usize, shocks: &mut [Row]) {
        for (group, rows) in (0u32..).zip(shocks.chunks_mut(4)) {
            // Past the table of dimensions, it is reused under another shuffle and scramble.
            let round = group / sobol_burley::NUM_DIMENSION_SETS_4D;
            let set = group % sobol_burley::NUM_DIMENSION_SETS_4D;
            let seed = mix(self.seed ^ u64::from(round)) as u32;
            for lane in 0..LANES {
                let point = sobol_burley::sample_4d((block * LANES + lane) as u32, set, seed);
                for (row, coordinate) in rows.iter_mut().zip(point) {
                    row[lane] = f64::from(coordinate);
                }
            }
        }
        let mut walk = vec![Row::ZERO; self.steps + 1];
        vectorised!(|simd| {
            // The points are multiples of 2⁻²³, 0 included.
            for row in shocks.iter_mut() {
                *row = lanes!(|l| normal_quantile(simd, row[l] + 0.5 / f64::from(1 << 23)));
            }
            for driver in 0..self.drivers {
                walk[self.steps] = shocks[driver] * (self.steps as f64).sqrt();
                for (order, &[left, middle, right]) in (1..).zip(&self.bridge) {
                    let share = (middle - left) as f64 / (right - left) as f64;
                    let mut point = walk[left] * (1.0 - share) + walk[right] * share;
                    point.add_scaled(
                        simd,
                        (share * (right - middle) as f64).sqrt(),
                        &shocks[order * self.drivers + driver],
                    );
                    walk[middle] = point;
                }
                for step in 0..self.steps {
                    shocks[step * self.drivers + driver] = walk[step + 1] - walk[step];
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_white(count: usize, fill: impl Fn(usize, &mut [Row])) {
        let blocks = 256;
        let mut shocks = vec![vec![Row::ZERO; count]; blocks];
        shocks.iter_mut().enumerate().for_each(|(block, rows)| fill(block, rows));
        let mean = |term: &dyn Fn(&[Row]) -> Row| shocks.iter().map(|rows| term(rows).sum()).sum::<f64>() / 8192.0;
        for i in 0..count {
            assert!(mean(&|rows| rows[i]).abs() < 0.05);
            for j in (i % 7..=i).step_by(7) {
                assert!((mean(&|rows| rows[i] * rows[j]) - f64::from(i == j)).abs() < 0.07, "{i}, {j}");
            }
        }
    }

    #[test]
    fn both_sources_give_uncorrelated_standard_normals() {
        assert_white(40, |block, rows| Streams::new(1, 2).fill(block, rows));
        let sobol = SobolPaths::new(1, 151, 2);
        assert_white(302, |block, rows| sobol.fill(block, rows));
    }
}
