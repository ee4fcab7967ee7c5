//! The hot loops against the machine's peak, which is measured in the same run with independent
//! fused multiply-adds. Shares count the multiplier's operations: one for each product or fused product.

// The kernels are private to the library, so their source is compiled in; most of it goes unused here.
#![allow(dead_code, unused_imports, unused_macros)]

#[path = "../src/numerics/mod.rs"]
mod numerics;

use std::hint::black_box;
use std::time::Instant;

use numerics::cholesky::factorise;
use numerics::gaussian_process::{Kernels, StatesScratch};
use numerics::gram::{Columns, Upper};
use numerics::products::combine_each;
use numerics::sampling::Streams;
use numerics::simd::testing::on_each_arch;
use numerics::simd::{LANES, Row, Simd, arch, vectorised};
use numerics::whitening::{LowerMap, ORIGIN};

/// The sizes of a default run with a long window.
const CENTRES: usize = 48;
const UNKNOWNS: usize = 58;
const DIMENSION: usize = 5;
const NODES: usize = 6;
const BLOCKS: usize = 8;
/// About the levels of a year of take-or-pay.
const LEVELS: usize = 102;

/// Operations per second, in the best of many short runs.
fn rate(operations: usize, repeats: usize, mut work: impl FnMut()) -> f64 {
    let run = |_| {
        let start = Instant::now();
        (0..repeats).for_each(|_| work());
        (operations * repeats) as f64 / start.elapsed().as_secs_f64()
    };
    (0..200).map(run).fold(0.0, f64::max)
}

fn peak() -> f64 {
    /// Twelve chains hide the latency, and leave registers for the operands.
    #[inline(always)]
    fn chains<S: Simd>(simd: S) {
        let (factor, term) = (simd.splat_f64s(black_box(0.999)), simd.splat_f64s(black_box(0.001)));
        let mut sums = black_box([term; 12]);
        for _ in 0..1000 * LANES / S::F64_LANES {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, factor, term);
            }
        }
        black_box(sums);
    }
    rate(12_000 * LANES, 20, || vectorised!(|simd| chains(simd)))
}

fn rates() -> [f64; 4] {
    let mut blocks = vec![ORIGIN; BLOCKS];
    blocks.iter_mut().enumerate().for_each(|(block, points)| Streams::new(0, 0).fill(block, points));
    let map = LowerMap::whitening(blocks.iter(), DIMENSION);
    let kernels = vectorised!(|simd| Kernels::new(simd, map, blocks.iter(), CENTRES, 1.0));

    let (mut columns, mut normal) = (Columns::default(), Upper::zeros(UNKNOWNS, UNKNOWNS + 1));
    columns.reshape(UNKNOWNS + 1, BLOCKS);
    for (column, block) in (0..=UNKNOWNS).flat_map(|column| (0..BLOCKS).map(move |block| (column, block))) {
        Streams::new(1, 0).fill(column * BLOCKS + block, std::slice::from_mut(columns.at(column, block)));
    }
    let products = rate(UNKNOWNS * (UNKNOWNS + 3) / 2 * BLOCKS * LANES, 4, || normal.add_products(&columns));

    // For each centre: its fixed coordinates once, then for each node one square and 9/4 for the fraction.
    let (fan, weights) = (vec![[blocks[0][DIMENSION]; _]; NODES], [vec![1.0; CENTRES]]);
    let (mut sums, mut scratch) = (vec![Row::ZERO; NODES], StatesScratch::default());
    let fans = rate(LANES * CENTRES * (4 * (DIMENSION - 1) + 13 * NODES) / 4, 100, || {
        vectorised!(|simd| kernels.sum_at_states(
            simd,
            &blocks[0][..DIMENSION - 1],
            &fan,
            &weights,
            &mut sums,
            &mut scratch
        ));
        black_box(&sums);
    });

    let basis: Vec<Row> = (0..UNKNOWNS).map(|column| columns.column(column)[0]).collect();
    let (sets, mut holds) = (vec![vec![1.0; UNKNOWNS]; LEVELS], vec![Row::ZERO; LEVELS]);
    let levels = rate(LEVELS * UNKNOWNS * LANES, 10, || {
        vectorised!(|simd| combine_each(simd, black_box(&sets), &basis, &mut holds, 1));
        black_box(&holds);
    });

    let cholesky = rate(UNKNOWNS.pow(3) / 6, 20, || factorise(black_box(&mut normal.clone())));
    [products, fans, levels, cholesky]
}

fn main() {
    println!("| Instruction set | Peak, GFLOP/s | Normal equations | Kernel sums | Knots' products | Cholesky |");
    println!("|---|--:|--:|--:|--:|--:|");
    on_each_arch(|| {
        let (before, rates, after) = (peak(), rates(), peak());
        let peak = before.max(after);
        let name = match format!("{:?}", arch()) {
            name if name.starts_with("V4") => "AVX-512",
            name if name.starts_with("V3") => "AVX2",
            name if name.starts_with("Neon") => "Neon",
            _ => "portable",
        };
        let [products, fans, levels, cholesky] = rates.map(|rate| 100.0 * rate / peak);
        println!("| {name} | {:.1} | {products:.0}% | {fans:.0}% | {levels:.0}% | {cholesky:.0}% |", 2e-9 * peak);
    });
}
