//! How the fit's paths are laid out in memory.

use super::records::EXTRA_FIELDS;
use super::settings::LongstaffSchwartz;
use crate::control::Schedule;
use crate::engine::features::most_partials;
use crate::model::Shape;
use crate::numerics::polynomial::Monomials;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::whitening::MAX_DIMENSION;

/// The most spare memory that the records take, if every path is in the money.
const RECORD_BYTES: u64 = 760_000_000;
/// The most parts in which the paths are shared among threads.
pub const MAX_CHUNKS: usize = 64;
/// The blocks of records whose monomials are held at once.
pub const BATCH_BLOCKS: usize = 16;

/// The numbers that stand for the averages. A moving window on one asset has the best coming payoff beside them, and more
/// would only make its rule noisier.
pub fn partials(schedule: &Schedule) -> usize {
    if schedule.rolling.is_some() && schedule.assets == 1 { 3 } else { 6 }
}

pub struct Layout {
    pub paths: usize,
    pub chunk_paths: usize,
    pub variables: usize,
    monomials: usize,
    pub regressions: usize,
    /// The most knots of a step, and the most values.
    knots: usize,
    pub values: usize,
    /// The regressions in a segment.
    pub segment: usize,
}

impl Layout {
    pub fn new(engine: &LongstaffSchwartz, schedule: &Schedule, shape: Shape, spare_bytes: u64) -> Self {
        let partials = match (schedule.rolling, most_partials(schedule)) {
            _ if schedule.nominations.iter().flat_map(|choice| &choice.runs).all(|run| run.weight == 0.0) => 0,
            (Some(_), whole) => partials(schedule).min(whole.saturating_sub(1)) + 1,
            (None, _) => partials(schedule) + 1,
        };
        let variables = MAX_DIMENSION.min(shape.state + partials);
        let mut layout = Self {
            paths: engine.paths,
            chunk_paths: engine.paths.div_ceil(MAX_CHUNKS).max(2048).next_multiple_of(LANES),
            variables,
            monomials: Monomials::count_for(variables, engine.degree),
            regressions: schedule.grid.slices[1..].iter().filter(|slice| slice.is_live()).count(),
            knots: schedule.grid.most_knots,
            values: schedule.grid.most_values,
            segment: 1,
        };
        let fitting = 1 + spare_bytes.min(RECORD_BYTES) / layout.step_bytes();
        // Under one factor, simulating half the steps again costs no more than touching that much fresh memory.
        let halved = shape.state == 1 && layout.step_bytes() * layout.regressions as u64 > RECORD_BYTES / 4;
        layout.segment = (fitting as usize).min(layout.regressions.div_ceil(1 + usize::from(halved))).max(1);
        layout
    }

    fn step_bytes(&self) -> u64 {
        4 * (self.paths + LANES) as u64 * (self.variables + EXTRA_FIELDS + 1) as u64
    }

    pub fn bytes(&self, threads: usize) -> u64 {
        let equations = 8
            * (self.monomials + 1)
            * (self.monomials + 1 + self.values + LANES)
            * self.paths.div_ceil(self.chunk_paths);
        let scratch = size_of::<Row>() * (self.monomials + 8 + self.knots) * (BATCH_BLOCKS + 6) * threads;
        let rule = (8192 + (16 + 8 * self.values) * (self.monomials + 6)) * self.regressions;
        self.step_bytes() * self.segment as u64
            + 8 * (self.paths + LANES * MAX_CHUNKS) as u64 * self.values as u64
            + (equations + scratch + rule) as u64
    }
}
