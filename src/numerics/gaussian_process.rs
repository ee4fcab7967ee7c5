//! The kernel part of a sparse Gaussian process: a weighted sum of rational-quadratic bumps,
//! `1 / (ℓ² + distance²)`, on a subset of the design points.

use bytemuck::cast_slice_mut;

use super::gram::Columns;
use super::simd::{LANES, Row, Simd};
use super::whitening::{LowerMap, ORIGIN, Points};

/// Centres are stored, and summed over one common denominator, in groups of this many.
pub const GROUP: usize = 4;

/// The most coordinates in which the points of a fan can differ.
pub const MAX_MOVING: usize = 4;

/// The coordinates in which one point of a fan differs from the others.
pub type Moving = [Row; MAX_MOVING];

type Group = [f64; GROUP];

pub struct Kernels {
    map: LowerMap,
    /// For each group of centres: the squared length scales, then each mapped coordinate.
    groups: Vec<Group>,
    count: usize,
}

/// Scratch space for [`Kernels::sum_over_fan`].
#[derive(Default)]
pub struct FanScratch {
    shared: Vec<Row>,
    moving: Vec<Moving>,
    /// The centres' moving coordinates, side by side.
    centres: Vec<Group>,
}

impl Kernels {
    /// Centres a kernel on each of the first `count` points, which is a multiple of [`GROUP`].
    #[inline(always)]
    pub fn new<'a, S: Simd>(simd: S, map: LowerMap, blocks: impl Iterator<Item = &'a Points>, count: usize) -> Self {
        let dimension = map.dimension();
        let mut groups = Vec::with_capacity(count / GROUP * (dimension + 1));
        let mut mapped = ORIGIN;
        // In few dimensions the centres lie closer together.
        let length = (0.9 + 0.1 * dimension as f64).min(1.4);
        let widths = [length * length; GROUP];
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

    /// Writes each kernel's values at a block of points, times their weights, to the leading columns.
    #[inline(always)]
    pub fn write_columns<S: Simd>(&self, simd: S, points: &Points, weight: &Row, columns: &mut Columns, block: usize) {
        let mut mapped = ORIGIN;
        self.map.apply(simd, points, &mut mapped);
        for (index, group) in self.each_group().enumerate() {
            for part in 0..LANES / S::F64_LANES {
                let [a, b, c, d] = denominators(simd, group, &mapped, part);
                // One division serves all four.
                let (ab, cd) = (simd.mul_f64s(a, b), simd.mul_f64s(c, d));
                let all = simd.div_f64s(weight.vectors::<S>()[part], simd.mul_f64s(ab, cd));
                let (over_ab, over_cd) = (simd.mul_f64s(all, cd), simd.mul_f64s(all, ab));
                for (i, (over, other)) in
                    [(over_ab, b), (over_ab, a), (over_cd, d), (over_cd, c)].into_iter().enumerate()
                {
                    columns.at(index * GROUP + i, block).vectors_mut::<S>()[part] = simd.mul_f64s(over, other);
                }
            }
        }
    }

    /// Evaluates weighted sums of the kernels on a fan: points that share their leading coordinates,
    /// `fixed`. The distance along those is paid once for each centre, not once for each point.
    ///
    /// `sums` takes one run of `fan.len()` rows for each set of weights.
    #[inline(always)]
    pub fn sum_over_fan<S: Simd>(
        &self,
        simd: S,
        fixed: &[Row],
        fan: &[Moving],
        weights: &[Vec<f64>],
        sums: &mut [Row],
        scratch: &mut FanScratch,
    ) {
        let moving = self.map.dimension() - fixed.len();
        let mut mapped = ORIGIN;
        self.map.apply(simd, fixed, &mut mapped);
        scratch.moving.resize(fan.len(), [Row::ZERO; MAX_MOVING]);
        for (point, placed) in fan.iter().zip(&mut scratch.moving) {
            for (output, row) in (fixed.len()..).zip(&mut placed[..moving]) {
                *row = mapped[output] + self.map.contribution(simd, output, fixed.len(), point);
            }
        }

        match moving {
            1 => self.sum_placed::<S, 1>(simd, &mapped[..fixed.len()], weights, sums, scratch),
            2 => self.sum_placed::<S, 2>(simd, &mapped[..fixed.len()], weights, sums, scratch),
            3 => self.sum_placed::<S, 3>(simd, &mapped[..fixed.len()], weights, sums, scratch),
            _ => self.sum_placed::<S, MAX_MOVING>(simd, &mapped[..fixed.len()], weights, sums, scratch),
        }
    }

    /// [`Self::sum_over_fan`] for mapped points. They go in pairs, so that each centre is loaded once for two.
    #[inline(always)]
    fn sum_placed<S: Simd, const MOVING: usize>(
        &self,
        simd: S,
        fixed: &[Row],
        weights: &[Vec<f64>],
        sums: &mut [Row],
        scratch: &mut FanScratch,
    ) {
        let FanScratch { shared, moving: fan, centres } = scratch;
        centres.clear();
        self.each_group().for_each(|group| centres.extend_from_slice(&group[group.len() - MOVING..]));
        shared.resize((self.count * S::F64_LANES).div_ceil(LANES), Row::ZERO);
        let (centres, shared) =
            (centres.as_chunks::<MOVING>().0, cast_slice_mut::<_, S::f64s>(shared).as_chunks_mut::<GROUP>().0);
        for part in 0..LANES / S::F64_LANES {
            for (shared, group) in shared.iter_mut().zip(self.each_group()) {
                *shared = denominators(simd, &group[..=fixed.len()], fixed, part);
            }
            for (weights, sums) in weights.iter().zip(sums.chunks_exact_mut(fan.len())) {
                for (points, sums) in fan.chunks(2).zip(sums.chunks_mut(2)) {
                    let (first, second) = (&points[0], &points[points.len() - 1]);
                    let mut pair = [simd.splat_f64s(0.0); 2];
                    for ((centres, &shared), weights) in centres.iter().zip(&*shared).zip(weights.as_chunks().0) {
                        for (sum, point) in pair.iter_mut().zip([first, second]) {
                            *sum = simd.add_f64s(
                                *sum,
                                fractions(simd, weights, add_squares(simd, shared, centres, point, part)),
                            );
                        }
                    }
                    for (row, sum) in sums.iter_mut().zip(pair) {
                        row.vectors_mut::<S>()[part] = sum;
                    }
                }
            }
        }
    }
}

/// The sum of four fractions. Division is slow, so they go over a common denominator.
#[inline(always)]
fn fractions<S: Simd>(simd: S, numerators: &Group, [a, b, c, d]: [S::f64s; GROUP]) -> S::f64s {
    let (ab, cd) = (simd.mul_f64s(a, b), simd.mul_f64s(c, d));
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
