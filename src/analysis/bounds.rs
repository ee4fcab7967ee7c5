//! Lower and upper bounds from a growing sample of fresh paths.

use crate::control::ControlProblem;
use crate::engine::{Solution, UNSEEN_PATH};
use crate::error::Result;
use crate::numerics::statistics::{Estimate, Moments, Z_99};
use crate::runtime::Job;
use crate::simulation::merge_each;

/// Bounds on the value of the best choice today that leaves something to hold, in money, with the errors of their
/// sampling.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub lower: Estimate,
    pub upper: Option<Estimate>,
    pub paths: usize,
}

impl Bounds {
    /// Half the width of the 99% interval, or infinity with no upper bound.
    pub fn half_width(&self) -> f64 {
        let Some(upper) = self.upper else { return f64::INFINITY };
        0.5 * (upper.mean - self.lower.mean + Z_99 * (self.lower.error + upper.error))
    }
}

pub struct BoundSample {
    seed: u64,
    /// The volume after today's choice for the lower bound, then for each upper one.
    starts: Vec<f64>,
    /// Added to both bounds, in money.
    shift: f64,
    pub paths: usize,
    moments: Vec<Moments>,
}

impl BoundSample {
    pub fn new(problem: &ControlProblem, solution: &dyn Solution, start: f64, seed: u64, shift: f64) -> Self {
        let starts = [vec![start], solution.upper_starts(problem)].concat();
        Self { seed, shift, paths: 0, moments: vec![Moments::default(); starts.len()], starts }
    }

    /// Raises the number of paths, which until now must be a multiple of a block.
    pub fn extend_to(
        &mut self,
        paths: usize,
        problem: &ControlProblem,
        solution: &dyn Solution,
        job: Job,
    ) -> Result<()> {
        merge_each(
            &mut self.moments,
            &solution.sample_bounds(problem, self.starts[0], self.seed, self.paths..paths, job)?,
        );
        self.paths = paths;
        Ok(())
    }

    pub fn bounds(&self, problem: &ControlProblem) -> Bounds {
        self.projected(problem, self.paths, UNSEEN_PATH)
    }

    /// The bounds with the errors that this many paths would leave, allowing for a path that is off by this share.
    pub fn projected(&self, problem: &ControlProblem, paths: usize, unseen: f64) -> Bounds {
        let mut bounds = self.moments.iter().zip(&self.starts).map(|(moments, &start)| {
            let sampled = moments.estimate().scaled(problem.unit);
            let mean = sampled.mean + self.shift + problem.certain(start);
            let error = sampled.error * (self.paths as f64 / paths as f64).sqrt();
            Estimate { mean, error }.with_added_error(unseen * mean / paths as f64)
        });
        let lower = bounds.next().expect("the lower bound comes first");
        Bounds { lower, upper: bounds.reduce(Estimate::larger), paths }
    }
}
