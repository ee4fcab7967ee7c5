//! Elementary functions without branches, so that a loop over lanes becomes vector code.
//! They never call the host's math library, so they give the same bits whichever one is installed.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use super::simd::{Simd, fma, larger, smaller};

/// ln 2 in two parts; the first has trailing zeros, so its multiples are exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding 1.5 × 2⁵² rounds to an integer, and leaves it in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
const FRAC_1_SQRT_2PI: f64 = 0.398_942_280_401_432_7;

/// The polynomial with these coefficients, highest power first.
#[inline(always)]
fn horner<S: Simd, const N: usize>(simd: S, x: f64, coefficients: [f64; N]) -> f64 {
    let mut sum = coefficients[0];
    for &coefficient in &coefficients[1..] {
        sum = fma(simd, sum, x, coefficient);
    }
    sum
}

/// eˣ, with x held within ±700.
#[inline(always)]
pub fn exp<S: Simd>(simd: S, x: f64) -> f64 {
    const TAYLOR: [f64; 13] = {
        let mut terms = [1.0; 13];
        let mut power = 1;
        while power < 13 {
            terms[12 - power] = terms[13 - power] / power as f64;
            power += 1;
        }
        terms
    };
    let x = smaller(larger(x, -700.0), 700.0);
    let shifted = fma(simd, x, LOG2_E, ROUNDER);
    let twos = shifted - ROUNDER;
    let rest = fma(simd, twos, -LN_2_LOW, fma(simd, twos, -LN_2_HIGH, x));
    horner(simd, rest, TAYLOR) * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// The natural logarithm of a positive, finite number. Smaller ones are read as 1e-300.
#[inline(always)]
pub fn ln<S: Simd>(simd: S, x: f64) -> f64 {
    const ODD_RECIPROCALS: [f64; 10] = {
        let mut terms = [0.0; 10];
        let mut index = 0;
        while index < 10 {
            terms[9 - index] = 2.0 / (2 * index + 1) as f64;
            index += 1;
        }
        terms
    };
    // x = 2ᵏ·m with m in [√½, √2), and ln m = 2 artanh((m − 1)/(m + 1)).
    let bits = larger(x, 1e-300).to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let twos = f64::from_bits(ROUNDER.to_bits() | (bits >> 52)) - (ROUNDER + 1023.0);
    let mantissa = f64::from_bits((bits & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let series = horner(simd, ratio * ratio, ODD_RECIPROCALS);
    fma(simd, twos, LN_2_HIGH, fma(simd, ratio, series, twos * LN_2_LOW))
}

/// The natural logarithm of a positive number to seven digits, in half the lanes' width.
#[inline(always)]
pub fn single_ln(x: f32) -> f32 {
    let root_half = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits().wrapping_add(1f32.to_bits() - root_half);
    let mantissa = f32::from_bits((bits & ((1 << 23) - 1)) + root_half);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    let series = 2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0)));
    ((bits >> 23) as i32 - 127) as f32 * std::f32::consts::LN_2 + ratio * series
}

/// The pairs that [`normal_pairs`] makes at once.
pub const PAIRS: usize = 128;

/// Two independent standard normals, to seven digits, from each two words of random bits (Box and Muller). Each stage
/// has its own loop: in one, the CPU would wait on a single long chain, in vectors only as wide as those of doubles.
#[inline(always)]
pub fn normal_pairs(for_radius: &[u32], for_angle: &[u32], [first, second]: &mut [[f32; PAIRS]; 2]) {
    const UNIT: f32 = 1.0 / (1u64 << 31) as f32;
    // The angle covers the right half of the circle, and the radius's spare bit mirrors it.
    let mut logs = [0.0; PAIRS];
    let angle = |word: u32| word as i32 as f32 * (UNIT * std::f32::consts::FRAC_PI_2);
    let count = PAIRS.min(for_radius.len()).min(for_angle.len());
    for i in 0..count {
        logs[i] = single_ln(((for_radius[i] >> 1) as i32 as f32 + 0.5) * UNIT);
    }
    for i in 0..count {
        let square = angle(for_angle[i]) * angle(for_angle[i]);
        let mut sine = 1.0;
        let mut cosine = 1.0;
        for k in [12.0, 10.0, 8.0, 6.0, 4.0, 2.0] {
            sine = 1.0 - square * (1.0 / (k * (k + 1.0))) * sine;
            cosine = 1.0 - square * (1.0 / (k * (k - 1.0))) * cosine;
        }
        (first[i], second[i]) = (sine, cosine);
    }
    for i in 0..count {
        let radius = (-2.0 * logs[i]).abs().sqrt();
        first[i] *= radius * angle(for_angle[i]);
        second[i] = f32::from_bits((radius * second[i]).to_bits() ^ (for_radius[i] << 31));
    }
}

