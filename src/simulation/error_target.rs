//! How accurate a figure should be.

/// How far from the truth a figure may be left: a share of it, or else an amount.
#[derive(Clone, Copy)]
pub struct ErrorTarget {
    pub share: f64,
    pub least: f64,
    /// What the figure holds besides the engine's part.
    pub offset: f64,
}

impl ErrorTarget {
    /// For a figure that no work need be spent on.
    pub const ANY: Self = Self::new(0.0, f64::INFINITY);

    pub const fn new(share: f64, least: f64) -> Self {
        Self { share, least, offset: 0.0 }
    }

    pub fn beside(self, offset: f64) -> Self {
        Self { offset, ..self }
    }

    pub fn of(self, value: f64) -> f64 {
        (self.share * (value + self.offset).abs()).max(self.least).max(f64::MIN_POSITIVE)
    }
}
