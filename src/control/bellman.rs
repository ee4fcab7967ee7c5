//! The Bellman step: the best choice of volume at one date, and its value.
//!
//! ```text
//! V(v) = max over admissible u of (u − v)·margin + W(u)
//! ```
//!
//! W is the continuation value less any penalty. It is known at the knots, and straight on the *cells* between them. A
//! unit taken through a cell *gains* the margin plus that cell's slope.
//!
//! Where W is concave, the best choice takes just those admissible cells whose gain is positive. V is then linear in
//! the margin, in W and in the gains' positive parts, and so is its expectation: [`BellmanTerms`] holds those.
//! [`GeneralStep`] is for any other W.

use super::knots::{KnotCursor, LocalKnots};
use super::volume_grid::GridSlice;
use crate::numerics::elementary::logistic;
use crate::numerics::simd::{Row, Simd, lanes, larger, smaller};

/// The volumes that each path's choice can lead to.
pub struct AdmissibleRange {
    pub least: Row,
    pub most: Row,
    /// What cannot be avoided.
    pub forced: Row,
}

impl AdmissibleRange {
    #[inline(always)]
    pub fn new(slice: &GridSlice, volumes: &Row) -> Self {
        let least = lanes!(|l| larger(volumes[l], slice.low));
        let most = lanes!(|l| smaller(volumes[l] + slice.width, slice.high));
        Self { least, most, forced: least - *volumes }
    }

    /// The length of a cell that lies in the range.
    #[inline(always)]
    fn overlap(&self, knots: &LocalKnots, cell: usize) -> Row {
        let start = &knots.volumes[cell];
        let end = &knots.volumes[cell + 1];
        lanes!(|l| larger(smaller(end[l], self.most[l]) - larger(start[l], self.least[l]), 0.0))
    }
}

/// What a unit gains in a cell, from W at its two ends.
#[inline(always)]
pub fn gain(margin: &Row, below: &Row, above: &Row, inverse_width: &Row) -> Row {
    *margin + (*above - *below) * *inverse_width
}

/// The choice that a block of paths faces.
pub struct Choice<'a> {
    pub knots: &'a LocalKnots,
    pub margin: &'a Row,
    /// W at each knot.
    pub values: &'a [Row],
    /// Whether the holder may always take nothing, for free. A margin of 0 or less is then declined, whatever a fit
    /// says.
    pub optional: bool,
}

