//! Roughly how payoffs bend, which says how far the bumps for gamma and theta may reach.

use super::problem::ControlProblem;

/// A bend in one input. Those of several payoffs add up.
#[derive(Clone, Copy, Default)]
pub struct Bend {
    /// In proportion to the second derivative.
    pub curvature: f64,
    /// That over the square of the bend's width.
    pub sharpness: f64,
}

impl Bend {
    /// The move of the input over which the value bends.
    pub fn width(self) -> f64 {
        ((self.curvature + f64::MIN_POSITIVE) / (self.sharpness + f64::MIN_POSITIVE)).sqrt()
    }

    fn add(&mut self, other: Self) {
        self.curvature += other.curvature;
        self.sharpness += other.sharpness;
    }
}

#[derive(Clone, Copy, Default)]
pub struct Bends {
    /// In the spot's logarithm, with all forwards following.
    pub spot: Bend,
    /// In a shock to today's log spot, of which mean reversion leaves less.
    pub shock: Bend,
}

impl Bends {
    /// Those of the payoff at a step.
    pub fn at(problem: &ControlProblem, step: usize) -> Self {
        let Some(nomination) = &problem.nominations[step] else { return Self::default() };
        let schedule = problem.schedule;
        // Another asset in the strike spreads the payoff too.
        let elapsed = schedule.times[step] / schedule.times[problem.steps()];
        let of_others = if schedule.assets > 1 { 0.5 * elapsed * problem.process.peak_variance() } else { 0.0 };
        let mut variance = problem.forecast.variance(0, step).max(of_others);
        let mut first_read = step;
        if problem.plain_option {
            let of_payoff = problem.payoff_variance(0, step, nomination);
            let slope =
                nomination.price_weight * problem.forwards[step] + problem.forecast.open_sum(1, nomination).mean;
            if of_payoff > 0.0 {
                variance = variance.min(of_payoff / (slope * slope));
            }
            if nomination.from < nomination.to {
                first_read = schedule.step_of_fixing(nomination.from);
            }
        }
        // The floor keeps a payoff without volatility finite.
        let variance = variance.max(1e-30);
        let bend = |reach: f64| {
            let curvature = reach * reach / variance.sqrt();
            Bend { curvature, sharpness: curvature * reach * reach / variance }
        };
        Self { spot: bend(1.0), shock: bend(problem.forecast.decay(0, first_read)) }
    }

    /// Those of all payoffs together.
    pub fn of_all(problem: &ControlProblem) -> Self {
        let mut sum = Self::default();
        for bends in problem.exercise_steps().map(|step| Self::at(problem, step)) {
            sum.spot.add(bends.spot);
            sum.shock.add(bends.shock);
        }
        sum
    }

    /// The four numbers, so that paths can average them.
    #[inline(always)]
    pub fn parts(self) -> [f64; 4] {
        [self.spot.curvature, self.spot.sharpness, self.shock.curvature, self.shock.sharpness]
    }

    pub fn from_parts(parts: [f64; 4]) -> Self {
        let [spot, shock] = [0, 2].map(|first| Bend { curvature: parts[first], sharpness: parts[first + 1] });
        Self { spot, shock }
    }
}
