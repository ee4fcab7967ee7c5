//! A value's derivatives in all of today's curves at once, by one sweep back along each block of paths.
//!
//! At the best policy, a small move of the market changes the value only through the cash flows: what it changes in the
//! choices is of second order. So any first derivative is a sum, over states, of a weight of volume times that state's
//! own derivative of the margin. An engine finds the weights. This turns them into a [`Gradient`].

use super::block::PathBlock;
use crate::control::{ControlProblem, Fixing, PricedPenalty, Schedule};
use crate::numerics::products::add;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};

/// Derivatives of the continuation value, in the problem's unit.
#[derive(Clone)]
pub struct Gradient {
    /// In the logarithm of asset 0's forward for each step, and of each of the schedule's own forwards.
    pub forwards: Vec<f64>,
    pub quoted: Vec<f64>,
    /// In the logarithm of the discount factor of each step's payment.
    pub discounts: Vec<f64>,
    /// In each step's margin: the mean volume that is taken there.
    pub volumes: Vec<f64>,
    /// What the same volumes gain in each of some problems whose dynamics differ a little.
    pub gains: Vec<f64>,
}

impl Gradient {
    pub fn zeros(schedule: &Schedule, moved: usize) -> Self {
        let steps = || vec![0.0; schedule.times.len()];
        let quoted = vec![0.0; schedule.forwards.len()];
        Self { forwards: steps(), quoted, discounts: steps(), volumes: steps(), gains: vec![0.0; moved] }
    }

    pub fn add(&mut self, other: &Self) {
        add(&mut self.forwards, &other.forwards);
        add(&mut self.quoted, &other.quoted);
        add(&mut self.discounts, &other.discounts);
        add(&mut self.volumes, &other.volumes);
        add(&mut self.gains, &other.gains);
    }
}

/// A cash flow at a step: a unit of volume's margin, or a unit of a penalty.
#[derive(Clone, Copy)]
pub enum Flow<'a> {
    Margin,
    Penalty(&'a PricedPenalty),
}

/// A block of paths in today's problem, and the same paths in each moved one.
#[derive(Clone, Copy)]
pub struct MovedPaths<'a> {
    /// Today's first.
    pub problems: &'a [&'a ControlProblem<'a>],
    pub block: &'a PathBlock,
    pub moved: &'a [PathBlock],
}

/// Where a block of paths stands at a step, in one problem.
#[derive(Clone, Copy)]
pub struct PathState<'a> {
    pub problem: &'a ControlProblem<'a>,
    pub running_sums: &'a [Row],
    pub state: &'a [Row],
    pub spot_over_forward: Row,
}

impl<'a> PathState<'a> {
    /// The paths' own state.
    #[inline(always)]
    pub fn of<S: Simd>(simd: S, problem: &'a ControlProblem, block: &'a PathBlock, step: usize) -> Self {
        let spot_over_forward = block.spot_over_forward(simd, step);
        Self { problem, running_sums: &block.running_sums[0], state: block.paths.state(step), spot_over_forward }
    }
}

/// The places among a flow's slopes. Those in the live legs' forwards follow, and then its gain in each moved problem.
const IN_SETTLED_MARGIN: usize = 0;
const IN_DISCOUNT: usize = 1;
const IN_FORWARD: usize = 2;
const IN_LEGS: usize = 3;

impl Flow<'_> {
    /// Appends the flow's slopes in today's state. [`Self::push_gain`] must follow for each moved problem.
    #[inline(always)]
    pub fn push_slopes<S: Simd>(self, simd: S, step: usize, at: &PathState, slopes: &mut Vec<Row>) -> Row {
        let PathState { problem, state, spot_over_forward, .. } = *at;
        let nomination = problem.nominations[step].as_ref().expect("a flow turns on the market");
        let first = slopes.len();
        let of_spot = spot_over_forward * (nomination.price_weight * problem.forwards[step]);
        let mut margin = problem.settled_margin(simd, nomination, at.running_sums) + of_spot;
        slopes.extend([Row::splat(1.0), Row::ZERO, of_spot]);
        let legs = &nomination.terms.live.legs;
        for (leg, loadings) in problem.schedule.legs[legs.clone()].iter().zip(&problem.forward_loadings[legs.clone()]) {
            slopes
                .push(loadings.over_today(simd, state) * (nomination.scale * leg.weight * problem.quoted[leg.forward]));
            margin += slopes[slopes.len() - 1];
        }
        let slopes = &mut slopes[first..];
        if let Self::Penalty(penalty) = self {
            let size = penalty.size(&margin, &spot_over_forward);
            let is_due = lanes!(|l| f64::from(size[l] > 0.0));
            for slope in slopes.iter_mut() {
                *slope = *slope * is_due * penalty.of_margin;
            }
            slopes[IN_FORWARD] += is_due * spot_over_forward * penalty.of_spot;
        }
        slopes[IN_DISCOUNT] = self.given(&margin, &spot_over_forward);
        slopes[IN_DISCOUNT]
    }

    /// Appends what the flow gains in a moved problem, over the amount that [`Self::push_slopes`] gave.
    #[inline(always)]
    pub fn push_gain<S: Simd>(self, simd: S, step: usize, moved: &PathState, today: &Row, slopes: &mut Vec<Row>) {
        let PathState { problem, running_sums, state, spot_over_forward } = moved;
        let margin = problem.margin(simd, step, state, spot_over_forward, running_sums);
        slopes.push(self.given(&margin, spot_over_forward) - *today);
    }

    #[inline(always)]
    fn given(self, margin: &Row, spot_over_forward: &Row) -> Row {
        match self {
            Self::Margin => *margin,
            Self::Penalty(penalty) => penalty.size(margin, spot_over_forward),
        }
    }
}

