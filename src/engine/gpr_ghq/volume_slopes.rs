//! How a path's later Bellman residuals turn on the volume that it has chosen.
//!
//! A perfect policy has no residuals, and a choice that a small move of the market tips over costs it nothing. A fitted
//! one does gain or lose by it, to first order, and by just this slope. Counting that leaves a derivative as good as the
//! price: off only by the square of the fit's errors.

use crate::control::{AdmissibleRange, BellmanTerms, Choice};
use crate::numerics::simd::{Row, Simd};
use crate::simulation::{Move, Position};

/// Everything here is straight in the volume between knots, so this need only stand clear of rounding.
const NUDGE: f64 = 1e-5;

/// Slopes in the volume before one step's choice.
struct StepSlopes {
    /// Under its importance weight.
    residual: Row,
    volume_after: Row,
}

#[derive(Default)]
pub struct VolumeSlopes {
    /// For each step after today. They are 0 where a period begins, as its volume does not follow from the last.
    steps: Vec<StepSlopes>,
    /// That of what the last mean realised.
    assumed: Row,
    terms: BellmanTerms,
}

#[inline(always)]
fn slope(volumes: &Row, function: impl Fn(&Row) -> Row) -> Row {
    (function(&(*volumes + NUDGE)) - function(&(*volumes - NUDGE))) * (0.5 / NUDGE)
}

impl VolumeSlopes {
    /// `realised` holds what the next step's mean realises at each of the position's knots.
    #[inline(always)]
    pub fn add_step<S: Simd>(
        &mut self,
        simd: S,
        position: &Position,
        choice: &Choice,
        Move { before, after }: &Move,
        sharpness: &Row,
        realised: &[Row],
    ) {
        let Position { problem, block, step, slice, knots, .. } = *position;
        if step == 0 {
            self.steps.reserve_exact(problem.steps());
        } else if problem.schedule.slice(step - 1).resets {
            self.steps.push(StepSlopes { residual: Row::ZERO, volume_after: Row::ZERO });
        } else {
            let terms = &mut self.terms;
            choice.write_terms(terms);
            let found = slope(
                before,
                #[inline(always)]
                |volumes| terms.value(simd, knots, &AdmissibleRange::new(slice, volumes)),
            );
            self.steps.push(StepSlopes {
                residual: (found - self.assumed) * *block.importance(step),
                volume_after: slope(
                    before,
                    #[inline(always)]
                    |volumes| choice.smoothed(simd, &AdmissibleRange::new(slice, volumes), sharpness),
                ),
            });
        }
        self.assumed = match slice.value_count {
            0 => Row::ZERO,
            _ => slope(
                after,
                #[inline(always)]
                |volumes| knots.interpolate(simd, realised, volumes),
            ),
        };
    }

    /// For each step, the slope of the sum of all later residuals in the volume after its choice.
    pub fn of_later_residuals(&self) -> Vec<Row> {
        let mut slopes = vec![Row::ZERO; self.steps.len() + 1];
        for (step, next) in self.steps.iter().enumerate().rev() {
            // More volume before a choice leaves no less after it, and no more than as much again. A fit that is not
            // concave can say otherwise, and over many steps that would grow without bound.
            let kept = Row::from_fn(|l| next.volume_after[l].clamp(0.0, 1.0));
            slopes[step] = next.residual + kept * slopes[step + 1];
        }
        slopes
    }
}
