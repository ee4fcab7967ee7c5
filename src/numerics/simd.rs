//! Rows of numbers, and the run-time choice of an instruction set to work on them.
//!
//! Everything that is done per path is done to a [`Row`] of paths at once, inside [`vectorised!`].
//! Whatever such a body calls must be `#[inline(always)]`, or it is compiled for the baseline CPU.

use std::ops::{Add, AddAssign, Deref, DerefMut, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
pub use pulp::{Arch, Simd};

/// The paths in a block.
pub const LANES: usize = 32;

/// One number for each path of a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Row(pub [f64; LANES]);

impl Row {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(mut lane: impl FnMut(usize) -> f64) -> Self {
        let mut row = Self::ZERO;
        for index in 0..LANES {
            row.0[index] = lane(index);
        }
        row
    }

    /// The sum of the lanes, in a fixed order.
    #[inline(always)]
    pub fn sum(&self) -> f64 {
        let quarters: [f64; 8] = std::array::from_fn(|i| (self[i] + self[i + 8]) + (self[i + 16] + self[i + 24]));
        quarters.iter().sum()
    }

    /// The larger of the two in each lane.
    #[inline(always)]
    pub fn maximum(&self, other: &Self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |l| larger(self[l], other[l]),
        )
    }

    /// `self += weight * other`.
    #[inline(always)]
    pub fn add_scaled<S: Simd>(&mut self, simd: S, weight: f64, other: &Self) {
        let weight = simd.splat_f64s(weight);
        for (sum, &term) in self.vectors_mut::<S>().iter_mut().zip(other.vectors::<S>()) {
            *sum = simd.mul_add_e_f64s(weight, term, *sum);
        }
    }

    /// `self += weight * other`, with a weight for each lane.
    #[inline(always)]
    pub fn add_product<S: Simd>(&mut self, simd: S, weight: &Self, other: &Self) {
        for ((sum, &weight), &term) in
            self.vectors_mut::<S>().iter_mut().zip(weight.vectors::<S>()).zip(other.vectors::<S>())
        {
            *sum = simd.mul_add_e_f64s(weight, term, *sum);
        }
    }

    /// The sum of `weights[i] * rows[i]`, over the shorter of the two.
    #[inline(always)]
    pub fn combination<S: Simd>(simd: S, weights: &[f64], rows: &[Self]) -> Self {
        let mut sum = Self::ZERO;
        for (&weight, row) in weights.iter().zip(rows) {
            sum.add_scaled(simd, weight, row);
        }
        sum
    }

    #[inline(always)]
    pub fn vectors<S: Simd>(&self) -> &[S::f64s] {
        cast_slice(&self.0)
    }

    #[inline(always)]
    pub fn vectors_mut<S: Simd>(&mut self) -> &mut [S::f64s] {
        cast_slice_mut(&mut self.0)
    }
}

/// A [`Row`] from an expression in the lane index, always inlined so that it becomes vector code.
macro_rules! lanes {
    (|$lane:ident| $value:expr) => {
        $crate::numerics::simd::Row::from_fn(
            #[inline(always)]
            |$lane| $value,
        )
    };
}
pub(crate) use lanes;

impl Deref for Row {
    type Target = [f64; LANES];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Row {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Row {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                lanes!(|l| self[l].$method(other[l]))
            }
        }

        impl $name<f64> for Row {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                lanes!(|l| self[l].$method(other))
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Row {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// `a * b + c`, fused where the instruction set can do that.
#[inline(always)]
pub fn fma<S: Simd>(_: S, a: f64, b: f64, c: f64) -> f64 {
    if S::IS_SCALAR { a * b + c } else { a.mul_add(b, c) }
}

/// The larger number, or `a` if either is NaN: one instruction, and a NaN in `a` is not lost.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a < b { b } else { a }
}

/// The smaller number, or `a` if either is NaN.
#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a > b { b } else { a }
}

/// The widest instruction set of this CPU.
#[inline]
pub fn arch() -> Arch {
    #[cfg(test)]
    if let Some(forced) = testing::FORCED.get() {
        return forced;
    }
    Arch::new()
}

/// The bound makes the closure `FnOnce` itself. Any other kind is called through a shim, which is
/// not always inlined and would lose the instruction set.
#[inline(always)]
pub fn run<S: Simd, T>(simd: S, body: impl FnOnce() -> T) -> T {
    simd.vectorize(body)
}

/// Compiles the body once for each instruction set, and runs the one that this CPU has.
macro_rules! vectorised {
    (|$simd:ident| $body:expr) => {
        match $crate::numerics::simd::arch() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4($simd) => $crate::numerics::simd::vectorised!(@run $simd, $body),
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($simd) => $crate::numerics::simd::vectorised!(@run $simd, $body),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => $crate::numerics::simd::vectorised!(@run $simd, $body),
            _ => {
                let $simd = pulp::Scalar::new();
                $crate::numerics::simd::vectorised!(@run $simd, $body)
            }
        }
    };
    (@run $simd:ident, $body:expr) => {
        $crate::numerics::simd::run(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorised;

#[cfg(test)]
pub mod testing {
    use std::cell::Cell;

    use super::Arch;

    thread_local!(pub static FORCED: Cell<Option<Arch>> = const { Cell::new(None) });

    /// Runs `test` on this thread under each instruction set that the CPU has, the portable one first.
    pub fn on_each_arch<T>(test: impl Fn() -> T) -> Vec<T> {
        let mut available = vec![Arch::Scalar];
        #[cfg(target_arch = "x86_64")]
        {
            available.extend(pulp::x86::V3::try_new().map(Arch::V3));
            available.extend(pulp::x86::V4::try_new().map(Arch::V4));
        }
        #[cfg(not(target_arch = "x86_64"))]
        available.push(Arch::new());
        let run = |arch| {
            FORCED.set(Some(arch));
            let outcome = test();
            FORCED.set(None);
            outcome
        };
        available.into_iter().map(run).collect()
    }
}
