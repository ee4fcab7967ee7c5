//! Where the Bellman residuals come from.
//!
//! Two more values stand between the one that a step finds by quadrature and the one that the step before assumed: the
//! Bellman step on this step's own regression, at the path's volume, and the same read off the earlier step's knots.
//!
//! ```text
//! found  ← regression →  fitted  ← volume grid →  interpolated  ← quadrature →  assumed
//! ```

use super::continuation::{Continuation, OwnStateScratch};
use crate::control::{AdmissibleRange, BellmanTerms, Choice, LocalKnots};
use crate::numerics::simd::{Row, vectorised};
use crate::simulation::Position;

/// Each part of the residuals, summed along a block's paths under their importance weights.
#[derive(Default)]
pub struct ResidualSums {
    pub regression: Row,
    pub volume_grid: Row,
    pub quadrature: Row,
}

impl ResidualSums {
    /// For a step after today, which paths reach with these volumes.
    pub fn add_step(
        &mut self,
        position: &Position,
        continuation: &Continuation,
        volumes: &Row,
        found: &Row,
        assumed: &Row,
    ) {
        let Position { problem, block, step, slice, margin, .. } = *position;
        let mut knots = LocalKnots::default();
        knots.cover_all(&slice.knots);
        let position = Position { knots: &knots, ..*position };
        let mut values = vec![Row::ZERO; knots.slots()];
        continuation.write_at_knots(&position, &mut values, &mut OwnStateScratch::default());

        let carried = problem.schedule.slice(step - 1).carried();
        let mut earlier_knots = LocalKnots::default();
        let mut at_earlier_knots = vec![Row::ZERO; carried.len()];
        let mut terms = BellmanTerms::default();
        vectorised!(|simd| {
            position.subtract_penalties(&mut values);
            Choice { knots: &knots, margin, values: &values, optional: false }.write_terms(&mut terms);
            let fitted = terms.value(simd, &knots, &AdmissibleRange::new(slice, volumes));
            terms.write_values(simd, slice, carried, &mut at_earlier_knots);
            earlier_knots.cover_all(carried);
            let interpolated = earlier_knots.interpolate(simd, &at_earlier_knots, volumes);

            let importance = block.importance(step);
            self.regression.add_product(simd, importance, &(*found - fitted));
            self.volume_grid.add_product(simd, importance, &(fitted - interpolated));
            self.quadrature.add_product(simd, importance, &(interpolated - *assumed));
        });
    }
}
