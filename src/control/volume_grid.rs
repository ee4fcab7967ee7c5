//! The volumes at which the value is kept.
//!
//! The value is concave in the volume, and straight between a few *knots*: those from which whole takes lead to a limit
//! or to the start of a penalty. With even ranges they are few, and all are kept. Otherwise their number doubles at
//! each step, and an even grid stands in for them.

use std::sync::Arc;

use super::limits::Limit;
use crate::error::{Result, fail};
use crate::runtime::memory;

/// With this many knots or fewer, those near a path's volume cost no less than all of them.
pub const FEW_KNOTS: usize = 4;

/// Volumes this close are one. The widest choice is 1.
const SAME: f64 = 1e-9;

/// The knots that a step may have before it is thinned. Even takes need two for each take in the range, one from each
/// limit, and a few more for penalties.
const KNOTS_PER_TAKE: f64 = 2.0;
const SPARE_KNOTS: f64 = 8.0;
/// The bounds on that budget. The least keeps a narrow range accurate, and the most keeps a wide one affordable.
const LEAST_BUDGET: f64 = 128.0;
const MOST_BUDGET: f64 = 1024.0;

/// The knots' memory is checked each time that they grow by this much.
const CHECKED_BYTES: u64 = 1 << 20;

/// What may be chosen at one step, and the volumes that it leads to.
pub struct GridSlice {
    pub limit: Limit,
    /// From the lowest volume after the choice to the highest.
    pub knots: Arc<[f64]>,
    /// Whether they lack some of the next step's [`Self::vertices`].
    pub thinned: bool,
    /// How many of the [`Self::carried`] volumes, from the first, leave something to be valued.
    pub value_count: usize,
}

impl std::ops::Deref for GridSlice {
    type Target = Limit;

    #[inline(always)]
    fn deref(&self) -> &Limit {
        &self.limit
    }
}

impl GridSlice {
    /// The volumes that the next step starts from.
    #[inline(always)]
    pub fn carried(&self) -> &[f64] {
        if self.resets { &[0.0] } else { &self.knots }
    }

    /// The place among the carried volumes that a knot leads to, unless that volume is worthless.
    #[inline(always)]
    pub fn value_of(&self, knot: usize) -> Option<usize> {
        Some(if self.resets { 0 } else { knot }).filter(|&value| value < self.value_count)
    }

    /// The volumes before the choice at which the value can have a kink, in order.
    pub fn vertices(&self) -> Vec<f64> {
        let mut vertices: Vec<f64> =
            self.knots.iter().map(|knot| knot - self.width).chain(self.knots.to_vec()).collect();
        vertices.sort_by(f64::total_cmp);
        vertices
    }
}

/// A grid slice for each step.
pub struct VolumeGrid {
    pub slices: Vec<GridSlice>,
    /// Whether the holder may always take nothing, for free.
    pub optional: bool,
    /// Whether the holder has one right, which may be left unused.
    pub stopping: bool,
    /// The most knots of a step, and the most values.
    pub most_knots: usize,
    pub most_values: usize,
    fineness: f64,
}

impl VolumeGrid {
    /// `fineness` multiplies the budget of knots.
    pub fn new(limits: Vec<Limit>, fineness: f64, memory_limit: u64) -> Result<Self> {
        let mut slices = Vec::<GridSlice>::with_capacity(limits.len());
        let mut bytes = 0;
        for period in limits.split_inclusive(|limit| limit.resets).rev() {
            let thinning = thinning(period, fineness);
            for limit in period.iter().rev() {
                let slice = slice(limit, slices.last(), thinning);
                let before = bytes;
                bytes += size_of_val(&*slice.knots) as u64;
                if bytes > memory_limit.max(CHECKED_BYTES) {
                    fail!(
                        Limit,
                        "the levels of volume alone need over {bytes} bytes; the memory limit is {memory_limit}"
                    );
                }
                if bytes / CHECKED_BYTES > before / CHECKED_BYTES {
                    memory::probe(CHECKED_BYTES)?;
                }
                slices.push(slice);
            }
        }
        slices.reverse();
        let optional = slices.iter().all(|slice| {
            slice.low == 0.0 && slice.penalties.iter().all(|penalty| penalty.side > 0.0 && penalty.threshold >= 0.0)
        });
        let one_right = |slice: &GridSlice| {
            let whole = slice.width == 0.0 || slice.width == 1.0 && *slice.knots == [0.0, 1.0];
            whole
                && slice.penalties.is_empty()
                && slice.value_count <= 1
                && (slice.width == 0.0 || slice.value_of(1).is_none())
        };
        Ok(Self {
            optional,
            stopping: optional && slices.iter().all(one_right),
            most_knots: slices.iter().map(|slice| slice.knots.len()).max().unwrap_or(1),
            most_values: slices.iter().map(|slice| slice.value_count).max().unwrap_or(0),
            fineness,
            slices,
        })
    }

    /// A finer grid, unless this one has every vertex.
    pub fn refined(&self, fineness: f64) -> Result<Option<Self>> {
        let limits = || self.slices.iter().map(|slice| slice.limit.clone()).collect();
        self.is_thinned().then(|| Self::new(limits(), self.fineness * fineness, u64::MAX)).transpose()
    }

