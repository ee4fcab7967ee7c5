//! Reading a function of volume that is known at some knots.

use std::ops::Range;

use super::volume_grid::{FEW_KNOTS, GridSlice};
use crate::numerics::products::{add_inner_products, combine_each};
use crate::numerics::simd::{LANES, Row, Simd, lanes, larger, smaller};
use crate::numerics::transpose::{TILE, transposed};

/// Volumes this close to a knot are on it. The widest choice is 1.
const ON_KNOT: f64 = 1e-9;

/// The slots that read a tile of functions while it is in the first-level cache. A path seldom has more.
const SLOTS_TOGETHER: usize = 6;

/// Finds increasing volumes among some knots.
pub struct KnotCursor<'a> {
    knots: &'a [f64],
    knot: usize,
}

impl<'a> KnotCursor<'a> {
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
                let weight = past / (next - self.knots[self.knot]);
                [(self.knot, 1.0 - weight), (self.knot + 1, weight)]
            }
            _ => [(self.knot, 1.0), (self.knot, 0.0)],
        }
    }

    /// The function with these values at the knots, at a volume.
    #[inline(always)]
    pub fn interpolate(&mut self, values: &[Row], volume: f64) -> Row {
        let [(below, _), (above, weight)] = self.seek(volume);
        if weight == 0.0 { values[below] } else { values[below] + (values[above] - values[below]) * weight }
    }
}

/// For each path, the run of consecutive knots that its choice needs. A place in the run is a *slot*.
///
/// All runs are equally long: one that would pass the last knot repeats it.
#[derive(Clone, Default)]
pub struct LocalKnots {
    /// Where each path's run starts, unless every run holds all knots.
    firsts: Option<[usize; LANES]>,
    last: usize,
    /// The volume at each slot.
    pub volumes: Vec<Row>,
    /// One over the width of each cell, or 0 for one between repeats.
    pub inverse_widths: Vec<Row>,
}

impl LocalKnots {
    #[inline(always)]
    pub fn cover_all(&mut self, knots: &[f64]) {
        self.firsts = None;
        self.last = knots.len() - 1;
        self.volumes.clear();
        self.inverse_widths.clear();
        for (index, &knot) in knots.iter().enumerate() {
            self.volumes.push(Row::splat(knot));
            if index > 0 {
                self.inverse_widths.push(Row::splat((knot - knots[index - 1]).recip()));
            }
        }
    }

    /// Covers all that a step's choice can reach from volumes between `low` and `high`.
    #[inline(always)]
    pub fn cover(&mut self, slice: &GridSlice, low: &Row, high: &Row) {
        let knots = &slice.knots[..];
        if knots.len() <= FEW_KNOTS {
            return self.cover_all(knots);
        }
        let last = knots.len() - 1;
        let density = last as f64 / (slice.high - slice.low);
        let mut firsts = [0; LANES];
        let mut slots = 1;
        for l in 0..LANES {
            // Knots are about evenly spread, so a guess is near.
            let mut first = (((low[l] - slice.low) * density) as usize).min(last);
            while first > 0 && knots[first] > low[l] + ON_KNOT {
                first -= 1;
            }
            while first < last && knots[first + 1] <= low[l] + ON_KNOT {
                first += 1;
            }
            while first + slots <= last && knots[first + slots - 1] < high[l] + slice.width - ON_KNOT {
                slots += 1;
            }
            firsts[l] = first;
        }
        self.firsts = Some(firsts);
        self.last = last;
        self.volumes.clear();
        self.inverse_widths.clear();
        for slot in 0..slots {
            self.volumes.push(lanes!(|l| knots[(firsts[l] + slot).min(last)]));
            if slot > 0 {
                let width = self.volumes[slot] - self.volumes[slot - 1];
                self.inverse_widths.push(lanes!(|l| if width[l] > 0.0 { width[l].recip() } else { 0.0 }));
            }
        }
    }

    #[inline(always)]
    pub fn slots(&self) -> usize {
        self.volumes.len()
    }

    #[inline(always)]
    pub fn cells(&self) -> usize {
        self.inverse_widths.len()
    }

    /// Whether each path has a run of its own, with a continuation value of its own at each slot.
    #[inline(always)]
    pub fn differ_by_path(&self, slice: &GridSlice) -> bool {
        self.firsts.is_some() && !slice.resets
    }

    #[inline(always)]
    fn knot(&self, slot: usize, lane: usize) -> usize {
        self.firsts.as_ref().map_or(slot, |firsts| (firsts[lane] + slot).min(self.last))
    }

