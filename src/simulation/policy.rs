//! What an engine leaves behind: a way to choose volumes on any path.

use super::forward_pass::Position;
use crate::numerics::simd::Row;

/// Writes the continuation value at each of a position's knots, over zeros. It holds one thread's scratch space.
pub type Evaluator<'a> = Box<dyn FnMut(&Position, &mut [Row]) + Send + 'a>;

/// Estimates of the continuation value at each date. The Bellman step turns them into choices.
///
/// A policy owns its fit, and holds neither its problem nor scratch space. So it outlives the price, and any number of
/// threads can follow it.
pub trait Policy: Send + Sync {
    fn evaluator(&self) -> Evaluator<'_>;

    /// One whose values are good in themselves, at some cost. The other's need only lead to good choices.
    fn valuer(&self) -> Evaluator<'_> {
        self.evaluator()
    }
}