impl Choice<'_> {
    #[inline(always)]
    fn gain(&self, cell: usize) -> Row {
        gain(self.margin, &self.values[cell], &self.values[cell + 1], &self.knots.inverse_widths[cell])
    }

    /// 1 on the paths that take a cell, and 0 on the others.
    #[inline(always)]
    pub fn takes(&self, cell: usize) -> Row {
        let gain = self.gain(cell);
        let least_margin = if self.optional { 0.0 } else { f64::MIN };
        lanes!(|l| if (gain[l] > 0.0) & (self.margin[l] > least_margin) { 1.0 } else { 0.0 })
    }

    /// The volumes after the best choice.
    #[inline(always)]
    pub fn best(&self, range: &AdmissibleRange) -> Row {
        let mut volumes = range.least;
        for cell in 0..self.knots.cells() {
            volumes += self.takes(cell) * range.overlap(self.knots, cell);
        }
        volumes
    }

    /// The volumes if each cell is taken by degrees, as its gain passes 0. `sharpness` is one over that boundary's
    /// width.
    #[inline(always)]
    pub fn smoothed<S: Simd>(&self, simd: S, range: &AdmissibleRange, sharpness: &Row) -> Row {
        let mut volumes = range.least;
        for cell in 0..self.knots.cells() {
            volumes += range.overlap(self.knots, cell) * self.share_taken(simd, cell, sharpness);
        }
        volumes
    }

    #[inline(always)]
    fn share_taken<S: Simd>(&self, simd: S, cell: usize, sharpness: &Row) -> Row {
        let gain = self.gain(cell);
        let gain = if self.optional { lanes!(|l| smaller(gain[l], self.margin[l])) } else { gain };
        lanes!(|l| logistic(simd, gain[l] * sharpness[l]))
    }

    /// Finds the adjoints of the margin and of W, given those of V and of the [`Self::smoothed`] volumes. V's own cells
    /// count by the same degrees.
    #[inline(always)]
    pub fn pass_back<S: Simd>(
        &self,
        simd: S,
        range: &AdmissibleRange,
        sharpness: &Row,
        adjoints: ChoiceAdjoints,
        of_terms: &mut BellmanTerms,
    ) {
        of_terms.reset(self.knots.slots());
        of_terms.add_adjoints_of_value(self.knots, range, &adjoints.value);
        for cell in 0..self.knots.cells() {
            let share = self.share_taken(simd, cell, sharpness);
            let tipped = range.overlap(self.knots, cell) * share * (Row::splat(1.0) - share) * *sharpness;
            let of_gain = of_terms.gains[cell] * share + tipped * adjoints.volumes;
            let of_ends = of_gain * self.knots.inverse_widths[cell];
            of_terms.margin += of_gain;
            of_terms.values[cell] = of_terms.values[cell] - of_ends;
            of_terms.values[cell + 1] += of_ends;
        }
    }

    /// The value of moving from some volumes to others.
    #[inline(always)]
    pub fn value_of<S: Simd>(&self, simd: S, before: &Row, after: &Row) -> Row {
        (*after - *before) * *self.margin + self.knots.interpolate(simd, self.values, after)
    }

    /// Writes the terms of V.
    #[inline(always)]
    pub fn write_terms(&self, terms: &mut BellmanTerms) {
        terms.margin = *self.margin;
        terms.values.clear();
        terms.values.extend_from_slice(self.values);
        terms.gains.clear();
        for cell in 0..self.knots.cells() {
            let gain = self.gain(cell);
            terms.gains.push(lanes!(|l| larger(gain[l], 0.0)));
        }
    }
}

/// The adjoints of what a choice gives.
#[derive(Clone, Copy)]
pub struct ChoiceAdjoints {
    pub value: Row,
    pub volumes: Row,
}

/// What V is linear in, or the means of those terms.
#[derive(Clone, Default)]
pub struct BellmanTerms {
    pub margin: Row,
    /// W at each knot.
    pub values: Vec<Row>,
    /// For each cell, the positive part of the gain.
    pub gains: Vec<Row>,
}

impl BellmanTerms {
    /// Zeros, for this many knots.
    #[inline(always)]
    pub fn reset(&mut self, knots: usize) {
        self.margin = Row::ZERO;
        self.values.clear();
        self.values.resize(knots, Row::ZERO);
        self.gains.clear();
        self.gains.resize(knots - 1, Row::ZERO);
    }

    /// V at each path's own volume.
    #[inline(always)]
    pub fn value<S: Simd>(&self, simd: S, knots: &LocalKnots, range: &AdmissibleRange) -> Row {
        let mut value = knots.interpolate(simd, &self.values, &range.least);
        value.add_product(simd, &range.forced, &self.margin);
        for (cell, gain) in self.gains.iter().enumerate() {
            value.add_product(simd, &range.overlap(knots, cell), gain);
        }
        value
    }