    /// Writes a row for each slot, out of one for each of the slice's continuation values.
    #[inline(always)]
    pub fn gather(&self, slice: &GridSlice, values: &[Row], gathered: &mut [Row]) {
        for (slot, gathered) in gathered.iter_mut().enumerate() {
            *gathered = match self.differ_by_path(slice) {
                true => lanes!(|l| slice.value_of(self.knot(slot, l)).map_or(0.0, |value| values[value][l])),
                false => slice.value_of(slot).map_or(Row::ZERO, |value| values[value]),
            };
        }
    }

    /// Evaluates a regression at each slot. `sets` holds the weights of each of the slice's continuation values, and
    /// `basis` one or more runs of what they multiply. `sums` takes a row for each run, for each slot in turn.
    #[inline(always)]
    pub fn evaluate<S: Simd>(&self, simd: S, slice: &GridSlice, sets: &[Vec<f64>], basis: &[Row], sums: &mut [Row]) {
        if self.differ_by_path(slice) {
            return self.evaluate_by_path(simd, slice, sets, basis, sums);
        }
        let runs = basis.len() / sets[0].len();
        for (run, basis) in basis.chunks(sets[0].len()).enumerate() {
            combine_each(simd, sets, basis, &mut sums[run..], runs);
        }
        for row in sets.len() * runs..sums.len() {
            sums[row] = if slice.resets { sums[row % runs] } else { Row::ZERO };
        }
    }

    #[inline(always)]
    fn evaluate_by_path<S: Simd>(
        &self,
        simd: S,
        slice: &GridSlice,
        sets: &[Vec<f64>],
        basis: &[Row],
        sums: &mut [Row],
    ) {
        let size = sets[0].len();
        let runs = basis.len() / size;
        let nothing = vec![0.0; if slice.value_count < slice.knots.len() { size } else { 0 }];
        sums.fill(Row::ZERO);
        for (batch, sums) in sums.chunks_mut(SLOTS_TOGETHER * runs).enumerate() {
            let mut own = [[&nothing[..]; LANES]; SLOTS_TOGETHER];
            for (slot, own) in (batch * SLOTS_TOGETHER..self.slots()).zip(&mut own) {
                for (lane, own) in own.iter_mut().enumerate() {
                    *own = slice.value_of(self.knot(slot, lane)).map_or(&nothing, |value| &sets[value]);
                }
            }
            for done in (0..size).step_by(TILE) {
                for (own, sums) in own.iter().zip(sums.chunks_mut(runs)) {
                    match size - done {
                        TILE.. => add_tile(simd, own, done..done + TILE, basis, size, sums),
                        _ if size >= TILE => add_tile(simd, own, done..size, basis, size, sums),
                        _ => add_each(simd, own, basis, size, sums),
                    }
                }
            }
        }
    }

    /// [`Self::evaluate`] run backwards. It uses up the adjoints of the sums, and adds to those of each set's weights.
    #[inline(always)]
    pub fn pass_back<S: Simd>(
        &self,
        simd: S,
        slice: &GridSlice,
        of_sums: &mut [Row],
        basis: &[Row],
        of_sets: &mut [f64],
    ) {
        let runs = of_sums.len() / self.slots();
        if self.differ_by_path(slice) {
            return self.pass_back_by_path(simd, slice, of_sums, basis, of_sets);
        }
        if slice.resets {
            let (first, others) = of_sums.split_at_mut(runs);
            for (row, other) in others.iter().enumerate() {
                first[row % runs] += *other;
            }
        }
        add_inner_products(simd, &of_sums[..slice.value_count * runs], basis, runs, of_sets);
    }

