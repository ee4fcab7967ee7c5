//! The fitted policy.

use super::continuation::{Continuation, OwnStateScratch};
use super::family::Group;
use super::plan::Plan;
use super::transition::{Expectation, Transition, TransitionScratch, Wanted};
use crate::simulation::{Evaluator, Policy, Position};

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

    /// By quadrature of the next step's fit, which smooths its errors out. It takes the rule that fresh paths do.
    fn valuer(&self) -> Evaluator<'_> {
        let mut scratch = Box::<TransitionScratch>::default();
        let mut expectation = Box::<Expectation>::default();
        Box::new(move |position, values| {
            let Position { problem, block, step, slice, knots, .. } = *position;
            let group = Group { problems: vec![problem], places: 0..1 };
            let transition = self.transition(&group, step);
            let own_knots = Some(knots).filter(|knots| knots.differ_by_path(slice));
            transition.begin(block, Wanted::MeansAndRealised, &mut scratch);
            transition.expect(0, block, own_knots, &mut expectation, &mut scratch);
            match own_knots {
                Some(_) => values.copy_from_slice(&expectation.means),
                None => knots.gather(slice, &expectation.means, values),
            }
        })
    }
}
