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
/// The fewest paths in a chunk. With fewer, its own normal equations would cost more than it shares out.
const LEAST_CHUNK_PATHS: usize = 2048;
/// Under one factor, records beyond this size are made in two segments: simulating half the steps again costs no more
/// than touching that much fresh memory.
const HALVED_BYTES: u64 = RECORD_BYTES / 4;

/// See [`partials`].
const WINDOW_PARTIALS: usize = 3;
const OTHER_PARTIALS: usize = 6;

/// Upper bounds on the small parts of the memory: a regression's features and whitening, in bytes; its weights beyond
/// the monomials'; and a thread's columns and blocks beyond those of a batch.
const REGRESSION_BYTES: usize = 8192;
const SPARE_WEIGHTS: usize = 6;
const SPARE_COLUMNS: usize = 8;
const SPARE_BLOCKS: usize = 6;

/// The numbers that stand for the averages. A moving window on one asset has the best coming payoff beside them, and
/// more would only make its policy noisier.
pub fn partials(schedule: &Schedule) -> usize {
    if schedule.rolling.is_some() && schedule.assets == 1 { WINDOW_PARTIALS } else { OTHER_PARTIALS }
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
            _ if schedule.nominations.iter().flat_map(|nomination| &nomination.runs).all(|run| run.weight == 0.0) => 0,
            (Some(_), whole) => partials(schedule).min(whole.saturating_sub(1)) + 1,
            (None, _) => partials(schedule) + 1,
        };
        let variables = MAX_DIMENSION.min(shape.state + partials);
        let mut layout = Self {
            paths: engine.paths,
            chunk_paths: engine.paths.div_ceil(MAX_CHUNKS).max(LEAST_CHUNK_PATHS).next_multiple_of(LANES),
            variables,
            monomials: Monomials::count_for(variables, engine.degree),
            regressions: schedule.grid.slices[1..].iter().filter(|slice| slice.is_live()).count(),
            knots: schedule.grid.most_knots,
            values: schedule.grid.most_values,
            segment: 1,
        };
        let fitting = 1 + spare_bytes.min(RECORD_BYTES) / layout.step_bytes();
        let halved = shape.state == 1 && layout.step_bytes() * layout.regressions as u64 > HALVED_BYTES;
        layout.segment = (fitting as usize).min(layout.regressions.div_ceil(1 + usize::from(halved))).max(1);
        layout
    }

    fn step_bytes(&self) -> u64 {
        let record = size_of::<f32>() * (self.variables + EXTRA_FIELDS) + size_of::<u32>();
        (self.paths + LANES) as u64 * record as u64
    }

    pub fn bytes(&self, threads: usize) -> u64 {
        let equations = size_of::<f64>()
            * (self.monomials + 1)
            * (self.monomials + 1 + self.values + LANES)
            * self.paths.div_ceil(self.chunk_paths);
        let scratch =
            size_of::<Row>() * (self.monomials + SPARE_COLUMNS + self.knots) * (BATCH_BLOCKS + SPARE_BLOCKS) * threads;
        // Each monomial has a weight for each value, and two indices that say how it is formed.
        let monomial = size_of::<f64>() * self.values + 2 * size_of::<u64>();
        let policy = (REGRESSION_BYTES + monomial * (self.monomials + SPARE_WEIGHTS)) * self.regressions;
        let flows = (size_of::<f64>() * self.values) as u64 * (self.paths + LANES * MAX_CHUNKS) as u64;
        self.step_bytes() * self.segment as u64 + flows + (equations + scratch + policy) as u64
    }
}
