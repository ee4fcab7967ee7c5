//! The choice of volume at one step.
//!
//! What is left after a choice has a *worth* at each knot, and is straight on the *cells* between them. A rise through a
//! cell gains the margin plus that cell's slope. The worth is concave, so the best choice rises through just those cells
//! within reach whose gain is positive. The value before the choice is therefore linear in the margin, the worths and the
//! gains' positive parts, and so is its expectation.

use super::volume_grid::{FEW_KNOTS, GridSlice};
use crate::numerics::products::{inner, transpose};
use crate::numerics::simd::{LANES, Row, Simd, lanes, larger, smaller};

/// Levels this close to a knot are on it.
const ON_KNOT: f64 = 1e-9;

/// What the value before a choice is linear in, or the means of those parts.
#[derive(Clone)]
pub struct Parts {
    pub margin: Row,
    /// For each knot of a run of knots.
    pub worths: Vec<Row>,
    /// For each of its cells, the positive part of the gain from a unit.
    pub gains: Vec<Row>,
}

impl Default for Parts {
    fn default() -> Self {
        Self { margin: Row::ZERO, worths: Vec::new(), gains: Vec::new() }
    }
}

impl Parts {
    /// Zeros, for a run of knots of this many knots.
    #[inline(always)]
    pub fn reset(&mut self, knots: usize) {
        self.margin = Row::ZERO;
        self.worths.clear();
        self.worths.resize(knots, Row::ZERO);
        self.gains.clear();
        self.gains.resize(knots - 1, Row::ZERO);
    }

    /// The value at each of some increasing volumes before the choice. The parts cover all knots, and are used up.
    #[inline(always)]
    pub fn fold<S: Simd>(&mut self, simd: S, slice: &GridSlice, volumes: &[f64], values: &mut [Row]) {
        // Each gain becomes the sum of those up to its cell's end.
        let knots = &slice.knots[..];
        let mut sum = Row::ZERO;
        for (gain, cell) in self.gains.iter_mut().zip(knots.windows(2)) {
            sum.add_scaled(simd, cell[1] - cell[0], gain);
            *gain = sum;
        }
        let (mut from, mut to) = (Cursor::new(knots), Cursor::new(knots));
        for (value, &volume) in values.iter_mut().zip(volumes) {
            let least = volume.max(slice.low);
            *value = self.margin * (least - volume);
            for (knot, weight) in from.seek(least) {
                if weight != 0.0 {
                    value.add_scaled(simd, weight, &self.worths[knot]);
                    if knot > 0 {
                        value.add_scaled(simd, -weight, &self.gains[knot - 1]);
                    }
                }
            }
            for (knot, weight) in to.seek((volume + slice.width).max(least)) {
                if weight != 0.0 && knot > 0 {
                    value.add_scaled(simd, weight, &self.gains[knot - 1]);
                }
            }
        }
    }
}

/// Finds increasing volumes among some knots.
pub struct Cursor<'a> {
    knots: &'a [f64],
    knot: usize,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn new(knots: &'a [f64]) -> Self {
        Self { knots, knot: 0 }
    }

    /// The knots around a volume, with their weights. A volume past the ends counts as the end.
    #[inline(always)]
    pub fn seek(&mut self, volume: f64) -> [(usize, f64); 2] {
        while self.knots.get(self.knot + 1).is_some_and(|&next| next <= volume + ON_KNOT) {
            self.knot += 1;
        }
        let past = volume - self.knots[self.knot];
        match self.knots.get(self.knot + 1) {
            Some(next) if past > ON_KNOT => {
                let share = past / (next - self.knots[self.knot]);
                [(self.knot, 1.0 - share), (self.knot + 1, share)]
            }
            _ => [(self.knot, 1.0), (self.knot, 0.0)],
        }
    }

    /// The function with these values at the knots, at a volume.
    #[inline(always)]
    pub fn read(&mut self, values: &[Row], volume: f64) -> Row {
        let [(below, _), (above, share)] = self.seek(volume);
        if share == 0.0 { values[below] } else { values[below] + (values[above] - values[below]) * share }
    }
}