/// What the flows of one block of paths add to a gradient.
pub struct ReverseSweep {
    pub gradient: Gradient,
    /// Each path's adjoint of each running sum.
    running_sums: Vec<Row>,
    slopes: Vec<Row>,
}

impl ReverseSweep {
    pub fn new(schedule: &Schedule, moved: usize) -> Self {
        let running_sums = vec![Row::ZERO; schedule.running_sum_count()];
        Self { gradient: Gradient::zeros(schedule, moved), running_sums, slopes: Vec::new() }
    }

    pub fn bytes(schedule: &Schedule) -> u64 {
        let numbers = 3 * schedule.times.len() + schedule.forwards.len();
        (size_of::<f64>() * numbers + size_of::<Row>() * (schedule.running_sum_count() + schedule.most_legs() + 16))
            as u64
    }

    /// Counts a flow in the paths' own state, with these weights.
    #[inline(always)]
    pub fn add_own_flow<S: Simd>(&mut self, simd: S, paths: MovedPaths, step: usize, flow: Flow, weights: Row) {
        let MovedPaths { problems, block, moved } = paths;
        let mut slopes = std::mem::take(&mut self.slopes);
        slopes.clear();
        let amount = flow.push_slopes(simd, step, &PathState::of(simd, problems[0], block, step), &mut slopes);
        for (problem, block) in problems[1..].iter().zip(moved) {
            flow.push_gain(simd, step, &PathState::of(simd, problem, block, step), &amount, &mut slopes);
        }
        self.add_flow(simd, problems[0], step, flow, &[weights], &slopes);
        self.slopes = slopes;
    }

    /// Counts a flow at some states, with a weight on each. `slopes` holds those at each state in turn.
    #[inline(always)]
    pub fn add_flow<S: Simd>(
        &mut self,
        simd: S,
        problem: &ControlProblem,
        step: usize,
        flow: Flow,
        weights: &[Row],
        slopes: &[Row],
    ) {
        let nomination = problem.nominations[step].as_ref().expect("a flow turns on the market");
        let terms = nomination.terms;
        let count = IN_LEGS + terms.live.legs.len() + self.gradient.gains.len();
        let gradient = &mut self.gradient;
        let settled = weighted(simd, weights, &slopes[IN_SETTLED_MARGIN..], count);
        if let Flow::Margin = flow {
            gradient.volumes[step] += settled.sum();
        }
        for run in &terms.runs {
            self.running_sums[run.to].add_scaled(simd, nomination.scale * run.weight, &settled);
            self.running_sums[run.from].add_scaled(simd, -nomination.scale * run.weight, &settled);
        }
        for leg in &problem.schedule.legs[terms.known.clone()] {
            gradient.quoted[leg.forward] += settled.sum() * nomination.scale * leg.weight * problem.quoted[leg.forward];
        }
        gradient.discounts[step] += weighted(simd, weights, &slopes[IN_DISCOUNT..], count).sum();
        gradient.forwards[step] += weighted(simd, weights, &slopes[IN_FORWARD..], count).sum();
        for (place, leg) in (IN_LEGS..).zip(&problem.schedule.legs[terms.live.legs.clone()]) {
            gradient.quoted[leg.forward] += weighted(simd, weights, &slopes[place..], count).sum();
        }
        for (place, gain) in (IN_LEGS + terms.live.legs.len()..).zip(&mut gradient.gains) {
            *gain += weighted(simd, weights, &slopes[place..], count).sum();
        }
    }

    /// Passes the running sums' adjoints on to their fixings, which leaves the sweep ready for another block.
    pub fn settle(&mut self, problem: &ControlProblem, block: &PathBlock) {
        let Gradient { forwards, quoted, .. } = &mut self.gradient;
        vectorised!(|simd| {
            for Fixing { step, sum, quote } in problem.schedule.fixings.iter().rev() {
                let weights = self.running_sums[*sum];
                self.running_sums[sum - 1] += weights;
                if quote.spot_weight != 0.0 {
                    let spots = weights * block.spot_over_forward(simd, *step);
                    forwards[*step] += quote.spot_weight * problem.forwards[*step] * spots.sum();
                }
                let legs = problem.schedule.legs[quote.legs.clone()].iter();
                for (leg, loadings) in legs.zip(&problem.forward_loadings[quote.legs.clone()]) {
                    let prices = weights * loadings.over_today(simd, block.paths.state(*step));
                    quoted[leg.forward] += leg.weight * problem.quoted[leg.forward] * prices.sum();
                }
            }
        });
        self.running_sums.fill(Row::ZERO);
    }
}

/// The weighted sum of every `stride`-th row.
#[inline(always)]
fn weighted<S: Simd>(simd: S, weights: &[Row], rows: &[Row], stride: usize) -> Row {
    let mut sum = Row::ZERO;
    for (index, weight) in weights.iter().enumerate() {
        sum.add_product(simd, weight, &rows[index * stride]);
    }
    sum
}
