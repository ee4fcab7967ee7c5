//! Greeks as differences between nearby problems, which each engine values by reusing its work.

use super::{Figure, Valuation};
use crate::engine::{Engine, Problem, Request, Solution, Trade};
use crate::error::Result;
use crate::model::Bump;
use crate::runtime::Job;

/// The most nearby problems that are solved together.
pub const MAX_BATCH: usize = 32;

/// The sizes of the bumps. Each is wide enough to step over the ripple of a fit, and narrow enough that
/// its own error is a few parts in a thousand.
struct Steps {
    spot: f64,
    /// For a sampled engine: the move of the spot, with a new fit, between the deltas that give gamma.
    far_spot: f64,
    volatility: f64,
    rate: f64,
    rewind: f64,
    pillar: f64,
}

impl Steps {
    fn new(problem: &Problem, sampled: bool) -> Self {
        let (times, last, peak) = (&problem.schedule.times, problem.steps(), problem.process.peak_variance());
        let variance = |steps: usize| (0..steps).map(|step| problem.process.step_variance(step)).sum::<f64>();
        // The value bends over the spot's spread at the next exercise.
        let next = variance(problem.exercise_steps().next().unwrap_or(last)).min(peak);
        let [near, whole] = [next, peak].map(|variance| variance.sqrt().clamp(1e-3, 0.5));
        // Shifting a volatility away from 0 changes the rank of the design, and so the fit, by a jump.
        let mean = variance(last) / times[last];
        let still = |step: usize| problem.process.step_variance(step) <= 1e-5 * mean * (times[step + 1] - times[step]);
        Self {
            spot: if sampled { 0.02 * near } else { 0.3 * near },
            far_spot: (0.75 * near).min(0.2 * whole),
            volatility: mean.sqrt().max(0.01) * if (0..last).any(still) { 2e-2 } else { 5e-4 },
            rate: 1e-5,
            rewind: (0.005 * times[1]).max(1e-7 * times[last]),
            pillar: 1e-4 * near,
        }
    }
}

/// An upper bound on the nearby problems of a trade.
pub fn most_scenarios(trade: &Trade) -> usize {
    7 + pillar_count(trade)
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
        let steps = Steps::new(problem, engine.is_sampled());
        let (shift, rewind) = (steps.spot, steps.rewind);
        let proportional = schedule.is_homogeneous_after(0);
        let pillars = pillars_in_use(trade);

        let mut bumps = vec![
            Bump { volatility: steps.volatility, ..none },
            Bump { rate: steps.rate, ..none },
            Bump { rewind, ..none },
        ];
        bumps.extend(pillars.iter().map(|&pillar| Bump { pillar: Some((pillar, steps.pillar)), ..none }));
        if !proportional {
            let spots = [2.0 * shift, -2.0 * shift, shift, -shift];
            bumps.extend(spots[if engine.is_sampled() { 2 } else { 0 }..].iter().map(|&spot| Bump { spot, ..none }));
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
            let far = steps.far_spot;
            let delta_at = |centre: f64| -> Result<f64> {
                let moved = trade.bumped(problem, &Bump { spot: centre, ..none }, job)?;
                Ok(slope(
                    &solve(&moved, &[centre + shift, centre - shift].map(|spot| Bump { spot, ..none }), again)?.nearby,
                ))
            };
            (slope(pair), (delta_at(far)? - delta_at(-far)?) / (2.0 * far * spot))
        } else {
            // Five-point differences, whose error falls with the fourth power of the bump.
            let (wide, bend) = (&values[values.len() - 4..], |pair: &[f64]| pair[0] - 2.0 * hold + pair[1]);
            (
                (8.0 * slope(pair) - slope(wide)) / 6.0,
                (16.0 * bend(pair) - bend(wide)) / (12.0 * (shift * spot).powi(2)),
            )
        };

        let mut pillar_deltas = vec![0.0; pillar_count(trade)];
        if let Some(curve) = trade.model.forward_curve() {
            for (&pillar, value) in pillars.iter().zip(&values[3..]) {
                pillar_deltas[pillar] = (value - hold) / (steps.pillar * curve.pillar_value(pillar));
            }
        }
        let (vega, rho, theta) =
            ((values[0] - hold) / steps.volatility, (values[1] - hold) / steps.rate, (hold - values[2]) / rewind);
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
