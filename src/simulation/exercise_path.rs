//! The volumes that a policy chooses along a block of paths.

use std::convert::Infallible;
use std::ops::Range;

use super::block::PathBlock;
use super::forward_pass::{Follower, Holder, Move, Position, forward_pass};
use super::policy::{Evaluator, Policy};
use super::sampling::PathSource;
use crate::control::{Choice, ControlProblem};
use crate::error::Result;
use crate::numerics::simd::{LANES, Row, Simd, vectorised};
use crate::numerics::statistics::Moments;
use crate::runtime::Job;

/// A step at which some path takes volume or may pay a penalty.
pub struct Exercise {
    pub step: usize,
    pub taken: Row,
    /// After the choice.
    pub volumes: Row,
}

pub struct ExercisePath {
    pub exercises: Vec<Exercise>,
    /// What they pay, discounted.
    pub cash: Row,
}

struct Recorder<'a, 'b> {
    policy: &'a mut Evaluator<'b>,
    path: ExercisePath,
}

impl Follower for Recorder<'_, '_> {
    type Error = Infallible;
    const SKIPS_IDLE_STEPS: bool = true;

    fn continuation(&mut self, position: &Position, values: &mut [Row]) -> std::result::Result<(), Infallible> {
        // Where a period ends, what follows is the same after every choice.
        if !position.slice.resets {
            (self.policy)(position, values);
        }
        Ok(())
    }

    #[inline(always)]
    fn observe<S: Simd>(&mut self, _: S, position: &Position, _: &Choice, moves: &[Move]) {
        let Move { before, after } = moves[0];
        let taken = after - before;
        if taken.sum() > 0.0 || !position.slice.penalties.is_empty() {
            self.path.cash += taken * *position.margin - position.penalty_paid(&after);
            self.path.exercises.push(Exercise { step: position.step, taken, volumes: after });
        }
    }
}

impl ExercisePath {
    /// From the volume that today's choice leads to.
    pub fn follow(problem: &ControlProblem, block: &PathBlock, start: f64, policy: &mut Evaluator) -> Self {
        let exercises = Vec::with_capacity(problem.steps().min(2 * LANES));
        let mut recorder = Recorder { policy, path: Self { exercises, cash: Row::ZERO } };
        let Ok(()) = forward_pass(&mut [Holder::new(problem, block, 0, &[start])], &mut recorder);
        recorder.path
    }

    /// The step of the last exercise.
    pub fn end(&self) -> usize {
        self.exercises.last().map_or(0, |last| last.step)
    }

    /// What the same volumes pay in some problems that share a process, on their own paths.
    pub fn cash_in(&self, problems: &[&ControlProblem], block: &PathBlock) -> Vec<Row> {
        let mut sums = vec![Row::ZERO; problems.len()];
        vectorised!(|simd| {
            for Exercise { step, taken, volumes } in &self.exercises {
                let spot_over_forward = block.spot_over_forward(simd, *step);
                for ((cash, problem), running_sums) in sums.iter_mut().zip(problems).zip(&block.running_sums) {
                    let margin =
                        problem.margin(simd, *step, block.paths.state(*step), &spot_over_forward, running_sums);
                    *cash += *taken * margin - problem.penalty_paid(*step, &margin, &spot_over_forward, volumes);
                }
            }
        });
        sums
    }
}

/// The moments, over some fresh paths, of the cash that a policy earns from each of some starts.
pub fn sample_cash(
    policy: &dyn Policy,
    source: PathSource,
    starts: &[f64],
    paths: Range<usize>,
    job: Job,
) -> Result<Vec<Moments>> {
    let sample = |policy: &mut Evaluator, blocks: &[PathBlock], rows: &mut [Row]| {
        for (row, &start) in rows.iter_mut().zip(starts) {
            *row = ExercisePath::follow(source.problem, &blocks[0], start, policy).cash;
        }
        Ok(())
    };
    source.figures(starts.len()).run(paths, job, || policy.evaluator(), sample)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::testing::{FixedStrike, with_problem};
    use crate::model::Model;
    use crate::simulation::Purpose;

    #[test]
    fn any_policy_keeps_every_limit() {
        let model = Model::clewlow_strickland(30.0, 0.0, 20.0, 2.0).unwrap();
        let daily: Vec<f64> = (0..20).map(|day| [1.0, 0.3, 0.75][day % 3]).collect();
        let swing = FixedStrike { strike: 30.0, daily: daily.clone(), least: 4.1, most: 6.5 };
        with_problem(&model, &swing, |_, problem, _| {
            let source = PathSource::new(problem, Purpose::Price.streams(0));
            let mut block = source.block();
            source.draw(0, &mut block);
            let mut erratic: Evaluator = Box::new(|position, values| {
                for (value, volumes) in values.iter_mut().zip(&position.knots.volumes) {
                    *value = Row::from_fn(|l| (volumes[l] * l as f64).sin());
                }
            });
            let path = ExercisePath::follow(problem, &block, 0.0, &mut erratic);
            let mut totals = Row::ZERO;
            for Exercise { step, taken, .. } in &path.exercises {
                assert!(taken.iter().all(|taken| (-1e-12..daily[step - 1] + 1e-12).contains(taken)));
                totals += *taken;
            }
            assert!(totals.iter().all(|total| (4.1 - 1e-9..6.5 + 1e-9).contains(total)), "{totals:?}");
            assert_eq!(path.cash_in(&[problem], &block), [path.cash]);
            Ok(())
        });
    }
}
