//! The kernel part of a sparse Gaussian process: a weighted sum of rational-quadratic bumps,
//! `1 / (ℓ² + distance²)`, on a subset of the design points.

use bytemuck::cast_slice_mut;

use super::gram::Columns;
use super::simd::{LANES, Row, Simd};
use super::whitening::{LowerMap, ORIGIN, Points};

/// Centres are stored, and summed over one common denominator, in groups of this many.
pub const GROUP: usize = 4;

/// The most coordinates in which the states of one quadrature can differ.
pub const MAX_MOVING: usize = 9;

/// The coordinates in which one of those states differs from the others.
pub type Moving = [Row; MAX_MOVING];

type Group = [f64; GROUP];

pub struct Kernels {
    map: LowerMap,
    /// For each group of centres: the squared length scales, then each mapped coordinate.
    groups: Vec<Group>,
    count: usize,
}

/// Scratch space for [`Kernels::sum_at_states`].
#[derive(Default)]
pub struct StatesScratch {
    /// The fixed coordinates, mapped.
    mapped: Box<Mapped>,
    shared: Vec<Row>,
    moving: Vec<Moving>,
    /// Each kernel's value at a pair of points.
    values: Vec<Row>,
    /// The centres' moving coordinates, side by side.
    centres: Vec<Group>,
}

struct Mapped(Points);

impl Default for Mapped {
    fn default() -> Self {
        Self(ORIGIN)
    }
}