    /// Whether it pays to follow a path on the knots near its own volume alone.
    pub fn has_many_knots(&self) -> bool {
        self.most_knots > FEW_KNOTS
    }

    pub fn is_thinned(&self) -> bool {
        self.slices.iter().any(|slice| slice.thinned)
    }

    /// The knots of all steps together.
    pub fn knots(&self) -> usize {
        self.slices.iter().map(|slice| slice.knots.len()).sum()
    }
}

/// When and how the steps of one period are thinned.
#[derive(Clone, Copy)]
struct Thinning {
    /// The most knots for a step.
    budget: usize,
    /// That of the even grid which replaces more.
    spacing: f64,
}

fn thinning(period: &[Limit], fineness: f64) -> Thinning {
    let range = period.iter().map(|limit| limit.high - limit.low).fold(SAME, f64::max);
    let widths = || period.iter().map(|limit| limit.width).filter(|&width| width > 0.0);
    let take = (widths().sum::<f64>() / widths().count().max(1) as f64).max(SAME);
    let budget = (KNOTS_PER_TAKE * range / take + SPARE_KNOTS).clamp(LEAST_BUDGET, MOST_BUDGET);
    // A spacing that divides an even take leads from knots to knots.
    let spacing = range / budget;
    let spacing = if spacing < take { take / (take / spacing).floor() } else { spacing };
    Thinning { budget: (budget * fineness) as usize, spacing: spacing / fineness }
}

fn slice(limit: &Limit, next: Option<&GridSlice>, Thinning { budget, spacing }: Thinning) -> GridSlice {
    let Limit { low, high, resets, .. } = *limit;
    let mut inner = next.filter(|_| !resets).map_or_else(Vec::new, GridSlice::vertices);
    let tidy = |volumes: &mut Vec<f64>| {
        volumes.retain(|&volume| volume > low + SAME && volume < high - SAME);
        volumes.sort_by(f64::total_cmp);
        volumes.dedup_by(|later, earlier| *later - *earlier <= SAME);
    };
    tidy(&mut inner);
    let thinned = inner.len() > budget && next.is_some_and(|next| next.width > 0.0);
    if thinned {
        inner = ((low / spacing) as u64..=(high / spacing) as u64).map(|multiple| multiple as f64 * spacing).collect();
    }
    inner.extend(limit.penalties.iter().map(|penalty| penalty.threshold));
    tidy(&mut inner);
    let knots: Vec<f64> = [low].into_iter().chain(inner).chain((high > low).then_some(high)).collect();
    let knots =
        next.map(|next| &next.knots).filter(|later| later[..] == knots).map_or_else(|| knots.into(), Arc::clone);

    let carried = if resets { 1 } else { knots.len() };
    let value_count = match next {
        Some(next) if next.is_live() || next.value_count > 0 => {
            let spent = next.penalties.is_empty() && next.value_of(next.knots.len() - 1).is_none();
            carried - usize::from(spent && !resets && carried > 1 && next.high <= high + SAME)
        }
        _ => 0,
    };
    GridSlice { limit: limit.clone(), knots, thinned, value_count }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::schedule::Schedule;
    use crate::control::terms::Terms;
    use crate::control::testing::FixedStrike;
    use crate::model::Stepping;

    fn grid(daily: Vec<f64>, least: f64, most: f64) -> VolumeGrid {
        let terms = FixedStrike { strike: 30.0, daily, least, most }.resolve(1).unwrap();
        Schedule::new(terms, Stepping::Longest(1.0), 1.0, u64::MAX).unwrap().grid
    }

    #[test]
    fn one_right_has_a_value_only_while_it_is_unused_and_a_date_is_left() {
        let grid = grid(vec![1.0; 3], 0.0, 1.0);
        assert!(grid.optional && grid.stopping);
        assert_eq!(grid.slices.iter().map(|slice| slice.value_count).collect::<Vec<_>>(), [1, 1, 1, 0]);
        assert_eq!(grid.slices[1].value_of(1), None);
    }

    #[test]
    fn even_takes_keep_just_the_volumes_that_lead_to_a_limit() {
        let grid = grid(vec![1.0; 4], 1.25, 2.5);
        assert!(!grid.optional && !grid.is_thinned());
        assert_eq!(*grid.slices[2].knots, [0.0, 0.25, 0.5, 1.25, 1.5, 2.0]);
        assert!(grid.refined(2.0).unwrap().is_none());
    }

    #[test]
    fn uneven_takes_are_thinned_and_every_range_keeps_its_ends() {
        let grid = grid((0..24).map(|day| 0.6 + 0.4 * f64::from(day * day).sin()).collect(), 7.7, 9.1);
        assert!(grid.is_thinned());
        assert!(grid.most_knots as f64 <= LEAST_BUDGET + 2.0);
        for slice in &grid.slices {
            assert_eq!([slice.knots[0], slice.knots[slice.knots.len() - 1]], [slice.low, slice.high]);
            assert!(slice.knots.is_sorted_by(|below, above| below < above));
        }
        assert!(grid.refined(4.0).unwrap().unwrap().knots() > grid.knots());
    }
}
