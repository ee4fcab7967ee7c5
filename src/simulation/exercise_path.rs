//! The volumes that a rule chooses along a block of paths.

use super::block::PathBlock;
use crate::control::{AdmissibleRange, ControlProblem, LocalKnots};
use crate::numerics::simd::{Row, lanes, vectorised};

/// A step at which some path takes volume or may be fined.
pub struct Move {
    pub step: usize,
    pub rise: Row,
    /// After the choice.
    pub volumes: Row,
}

pub struct ExercisePath {
    pub moves: Vec<Move>,
    /// What they pay, discounted.
    pub cash: Row,
}

/// What a rule is asked at a step that leaves something to be valued.
pub struct Question<'a> {
    pub step: usize,
    /// The price over its forward.
    pub spot_over_forward: &'a Row,
    pub margin: &'a Row,
    pub local: &'a LocalKnots,
}

impl ExercisePath {
    /// From the volume that today's choice leads to. `holds` writes the value of what is left at each knot of the run of knots.
    pub fn follow(
        problem: &ControlProblem,
        block: &PathBlock,
        start: f64,
        mut holds: impl FnMut(Question, &mut Vec<Row>),
    ) -> Self {
        let (schedule, mut exercise_path) =
            (problem.schedule, Self { moves: Vec::with_capacity(problem.steps().min(64)), cash: Row::ZERO });
        let (mut local, mut worths, optional) = (LocalKnots::default(), Vec::new(), schedule.grid.optional);
        vectorised!(|simd| {
            let mut volumes = Row::splat(start);
            for step in 1..=problem.steps() {
                let (before, slice) = (schedule.slice(step - 1), schedule.slice(step));
                if before.resets {
                    volumes = Row::ZERO;
                }
                if !slice.is_live() {
                    continue;
                }
                let (spot_over_forward, range) =
                    (block.spot_over_forward(simd, step), AdmissibleRange::new(slice, &volumes));
                let margin = problem.margin(simd, step, block.paths.state(step), &spot_over_forward, &block.totals[0]);
                let tempted = lanes!(|l| f64::from((margin[l] > 0.0) & (range.most[l] > volumes[l])));
                if optional && slice.penalties.is_empty() && tempted.sum() == 0.0 {
                    continue;
                }
                local.cover(slice, &volumes, &volumes);
                worths.clear();
                worths.resize(local.len(), Row::ZERO);
                if slice.values > 0 && !slice.resets {
                    holds(
                        Question { step, spot_over_forward: &spot_over_forward, margin: &margin, local: &local },
                        &mut worths,
                    );
                }
                if !slice.penalties.is_empty() {
                    for (worth, knots) in worths.iter_mut().zip(&local.volumes) {
                        *worth = *worth - problem.penalty_paid(step, &margin, &spot_over_forward, knots);
                    }
                }
                let chosen = local.choose(&range, &margin, &worths, optional);
                let rise = chosen - std::mem::replace(&mut volumes, chosen);
                if rise.sum() > 0.0 || !slice.penalties.is_empty() {
                    exercise_path.cash +=
                        rise * margin - problem.penalty_paid(step, &margin, &spot_over_forward, &volumes);
                    exercise_path.moves.push(Move { step, rise, volumes });
                    let spent = slice.value_of(slice.knots.len() - 1).is_none();
                    if spent && lanes!(|l| f64::from(volumes[l] < slice.high)).sum() == 0.0 {
                        break;
                    }
                }
            }
        });
        exercise_path
    }

    /// The last step that moves anything.
    pub fn end(&self) -> usize {
        self.moves.last().map_or(0, |last| last.step)
    }

    /// What the same volumes pay in some problems that share a process, on their own paths.
    pub fn cash_in(&self, problems: &[&ControlProblem], block: &PathBlock) -> Vec<Row> {
        let mut sums = vec![Row::ZERO; problems.len()];
        vectorised!(|simd| {
            for Move { step, rise, volumes } in &self.moves {
                let spot_over_forward = block.spot_over_forward(simd, *step);
                for ((cash, problem), totals) in sums.iter_mut().zip(problems).zip(&block.totals) {
                    let margin = problem.margin(simd, *step, block.paths.state(*step), &spot_over_forward, totals);
                    *cash += *rise * margin - problem.penalty_paid(*step, &margin, &spot_over_forward, volumes);
                }
            }
        });
        sums
    }
}