/// For each path, a run of consecutive knots. All runs are equally long: one that would pass the last knot repeats it.
#[derive(Clone, Default)]
pub struct LocalKnots {
    /// Where each path's run starts, unless the run of knots holds all knots.
    firsts: Option<[usize; LANES]>,
    last: usize,
    /// The volume of each knot in the run.
    pub volumes: Vec<Row>,
    /// One over the length of each cell, or 0 for one between repeats.
    pub inverses: Vec<Row>,
}

impl LocalKnots {
    #[inline(always)]
    pub fn cover_all(&mut self, knots: &[f64]) {
        (self.firsts, self.last) = (None, knots.len() - 1);
        self.volumes.clear();
        self.inverses.clear();
        for (index, &knot) in knots.iter().enumerate() {
            self.volumes.push(Row::splat(knot));
            if index > 0 {
                self.inverses.push(Row::splat((knot - knots[index - 1]).recip()));
            }
        }
    }

    /// Covers all that a step's choice can reach from volumes between `low` and `high`.
    #[inline(always)]
    pub fn cover(&mut self, slice: &GridSlice, low: &Row, high: &Row) {
        let (knots, last) = (&slice.knots[..], slice.knots.len() - 1);
        if knots.len() <= FEW_KNOTS {
            return self.cover_all(knots);
        }
        let (mut firsts, mut count, density) = ([0; LANES], 1, last as f64 / (slice.high - slice.low));
        for l in 0..LANES {
            // Knots are about evenly spread, so a guess is near.
            let mut first = (((low[l] - slice.low) * density) as usize).min(last);
            while first > 0 && knots[first] > low[l] + ON_KNOT {
                first -= 1;
            }
            while first < last && knots[first + 1] <= low[l] + ON_KNOT {
                first += 1;
            }
            while first + count <= last && knots[first + count - 1] < high[l] + slice.width - ON_KNOT {
                count += 1;
            }
            firsts[l] = first;
        }
        (self.firsts, self.last) = (Some(firsts), last);
        self.volumes.clear();
        self.inverses.clear();
        for slot in 0..count {
            self.volumes.push(lanes!(|l| knots[(firsts[l] + slot).min(last)]));
            if slot > 0 {
                let length = self.volumes[slot] - self.volumes[slot - 1];
                self.inverses.push(lanes!(|l| if length[l] > 0.0 { length[l].recip() } else { 0.0 }));
            }
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.volumes.len()
    }

    #[inline(always)]
    pub fn holds_all(&self) -> bool {
        self.firsts.is_none()
    }

    #[inline(always)]
    fn knot(&self, slot: usize, lane: usize) -> usize {
        self.firsts.as_ref().map_or(slot, |firsts| (firsts[lane] + slot).min(self.last))
    }

    /// The run of knots's part of some values, of which there is one for each knot that leads to one.
    #[inline(always)]
    pub fn gather(&self, slice: &GridSlice, values: &[Row], gathered: &mut Vec<Row>) {
        gathered.clear();
        for slot in 0..self.len() {
            gathered.push(match self.holds_all() || slice.resets {
                true => slice.value_of(slot).map_or(Row::ZERO, |value| values[value]),
                false => lanes!(|l| slice.value_of(self.knot(slot, l)).map_or(0.0, |value| values[value][l])),
            });
        }
    }

    /// For each slot in turn, the sum of each run of `basis` under the weights of each path's own knot. `sets` holds the
    /// weights of each knot that leads to a value.
    #[inline(always)]
    pub fn weigh<S: Simd>(&self, simd: S, slice: &GridSlice, sets: &[Vec<f64>], basis: &[Row], sums: &mut [Row]) {
        /// So many fours of weights stay in the first-volume cache while all runs read them.
        const CHUNK: usize = 6;
        let (size, mut weights) = (sets[0].len(), [[Row::ZERO; 4]; CHUNK]);
        let (nothing, runs, whole) = (vec![0.0; size], basis.len() / size, size / 4 * 4);
        let mut own = [&nothing[..]; LANES];
        sums.fill(Row::ZERO);
        for (slot, sums) in sums.chunks_mut(runs).enumerate().take(self.len()) {
            for (lane, own) in own.iter_mut().enumerate() {
                *own = slice.value_of(self.knot(slot, lane)).map_or(&nothing, |value| &sets[value]);
            }
            for first in (0..whole).step_by(4 * CHUNK) {
                let weights = &mut weights[..CHUNK.min((whole - first) / 4)];
                transpose(&own, first, weights);
                for (run, sum) in sums.iter_mut().enumerate() {
                    *sum += inner(simd, weights.as_flattened(), &basis[run * size + first..]);
                }
            }
            for term in whole..size {
                let weights = lanes!(|l| own[l][term]);
                for (run, sum) in sums.iter_mut().enumerate() {
                    sum.add_product(simd, &weights, &basis[run * size + term]);
                }
            }
        }
    }

    /// The function with these values at the run of knots's knots, at each path's volume.
    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, values: &[Row], volumes: &Row) -> Row {
        let mut sum = values[0];
        for (cell, inverse) in self.inverses.iter().enumerate() {
            let share = lanes!(|l| smaller(larger((volumes[l] - self.volumes[cell][l]) * inverse[l], 0.0), 1.0));
            sum.add_product(simd, &share, &(values[cell + 1] - values[cell]));
        }
        sum
    }

