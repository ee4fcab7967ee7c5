//! A problem and some nearby ones, which all follow the same shocks.

use std::sync::Arc;

use super::continuation::Continuation;
use super::european::European;
use super::plan::Plan;
use super::transition::Transition;
use crate::control::ControlProblem;
use crate::simulation::PathBlock;

/// The problems in groups. Those of a group share a process, and so their paths and their kernels' values.
pub struct Family<'a>(Vec<Vec<&'a ControlProblem<'a>>>);

impl<'a> Family<'a> {
    /// Problems that share a process should be neighbours.
    pub fn new(problems: &[&'a ControlProblem<'a>]) -> Self {
        Self(problems.chunk_by(|a, b| Arc::ptr_eq(&a.process, &b.process)).map(<[_]>::to_vec).collect())
    }

    pub fn base(&self) -> &'a ControlProblem<'a> {
        self.0[0][0]
    }

    #[inline(always)]
    pub fn groups(&self) -> impl Iterator<Item = &[&'a ControlProblem<'a>]> {
        self.0.iter().map(Vec::as_slice)
    }

    pub fn problems(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    /// The prior means of the problems' continuation values at a step: one for each, or none.
    pub fn priors(&self, step: usize) -> Vec<European> {
        self.0.iter().flatten().filter_map(|problem| European::new(problem, step)).collect()
    }

    /// For each group, the paths that follow the shocks of this block.
    pub fn blocks(&self, drawn: &PathBlock) -> Vec<PathBlock> {
        self.0.iter().map(|group| drawn.followed_by(group, self.base().steps())).collect()
    }

    /// Each group's step out of `step`.
    pub fn transitions<'b>(&'b self, plan: &'b Plan, step: usize, next: &'b Continuation) -> Vec<Transition<'b>> {
        let transition = |first: &mut usize, group: &'b Vec<_>| {
            *first += group.len();
            Some(Transition::new(group, *first - group.len()..*first, plan, step, next))
        };
        self.0.iter().scan(0, transition).collect()
    }
}
