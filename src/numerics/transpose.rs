//! Between lanes that each have a list of their own, and vectors that hold one number from each list.

use bytemuck::cast_slice_mut;

use super::simd::Simd;

/// The numbers that are taken from each list at a time.
pub const TILE: usize = 8;

/// For each of the [`TILE`] places from `first` on, a vector of the numbers there. There is a list for each of its lanes.
#[inline(always)]
pub fn transposed<S: Simd>(simd: S, lists: &[&[f64]], first: usize) -> [S::f64s; TILE] {
    let mut vectors = [simd.splat_f64s(0.0); TILE];
    // As plain numbers, since these vectors need not be aligned as the processor's own are.
    let numbers: &mut [f64] = cast_slice_mut(&mut vectors);
    #[cfg(target_arch = "x86_64")]
    if let Some(wide) = pulp::x86::V4::try_new().filter(|_| S::F64_LANES == 8) {
        numbers.copy_from_slice(bytemuck::cast_slice(&x86::eight_by_eight(wide, lists, first)));
        return vectors;
    } else if let Some(narrow) = pulp::x86::V3::try_new().filter(|_| S::F64_LANES == 4) {
        let halves = [x86::four_by_four(narrow, lists, first), x86::four_by_four(narrow, lists, first + 4)];
        numbers.copy_from_slice(bytemuck::cast_slice(halves.as_flattened()));
        return vectors;
    }
    for (place, lanes) in numbers.chunks_mut(S::F64_LANES).enumerate() {
        for (lane, list) in lanes.iter_mut().zip(lists) {
            *lane = list[first + place];
        }
    }
    vectors
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256d, __m512d};

    use bytemuck::cast;
    use pulp::x86::{V3, V4};

    #[inline(always)]
    fn run<const LENGTH: usize>(list: &[f64], first: usize) -> [f64; LENGTH] {
        *list[first..].first_chunk().expect("the list holds the whole tile")
    }

    #[inline(always)]
    pub fn four_by_four(V3 { avx, .. }: V3, lists: &[&[f64]], first: usize) -> [__m256d; 4] {
        let [a, b, c, d] = [0, 1, 2, 3].map(
            #[inline(always)]
            |list| cast(run::<4>(lists[list], first)),
        );
        let even = [avx._mm256_unpacklo_pd(a, b), avx._mm256_unpacklo_pd(c, d)];
        let odd = [avx._mm256_unpackhi_pd(a, b), avx._mm256_unpackhi_pd(c, d)];
        [
            avx._mm256_permute2f128_pd::<0x20>(even[0], even[1]),
            avx._mm256_permute2f128_pd::<0x20>(odd[0], odd[1]),
            avx._mm256_permute2f128_pd::<0x31>(even[0], even[1]),
            avx._mm256_permute2f128_pd::<0x31>(odd[0], odd[1]),
        ]
    }

    /// Lists are paired, and then the pairs of numbers are transposed as a matrix of four by four.
    #[inline(always)]
    pub fn eight_by_eight(V4 { avx512f: avx, .. }: V4, lists: &[&[f64]], first: usize) -> [__m512d; 8] {
        /// These take the first and third pair of each vector, and the second and fourth.
        const EVEN: i32 = 0x88;
        const ODD: i32 = 0xdd;
        let mut pairs: [[__m512d; 4]; 2] = [[cast([0.0; 8]); 4]; 2];
        for pair in 0..4 {
            let a = cast(run::<8>(lists[2 * pair], first));
            let b = cast(run::<8>(lists[2 * pair + 1], first));
            pairs[0][pair] = avx._mm512_unpacklo_pd(a, b);
            pairs[1][pair] = avx._mm512_unpackhi_pd(a, b);
        }
        let mut vectors = [cast([0.0; 8]); 8];
        for (place, [a, b, c, d]) in pairs.into_iter().enumerate() {
            let even = [avx._mm512_shuffle_f64x2::<EVEN>(a, b), avx._mm512_shuffle_f64x2::<EVEN>(c, d)];
            let odd = [avx._mm512_shuffle_f64x2::<ODD>(a, b), avx._mm512_shuffle_f64x2::<ODD>(c, d)];
            vectors[place] = avx._mm512_shuffle_f64x2::<EVEN>(even[0], even[1]);
            vectors[place + 2] = avx._mm512_shuffle_f64x2::<EVEN>(odd[0], odd[1]);
            vectors[place + 4] = avx._mm512_shuffle_f64x2::<ODD>(even[0], even[1]);
            vectors[place + 6] = avx._mm512_shuffle_f64x2::<ODD>(odd[0], odd[1]);
        }
        vectors
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::simd::{testing::on_each_arch, vectorised};

    #[test]
    fn each_lists_numbers_go_down_its_lane() {
        let numbers: Vec<Vec<f64>> =
            (0..8).map(|list| (0..11).map(|place| f64::from(100 * list + place)).collect()).collect();
        let lists: Vec<&[f64]> = numbers.iter().map(Vec::as_slice).collect();
        on_each_arch(|| {
            let found: Vec<f64> = vectorised!(|simd| bytemuck::cast_slice(&transposed(simd, &lists, 3)).to_vec());
            for (place, lanes) in found.chunks(found.len() / TILE).enumerate() {
                assert!(lanes.iter().zip(&numbers).all(|(lane, list)| *lane == list[3 + place]));
            }
        });
    }
}
