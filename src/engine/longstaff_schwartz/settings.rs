//! What a caller may set.

#[derive(Clone, Copy, Debug)]
pub struct LongstaffSchwartz {
    /// The paths of the fit, and as many again for the price.
    pub paths: usize,
    pub degree: usize,
}

impl Default for LongstaffSchwartz {
    fn default() -> Self {
        Self { paths: 100_000, degree: 2 }
    }
}
