//! The dual upper bound: on each path, the most that a holder who knew the whole path could earn, less the martingale
//! of each volume held (Rogers; Haugh and Kogan).
//!
//! That is a small dynamic programme, from the last step back. Between knots that hold every vertex its value is
//! convex, so the chords bound it at all real volumes. Where vertices are missing, the chords are lifted above them.

use super::forward_pass::Position;
use crate::control::{ControlProblem, GeneralStep, KnotCursor, VolumeGrid};
use crate::numerics::simd::{Row, vectorised};

/// What a block of paths met in one problem.
pub struct DualBound {
    steps: Vec<Prices>,
    /// For each step in turn, the martingale's next increment at each carried volume.
    increments: Vec<Row>,
}

struct Prices {
    margin: Row,
    spot_over_forward: Row,
}

impl DualBound {
    pub fn new(grid: &VolumeGrid) -> Self {
        let increments = grid.slices.iter().map(|slice| slice.carried().len()).sum();
        Self { steps: Vec::with_capacity(grid.slices.len()), increments: Vec::with_capacity(increments) }
    }

    pub fn bytes(grid: &VolumeGrid) -> usize {
        size_of::<Prices>() * grid.slices.len() + size_of::<Row>() * grid.knots()
    }

    /// For each of the step's continuation values, `means` holds what quadrature found, and `realised` what it
    /// integrated.
    #[inline(always)]
    pub fn add_step(&mut self, position: &Position, means: &[Row], realised: &[Row]) {
        self.steps.push(Prices { margin: *position.margin, spot_over_forward: *position.spot_over_forward });
        for value in 0..position.slice.carried().len() {
            let is_valued = value < position.slice.value_count;
            self.increments.push(if is_valued { realised[value] - means[value] } else { Row::ZERO });
        }
    }

    /// A sample of the bound at each volume that a grid carries out of today. It may be finer than the problem's own.
    pub fn values(&self, problem: &ControlProblem, grid: &VolumeGrid) -> Vec<Row> {
        let mut earlier = &self.increments[..];
        let mut values = vec![Row::ZERO];
        let mut bellman = GeneralStep::default();
        let mut at_vertices = Vec::new();
        vectorised!(|_simd| {
            for (step, Prices { margin, spot_over_forward }) in self.steps.iter().enumerate().rev() {
                let slice = &grid.slices[step];
                let carried = problem.schedule.slice(step).carried();
                let increments;
                (earlier, increments) = earlier.split_at(earlier.len() - carried.len());
                let mut cursor = KnotCursor::new(carried);
                for (value, &volume) in values.iter_mut().zip(slice.carried()) {
                    *value = *value - cursor.interpolate(increments, volume);
                }
                if step == 0 {
                    break;
                }

                bellman.values.clear();
                for (knot, &volume) in slice.knots.iter().enumerate() {
                    let penalty = problem.penalty_paid(step, margin, spot_over_forward, &Row::splat(volume));
                    bellman.values.push(values[if slice.resets { 0 } else { knot }] - penalty);
                }
                let before = &grid.slices[step - 1];
                bellman.write_values(slice, margin, grid.optional, before.carried(), &mut values);
                if before.thinned {
                    let mut vertices = slice.vertices();
                    vertices.retain(|&volume| before.low < volume && volume < before.high);
                    bellman.write_values(slice, margin, grid.optional, &vertices, &mut at_vertices);
                    lift(&before.knots, &mut values, &vertices, &at_vertices);
                }
            }
        });
        values
    }
}

/// Raises the values at some knots until their chords pass above those at some vertices.
#[inline(always)]
fn lift(knots: &[f64], values: &mut [Row], vertices: &[f64], at_vertices: &[Row]) {
    let mut lifts = vec![Row::ZERO; knots.len()];
    let mut cursor = KnotCursor::new(knots);
    for (&vertex, value) in vertices.iter().zip(at_vertices) {
        let above_chord = *value - cursor.interpolate(values, vertex);
        for (knot, _) in cursor.seek(vertex) {
            lifts[knot] = lifts[knot].maximum(&above_chord);
        }
    }
    for (value, lift) in values.iter_mut().zip(lifts) {
        *value += lift;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::intrinsic_value;
    use crate::control::testing::{FixedStrike, with_problem};
    use crate::model::Model;

    #[test]
    fn on_the_forwards_the_bound_is_just_above_the_intrinsic_value_though_the_grid_is_thinned() {
        let model = Model::black_scholes(30.0, 0.0, -2.0, 0.0).unwrap();
        let daily = (0..24).map(|day| 0.6 + 0.4 * f64::from(day * day).sin()).collect();
        let swing = FixedStrike { strike: 32.0, daily, least: 7.7, most: 9.1 };
        with_problem(&model, &swing, |_, problem, _| {
            let grid = &problem.schedule.grid;
            assert!(grid.is_thinned());
            let margin = |step: usize| problem.nominations[step].as_ref().map_or(0.0, |nomination| nomination.mean);
            let prices = |step| Prices { margin: Row::splat(margin(step)), spot_over_forward: Row::splat(1.0) };
            let increments = vec![Row::ZERO; grid.slices.iter().map(|slice| slice.carried().len()).sum()];
            let dual = DualBound { steps: (0..=problem.steps()).map(prices).collect(), increments };
            let bound = problem.swap + dual.values(problem, grid)[0][0] * problem.unit;
            assert!((-1e-12..0.05).contains(&(bound - intrinsic_value(problem))), "{bound}");
            Ok(())
        });
    }
}
