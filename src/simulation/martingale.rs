//! What the fits miss along fresh paths, with no nested simulation.
//!
//! Each step adds the realised value less its expectation to a martingale. The cash that the rule earns, less that
//! martingale, samples a lower bound with little noise. Written as today's expectation plus each step's miss, the sum
//! takes importance weights.

use crate::control::{AdmissibleRange, GridSlice, LocalKnots, Parts};
use crate::numerics::elementary::exp;
use crate::numerics::simd::{Row, Simd, lanes, smaller};

/// The width of the boundary between taking and leaving, for the price and for the Greeks, in deviations of the gain
/// over one step. Paths take volume by degrees, so that figures stay smooth. That moves only which later misses count,
/// not the cash. A wider boundary adds a little bias, and takes noise out of a Greek.
pub const SOFTNESS: [f64; 2] = [0.1, 0.25];

/// What is known of a step, on a run of knots of its knots, once the expectation of the next has been taken.
pub struct Entry<'a> {
    pub slice: &'a GridSlice,
    pub local: &'a LocalKnots,
    /// The worths are by quadrature, which is better than its regression.
    pub parts: &'a Parts,
    /// The function that the quadrature integrated, at the shocks that the paths go on to draw.
    pub realised: &'a [Row],
    pub weight: &'a Row,
    /// One over the boundary's width, or None for the rule itself.
    pub sharpness: Option<&'a Row>,
    pub optional: bool,
}

/// The value of a block of paths in one problem, from one start.
#[derive(Clone, Copy)]
pub struct Ledger {
    pub value: Row,
    /// The same without importance weights.
    pub unweighted: Row,
    pub volumes: Row,
    /// What the last expectation took the next step's value to be.
    assumed: Row,
}

impl Ledger {
    /// `means` and `realised` are today's, on the run of knots.
    #[inline(always)]
    pub fn open<S: Simd>(
        simd: S,
        slice: &GridSlice,
        local: &LocalKnots,
        start: f64,
        means: &[Row],
        realised: &[Row],
    ) -> Self {
        let volumes = Row::splat(start);
        let value = local.read(simd, means, &volumes);
        Self {
            value,
            unweighted: value,
            volumes: if slice.resets { Row::ZERO } else { volumes },
            assumed: local.read(simd, realised, &volumes),
        }
    }

    /// Gives the rise in volume.
    #[inline(always)]
    pub fn enter<S: Simd>(&mut self, simd: S, entry: &Entry) -> Row {
        let Entry { slice, local, parts, .. } = *entry;
        let range = AdmissibleRange::new(slice, &self.volumes);
        let (chosen, value) = match entry.sharpness {
            _ if slice.width == 0.0 => (range.least, local.read(simd, &parts.worths, &range.least)),
            Some(sharpness) => (soft_choice(simd, entry, &range, sharpness), local.value(simd, &range, parts)),
            None => {
                let chosen = local.choose(&range, &parts.margin, &parts.worths, entry.optional);
                (chosen, (chosen - self.volumes) * parts.margin + local.read(simd, &parts.worths, &chosen))
            }
        };
        let (miss, rise) = (value - self.assumed, chosen - self.volumes);
        (self.value, self.unweighted) = (self.value + miss * *entry.weight, self.unweighted + miss);
        (self.assumed, self.volumes) =
            (local.read(simd, entry.realised, &chosen), if slice.resets { Row::ZERO } else { chosen });
        rise
    }
}

#[inline(always)]
fn soft_choice<S: Simd>(
    simd: S,
    Entry { local, parts, optional, .. }: &Entry,
    range: &AdmissibleRange,
    sharpness: &Row,
) -> Row {
    // A right that may be left unused is never a burden.
    let (mut volumes, steepest) = (range.least, if *optional { 0.0 } else { f64::MAX });
    for cell in 0..parts.gains.len() {
        let (slope, within) = (local.slope(cell, &parts.worths), local.within(cell, range));
        volumes +=
            lanes!(|l| within[l] / (1.0 + exp(simd, -(parts.margin[l] + smaller(slope[l], steepest)) * sharpness[l])));
    }
    volumes
}
