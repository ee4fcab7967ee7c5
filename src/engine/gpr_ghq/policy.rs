//! The fitted policy.

use super::continuation::{Continuation, OwnStateScratch};
use super::family::Group;
use super::plan::Plan;
use super::transition::Transition;
use crate::simulation::{Evaluator, Policy};

pub struct GprPolicy {
    pub plan: Plan,
    /// At steps 1, 2, …. So the one at an index is what the step out of that index leads to.
    pub continuations: Vec<Continuation>,
}

impl GprPolicy {
    /// The step out of `step`.
    pub fn transition<'a>(&'a self, group: &'a Group, step: usize) -> Transition<'a> {
        Transition { group, plan: &self.plan, step, next: &self.continuations[step] }
    }
}

impl Policy for GprPolicy {
    /// By the regressions alone, with no quadrature.
    fn evaluator(&self) -> Evaluator<'_> {
        let mut scratch = Box::<OwnStateScratch>::default();
        Box::new(move |position, values| {
            self.continuations[position.step - 1].write_at_knots(position, values, &mut scratch)
        })
    }
}
