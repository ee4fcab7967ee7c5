//! The continuation value one step before the last exercise, where Black's formula gives it.

use crate::engine::Problem;
use crate::model::GaussianStep;
use crate::numerics::elementary::{exp, ln, normal_density_and_tail};
use crate::numerics::simd::{Row, Simd, lanes, larger};

/// The value at the last step but one, given the level and growth there and the totals before it.
#[inline(always)]
pub fn value<S: Simd>(
    simd: S,
    problem: &Problem,
    step: GaussianStep,
    totals: &[Row],
    level: &Row,
    growth: &Row,
) -> Row {
    let last = problem.steps();
    let Some(mut right) = problem.rights[last] else { return Row::ZERO };
    // The total that the right reads may include this step's price, which is not the path's own.
    let earlier = problem.schedule.fixed_by[last - 2];
    let counts_price = f64::from(right.to > earlier) - f64::from(right.from > earlier);
    (right.from, right.to) = (right.from.min(earlier), right.to.min(earlier));
    let settled = right.settled(totals) + *growth * (counts_price * right.sum_weight * problem.forwards[last - 1]);

    let (deviation, weight) = (step.deviation.max(1e-150), right.price_weight * problem.forwards[last]);
    let (drift, side) = (step.drift + 0.5 * deviation * deviation, weight.signum());
    lanes!(|l| {
        let open = weight * exp(simd, step.decay * level[l] + drift);
        let distance = ln(simd, (open / settled[l]).abs()) / deviation;
        let (_, with_price) = normal_density_and_tail(simd, -side * (distance + 0.5 * deviation));
        let (_, with_rest) = normal_density_and_tail(simd, -side * (distance - 0.5 * deviation));
        let option = open * with_price + settled[l] * with_rest;
        if open * settled[l] < 0.0 { option } else { larger(open + settled[l], 0.0) }
    })
}
