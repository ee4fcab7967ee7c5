//! Paths of a problem.

use super::importance::ImportanceDrift;
use crate::control::{ControlProblem, Fixing, Schedule};
use crate::model::{Paths, Shape};
use crate::numerics::elementary::exp;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};

/// A block of paths, with the running totals of their fixings in each of some problems that share a process.
pub struct PathBlock {
    pub paths: Paths,
    /// For each problem, the schedule's running totals.
    pub totals: Vec<Vec<Row>>,
    /// Each path's importance weight at each step. Empty if the paths follow the model's own law.
    weights: Vec<Row>,
    /// See [`Self::keeping_spots`]. A row of zeros stands for a step that fixes no spot.
    spots_over_forward: Vec<Row>,
}

impl PathBlock {
    /// Room for the first `steps` steps.
    pub fn new(problems: &[&ControlProblem], steps: usize) -> Self {
        let totals = vec![Row::ZERO; problems[0].schedule.totals()];
        Self {
            paths: Paths::new(problems[0].shape, steps),
            totals: vec![totals; problems.len()],
            weights: Vec::new(),
            spots_over_forward: Vec::new(),
        }
    }

    /// Keeps each [`Self::spot_over_forward`] that the fixings need, in the room that a drifted block has for its weights.
    pub fn keeping_spots(self) -> Self {
        Self { spots_over_forward: vec![Row::ZERO; self.paths.steps() + 1], ..self }
    }

    /// The bytes of one, with totals for this many problems, and room for its weights.
    pub fn bytes(schedule: &Schedule, shape: Shape, problems: usize) -> u64 {
        let rows = schedule.times.len() * (shape.drivers + shape.state + 1);
        (size_of::<Row>() * (rows + schedule.totals() * problems)) as u64
    }

    /// The first `steps` steps of some other problems' paths, under this block's shocks.
    pub fn followed_by(&self, problems: &[&ControlProblem], steps: usize) -> Self {
        let mut block = Self { weights: self.weights.clone(), ..Self::new(problems, steps) };
        let count = block.paths.shocks.len();
        block.paths.shocks.copy_from_slice(&self.paths.shocks[..count]);
        block.simulate(problems);
        block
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
            self.weights.reserve_exact((self.paths.steps() + 1).saturating_sub(self.weights.len()));
            drift.apply(turn, &mut self.paths, &mut self.weights);
        }
    }

    #[inline(always)]
    pub fn weight(&self, step: usize) -> &Row {
        self.weights.get(step).unwrap_or(const { &Row::splat(1.0) })
    }

    /// Follows the shocks that the paths hold.
    pub fn simulate(&mut self, problems: &[&ControlProblem]) {
        problems[0].process.simulate(&mut self.paths);
        let (schedule, forward_loadings) = (problems[0].schedule, &problems[0].forward_loadings);
        vectorised!(|simd| {
            for Fixing { step, total, quote } in &schedule.fixings[..schedule.fixed_by[self.paths.steps()]] {
                let spot_over_forward =
                    if quote.spot_weight == 0.0 { Row::ZERO } else { self.find_spot_over_forward(simd, *step) };
                if let Some(kept) = self.spots_over_forward.get_mut(*step) {
                    *kept = spot_over_forward;
                }
                let spot = spot_over_forward * quote.spot_weight;
                for (totals, problem) in self.totals.iter_mut().zip(problems) {
                    totals[*total] = totals[total - 1] + spot * problem.forwards[*step];
                }
                for (leg, loadings) in
                    schedule.legs[quote.legs.clone()].iter().zip(&forward_loadings[quote.legs.clone()])
                {
                    let spot_over_forward = loadings.over_today(simd, self.paths.state(*step));
                    for (totals, problem) in self.totals.iter_mut().zip(problems) {
                        totals[*total].add_scaled(simd, leg.weight * problem.quoted[leg.forward], &spot_over_forward);
                    }
                }
            }
        });
    }

    /// The price over its forward.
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