    #[inline(always)]
    fn pass_back_by_path<S: Simd>(
        &self,
        simd: S,
        slice: &GridSlice,
        of_sums: &[Row],
        basis: &[Row],
        of_sets: &mut [f64],
    ) {
        let runs = of_sums.len() / self.slots();
        let size = basis.len() / runs;
        // A row for each of a tile's functions, and then a list for each of a vector's lanes.
        let mut by_function = [Row::ZERO; TILE];
        for (slot, of_sums) in of_sums.chunks(runs).enumerate() {
            let values: [_; LANES] = std::array::from_fn(|lane| slice.value_of(self.knot(slot, lane)));
            for first in (0..size).step_by(S::F64_LANES) {
                let count = S::F64_LANES.min(size - first);
                for (function, sum) in (first..).zip(&mut by_function[..count]) {
                    *sum = Row::ZERO;
                    for (run, of_sum) in of_sums.iter().enumerate() {
                        sum.add_product(simd, of_sum, &basis[run * size + function]);
                    }
                }
                let lists: [&[f64]; TILE] = std::array::from_fn(|function| &by_function[function][..]);
                for (tile, values) in values.chunks(TILE).enumerate() {
                    for (terms, value) in transposed(simd, &lists, tile * TILE).iter().zip(values) {
                        let Some(value) = value else { continue };
                        let sums = &mut of_sets[value * size + first..][..count];
                        simd.partial_store_f64s(sums, simd.add_f64s(simd.partial_load_f64s(sums), *terms));
                    }
                }
            }
        }
    }

    /// The function with these values at the slots, at each path's volume.
    #[inline(always)]
    pub fn interpolate<S: Simd>(&self, simd: S, values: &[Row], volumes: &Row) -> Row {
        let mut sum = values[0];
        for cell in 0..self.cells() {
            sum.add_product(simd, &self.share_passed(cell, volumes), &(values[cell + 1] - values[cell]));
        }
        sum
    }

    /// The share of a cell that lies below each path's volume.
    #[inline(always)]
    pub fn share_passed(&self, cell: usize, volumes: &Row) -> Row {
        let passed = (*volumes - self.volumes[cell]) * self.inverse_widths[cell];
        lanes!(|l| smaller(larger(passed[l], 0.0), 1.0))
    }
}

/// Adds to each run's sum the products of some of its functions with each path's own weights. They are the last of a tile.
#[inline(always)]
fn add_tile<S: Simd>(
    simd: S,
    own: &[&[f64]; LANES],
    functions: Range<usize>,
    basis: &[Row],
    size: usize,
    sums: &mut [Row],
) {
    let first = functions.end - TILE;
    for (part, own) in own.chunks_exact(S::F64_LANES).enumerate() {
        let mut weights = transposed(simd, own, first);
        for (function, weight) in (first..).zip(&mut weights) {
            if function < functions.start {
                *weight = simd.splat_f64s(0.0);
            }
        }
        for (run, sum) in sums.iter_mut().enumerate() {
            let mut total = sum.vectors::<S>()[part];
            for (weight, function) in weights.into_iter().zip(&basis[run * size + first..][..TILE]) {
                total = simd.mul_add_e_f64s(weight, function.vectors::<S>()[part], total);
            }
            sum.vectors_mut::<S>()[part] = total;
        }
    }
}

/// The same for all functions, where they are too few for a tile.
#[inline(always)]
fn add_each<S: Simd>(simd: S, own: &[&[f64]; LANES], basis: &[Row], size: usize, sums: &mut [Row]) {
    for function in 0..size {
        let weights = lanes!(|l| own[l][function]);
        for (run, sum) in sums.iter_mut().enumerate() {
            sum.add_product(simd, &weights, &basis[run * size + function]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::limits::Limit;

    #[test]
    fn each_paths_run_reads_what_all_knots_do() {
        let simd = pulp::Scalar::new();
        let all = [0.0, 0.1, 0.2, 1.5, 1.6, 3.0, 4.0, 6.0];
        let limit = Limit { width: 1.0, high: 6.0, ..Limit::default() };
        let slice = GridSlice { limit, knots: all.into(), thinned: false, value_count: all.len() - 1 };
        let sets: Vec<Vec<f64>> = all[..slice.value_count].iter().map(|&v| vec![36.0, v, 0.0, 0.0, v * v]).collect();
        let basis = [1.0, 0.0, 7.0, 7.0, -1.0].map(Row::splat);
        let volumes = Row::from_fn(|l| l as f64 * 5.0 / 31.0);
        let mut knots = LocalKnots::default();
        knots.cover(&slice, &volumes, &volumes);
        assert!(knots.slots() < all.len());

        let mut values = vec![Row::ZERO; knots.slots()];
        knots.evaluate(simd, &slice, &sets, &basis, &mut values);
        let exact = all.map(|v| Row::splat(36.0 - v * v));
        for taken in [0.0, 0.4, 1.0] {
            let found = knots.interpolate(simd, &values, &(volumes + taken));
            for l in 0..LANES {
                let expected = KnotCursor::new(&all).interpolate(&exact, volumes[l] + taken)[0];
                assert!((found[l] - expected).abs() < 1e-12);
            }
        }
    }
}
