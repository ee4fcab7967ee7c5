//! A fit on a small design, with no sample of its own.

use std::ops::Range;

use super::estimator::{Estimator, EstimatorScratch};
use super::family::Family;
use super::out_of_sample::{SOFTNESS, todays_starts};
use super::policy::GprPolicy;
use crate::control::ControlProblem;
use crate::engine::Sketch;
use crate::error::Result;
use crate::numerics::simd::Row;
use crate::runtime::Job;
use crate::simulation::Purpose;

pub struct GprSketch {
    policy: GprPolicy,
    start: f64,
    quadrature_error: f64,
}

impl GprSketch {
    pub fn new(problem: &ControlProblem, policy: GprPolicy) -> Self {
        let quadrature_error = policy.plan.quadrature_error(problem);
        Self { start: todays_starts(problem, &policy)[0], quadrature_error, policy }
    }
}

impl Sketch for GprSketch {
    fn start(&self) -> f64 {
        self.start
    }

    fn quadrature_error(&self) -> f64 {
        self.quadrature_error
    }

    fn path_values(&self, problem: &ControlProblem, blocks: Range<usize>, job: Job) -> Result<Vec<Row>> {
        let family = Family::new(&[problem]);
        let starts = [self.start];
        let estimator = Estimator { softness: Some(SOFTNESS), ..Estimator::new(&family, &self.policy, &starts) };
        let source = self.policy.plan.source(problem, Purpose::Price);
        let mut block = source.block();
        let mut scratch = EstimatorScratch::default();
        let value = |index: usize| {
            source.draw(index, &mut block);
            Ok(estimator.follow(std::slice::from_ref(&block), &mut scratch, job)?[0].martingales[0].value)
        };
        blocks.map(value).collect()
    }
}
