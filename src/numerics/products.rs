//! Many weighted sums of the same rows: a matrix product.

#[cfg(target_arch = "x86_64")]
use bytemuck::cast;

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

pub fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// Writes each lane's own numbers, from `first` on, down that lane of the rows, which come in fours.
#[inline(always)]
pub fn transpose(own: &[&[f64]; LANES], first: usize, rows: &mut [[Row; 4]]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(pulp::x86::V3 { avx, .. }) = pulp::x86::V3::try_new() {
        return in_tiles(
            own,
            first,
            rows,
            #[inline(always)]
            |[a, b, c, d]| {
                let [a, b, c, d] = [cast(*a), cast(*b), cast(*c), cast(*d)];
                let [even, odd] = [
                    [avx._mm256_unpacklo_pd(a, b), avx._mm256_unpacklo_pd(c, d)],
                    [avx._mm256_unpackhi_pd(a, b), avx._mm256_unpackhi_pd(c, d)],
                ];
                [
                    cast(avx._mm256_permute2f128_pd::<0x20>(even[0], even[1])),
                    cast(avx._mm256_permute2f128_pd::<0x20>(odd[0], odd[1])),
                    cast(avx._mm256_permute2f128_pd::<0x31>(even[0], even[1])),
                    cast(avx._mm256_permute2f128_pd::<0x31>(odd[0], odd[1])),
                ]
            },
        );
    }
    in_tiles(own, first, rows, |[a, b, c, d]| std::array::from_fn(|i| [a[i], b[i], c[i], d[i]]));
}

#[inline(always)]
fn in_tiles(
    own: &[&[f64]; LANES],
    first: usize,
    rows: &mut [[Row; 4]],
    turn: impl Fn([&[f64; 4]; 4]) -> [[f64; 4]; 4],
) {
    let count = rows.len();
    for (group, [a, b, c, d]) in own.as_chunks::<4>().0.iter().enumerate() {
        let [a, b, c, d] =
            [tiles(a, first, count), tiles(b, first, count), tiles(c, first, count), tiles(d, first, count)];
        for (tile, rows) in rows.iter_mut().enumerate() {
            for (row, column) in rows.iter_mut().zip(turn([&a[tile], &b[tile], &c[tile], &d[tile]])) {
                row.as_chunks_mut::<4>().0[group] = column;
            }
        }
    }
}

#[inline(always)]
fn tiles(numbers: &[f64], first: usize, count: usize) -> &[[f64; 4]] {
    &numbers[first..].as_chunks().0[..count]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::simd::{testing::on_each_arch, vectorised};

    #[test]
    fn a_transpose_puts_each_lanes_numbers_down_its_lane() {
        let numbers: Vec<Vec<f64>> =
            (0..LANES).map(|lane| (0..15).map(|place| (100 * lane + place) as f64).collect()).collect();
        let mut rows = [[Row::ZERO; 4]; 3];
        transpose(&std::array::from_fn(|lane| &numbers[lane][..]), 2, &mut rows);
        for (place, row) in rows.as_flattened().iter().enumerate() {
            assert_eq!(*row, Row::from_fn(|lane| numbers[lane][2 + place]));
        }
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
