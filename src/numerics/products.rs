//! Many weighted sums of the same rows: a matrix product.

use super::simd::{LANES, Row, Simd};

/// Writes `Σ weights[i]·rows[i]` for each set of weights, to every `stride`-th row of `sums`.
#[inline(always)]
pub fn combine_each<S: Simd>(simd: S, sets: &[Vec<f64>], rows: &[Row], sums: &mut [Row], stride: usize) {
    // A tile's sums, its vectors of one row, and a weight must all fit in the registers.
    let done = if S::REGISTER_COUNT >= 32 {
        in_registers::<S, 3, 4>(simd, sets, rows, sums, stride)
    } else {
        in_registers::<S, 6, 2>(simd, sets, rows, sums, stride)
    };
    for (set, weights) in sets.iter().enumerate().skip(done) {
        sums[set * stride] = Row::combination(simd, weights, rows);
    }
}

/// The same in tiles of `HIGH` sets by `WIDE` vectors. It gives the number of sets that fill whole tiles.
#[inline(always)]
fn in_registers<S: Simd, const HIGH: usize, const WIDE: usize>(
    simd: S,
    sets: &[Vec<f64>],
    rows: &[Row],
    sums: &mut [Row],
    stride: usize,
) -> usize {
    let tiles = sets.as_chunks::<HIGH>().0;
    for (index, tile) in tiles.iter().enumerate() {
        let mut own: [&[f64]; HIGH] = [&[]; HIGH];
        for set in 0..HIGH {
            own[set] = &tile[set][..rows.len()];
        }
        for part in (0..LANES / S::F64_LANES).step_by(WIDE) {
            let mut totals = [[simd.splat_f64s(0.0); WIDE]; HIGH];
            for (term, row) in rows.iter().enumerate() {
                let vectors = &row.vectors::<S>()[part..][..WIDE];
                for (totals, weights) in totals.iter_mut().zip(own) {
                    let weight = simd.splat_f64s(weights[term]);
                    for (total, &vector) in totals.iter_mut().zip(vectors) {
                        *total = simd.mul_add_e_f64s(weight, vector, *total);
                    }
                }
            }
            for (set, totals) in (index * HIGH..).zip(totals) {
                sums[set * stride].vectors_mut::<S>()[part..][..WIDE].copy_from_slice(&totals);
            }
        }
    }
    tiles.len() * HIGH
}

/// `Σ weights[i]·rows[i]`, where each lane has its own weights.
#[inline(always)]
pub fn inner<S: Simd>(simd: S, weights: &[Row], rows: &[Row]) -> Row {
    let mut sum = Row::ZERO;
    for (weight, row) in weights.iter().zip(rows) {
        sum.add_product(simd, weight, row);
    }
    sum
}

#[inline(always)]
pub fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// Adds to `sums`, for each set and each function in turn, the sum of their products over all lanes and terms. Each set
/// is a run of rows, one for each term. `functions` holds a run of all the functions for each term.
#[inline(always)]
pub fn add_inner_products<S: Simd>(simd: S, sets: &[Row], functions: &[Row], terms: usize, sums: &mut [f64]) {
    let size = functions.len() / terms;
    // A tile's sums, and a vector for each of its lines, must all fit in the registers.
    let tiled = if S::REGISTER_COUNT >= 32 {
        add_tiles::<S, 4>(simd, sets, functions, terms, sums)
    } else {
        add_tiles::<S, 2>(simd, sets, functions, terms, sums)
    };
    add_tiles::<S, 1>(simd, &sets[tiled * terms..], functions, terms, &mut sums[tiled * size..]);
}

/// The same in tiles of `HIGH` sets. It gives the number of sets that fill whole tiles.
#[inline(always)]
fn add_tiles<S: Simd, const HIGH: usize>(
    simd: S,
    sets: &[Row],
    functions: &[Row],
    terms: usize,
    sums: &mut [f64],
) -> usize {
    const WIDE: usize = 4;
    let size = functions.len() / terms;
    for (sets, sums) in sets.chunks_exact(HIGH * terms).zip(sums.chunks_mut(HIGH * size)) {
        for left in (0..size).step_by(WIDE) {
            let mut totals = [[simd.splat_f64s(0.0); WIDE]; HIGH];
            for term in 0..terms {
                let lines: [_; HIGH] = std::array::from_fn(|set| sets[set * terms + term].vectors::<S>());
                let across: [_; WIDE] =
                    std::array::from_fn(|j| functions[term * size + (left + j).min(size - 1)].vectors::<S>());
                for part in 0..LANES / S::F64_LANES {
                    for (totals, line) in totals.iter_mut().zip(lines) {
                        for (total, function) in totals.iter_mut().zip(across) {
                            *total = simd.mul_add_e_f64s(line[part], function[part], *total);
                        }
                    }
                }
            }
            for (set, totals) in totals.into_iter().enumerate() {
                for (j, total) in totals.into_iter().enumerate() {
                    let total = simd.reduce_sum_f64s(total);
                    if left + j < size {
                        sums[set * size + left + j] += total;
                    }
                }
            }
        }
    }
    sets.len() / (HIGH * terms) * HIGH
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::simd::{testing::on_each_arch, vectorised};

    #[test]
    fn inner_products_match_plain_sums_at_ragged_sizes() {
        let row = |seed: usize| Row::from_fn(|l| ((7 * seed + 3 * l) % 11) as f64 - 4.0);
        let (terms, size) = (3, 6);
        let sets: Vec<Row> = (0..7 * terms).map(row).collect();
        let functions: Vec<Row> = (50..50 + terms * size).map(row).collect();
        on_each_arch(|| {
            let mut sums = vec![1.0; 7 * size];
            vectorised!(|simd| add_inner_products(simd, &sets, &functions, terms, &mut sums));
            for (place, sum) in sums.into_iter().enumerate() {
                let product = |term: usize| sets[place / size * terms + term] * functions[term * size + place % size];
                assert_eq!(sum, 1.0 + (0..terms).map(|term| product(term).sum()).sum::<f64>());
            }
        });
    }

    #[test]
    fn tiles_match_plain_sums_at_ragged_sizes() {
        let rows: Vec<Row> = (0..5).map(|term| Row::from_fn(|l| ((7 * term + 3 * l) % 11) as f64)).collect();
        let sets: Vec<Vec<f64>> =
            (0..14).map(|set| (0..5).map(|term| f64::from((set * term) % 5 - 2)).collect()).collect();
        on_each_arch(|| {
            let mut sums = vec![Row::ZERO; 28];
            vectorised!(|simd| combine_each(simd, &sets, &rows, &mut sums, 2));
            for (set, lane) in (0..14).flat_map(|set| (0..LANES).map(move |lane| (set, lane))) {
                assert_eq!(sums[2 * set][lane], (0..5).map(|term| sets[set][term] * rows[term][lane]).sum::<f64>());
            }
        });
    }
}
