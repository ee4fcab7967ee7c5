//! A problem and some nearby ones, which all follow the same shocks.

use std::ops::Range;
use std::sync::Arc;

use crate::control::ControlProblem;
use crate::simulation::PathBlock;

/// Some problems of a family that share a process, and so their paths and their kernels' values.
pub struct Group<'a> {
    pub problems: Vec<&'a ControlProblem<'a>>,
    /// Their places in the family.
    pub places: Range<usize>,
}

pub struct Family<'a> {
    pub groups: Vec<Group<'a>>,
}

impl<'a> Family<'a> {
    /// Problems that share a process should be neighbours.
    pub fn new(problems: &[&'a ControlProblem<'a>]) -> Self {
        let mut groups = Vec::<Group>::new();
        for problems in problems.chunk_by(|a, b| Arc::ptr_eq(&a.process, &b.process)) {
            let first = groups.last().map_or(0, |group| group.places.end);
            groups.push(Group { problems: problems.to_vec(), places: first..first + problems.len() });
        }
        Self { groups }
    }

    /// The problem in today's market.
    pub fn base(&self) -> &'a ControlProblem<'a> {
        self.groups[0].problems[0]
    }

    pub fn size(&self) -> usize {
        self.groups[self.groups.len() - 1].places.end
    }

    pub fn problems(&self) -> impl Iterator<Item = &'a ControlProblem<'a>> {
        self.groups.iter().flat_map(|group| group.problems.iter().copied())
    }

    /// For each group, the paths that follow the shocks of this block.
    pub fn blocks(&self, drawn: &PathBlock) -> Vec<PathBlock> {
        self.groups.iter().map(|group| drawn.followed_by(&group.problems, self.base().steps())).collect()
    }
}
