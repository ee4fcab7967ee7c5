//! The volumes that a rule chooses along a block of paths.

use super::Problem;
use super::block::Block;
use super::volume::{Band, Reach};
use crate::numerics::simd::{Row, lanes, vectorised};

/// A step at which some path takes volume or may be fined.
pub struct Move {
    pub step: usize,
    pub rise: Row,
    /// After the choice.
    pub levels: Row,
}

pub struct Course {
    pub moves: Vec<Move>,
    /// What they pay, discounted.
    pub cash: Row,
}

/// What a rule is asked at a step that leaves something to be valued.
pub struct Question<'a> {
    pub step: usize,
    /// The price over its forward.
    pub growth: &'a Row,
    pub margin: &'a Row,
    pub band: &'a Band,
}

impl Course {
    /// From the level that today's choice leads to. `holds` writes the value of what is left at each knot of the band.
    pub fn follow(
        problem: &Problem,
        block: &Block,
        start: f64,
        mut holds: impl FnMut(Question, &mut Vec<Row>),
    ) -> Self {
        let (schedule, mut course) =
            (problem.schedule, Self { moves: Vec::with_capacity(problem.steps().min(64)), cash: Row::ZERO });
        let (mut band, mut worths, optional) = (Band::default(), Vec::new(), schedule.ladder.optional);
        vectorised!(|simd| {
            let mut levels = Row::splat(start);
            for step in 1..=problem.steps() {
                let (before, rung) = (schedule.rung(step - 1), schedule.rung(step));
                if before.resets {
                    levels = Row::ZERO;
                }
                if !rung.is_live() {
                    continue;
                }
                let (growth, reach) = (block.growth(simd, step), Reach::new(rung, &levels));
                let margin = problem.margin(simd, step, block.paths.state(step), &growth, &block.totals[0]);
                let tempted = lanes!(|l| f64::from((margin[l] > 0.0) & (reach.most[l] > levels[l])));
                if optional && rung.penalties.is_empty() && tempted.sum() == 0.0 {
                    continue;
                }
                band.cover(rung, &levels, &levels);
                worths.clear();
                worths.resize(band.len(), Row::ZERO);
                if rung.values > 0 && !rung.resets {
                    holds(Question { step, growth: &growth, margin: &margin, band: &band }, &mut worths);
                }
                if !rung.penalties.is_empty() {
                    for (worth, knots) in worths.iter_mut().zip(&band.levels) {
                        *worth = *worth - problem.fines(step, &margin, &growth, knots);
                    }
                }
                let chosen = band.choose(&reach, &margin, &worths, optional);
                let rise = chosen - std::mem::replace(&mut levels, chosen);
                if rise.sum() > 0.0 || !rung.penalties.is_empty() {
                    course.cash += rise * margin - problem.fines(step, &margin, &growth, &levels);
                    course.moves.push(Move { step, rise, levels });
                    let spent = rung.value_of(rung.knots.len() - 1).is_none();
                    if spent && lanes!(|l| f64::from(levels[l] < rung.high)).sum() == 0.0 {
                        break;
                    }
                }
            }
        });
        course
    }

    /// The last step that moves anything.
    pub fn end(&self) -> usize {
        self.moves.last().map_or(0, |last| last.step)
    }

    /// What the same volumes pay in some problems that share a process, on their own paths.
    pub fn cash_in(&self, problems: &[&Problem], block: &Block) -> Vec<Row> {
        let mut sums = vec![Row::ZERO; problems.len()];
        vectorised!(|simd| {
            for Move { step, rise, levels } in &self.moves {
                let growth = block.growth(simd, *step);
                for ((cash, problem), totals) in sums.iter_mut().zip(problems).zip(&block.totals) {
                    let margin = problem.margin(simd, *step, block.paths.state(*step), &growth, totals);
                    *cash += *rise * margin - problem.fines(*step, &margin, &growth, levels);
                }
            }
        });
        sums
    }
}
