//! The paths that face a choice at one step, packed together in single precision.

use crate::error::Result;
use crate::numerics::simd::{LANES, Row, lanes};
use crate::runtime::memory;

/// The numbers in a record besides the polynomial's variables: its [`Amounts`].
pub const EXTRA_FIELDS: usize = 2;

/// What a block of records holds besides the polynomial's variables.
#[derive(Clone, Copy)]
pub struct Amounts {
    pub margin: Row,
    pub spot_over_forward: Row,
}

pub struct Records {
    /// Each field of 32 records, then the next field, then the next 32.
    fields: Vec<[f32; LANES]>,
    paths: Vec<u32>,
    width: usize,
    count: usize,
}

impl Records {
    /// Room for every path. Pages that are never written take no memory.
    pub fn new(paths: usize, variables: usize) -> Result<Self> {
        let width = variables + EXTRA_FIELDS;
        let blocks = paths.div_ceil(LANES);
        Ok(Self { fields: memory::zeros(blocks * width)?, paths: memory::zeros(blocks * LANES)?, width, count: 0 })
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Adds those of these paths whose margin is above `floor`.
    #[inline(always)]
    pub fn push(
        &mut self,
        paths: std::ops::Range<usize>,
        floor: f64,
        margin: &Row,
        spot_over_forward: &Row,
        variables: &[Row],
    ) {
        let mut chosen = [0; LANES];
        let mut count = 0;
        for lane in 0..paths.len() {
            chosen[count % LANES] = lane;
            count += usize::from(margin[lane] > floor);
        }
        // The records may straddle two blocks.
        for lanes in <[_; 2]>::from(chosen[..count].split_at(count.min(LANES - self.count % LANES))) {
            if lanes.is_empty() {
                break;
            }
            let fields = &mut self.fields[self.count / LANES * self.width..][..self.width];
            for (field, row) in fields.iter_mut().zip([margin, spot_over_forward].into_iter().chain(variables)) {
                for (slot, &lane) in field[self.count % LANES..].iter_mut().zip(lanes) {
                    *slot = row[lane % LANES] as f32;
                }
            }
            for (slot, &lane) in self.paths[self.count..].iter_mut().zip(lanes) {
                *slot = (paths.start + lane) as u32;
            }
            self.count += lanes.len();
        }
    }

    /// Unpacks one block of records, and gives their paths. Lanes past the last record hold stale, finite numbers.
    #[inline(always)]
    pub fn unpack(&self, block: usize, amounts: &mut Amounts, variables: &mut [Row]) -> &[u32] {
        let (extra, fields) = self.fields[block * self.width..][..self.width].split_at(EXTRA_FIELDS);
        amounts.margin = lanes!(|l| extra[0][l].into());
        amounts.spot_over_forward = lanes!(|l| extra[1][l].into());
        for (row, field) in variables.iter_mut().zip(fields) {
            *row = lanes!(|l| field[l].into());
        }
        &self.paths[block * LANES..self.count.min((block + 1) * LANES)]
    }
}
