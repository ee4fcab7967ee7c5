//! How accurate a figure should be.

/// How far from the truth a figure may be left: a share of it, or else an amount.
#[derive(Clone, Copy)]
pub struct ErrorTarget {
    pub relative: f64,
    pub absolute: f64,
    /// What the figure holds besides the part that is estimated.
    offset: f64,
}

impl ErrorTarget {
    /// For a figure that no work need be spent on.
    pub const ANY: Self = Self::new(0.0, f64::INFINITY);

    pub const fn new(relative: f64, absolute: f64) -> Self {
        Self { relative, absolute, offset: 0.0 }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { relative: self.relative * factor, absolute: self.absolute * factor, ..self }
    }

    /// For an estimate that this known amount will be added to.
    pub fn beside(self, offset: f64) -> Self {
        Self { offset, ..self }
    }

    /// What its noise is held to. A value below the absolute target should still have the right size, and keep its
    /// order with its neighbours. So there the target shrinks, to a tenth.
    pub fn for_noise(self, value: f64) -> f64 {
        Self { absolute: self.absolute.min(0.1 * (self.absolute + value.abs())), ..self }.of(value)
    }

    /// The error allowed in an estimate of this size.
    pub fn of(self, value: f64) -> f64 {
        (self.relative * (value + self.offset).abs()).max(self.absolute).max(f64::MIN_POSITIVE)
    }
}
