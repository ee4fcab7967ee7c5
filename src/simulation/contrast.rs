//! A Greek as a difference between nearby problems.

use super::error_target::ErrorTarget;

/// A weighted sum of the hold values, in money, of a problem and some nearby ones: a Greek.
pub struct Contrast {
    /// The problem itself is number 0.
    pub terms: Vec<(usize, f64)>,
    pub target: ErrorTarget,
}

impl Contrast {
    pub fn of<T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T> + Copy>(&self, values: &[T]) -> T {
        let terms = self.terms.iter().map(|&(problem, weight)| values[problem] * weight);
        terms.reduce(|sum, term| sum + term).expect("a contrast has terms")
    }
}
