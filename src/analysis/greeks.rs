//! Greeks as differences between nearby problems, which each engine values by reusing its work.

use super::{Figure, Valuation};
use crate::engine::{Engine, Problem, Request, Solution, Trade};
use crate::error::Result;
use crate::model::Bump;
use crate::runtime::Job;

/// The most nearby problems that are solved together.
pub const MAX_BATCH: usize = 32;

/// Prices are smooth, so one-sided differences this small are accurate to four digits or more.
const SMALL: f64 = 1e-5;

/// Spot bumps, in deviations of the log price. A sampled delta needs a wide one to show its slope.
const NEAR_SPOT: f64 = 0.02;
const FAR_SPOT: f64 = 0.2;

/// An upper bound on the nearby problems of a trade.
pub fn most_scenarios(trade: &Trade) -> usize {
    5 + pillar_count(trade)
}

fn pillar_count(trade: &Trade) -> usize {
    trade.model.forward_curve().map_or(0, |curve| curve.pillars())
}

/// The Greeks of the hold value.
pub struct Scenarios {
    delta: f64,
    gamma: f64,
    vega: f64,
    rho: f64,
    theta: f64,
    pillar_deltas: Vec<f64>,
}

impl Scenarios {
    pub fn solve(
        engine: &dyn Engine,
        trade: &Trade,
        problem: &Problem,
        request: Request,
        batch: usize,
        job: Job,
    ) -> Result<(Solution, Self)> {
        let (schedule, none) = (&trade.schedule, Bump::default());
        let deviation = problem.process.peak_variance().sqrt().clamp(1e-3, 1.0);
        let (shift, rewind) = (NEAR_SPOT * deviation, SMALL * schedule.times[schedule.steps()].min(1.0));
        let proportional = schedule.is_homogeneous_after(0);
        let pillars = pillars_in_use(trade);

        let mut bumps = vec![Bump { volatility: SMALL, ..none }, Bump { rate: SMALL, ..none }, Bump { rewind, ..none }];
        bumps.extend(pillars.iter().map(|&pillar| Bump { pillar: Some((pillar, SMALL * deviation)), ..none }));
        if !proportional {
            bumps.extend([shift, -shift].map(|spot| Bump { spot, ..none }));
        }
        let refits = if engine.is_sampled() && !proportional { 2 } else { 0 };
        let pass = job.part(1.0 / (bumps.len().div_ceil(batch) + refits) as f64);
        let solve = |problem: &Problem, bumps: &[Bump], request: Request| {
            let nearby = bumps.iter().map(|bump| trade.bumped(problem, bump, job)).collect::<Result<Vec<_>>>()?;
            let mut solution = engine.solve(problem, &nearby, request, pass)?;
            solution.nearby.iter_mut().zip(&nearby).for_each(|(value, other)| *value *= other.spot);
            Ok(solution)
        };
        let (first, rest) = bumps.split_at(batch.min(bumps.len()));
        let (mut solution, again) = (solve(problem, first, request)?, Request { keep_rule: false, ..request });
        for bumps in rest.chunks(batch) {
            solution.nearby.extend(solve(problem, bumps, again)?.nearby);
        }

        let (spot, hold, values) = (problem.spot, solution.hold * problem.spot, &solution.nearby);
        let slope = |pair: &[f64]| (pair[0] - pair[1]) / (2.0 * shift * spot);
        let pair = &values[values.len() - 2..];
        let (delta, gamma) = if proportional {
            (solution.hold, 0.0)
        } else if engine.is_sampled() {
            let far = FAR_SPOT * deviation;
            let delta_at = |centre: f64| -> Result<f64> {
                let moved = trade.bumped(problem, &Bump { spot: centre, ..none }, job)?;
                Ok(slope(
                    &solve(&moved, &[centre + shift, centre - shift].map(|spot| Bump { spot, ..none }), again)?.nearby,
                ))
            };
            (slope(pair), (delta_at(far)? - delta_at(-far)?) / (2.0 * far * spot))
        } else {
            (slope(pair), (pair[0] - 2.0 * hold + pair[1]) / (shift * spot).powi(2))
        };

        let mut pillar_deltas = vec![0.0; pillar_count(trade)];
        if let Some(curve) = trade.model.forward_curve() {
            for (&pillar, value) in pillars.iter().zip(&values[3..]) {
                pillar_deltas[pillar] = (value - hold) / (SMALL * deviation * curve.pillar_value(pillar));
            }
        }
        let (vega, rho, theta) = ((values[0] - hold) / SMALL, (values[1] - hold) / SMALL, (hold - values[2]) / rewind);
        Ok((solution, Self { delta, gamma, vega, rho, theta, pillar_deltas }))
    }

    pub fn set_greeks(self, trade: &Trade, valuation: &mut Valuation) {
        if valuation.exercises_today() { set_for_exercise(trade, valuation) } else { self.set(valuation) }
    }

    fn set(self, valuation: &mut Valuation) {
        let figures = [Figure::Delta, Figure::Gamma, Figure::Vega, Figure::Rho, Figure::Theta];
        for (figure, value) in figures.into_iter().zip([self.delta, self.gamma, self.vega, self.rho, self.theta]) {
            valuation.set(figure, value);
        }
        valuation.pillar_deltas = Some(self.pillar_deltas);
    }
}

/// The Greeks of a trade that ends today: only the spot moves its value, and only if it is exercised.
pub fn set_for_exercise(trade: &Trade, valuation: &mut Valuation) {
    let schedule = &trade.schedule;
    let delta = schedule.exercises[0].filter(|_| valuation.exercises_today()).map_or(0.0, |window| {
        schedule.payoff.spot_weight
            + f64::from(window.holds_spot) * schedule.payoff.average_weight / schedule.window as f64
    });
    let pillar_deltas = vec![0.0; pillar_count(trade)];
    Scenarios { delta, gamma: 0.0, vega: 0.0, rho: 0.0, theta: 0.0, pillar_deltas }.set(valuation);
}

/// The pillars of the forward curve that some fixing's forward depends on.
fn pillars_in_use(trade: &Trade) -> Vec<usize> {
    let (schedule, Some(curve)) = (&trade.schedule, trade.model.forward_curve()) else {
        return Vec::new();
    };
    let fixings = (1..=schedule.steps()).filter(|&step| schedule.is_fixing(step));
    let mut pillars: Vec<usize> =
        fixings.flat_map(|step| curve.pillars_at(schedule.times[step].min(curve.last_time()))).collect();
    pillars.sort_unstable();
    pillars.dedup();
    pillars
}
