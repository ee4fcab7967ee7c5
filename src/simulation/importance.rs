//! Importance sampling for a trade that is far out of the money, where few plain paths would pay.
//!
//! Half of a block's paths stay plain. Each of the others drifts along the likeliest way into the money at one of
//! some exercises. A path's weight is the model's density over the whole mixture's, so it is never above 2.

use crate::control::{ControlProblem, Quote};
use crate::model::{ForwardLoadings, MAX_STATE, Paths};
use crate::numerics::elementary::exp;
use crate::numerics::simd::{LANES, Row, lanes, vectorised};
use crate::numerics::statistics::ramp;

/// The most exercises that paths drift toward: one for each drifted path of a block.
pub const MAX_TARGETS: usize = LANES / 2;

/// The longest drift, in standard deviations. What lies farther has a chance below 1e-9.
const FARTHEST: f64 = 6.0;

/// The distances from the money, in standard deviations, over which the drift sets in. Nearer, most paths pay anyway.
const ONSET: [f64; 2] = [0.5, 1.5];

/// Those over which it ends. Farther, the price is 0 to rounding.
const END: [f64; 2] = [8.0, 12.0];

/// A drift goes this far into the money, and at most this much farther than the nearest exercise lies.
const DEPTH: f64 = 0.3;
const BEYOND_NEAREST: f64 = 1.5;

/// The likeliest way into the money at one exercise.
struct Way {
    /// In standard deviations. It is negative in the money.
    distance: f64,
    /// A unit vector of shocks, or empty if the distance is infinite.
    direction: Vec<f64>,
}

impl Way {
    /// For a margin that keeps its sign in every market.
    fn certain(is_in_the_money: bool) -> Self {
        Self { distance: if is_in_the_money { f64::NEG_INFINITY } else { f64::INFINITY }, direction: Vec::new() }
    }
}

/// One price in a margin.
struct MarginTerm<'a> {
    step: usize,
    /// Its forward, times its weight.
    amount: f64,
    loadings: &'a ForwardLoadings,
}

pub struct ImportanceDrift {
    /// For each target, the drift of every shock up to its exercise.
    drifts: Vec<Vec<f64>>,
    /// About how many standard deviations the trade is out of the money.
    pub distance: f64,
}

impl ImportanceDrift {
    /// None near the money. The drifts grow from 0 as the trade moves away from it, so the price does not jump.
    pub fn new(problem: &ControlProblem) -> Option<Self> {
        let exercises: Vec<usize> = problem.exercise_steps().collect();
        if !problem.schedule.grid.optional {
            return None;
        }
        let count = 1 << exercises.len().min(MAX_TARGETS).ilog2();
        let targets = (0..count).map(|target| exercises[exercises.len() - 1 - target * exercises.len() / count]);
        let mut ways: Vec<Way> = targets.map(|step| way_into_the_money(problem, step)).collect();
        let nearest = ways.iter().map(|way| way.distance).fold(f64::INFINITY, f64::min);
        let strength = ramp(nearest, ONSET[0], ONSET[1]) * (1.0 - ramp(nearest, END[0], END[1]));
        for Way { distance, direction } in &mut ways {
            let length = strength * (*distance + DEPTH).min(nearest + BEYOND_NEAREST).min(FARTHEST);
            direction.iter_mut().for_each(|drift| *drift *= length);
        }
        (strength > 0.0)
            .then(|| Self { drifts: ways.into_iter().map(|way| way.direction).collect(), distance: strength * nearest })
    }

    /// Drifts the shocks, and writes each path's weight at each step. `turn` says which lanes take which target.
    /// The block's two halves take the same ones.
    pub fn apply(&self, turn: usize, paths: &mut Paths, weights: &mut Vec<Row>) {
        for lane in 0..LANES {
            let place = (lane % (LANES / 2) + turn % LANES) % LANES;
            if place % 2 == 1 {
                for (shock, drift) in paths.shocks.iter_mut().zip(&self.drifts[place / 2 % self.drifts.len()]) {
                    shock[lane] += drift;
                }
            }
        }
        weights.clear();
        weights.push(Row::splat(1.0));
        let mut logs = [Row::ZERO; MAX_TARGETS];
        let mut ratios = [Row::splat(1.0); MAX_TARGETS];
        vectorised!(|simd| {
            for step in 0..paths.steps() {
                let mut density = Row::splat(0.5);
                for ((drifts, log), ratio) in self.drifts.iter().zip(&mut logs).zip(&mut ratios) {
                    let shocks = paths.shocks_after(step);
                    if let Some(drifts) = drifts.get(step * shocks.len()..).filter(|drifts| !drifts.is_empty()) {
                        for (shock, &drift) in shocks.iter().zip(drifts) {
                            *log += (*shock - 0.5 * drift) * drift;
                        }
                        *ratio = lanes!(|l| exp(simd, log[l]));
                    }
                    density.add_scaled(simd, 0.5 / self.drifts.len() as f64, ratio);
                }
                weights.push(Row::splat(1.0) / density);
            }
        });
    }
}

/// The logarithm of what the holder receives over what the holder pays is taken to be linear in the shocks.
fn way_into_the_money(problem: &ControlProblem, exercise: usize) -> Way {
    let nomination = problem.nominations[exercise].as_ref().expect("a target is an exercise");
    let schedule = problem.schedule;
    let drivers = problem.shape.drivers;
    let mut terms = Vec::new();
    let mut add = |step: usize, quote: &Quote, weight: f64| {
        let amount = weight * quote.spot_weight * problem.forwards[step];
        terms.push(MarginTerm { step, amount, loadings: &ForwardLoadings::SPOT });
        let legs = schedule.legs[quote.legs.clone()].iter().zip(&problem.forward_loadings[quote.legs.clone()]);
        for (leg, loadings) in legs {
            terms.push(MarginTerm { step, amount: weight * leg.weight * problem.quoted[leg.forward], loadings });
        }
    };
    for run in &nomination.terms.runs {
        schedule.fixings_of(run).for_each(|fixing| add(fixing.step, &fixing.quote, nomination.scale * run.weight));
    }
    add(exercise, &nomination.terms.live, nomination.scale);
    terms.sort_by_key(|term| term.step);

    let side = |sign: f64| {
        let amounts = terms.iter().map(|term| term.amount).chain([nomination.constant]);
        amounts.map(|amount| (sign * amount).max(0.0)).sum::<f64>()
    };
    let received = side(1.0);
    let paid = side(-1.0);
    if received == 0.0 || paid == 0.0 {
        return Way::certain(received != 0.0);
    }
    let mut direction = vec![0.0; exercise * drivers];
    let mut slopes = [0.0; MAX_STATE];
    for (before, of_shocks) in direction.chunks_mut(drivers).enumerate().rev() {
        while let Some(MarginTerm { amount, loadings, .. }) = terms.pop_if(|term| term.step > before) {
            let share = amount / if amount > 0.0 { received } else { paid };
            slopes.iter_mut().zip(loadings.weights).for_each(|(slope, weight)| *slope += share * weight);
        }
        of_shocks.copy_from_slice(&problem.process.pull_back(before, &mut slopes)[..drivers]);
    }
    let deviation = direction.iter().map(|loading| loading * loading).sum::<f64>().sqrt();
    if deviation == 0.0 {
        return Way::certain(received > paid);
    }
    direction.iter_mut().for_each(|loading| *loading /= deviation);
    Way { distance: libm::log(paid / received) / deviation, direction }
}
