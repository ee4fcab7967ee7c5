//! Which Greeks a call pays for.

use std::ops::BitOr;

/// A set of Greeks. Join sets with `|`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GreekSet(u32);

impl GreekSet {
    /// Delta, vega, rho, every bucket, and expected volumes.
    pub const FIRST_ORDER: Self = Self(1);
    /// Gamma.
    pub const GAMMA: Self = Self(2);
    /// Theta.
    pub const THETA: Self = Self(4);
    /// All three.
    pub const ALL: Self = Self(7);

    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn holds(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn any(self) -> bool {
        self != Self::NONE
    }
}

impl BitOr for GreekSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