/// The standard normal density at z, and the probability of exceeding z (Hart's rational function).
#[inline(always)]
pub fn normal_density_and_tail<S: Simd>(simd: S, z: f64) -> (f64, f64) {
    const ABOVE: [f64; 7] = [
        0.035_262_496_599_891_1,
        0.700_383_064_443_688,
        6.373_962_203_531_65,
        33.912_866_078_383,
        112.079_291_497_871,
        221.213_596_169_931,
        220.206_867_912_376,
    ];
    const BELOW: [f64; 8] = [
        0.088_388_347_648_318_4,
        1.755_667_163_182_64,
        16.064_177_579_207,
        86.780_732_202_946_1,
        296.564_248_779_674,
        637.333_633_378_831,
        793.826_512_519_948,
        440.413_735_824_752,
    ];
    let size = smaller(z.abs(), 30.0);
    let bell = exp(simd, -0.5 * size * size);
    let tail = bell * horner(simd, size, ABOVE) / horner(simd, size, BELOW);
    (bell * FRAC_1_SQRT_2PI, if z < 0.0 { 1.0 - tail } else { tail })
}

/// The standard normal quantile of a probability strictly between 0 and 1, to nine digits (Acklam's
/// rational functions).
#[inline(always)]
pub fn normal_quantile<S: Simd>(simd: S, probability: f64) -> f64 {
    const CENTRE_ABOVE: [f64; 6] = [
        -39.696_830_286_653_76,
        220.946_098_424_520_5,
        -275.928_510_446_968_7,
        138.357_751_867_269,
        -30.664_798_066_147_16,
        2.506_628_277_459_239,
    ];
    const CENTRE_BELOW: [f64; 6] = [
        -54.476_098_798_224_06,
        161.585_836_858_040_9,
        -155.698_979_859_886_6,
        66.801_311_887_719_72,
        -13.280_681_552_885_72,
        1.0,
    ];
    const TAIL_ABOVE: [f64; 6] = [
        -0.007_784_894_002_430_293,
        -0.322_396_458_041_136_5,
        -2.400_758_277_161_838,
        -2.549_732_539_343_734,
        4.374_664_141_464_968,
        2.938_163_982_698_783,
    ];
    const TAIL_BELOW: [f64; 5] =
        [0.007_784_695_709_041_462, 0.322_467_129_070_039_8, 2.445_134_137_142_996, 3.754_408_661_907_416, 1.0];
    let offset = probability - 0.5;
    let outside = smaller(probability, 1.0 - probability);
    let square = offset * offset;
    let root = (-2.0 * ln(simd, outside)).sqrt();
    let centre = (offset * horner(simd, square, CENTRE_ABOVE), horner(simd, square, CENTRE_BELOW));
    let tail = (horner(simd, root, TAIL_ABOVE).copysign(offset), horner(simd, root, TAIL_BELOW));
    let (above, below) = if outside < 0.02425 { tail } else { centre };
    above / below
}

/// `1 / (1 + exp(−x))`.
#[inline(always)]
pub fn logistic<S: Simd>(simd: S, x: f64) -> f64 {
    1.0 / (1.0 + exp(simd, -x))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::simd::{testing::on_each_arch, vectorised};

    fn grid(low: f64, high: f64) -> impl Iterator<Item = f64> {
        (0..=4001).map(move |i| low + (high - low) * f64::from(i) / 4001.0)
    }

    #[test]
    fn exp_and_ln_match_libm() {
        on_each_arch(|| {
            for x in grid(-680.0, 680.0).chain(grid(-1.0, 1.0)) {
                let exact = libm::exp(x);
                assert!((vectorised!(|simd| exp(simd, x)) / exact - 1.0).abs() < 7e-16, "exp {x}");
                assert!((vectorised!(|simd| ln(simd, exact)) - libm::log(exact)).abs() <= 5e-16 * x.abs(), "ln {x}");
            }
            assert!(vectorised!(|simd| exp(simd, f64::NAN)).is_nan());
        });
    }

    #[test]
    fn a_normal_pair_has_the_radius_and_angle_of_its_bits() {
        for word in (0..=u32::MAX).step_by(1_000_003).chain([u32::MAX]) {
            let for_radius = word >> (word % 32);
            let for_angle = word.rotate_left(13);
            let radius = (-2.0 * libm::log((f64::from(for_radius >> 1) + 0.5) / 2f64.powi(31))).sqrt();
            let angle = f64::from(for_angle as i32) / 2f64.powi(32) * std::f64::consts::PI;
            let mut pairs = [[0.0; PAIRS]; 2];
            normal_pairs(&[for_radius], &[for_angle], &mut pairs);
            let [x, y] = pairs.map(|normals| normals[0]);
            // Near a radius of 0, the root magnifies the rounding of the uniform.
            let tolerance = 3e-7 * (radius + 1.0 / radius);
            assert!((f64::from(x) - radius * angle.sin()).abs() < tolerance, "{word}");
            assert!(
                (f64::from(y) - radius * angle.cos() * if for_radius % 2 == 0 { 1.0 } else { -1.0 }).abs() < tolerance,
                "{word}"
            );
        }
    }

    #[test]
    fn the_normal_tail_matches_erfc_and_the_quantile_inverts_it() {
        on_each_arch(|| {
            for z in grid(-9.0, 9.0) {
                let exact = 0.5 * libm::erfc(z * FRAC_1_SQRT_2);
                assert!((vectorised!(|simd| normal_density_and_tail(simd, z)).1 - exact).abs() < 1e-15, "tail {z}");
                if z > -5.0 {
                    assert!((vectorised!(|simd| normal_quantile(simd, exact)) + z).abs() < 2e-8, "quantile {z}");
                }
            }
        });
    }
}
