//! A sample of several figures, in which each takes paths until its own error is small enough.

use std::ops::Range;

use super::error_target::ErrorTarget;
use super::sampling::next_paths;
use crate::numerics::statistics::{Estimate, Moments, ramp};

/// The errors at which more paths begin to count, and count in full, as shares of the target. Three errors fit in it.
const MORE_PATHS: [f64; 2] = [0.27, 0.34];

/// Each stage is weighed in by degrees as a figure's error nears its target. So a mean does not jump where a move of
/// the market calls for more paths.
pub struct Stages {
    /// Those of the stage that is due.
    paths: Range<usize>,
    most: usize,
    figures: Vec<Progress>,
    /// For each row. The figures come first, and further rows go with each figure in turn.
    moments: Vec<Moments>,
}

#[derive(Clone, Copy)]
struct Progress {
    /// That of the stage that is due.
    weight: f64,
    /// Of all the figure's paths, at full weight.
    unweighted: Moments,
}

impl Stages {
    /// The sample starts with `paths.start` paths, a multiple of a block, and never has more than `paths.end`.
    pub fn new(paths: Range<usize>, figures: usize, rows: usize) -> Self {
        let figures = vec![Progress { weight: 1.0, unweighted: Moments::default() }; figures];
        Self { paths: 0..paths.start, most: paths.end, figures, moments: vec![Moments::default(); rows] }
    }

    pub fn due(&self) -> Range<usize> {
        self.paths.clone()
    }

    /// Takes in each row's moments over the paths that were due, and says whether the targets call for more.
    pub fn add(&mut self, added: &[Moments], targets: &[ErrorTarget]) -> bool {
        for ((moments, added), figure) in self.moments.iter_mut().zip(added).zip(self.figures.iter().cycle()) {
            moments.merge(added.weighted(figure.weight));
        }
        for ((figure, added), target) in self.figures.iter_mut().zip(added).zip(targets) {
            figure.unweighted.merge(*added);
            let Estimate { mean, error } = figure.unweighted.estimate();
            figure.weight *= ramp(error / target.of(mean), MORE_PATHS[0], MORE_PATHS[1]);
        }
        self.paths = next_paths(self.paths.end);
        self.paths.end <= self.most && (0..self.figures.len()).any(|figure| self.is_open(figure))
    }

    /// Whether a figure needs the paths that are due. If not, its rows are ignored.
    pub fn is_open(&self, figure: usize) -> bool {
        self.figures[figure].weight > 0.0
    }

    pub fn moments(&self) -> &[Moments] {
        &self.moments
    }
}
