//! Paths of a problem.

use super::Problem;
use super::tilt::Tilt;
use crate::contract::{Fixing, Schedule};
use crate::model::{Paths, Shape};
use crate::numerics::elementary::exp;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};

/// A block of paths, with the running totals of their fixings in each of some problems that share a process.
pub struct Block {
    pub paths: Paths,
    /// For each problem, the schedule's running totals.
    pub totals: Vec<Vec<Row>>,
    /// Each path's importance weight at each step. Empty if the paths follow the model's own law.
    weights: Vec<Row>,
    /// See [`Self::keeping_growths`]. A row of zeros stands for a step that fixes no spot.
    growths: Vec<Row>,
}

impl Block {
    /// Room for the first `steps` steps.
    pub fn new(problems: &[&Problem], steps: usize) -> Self {
        let totals = vec![Row::ZERO; problems[0].schedule.totals()];
        Self {
            paths: Paths::new(problems[0].shape, steps),
            totals: vec![totals; problems.len()],
            weights: Vec::new(),
            growths: Vec::new(),
        }
    }

    /// Keeps each [`Self::growth`] that the fixings need, in the room that a tilted block has for its weights.
    pub fn keeping_growths(self) -> Self {
        Self { growths: vec![Row::ZERO; self.paths.steps() + 1], ..self }
    }

    /// The bytes of one, with totals for this many problems, and room for its weights.
    pub fn bytes(schedule: &Schedule, shape: Shape, problems: usize) -> u64 {
        let rows = schedule.times.len() * (shape.drivers + shape.state + 1);
        (size_of::<Row>() * (rows + schedule.totals() * problems)) as u64
    }

    /// The first `steps` steps of some other problems' paths, under this block's shocks.
    pub fn followed_by(&self, problems: &[&Problem], steps: usize) -> Self {
        let mut block = Self { weights: self.weights.clone(), ..Self::new(problems, steps) };
        let count = block.paths.shocks.len();
        block.paths.shocks.copy_from_slice(&self.paths.shocks[..count]);
        block.simulate(problems);
        block
    }

    /// The paths of the opposite shocks. They must not be tilted.
    pub fn mirrored(&self, problem: &Problem) -> Self {
        let mut block = Self::new(&[problem], self.paths.steps());
        block.paths.shocks.iter_mut().zip(&self.paths.shocks).for_each(|(mirrored, shock)| *mirrored = *shock * -1.0);
        block.simulate(&[problem]);
        block
    }

    /// Drifts the shocks that the paths hold.
    pub fn tilt(&mut self, tilt: Option<&Tilt>, turn: usize) {
        if let Some(tilt) = tilt {
            self.weights.reserve_exact((self.paths.steps() + 1).saturating_sub(self.weights.len()));
            tilt.apply(turn, &mut self.paths, &mut self.weights);
        }
    }

    #[inline(always)]
    pub fn weight(&self, step: usize) -> &Row {
        self.weights.get(step).unwrap_or(const { &Row::splat(1.0) })
    }

    /// Follows the shocks that the paths hold.
    pub fn simulate(&mut self, problems: &[&Problem]) {
        problems[0].process.simulate(&mut self.paths);
        let (schedule, exposures) = (problems[0].schedule, &problems[0].exposures);
        vectorised!(|simd| {
            for Fixing { step, total, quote } in &schedule.fixings[..schedule.fixed_by[self.paths.steps()]] {
                let growth = if quote.spot_weight == 0.0 { Row::ZERO } else { self.find_growth(simd, *step) };
                if let Some(kept) = self.growths.get_mut(*step) {
                    *kept = growth;
                }
                let spot = growth * quote.spot_weight;
                for (totals, problem) in self.totals.iter_mut().zip(problems) {
                    totals[*total] = totals[total - 1] + spot * problem.forwards[*step];
                }
                for (leg, exposure) in schedule.legs[quote.legs.clone()].iter().zip(&exposures[quote.legs.clone()]) {
                    let growth = exposure.growth(simd, self.paths.state(*step));
                    for (totals, problem) in self.totals.iter_mut().zip(problems) {
                        totals[*total].add_scaled(simd, leg.weight * problem.quoted[leg.forward], &growth);
                    }
                }
            }
        });
    }

    /// The price over its forward.
    #[inline(always)]
    pub fn growth<S: Simd>(&self, simd: S, step: usize) -> Row {
        match self.growths.get(step) {
            Some(kept) if kept[0] > 0.0 => *kept,
            _ => self.find_growth(simd, step),
        }
    }

    #[inline(always)]
    fn find_growth<S: Simd>(&self, simd: S, step: usize) -> Row {
        let level = &self.paths.state(step)[0];
        lanes!(|l| exp(simd, level[l]))
    }
}