impl Kernels {
    /// Centres a kernel on each of the first `count` points, which is a multiple of [`GROUP`]. Their usual length
    /// scale is multiplied by `stretch`.
    #[inline(always)]
    pub fn new<'a, S: Simd>(
        simd: S,
        map: LowerMap,
        blocks: impl Iterator<Item = &'a Points>,
        count: usize,
        stretch: f64,
    ) -> Self {
        let dimension = map.dimension();
        let mut groups = Vec::with_capacity(count / GROUP * (dimension + 1));
        let mut mapped = ORIGIN;
        // The centres lie closer together in few dimensions, and when there are many.
        let length = (1.15 + 0.13 * dimension as f64).min(1.8) * libm::pow(64.0 / count.max(64) as f64, 0.25);
        let widths = [(stretch * length).powi(2); GROUP];
        for (first, points) in (0..count).step_by(LANES).zip(blocks) {
            map.apply(simd, points, &mut mapped);
            for lane in (0..LANES.min(count - first)).step_by(GROUP) {
                groups.push(widths);
                groups.extend(mapped[..dimension].iter().map(|row| std::array::from_fn(|i| row[lane + i])));
            }
        }
        Self { map, groups, count }
    }

    /// Unlike `chunks_exact`, this needs no division to start, and it starts once for each point.
    #[inline(always)]
    fn each_group(&self) -> impl Iterator<Item = &[Group]> {
        let length = self.map.dimension() + 1;
        (0..self.count / GROUP).map(move |group| &self.groups[group * length..][..length])
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    /// About a kernel's mean over the points.
    #[inline(always)]
    pub fn usual_value(&self) -> f64 {
        (self.groups[0][0] + 2.0).recip()
    }

    /// Writes each kernel's values at a block of points, times their weights, to the leading columns. The usual value
    /// is taken off, or its square would swamp the normal equations with rounding.
    #[inline(always)]
    pub fn write_columns<S: Simd>(&self, simd: S, points: &Points, weight: &Row, columns: &mut Columns, block: usize) {
        let mut mapped = ORIGIN;
        self.map.apply(simd, points, &mut mapped);
        let usual = *weight * self.usual_value();
        for (index, group) in self.each_group().enumerate() {
            for part in 0..LANES / S::F64_LANES {
                let values = quotients(simd, weight.vectors::<S>()[part], denominators(simd, group, &mapped, part));
                for (i, value) in values.into_iter().enumerate() {
                    columns.at(index * GROUP + i, block).vectors_mut::<S>()[part] =
                        simd.sub_f64s(value, usual.vectors::<S>()[part]);
                }
            }
        }
    }

    /// Evaluates weighted sums of the kernels at some states: points that share their leading coordinates,
    /// `fixed`. The distance along those is paid once for each centre, not once for each point.
    ///
    /// `sums` takes one run of `states.len()` rows for each set of weights.
    #[inline(always)]
    pub fn sum_at_states<S: Simd>(
        &self,
        simd: S,
        fixed: &[Row],
        states: &[Moving],
        weights: &[Vec<f64>],
        sums: &mut [Row],
        scratch: &mut StatesScratch,
    ) {
        self.place(simd, fixed, states, scratch);
        match self.map.dimension() - fixed.len() {
            1 => self.sum_placed::<S, 1>(simd, fixed.len(), weights, sums, scratch),
            2 => self.sum_placed::<S, 2>(simd, fixed.len(), weights, sums, scratch),
            3 => self.sum_placed::<S, 3>(simd, fixed.len(), weights, sums, scratch),
            4 => self.sum_placed::<S, 4>(simd, fixed.len(), weights, sums, scratch),
            5 => self.sum_placed::<S, 5>(simd, fixed.len(), weights, sums, scratch),
            _ => {
                sums.fill(Row::ZERO);
                self.values_at_states(
                    simd,
                    fixed,
                    states,
                    &vec![Row::splat(1.0); states.len()],
                    scratch,
                    #[inline(always)]
                    |first, values| {
                        for (weights, sums) in weights.iter().zip(sums.chunks_mut(states.len())) {
                            for (sum, values) in sums.iter_mut().zip(values.chunks(GROUP)) {
                                *sum += Row::combination(simd, &weights[first..], values);
                            }
                        }
                    },
                );
            }
        }
    }

    /// Each kernel's values at some states, times each point's scale. `take` receives the index of each group's first
    /// kernel, and the group's values at each point in turn.
    #[inline(always)]
    pub fn values_at_states<S: Simd>(
        &self,
        simd: S,
        fixed: &[Row],
        states: &[Moving],
        scales: &[Row],
        scratch: &mut StatesScratch,
        mut take: impl FnMut(usize, &[Row]),
    ) {
        self.place(simd, fixed, states, scratch);
        let StatesScratch { mapped, moving, values, .. } = scratch;
        values.resize(GROUP * states.len(), Row::ZERO);
        for (index, group) in self.each_group().enumerate() {
            let (along_fixed, along_moving) = group.split_at(1 + fixed.len());
            for part in 0..LANES / S::F64_LANES {
                let shared = denominators(simd, along_fixed, &mapped.0, part);
                for ((point, scale), values) in moving.iter().zip(scales).zip(values.as_chunks_mut::<GROUP>().0) {
                    let sums = match along_moving {
                        [_] => add_squares(simd, shared, &along_moving[..1], point, part),
                        [_, _] => add_squares(simd, shared, &along_moving[..2], point, part),
                        [_, _, _] => add_squares(simd, shared, &along_moving[..3], point, part),
                        _ => add_squares(simd, shared, along_moving, point, part),
                    };
                    for (row, value) in values.iter_mut().zip(quotients(simd, scale.vectors::<S>()[part], sums)) {
                        row.vectors_mut::<S>()[part] = value;
                    }
                }
            }
            take(index * GROUP, values);
        }
    }

    /// Maps the states' coordinates into the scratch space.
    #[inline(always)]
    fn place<S: Simd>(&self, simd: S, fixed: &[Row], states: &[Moving], scratch: &mut StatesScratch) {
        let mapped = &mut scratch.mapped.0;
        self.map.apply(simd, fixed, mapped);
        scratch.moving.resize(states.len(), [Row::ZERO; MAX_MOVING]);
        for (point, placed) in states.iter().zip(&mut scratch.moving) {
            for (output, row) in (fixed.len()..self.map.dimension()).zip(placed) {
                *row = mapped[output] + self.map.contribution(simd, output, fixed.len(), point);
            }
        }
    }

    /// [`Self::sum_at_states`] for mapped points. They go in pairs, so that each centre is loaded once for two.
    #[inline(always)]
    fn sum_placed<S: Simd, const MOVING: usize>(
        &self,
        simd: S,
        fixed: usize,
        weights: &[Vec<f64>],
        sums: &mut [Row],
        scratch: &mut StatesScratch,
    ) {
        let StatesScratch { mapped, shared, moving: states, values, centres } = scratch;
        centres.clear();
        self.each_group().for_each(|group| centres.extend_from_slice(&group[group.len() - MOVING..]));
        shared.resize((self.count * S::F64_LANES).div_ceil(LANES), Row::ZERO);
        values.resize(2 * shared.len(), Row::ZERO);
        let centres = centres.as_chunks::<MOVING>().0;
        let shared = cast_slice_mut::<_, S::f64s>(shared).as_chunks_mut::<GROUP>().0;
        let values = &mut cast_slice_mut::<_, S::f64s>(values).as_chunks_mut::<2>().0[..self.count];
        for part in 0..LANES / S::F64_LANES {
            for (shared, group) in shared.iter_mut().zip(self.each_group()) {
                *shared = denominators(simd, &group[..=fixed], &mapped.0, part);
            }
            for first in (0..states.len()).step_by(2) {
                let places = [first, (first + 1).min(states.len() - 1)];
                let points = [&states[places[0]], &states[places[1]]];
                if let [weights] = weights {
                    let mut pair = [simd.splat_f64s(0.0); 2];
                    for ((centres, &shared), weights) in centres.iter().zip(&*shared).zip(weights.as_chunks().0) {
                        for (sum, point) in pair.iter_mut().zip(points) {
                            let terms = fractions(simd, weights, add_squares(simd, shared, centres, point, part));
                            *sum = simd.add_f64s(*sum, terms);
                        }
                    }
                    for (place, sum) in places.into_iter().zip(pair) {
                        sums[place].vectors_mut::<S>()[part] = sum;
                    }
                    continue;
                }
                // With several sets of weights the kernels are computed once, and each set costs a product.
                for ((centres, &shared), values) in centres.iter().zip(&*shared).zip(values.as_chunks_mut::<GROUP>().0)
                {
                    for (side, point) in points.into_iter().enumerate() {
                        let group =
                            quotients(simd, simd.splat_f64s(1.0), add_squares(simd, shared, centres, point, part));
                        values.iter_mut().zip(group).for_each(|(pair, value)| pair[side] = value);
                    }
                }
                for (sets, sums) in weights.chunks(SETS).zip(sums.chunks_mut(SETS * states.len())) {
                    for (pair, sums) in weighted_sums(simd, sets, values).into_iter().zip(sums.chunks_mut(states.len()))
                    {
                        for (place, sum) in places.into_iter().zip(pair) {
                            sums[place].vectors_mut::<S>()[part] = sum;
                        }
                    }
                }
            }
        }
    }
}

