//! The upper bound: on each path, the most that a holder who knew the whole path could earn, less the martingale of
//! each volume held (Rogers; Haugh and Kogan).
//!
//! That is a small dynamic programme, from the last step back. Between knots that hold every vertex its value is convex,
//! so the chords bound it at all real volumes. Where vertices are missing, the chords are lifted above them.

use crate::control::{ControlProblem, Cursor, GridSlice, VolumeGrid};
use crate::numerics::simd::{Row, lanes, larger, vectorised};

/// What a block of paths met in one problem.
pub struct Dual {
    /// For each step: the margin, the price's growth, and the next increment of the martingale at each carried volume.
    rows: Vec<Row>,
}

impl Dual {
    pub fn new(grid: &VolumeGrid) -> Self {
        Self { rows: Vec::with_capacity(grid.slices.iter().map(|slice| 2 + slice.carried().len()).sum()) }
    }

    /// The outcome is that of the step out of this one, at all volumes.
    #[inline(always)]
    pub fn enter(&mut self, slice: &GridSlice, margin: &Row, spot_over_forward: &Row, means: &[Row], realised: &[Row]) {
        self.rows.extend([*margin, *spot_over_forward]);
        for value in 0..slice.carried().len() {
            self.rows.push(if value < slice.values { realised[value] - means[value] } else { Row::ZERO });
        }
    }

    /// A sample of the bound at each volume that the volume grid carries out of today.
    pub fn bounds(&self, problem: &ControlProblem, grid: &VolumeGrid) -> Vec<Row> {
        let (mut rows, mut held) = (&self.rows[..], vec![Row::ZERO]);
        let (mut choice, mut lifts) = (Choice::default(), Vec::new());
        vectorised!(|_simd| {
            for step in (0..=problem.steps()).rev() {
                let (slice, carried) = (&grid.slices[step], problem.schedule.slice(step).carried());
                let (earlier, own) = rows.split_at(rows.len() - 2 - carried.len());
                let (mut increments, margin) = (Cursor::new(carried), &own[0]);
                for (held, &volume) in held.iter_mut().zip(slice.carried()) {
                    *held = *held - increments.read(&own[2..], volume);
                }
                if step == 0 {
                    break;
                }
                rows = earlier;
                choice.worths.clear();
                for (knot, &volume) in slice.knots.iter().enumerate() {
                    choice.worths.push(
                        held[if slice.resets { 0 } else { knot }]
                            - problem.penalty_paid(step, margin, &own[1], &Row::splat(volume)),
                    );
                }
                let before = &grid.slices[step - 1];
                choice.best(slice, margin, grid.optional, before.carried(), &mut held);
                if before.thinned {
                    let mut vertices = slice.vertices();
                    vertices.retain(|&volume| before.low < volume && volume < before.high);
                    choice.best(slice, margin, grid.optional, &vertices, &mut lifts);
                    lift(&before.knots, &mut held, &vertices, &lifts);
                }
            }
        });
        held
    }
}

#[derive(Default)]
struct Choice {
    /// At each knot.
    worths: Vec<Row>,
    tails: Vec<Row>,
}

impl Choice {
    /// The best of margin and worth from each of some increasing volumes.
    #[inline(always)]
    fn best(&mut self, slice: &GridSlice, margin: &Row, optional: bool, volumes: &[f64], values: &mut Vec<Row>) {
        let (Self { worths, tails }, knots, nothing) = (self, &slice.knots[..], Row::splat(f64::MIN));
        let net = |knot: usize| worths[knot] + *margin * knots[knot];
        // The knots within reach are a sliding range. `tails` holds the best from each one up to `middle`, and `head`
        // the best from there up to `end`.
        let (mut from, mut to, mut middle, mut end, mut head) = (Cursor::new(knots), Cursor::new(knots), 0, 0, nothing);
        tails.resize(knots.len(), nothing);
        values.clear();
        for &volume in volumes {
            let (least, most) = (volume.max(slice.low), (volume + slice.width).min(slice.high));
            let held = from.read(worths, least) + *margin * (least - volume);
            let mut best = maximum(&held, &(to.read(worths, most) + *margin * (most - volume)));
            let (first, last) = (from.seek(least)[0].0 + 1, to.seek(most)[1].0);
            if first < last {
                if first >= middle {
                    (middle, end, head) = (last, last, nothing);
                    let mut tail = nothing;
                    for knot in (first..last).rev() {
                        tail = maximum(&tail, &net(knot));
                        tails[knot] = tail;
                    }
                }
                for knot in end..last {
                    head = maximum(&head, &net(knot));
                }
                end = end.max(last);
                best = maximum(&best, &(maximum(&head, &tails[first]) - *margin * volume));
            }
            // A holder who may always take nothing loses nothing by declining every margin of 0 or less.
            values.push(if optional { lanes!(|l| if margin[l] > 0.0 { best[l] } else { held[l] }) } else { best });
        }
    }
}

/// Raises the values at some knots until their chords pass above those at some vertices.
#[inline(always)]
fn lift(knots: &[f64], values: &mut [Row], vertices: &[f64], at_vertices: &[Row]) {
    let (mut lifts, mut cursor) = (vec![Row::ZERO; knots.len()], Cursor::new(knots));
    for (&vertex, value) in vertices.iter().zip(at_vertices) {
        let excess = *value - cursor.read(values, vertex);
        for (knot, _) in cursor.seek(vertex) {
            lifts[knot] = maximum(&lifts[knot], &excess);
        }
    }
    for (value, lift) in values.iter_mut().zip(lifts) {
        *value += lift;
    }
}

#[inline(always)]
fn maximum(a: &Row, b: &Row) -> Row {
    lanes!(|l| larger(a[l], b[l]))
}
