//! Quadrature for many volumes or several shocks. The fit's basis is expanded in the shocks once, and each volume then
//! costs a few products with its weights.

use super::continuation::{self, QuadratureStates};
use super::transition::{Integral, Nodes, Transition};
use crate::numerics::products::combine_each;
use crate::numerics::quadratic_expansion::{MAX_TERMS, QuadraticExpansion};
use crate::numerics::simd::{Row, vectorised};

#[derive(Default)]
pub struct Scratch {
    /// Each term of the basis's expansion in turn.
    basis: Vec<Row>,
    bend_weights: Vec<Row>,
    /// Each term of the margin and of the penalties.
    amounts: Vec<Row>,
    /// For each value or slot in turn, the terms of its continuation.
    holds: Vec<Row>,
}

/// Does what all of a transition's problems share.
pub fn prepare(
    rule: &QuadraticExpansion,
    transition: &Transition,
    fan: &QuadratureStates,
    drawn: Option<&[Row]>,
    scratch: &mut Scratch,
    of_fit: &mut continuation::Scratch,
) {
    match drawn {
        Some(drawn) => vectorised!(|_simd| rule.bend_weights(drawn, &mut scratch.bend_weights)),
        None => scratch.bend_weights.clear(),
    }
    if let Some(fit) = &transition.next.fit {
        fit.expand_basis(fan, rule, &scratch.bend_weights, &mut scratch.basis, of_fit);
    }
}

/// Integrates on the integral's run of knots, and gives the spread.
pub fn integrate(
    rule: &QuadraticExpansion,
    transition: &Transition,
    index: usize,
    nodes: &Nodes,
    drawn: Option<&[Row]>,
    integral: &mut Integral,
    scratch: &mut Scratch,
) -> Row {
    let Scratch { basis, bend_weights, amounts, holds } = scratch;
    let (problem, step, terms) = (transition.problems[index], transition.step + 1, rule.terms(drawn.is_some()));
    let (slice, penalties) = (problem.schedule.slice(step), problem.penalties(step));
    let (Integral { local, mean, realised }, mut spread, width) = (integral, Row::ZERO, 1 + penalties.len());
    let by_value = local.holds_all() || slice.resets;
    holds.resize(terms * if by_value { slice.values } else { local.len() }, Row::ZERO);
    amounts.clear();
    amounts.resize(terms * width, Row::ZERO);
    vectorised!(|simd| {
        if let Some(fit) = &transition.next.fit {
            let sets = fit.sets(transition.places.start + index..transition.places.start + index + 1);
            if by_value {
                for (term, basis) in basis.chunks(sets[0].len()).enumerate() {
                    combine_each(simd, sets, basis, &mut holds[term..], terms);
                }
            } else {
                local.weigh(simd, slice, sets, basis, holds);
            }
        }
        if slice.is_live() {
            rule.expand(simd, width, &nodes.amounts, bend_weights, amounts, width);
        }

        let (mut rows, mut margins) = ([[Row::ZERO; MAX_TERMS]; 2], [Row::ZERO; MAX_TERMS]);
        let [worths, before] = &mut rows;
        let (mut worths, mut before) = (&mut worths[..terms], &mut before[..terms]);
        margins.iter_mut().zip(amounts.chunks(width)).for_each(|(margin, amounts)| *margin = amounts[0]);
        mean.reset(local.len());
        mean.margin = margins[0];
        if let Some(drawn) = drawn {
            realised.reset(local.len());
            realised.margin = rule.at(simd, &margins, drawn);
        }
        for slot in 0..local.len() {
            std::mem::swap(&mut worths, &mut before);
            match if by_value { slice.value_of(slot) } else { Some(slot).filter(|_| slice.values > 0) } {
                Some(run) => worths.copy_from_slice(&holds[run * terms..][..terms]),
                None => worths.fill(Row::ZERO),
            }
            for (index, penalty) in penalties.iter().enumerate() {
                let units = penalty.units(&local.volumes[slot]) * -1.0;
                for (worth, amounts) in worths.iter_mut().zip(amounts.chunks(width)) {
                    worth.add_product(simd, &units, &amounts[1 + index]);
                }
            }
            mean.worths[slot] = worths[0];
            if let Some(drawn) = drawn {
                realised.worths[slot] = rule.at(simd, worths, drawn);
            }

            let Some(cell) = slot.checked_sub(1).filter(|_| slice.width > 0.0) else { continue };
            let gains = &mut *before;
            for ((gain, worth), margin) in gains.iter_mut().zip(&*worths).zip(&margins) {
                *gain = (*worth - *gain) * local.inverses[cell] + *margin;
            }
            let part = rule.positive_part(simd, gains);
            mean.gains[cell] = part.mean;
            if let Some(drawn) = drawn {
                realised.gains[cell] = rule.positive_part_at(simd, gains, &part, drawn);
                spread.add_scaled(simd, 1.0 / mean.gains.len() as f64, &part.variance);
            }
        }
    });
    spread
}
