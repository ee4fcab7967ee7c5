//! The forward pass: holders stepped through the dates, choosing volumes as they go.

use super::block::PathBlock;
use crate::control::{AdmissibleRange, Choice, ControlProblem, GridSlice, LocalKnots};
use crate::numerics::simd::{Row, Simd, lanes, smaller, vectorised};

/// Someone who holds a contract along a block of paths.
pub struct Holder<'a> {
    problem: &'a ControlProblem<'a>,
    block: &'a PathBlock,
    running_sums: &'a [Row],
    /// The last choice, for each volume that today's may lead to.
    moves: Vec<Move>,
}

/// A choice on each path of a block.
#[derive(Clone, Copy)]
pub struct Move {
    pub before: Row,
    pub after: Row,
}

/// Where a holder stands at one step, before the choice.
pub struct Position<'a> {
    /// The holder's place among those of the pass.
    pub holder: usize,
    pub problem: &'a ControlProblem<'a>,
    pub block: &'a PathBlock,
    pub step: usize,
    pub slice: &'a GridSlice,
    /// These two are 0 where nothing turns on the market.
    pub margin: &'a Row,
    pub spot_over_forward: &'a Row,
    /// The knots that the choice can reach.
    pub knots: &'a LocalKnots,
}

impl Position<'_> {
    /// Turns the continuation value at each knot into what [`Choice`] weighs.
    #[inline(always)]
    pub fn subtract_penalties(&self, values: &mut [Row]) {
        if !self.slice.penalties.is_empty() {
            for (value, volumes) in values.iter_mut().zip(&self.knots.volumes) {
                *value = *value - self.penalty_paid(volumes);
            }
        }
    }

    /// The other way round, at each path's volume after a choice that is not today's.
    #[inline(always)]
    pub fn continuation<S: Simd>(&self, simd: S, choice: &Choice, volumes: &Row) -> Row {
        self.knots.interpolate(simd, choice.values, volumes) + self.penalty_paid(volumes)
    }

    #[inline(always)]
    pub fn penalty_paid(&self, volumes: &Row) -> Row {
        self.problem.penalty_paid(self.step, self.margin, self.spot_over_forward, volumes)
    }
}

/// What a pass asks for continuation values, and tells of each choice.
pub trait Follower {
    type Error;

    /// Whether it needs only the steps at which some path may take volume or pay a penalty. The pass then skips the
    /// others, and ends when all volume is used up.
    const SKIPS_IDLE_STEPS: bool = false;

    /// Writes the continuation value at each of the position's knots, over zeros. It is asked only where there is one.
    fn continuation(&mut self, position: &Position, values: &mut [Row]) -> std::result::Result<(), Self::Error>;

    /// See [`Choice::smoothed`]. None for the best choice itself.
    #[inline(always)]
    fn sharpness(&self, _holder: usize) -> Option<&Row> {
        None
    }

    /// Today's moves are the given ones, and their values hold no penalty.
    fn observe<S: Simd>(&mut self, simd: S, position: &Position, choice: &Choice, moves: &[Move]);
}

impl<'a> Holder<'a> {
    /// The problem is the block's number `place`. `starts` are volumes that today's choice may lead to.
    pub fn new(problem: &'a ControlProblem<'a>, block: &'a PathBlock, place: usize, starts: &[f64]) -> Self {
        let moves = starts.iter().map(|&start| Move { before: Row::ZERO, after: Row::splat(start) }).collect();
        Self { problem, block, running_sums: &block.running_sums[place], moves }
    }

    /// Carries the volumes into a step after today.
    #[inline(always)]
    fn arrive(&mut self, step: usize) {
        let resets = self.problem.schedule.slice(step - 1).resets;
        for Move { before, after } in &mut self.moves {
            if resets {
                *after = Row::ZERO;
            }
            *before = *after;
        }
    }