/// The sets of weights that are applied together.
const SETS: usize = 4;

#[inline(always)]
fn weighted_sums<S: Simd>(simd: S, sets: &[Vec<f64>], values: &[[S::f64s; 2]]) -> [[S::f64s; 2]; SETS] {
    let sets: [_; SETS] = std::array::from_fn(|set| &sets[set.min(sets.len() - 1)][..values.len()]);
    let mut sums = [[simd.splat_f64s(0.0); 2]; SETS];
    for (kernel, pair) in values.iter().enumerate() {
        for (sums, set) in sums.iter_mut().zip(sets) {
            let weight = simd.splat_f64s(set[kernel]);
            *sums = [simd.mul_add_e_f64s(weight, pair[0], sums[0]), simd.mul_add_e_f64s(weight, pair[1], sums[1])];
        }
    }
    sums
}

/// One numerator over four denominators, for one division.
#[inline(always)]
fn quotients<S: Simd>(simd: S, numerator: S::f64s, [a, b, c, d]: [S::f64s; GROUP]) -> [S::f64s; GROUP] {
    let ab = simd.mul_f64s(a, b);
    let cd = simd.mul_f64s(c, d);
    let all = simd.div_f64s(numerator, simd.mul_f64s(ab, cd));
    let over_ab = simd.mul_f64s(all, cd);
    let over_cd = simd.mul_f64s(all, ab);
    [simd.mul_f64s(over_ab, b), simd.mul_f64s(over_ab, a), simd.mul_f64s(over_cd, d), simd.mul_f64s(over_cd, c)]
}

/// The sum of four fractions. Division is slow, so they go over a common denominator.
#[inline(always)]
fn fractions<S: Simd>(simd: S, numerators: &Group, [a, b, c, d]: [S::f64s; GROUP]) -> S::f64s {
    let ab = simd.mul_f64s(a, b);
    let cd = simd.mul_f64s(c, d);
    let over_ab = cross(simd, simd.splat_f64s(numerators[0]), b, simd.splat_f64s(numerators[1]), a);
    let over_cd = cross(simd, simd.splat_f64s(numerators[2]), d, simd.splat_f64s(numerators[3]), c);
    simd.div_f64s(cross(simd, over_ab, cd, over_cd, ab), simd.mul_f64s(ab, cd))
}

/// `a·b + c·d`.
#[inline(always)]
fn cross<S: Simd>(simd: S, a: S::f64s, b: S::f64s, c: S::f64s, d: S::f64s) -> S::f64s {
    simd.mul_add_e_f64s(a, b, simd.mul_f64s(c, d))
}

/// `ℓ² + distance²` from one vector of points to a group's centres, over the coordinates that `group` holds.
#[inline(always)]
fn denominators<S: Simd>(simd: S, group: &[Group], points: &[Row], part: usize) -> [S::f64s; GROUP] {
    let [a, b, c, d] = group[0];
    let widths = [simd.splat_f64s(a), simd.splat_f64s(b), simd.splat_f64s(c), simd.splat_f64s(d)];
    add_squares(simd, widths, &group[1..], points, part)
}

#[inline(always)]
fn add_squares<S: Simd>(
    simd: S,
    mut sums: [S::f64s; GROUP],
    centres: &[Group],
    points: &[Row],
    part: usize,
) -> [S::f64s; GROUP] {
    for (centres, row) in centres.iter().zip(points) {
        for (sum, &centre) in sums.iter_mut().zip(centres) {
            let gap = simd.sub_f64s(row.vectors::<S>()[part], simd.splat_f64s(centre));
            *sum = simd.mul_add_e_f64s(gap, gap, *sum);
        }
    }
    sums
}
