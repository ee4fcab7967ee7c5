//! Paths of a problem.

use super::importance::ImportanceDrift;
use crate::control::{ControlProblem, Fixing, Schedule};
use crate::model::{Paths, Shape};
use crate::numerics::elementary::exp;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};

/// A block of paths, with the running sums of their fixings in each of some problems that share a process.
pub struct PathBlock {
    pub paths: Paths,
    /// For each problem, the schedule's running sums.
    pub running_sums: Vec<Vec<Row>>,
    /// Each path's importance weight at each step. Empty if the paths follow the model's own law.
    importances: Vec<Row>,
    /// See [`Self::keeping_spots`]. A row of zeros stands for a step that fixes no spot.
    spots_over_forward: Vec<Row>,
}

impl PathBlock {
    /// Room for the first `steps` steps.
    pub fn new(problems: &[&ControlProblem], steps: usize) -> Self {
        let running_sums = vec![Row::ZERO; problems[0].schedule.running_sum_count()];
        Self {
            paths: Paths::new(problems[0].shape, steps),
            running_sums: vec![running_sums; problems.len()],
            importances: Vec::new(),
            spots_over_forward: Vec::new(),
        }
    }

    /// Keeps each [`Self::spot_over_forward`] that the fixings need, in the room that a drifted block has for its
    /// importances.
    pub fn keeping_spots(self) -> Self {
        Self { spots_over_forward: vec![Row::ZERO; self.paths.steps() + 1], ..self }
    }

    /// The bytes of one, with running sums for this many problems, and room for its importances.
    pub fn bytes(schedule: &Schedule, shape: Shape, problems: usize) -> u64 {
        Paths::bytes(shape, schedule.steps()) + (size_of::<Row>() * schedule.running_sum_count() * problems) as u64
    }

    /// The first `steps` steps of some other problems' paths, under this block's shocks.
    pub fn followed_by(&self, problems: &[&ControlProblem], steps: usize) -> Self {
        let mut block = Self { importances: self.importances.clone(), ..Self::new(problems, steps) };
        let count = block.paths.shocks.len();
        block.paths.shocks.copy_from_slice(&self.paths.shocks[..count]);
        block.simulate(problems);
        block
    }

    /// States that are no paths: at every step, these standard normal points on the state's own law there. None unless
    /// the process can place them.
    pub fn spread(problems: &[&ControlProblem], points: &[Row]) -> Option<Self> {
        let mut block = Self::new(problems, problems[0].steps());
        problems[0].process.spread(points, &mut block.paths).then_some(block)
    }

    /// The paths of the opposite shocks. They must not be drifted.
    pub fn mirrored(&self, problem: &ControlProblem) -> Self {
        let mut block = Self::new(&[problem], self.paths.steps());
        block.paths.shocks.iter_mut().zip(&self.paths.shocks).for_each(|(mirrored, shock)| *mirrored = *shock * -1.0);
        block.simulate(&[problem]);
        block
    }

    /// Drifts the shocks that the paths hold.
    pub fn drift(&mut self, drift: Option<&ImportanceDrift>, turn: usize) {
        if let Some(drift) = drift {
            self.importances.reserve_exact((self.paths.steps() + 1).saturating_sub(self.importances.len()));
            drift.apply(turn, &mut self.paths, &mut self.importances);
        }
    }

    #[inline(always)]
    pub fn importance(&self, step: usize) -> &Row {
        self.importances.get(step).unwrap_or(const { &Row::splat(1.0) })
    }

    /// Follows the shocks that the paths hold.
    pub fn simulate(&mut self, problems: &[&ControlProblem]) {
        problems[0].process.simulate(&mut self.paths);
        self.sum_fixings(problems);
    }

    /// Finds the running sums, from the states that the paths hold.
    pub fn sum_fixings(&mut self, problems: &[&ControlProblem]) {
        let schedule = problems[0].schedule;
        let forward_loadings = &problems[0].forward_loadings;
        vectorised!(|simd| {
            for Fixing { step, sum, quote } in &schedule.fixings[..schedule.fixed_by[self.paths.steps()]] {
                let spot_over_forward =
                    if quote.spot_weight == 0.0 { Row::ZERO } else { self.find_spot_over_forward(simd, *step) };
                if let Some(kept) = self.spots_over_forward.get_mut(*step) {
                    *kept = spot_over_forward;
                }
                let spot = spot_over_forward * quote.spot_weight;
                for (running_sums, problem) in self.running_sums.iter_mut().zip(problems) {
                    running_sums[*sum] = running_sums[sum - 1] + spot * problem.forwards[*step];
                }
                for (leg, loadings) in
                    schedule.legs[quote.legs.clone()].iter().zip(&forward_loadings[quote.legs.clone()])
                {
                    let over_today = loadings.over_today(simd, self.paths.state(*step));
                    for (running_sums, problem) in self.running_sums.iter_mut().zip(problems) {
                        running_sums[*sum].add_scaled(simd, leg.weight * problem.quoted[leg.forward], &over_today);
                    }
                }
            }
        });
    }

    #[inline(always)]
    pub fn spot_over_forward<S: Simd>(&self, simd: S, step: usize) -> Row {
        match self.spots_over_forward.get(step) {
            Some(kept) if kept[0] > 0.0 => *kept,
            _ => self.find_spot_over_forward(simd, step),
        }
    }

    #[inline(always)]
    fn find_spot_over_forward<S: Simd>(&self, simd: S, step: usize) -> Row {
        let log_spot = &self.paths.state(step)[0];
        lanes!(|l| exp(simd, log_spot[l]))
    }
}