    /// Whether a holder who may always take nothing will do so on every path.
    #[inline(always)]
    fn declines(&self, slice: &GridSlice, margin: &Row) -> bool {
        let mut tempted = Row::ZERO;
        for Move { before, .. } in &self.moves {
            tempted += lanes!(|l| f64::from((margin[l] > 0.0) & (before[l] < slice.high)));
        }
        self.problem.schedule.grid.optional && slice.penalties.is_empty() && tempted.sum() == 0.0
    }

    /// Whether every path is at a volume that leaves nothing to value.
    #[inline(always)]
    fn is_spent(&self, slice: &GridSlice) -> bool {
        let mut open = Row::ZERO;
        for Move { after, .. } in &self.moves {
            open += lanes!(|l| f64::from(after[l] < slice.high));
        }
        slice.value_of(slice.knots.len() - 1).is_none() && open.sum() == 0.0
    }

    #[inline(always)]
    fn cover(&self, slice: &GridSlice, knots: &mut LocalKnots) {
        let mut low = self.moves[0].before;
        let mut high = low;
        for Move { before, .. } in &self.moves[1..] {
            low = lanes!(|l| smaller(low[l], before[l]));
            high = high.maximum(before);
        }
        knots.cover(slice, &low, &high);
    }
}

/// The holders keep in step, so that a date's fit comes from memory once for them all. They share a schedule.
pub fn forward_pass<F: Follower>(holders: &mut [Holder], follower: &mut F) -> std::result::Result<(), F::Error> {
    let mut stepper = Stepper::default();
    vectorised!(|simd| {
        for step in 0..=holders[0].problem.steps() {
            let mut spent = 0;
            for (index, holder) in holders.iter_mut().enumerate() {
                spent += usize::from(stepper.step(simd, step, index, holder, follower)?);
            }
            if spent == holders.len() {
                break;
            }
        }
        Ok(())
    })
}

/// Room for one step of a pass.
#[derive(Default)]
pub struct Stepper {
    knots: LocalKnots,
    values: Vec<Row>,
}

impl Stepper {
    /// Takes the holder with this place through a step. It says whether the follower has no need of the later ones.
    #[inline(always)]
    pub fn step<S: Simd, F: Follower>(
        &mut self,
        simd: S,
        step: usize,
        index: usize,
        holder: &mut Holder,
        follower: &mut F,
    ) -> std::result::Result<bool, F::Error> {
        let Self { knots, values } = self;
        let Holder { problem, block, running_sums, .. } = *holder;
        let slice = problem.schedule.slice(step);
        if step > 0 {
            holder.arrive(step);
        }
        if F::SKIPS_IDLE_STEPS && (step == 0 || !slice.is_live()) {
            return Ok(false);
        }
        let spot_over_forward = &if slice.is_live() { block.spot_over_forward(simd, step) } else { Row::ZERO };
        let margin = &problem.margin(simd, step, block.paths.state(step), spot_over_forward, running_sums);
        if F::SKIPS_IDLE_STEPS && holder.declines(slice, margin) {
            return Ok(false);
        }

        holder.cover(slice, knots);
        let position = Position { holder: index, problem, block, step, slice, margin, spot_over_forward, knots };
        values.clear();
        values.resize(knots.slots(), Row::ZERO);
        if slice.value_count > 0 {
            follower.continuation(&position, values)?;
        }
        if step > 0 {
            position.subtract_penalties(values);
        }

        let choice = Choice { knots, margin, values, optional: problem.schedule.grid.optional };
        if step > 0 && slice.width > 0.0 {
            for Move { before, after } in &mut holder.moves {
                let range = AdmissibleRange::new(slice, before);
                *after = match follower.sharpness(index) {
                    Some(sharpness) => choice.smoothed(simd, &range, sharpness),
                    None => choice.best(&range),
                };
            }
        }
        follower.observe(simd, &position, &choice, &holder.moves);
        Ok(F::SKIPS_IDLE_STEPS && holder.is_spent(slice))
    }
}