    #[inline(always)]
    pub fn slope(&self, cell: usize, worths: &[Row]) -> Row {
        (worths[cell + 1] - worths[cell]) * self.inverses[cell]
    }

    /// The value before the choice, at each path's volume.
    #[inline(always)]
    pub fn value<S: Simd>(&self, simd: S, range: &AdmissibleRange, parts: &Parts) -> Row {
        let mut value = self.read(simd, &parts.worths, &range.least);
        value.add_product(simd, &range.forced, &parts.margin);
        for (cell, gain) in parts.gains.iter().enumerate() {
            value.add_product(simd, &self.within(cell, range), gain);
        }
        value
    }

    /// The length of a cell that is within reach.
    #[inline(always)]
    pub fn within(&self, cell: usize, range: &AdmissibleRange) -> Row {
        let (start, end) = (&self.volumes[cell], &self.volumes[cell + 1]);
        lanes!(|l| larger(smaller(end[l], range.most[l]) - larger(start[l], range.least[l]), 0.0))
    }

    /// The volumes after the best choice. Where the holder may always take nothing, a margin of 0 or less is declined.
    #[inline(always)]
    pub fn choose(&self, range: &AdmissibleRange, margin: &Row, worths: &[Row], optional: bool) -> Row {
        let (mut volumes, least) = (range.least, if optional { 0.0 } else { f64::MIN });
        for cell in 0..self.inverses.len() {
            let (gain, within) = (*margin + self.slope(cell, worths), self.within(cell, range));
            volumes += lanes!(|l| if (gain[l] > 0.0) & (margin[l] > least) { within[l] } else { 0.0 });
        }
        volumes
    }
}

/// The volumes that each path's choice can lead to.
pub struct AdmissibleRange {
    pub least: Row,
    pub most: Row,
    /// The rise that cannot be avoided.
    pub forced: Row,
}

impl AdmissibleRange {
    #[inline(always)]
    pub fn new(slice: &GridSlice, volumes: &Row) -> Self {
        let least = lanes!(|l| larger(volumes[l], slice.low));
        Self { most: lanes!(|l| smaller(volumes[l] + slice.width, slice.high)), forced: least - *volumes, least }
    }
}