    /// V at each of some increasing volumes, in one pass. The terms must be for all knots, and are used up.
    #[inline(always)]
    pub fn write_values<S: Simd>(&mut self, simd: S, slice: &GridSlice, volumes: &[f64], values: &mut [Row]) {
        // Each gain becomes the sum of those up to its cell's end.
        let knots = &slice.knots[..];
        let mut sum = Row::ZERO;
        for (gain, cell) in self.gains.iter_mut().zip(knots.windows(2)) {
            sum.add_scaled(simd, cell[1] - cell[0], gain);
            *gain = sum;
        }
        let mut from = KnotCursor::new(knots);
        let mut to = KnotCursor::new(knots);
        for (value, &volume) in values.iter_mut().zip(volumes) {
            let least = volume.max(slice.low);
            *value = self.margin * (least - volume);
            for (knot, weight) in from.seek(least) {
                if weight != 0.0 {
                    value.add_scaled(simd, weight, &self.values[knot]);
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

/// The two ways to read V, run backwards. The terms become their own adjoints.
impl BellmanTerms {
    /// Adds those for this adjoint of [`Self::value`].
    #[inline(always)]
    pub fn add_adjoints_of_value(&mut self, knots: &LocalKnots, range: &AdmissibleRange, adjoint: &Row) {
        self.margin += range.forced * *adjoint;
        self.values[0] += *adjoint;
        for cell in 0..knots.cells() {
            let passed = knots.share_passed(cell, &range.least) * *adjoint;
            self.values[cell] = self.values[cell] - passed;
            self.values[cell + 1] += passed;
            self.gains[cell] += range.overlap(knots, cell) * *adjoint;
        }
    }

    /// For these adjoints of [`Self::write_values`].
    #[inline(always)]
    pub fn become_adjoints_of_values<S: Simd>(
        &mut self,
        simd: S,
        slice: &GridSlice,
        volumes: &[f64],
        adjoints: &[Row],
    ) {
        let knots = &slice.knots[..];
        self.reset(knots.len());
        let mut from = KnotCursor::new(knots);
        let mut to = KnotCursor::new(knots);
        for (adjoint, &volume) in adjoints.iter().zip(volumes) {
            let least = volume.max(slice.low);
            if least > volume {
                self.margin.add_scaled(simd, least - volume, adjoint);
            }
            for (knot, weight) in from.seek(least) {
                if weight != 0.0 {
                    self.values[knot].add_scaled(simd, weight, adjoint);
                }
            }
            for (knot, weight) in to.seek((volume + slice.width).max(least)) {
                if weight != 0.0 && knot > 0 {
                    self.gains[knot - 1].add_scaled(simd, weight, adjoint);
                }
            }
        }
        // A cell counts for every range that ends past it, less every one that starts past it.
        let mut sum = Row::ZERO;
        for cell in (0..knots.len() - 1).rev() {
            sum += self.gains[cell] - self.values[cell + 1];
            self.gains[cell] = sum * (knots[cell + 1] - knots[cell]);
        }
    }
}

/// The step for a W of any shape: the best of the admissible knots and of the range's two ends.
#[derive(Default)]
pub struct GeneralStep {
    /// W at each knot.
    pub values: Vec<Row>,
    tails: Vec<Row>,
}

impl GeneralStep {
    /// V at each of some increasing volumes. See [`Choice::optional`].
    #[inline(always)]
    pub fn write_values(
        &mut self,
        slice: &GridSlice,
        margin: &Row,
        optional: bool,
        volumes: &[f64],
        bests: &mut Vec<Row>,
    ) {
        let Self { values, tails } = self;
        let knots = &slice.knots[..];
        let nothing = Row::splat(f64::MIN);
        let net = |knot: usize| values[knot] + *margin * knots[knot];
        let mut from = KnotCursor::new(knots);
        let mut to = KnotCursor::new(knots);
        // The admissible knots are a sliding range. `tails` holds the best from each one up to `middle`, and `head` the
        // best from there up to `end`.
        let mut middle = 0;
        let mut end = 0;
        let mut head = nothing;
        tails.resize(knots.len(), nothing);
        bests.clear();
        for &volume in volumes {
            let least = volume.max(slice.low);
            let most = (volume + slice.width).min(slice.high);
            let held = from.interpolate(values, least) + *margin * (least - volume);
            let mut best = held.maximum(&(to.interpolate(values, most) + *margin * (most - volume)));
            let first = from.seek(least)[0].0 + 1;
            let last = to.seek(most)[1].0;
            if first < last {
                if first >= middle {
                    middle = last;
                    end = last;
                    head = nothing;
                    let mut tail = nothing;
                    for knot in (first..last).rev() {
                        tail = tail.maximum(&net(knot));
                        tails[knot] = tail;
                    }
                }
                for knot in end..last {
                    head = head.maximum(&net(knot));
                }
                end = end.max(last);
                best = best.maximum(&(head.maximum(&tails[first]) - *margin * volume));
            }
            bests.push(if optional { lanes!(|l| if margin[l] > 0.0 { best[l] } else { held[l] }) } else { best });
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::control::limits::Limit;

    const KNOTS: [f64; 7] = [0.5, 0.9, 1.0, 1.8, 2.5, 2.6, 3.5];
    const VOLUMES: [f64; 6] = [0.0, 0.5, 0.95, 1.7, 2.6, 3.4];

    fn slice() -> GridSlice {
        let limit = Limit { width: 1.0, low: 0.5, high: 3.5, ..Limit::default() };
        GridSlice { limit, knots: KNOTS.into(), thinned: false, value_count: KNOTS.len() }
    }

    /// W at the knots, from each cell's slope.
    fn values(slopes: &[f64]) -> Vec<Row> {
        let mut values = vec![Row::splat(2.0)];
        for (cell, slope) in slopes.iter().enumerate() {
            values.push(values[cell] + slope * (KNOTS[cell + 1] - KNOTS[cell]));
        }
        values
    }

    /// The best of all volumes that are a multiple of 0.05, as every knot and every end of a range is.
    fn search(margin: f64, values: &[Row], volume: f64) -> f64 {
        let admissible = (10..=70).map(|u| f64::from(u) / 20.0).filter(|u| (-1e-9..1.0 + 1e-9).contains(&(u - volume)));
        let value = |u: f64| (u - volume) * margin + KnotCursor::new(&KNOTS).interpolate(values, u)[0];
        admissible.map(value).fold(f64::MIN, f64::max)
    }

    proptest! {
        #![proptest_config(crate::control::testing::seeded())]

        #[test]
        fn every_concave_form_finds_the_best_volume(margin in -2.0..2.0, mut slopes in prop::array::uniform6(-2.0..2.0f64)) {
            slopes.sort_by(|a, b| b.total_cmp(a));
            let simd = pulp::Scalar::new();
            let values = values(&slopes);
            let mut knots = LocalKnots::default();
            knots.cover_all(&KNOTS);
            let choice = Choice { knots: &knots, margin: &Row::splat(margin), values: &values, optional: false };
            let mut terms = BellmanTerms::default();
            choice.write_terms(&mut terms);
            let mut in_one_pass = [Row::ZERO; VOLUMES.len()];
            terms.clone().write_values(simd, &slice(), &VOLUMES, &mut in_one_pass);
            for (volume, in_one_pass) in VOLUMES.into_iter().zip(in_one_pass) {
                let before = Row::splat(volume);
                let range = AdmissibleRange::new(&slice(), &before);
                let best = choice.value_of(simd, &before, &choice.best(&range));
                let smoothed = choice.value_of(simd, &before, &choice.smoothed(simd, &range, &Row::splat(1e12)));
                for found in [in_one_pass, terms.value(simd, &knots, &range), best, smoothed] {
                    prop_assert!((found[0] - search(margin, &values, volume)).abs() < 1e-10);
                }
            }
        }

        #[test]
        fn the_general_form_finds_it_for_any_shape(margin in -2.0..2.0, slopes in prop::array::uniform6(-2.0..2.0f64)) {
            let mut step = GeneralStep { values: values(&slopes), tails: Vec::new() };
            let mut found = Vec::new();
            step.write_values(&slice(), &Row::splat(margin), false, &VOLUMES, &mut found);
            for (volume, found) in VOLUMES.into_iter().zip(found) {
                prop_assert!((found[0] - search(margin, &step.values, volume)).abs() < 1e-10);
            }
        }
    }
}
