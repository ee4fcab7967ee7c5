//! Slow, plain pricers for the one-factor models that share no code with the library.

use mavopt::{Contract, Model};
use nalgebra::{SMatrix, SVector};
use rand_xoshiro::Xoshiro256StarStar;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

pub fn normal(x: f64) -> f64 {
    0.5 * libm::erfc(-x / std::f64::consts::SQRT_2)
}

/// The mean of `max(0, X + rest)`, where X is lognormal (or its negative) with this mean.
pub fn black(mean: f64, rest: f64, deviation: f64) -> f64 {
    if mean * rest >= 0.0 || deviation == 0.0 {
        return (mean + rest).max(0.0);
    }
    let d = (-mean / rest).ln() / deviation;
    mean * normal(mean.signum() * (d + 0.5 * deviation)) + rest * normal(mean.signum() * (d - 0.5 * deviation))
}

/// The larger of each pair on an even grid. Euler and Maclaurin's term for a kink is added to the two points beside
/// each crossing, so that the trapezoid rule's error is smooth in where the kink lies.
pub fn larger_on_grid(pairs: &[(f64, f64)]) -> Vec<f64> {
    let mut values: Vec<f64> = pairs.iter().map(|(a, b)| a.max(*b)).collect();
    for (index, ends) in pairs.windows(2).enumerate() {
        let (left, right) = (ends[0].0 - ends[0].1, ends[1].0 - ends[1].1);
        if left * right < 0.0 {
            let share = left / (left - right);
            let term = 0.5 * (right - left).abs() * (share * share - share + 1.0 / 6.0);
            values[index] += (1.0 - share) * term;
            values[index + 1] += share * term;
        }
    }
    values
}

/// The mean of the larger of two functions of a standard normal shock, by the trapezoid rule with this spacing.
pub fn mean_of_larger(spacing: f64, choices: impl FnMut(f64) -> (f64, f64)) -> f64 {
    let reach = (7.0 / spacing) as i32;
    let shocks = || (-reach..=reach).map(|i| f64::from(i) * spacing);
    let values = larger_on_grid(&shocks().map(choices).collect::<Vec<_>>());
    shocks().zip(values).map(|(z, value)| value * (-0.5 * z * z).exp()).sum::<f64>() * spacing
        / std::f64::consts::TAU.sqrt()
}

/// A trade under Clewlow-Strickland, with the market given at each fixing. No fixing is today.
#[derive(Clone, Debug)]
pub struct Trade {
    pub spot: f64,
    pub mean_reversion: f64,
    pub times: Vec<f64>,
    pub forwards: Vec<f64>,
    pub discounts: Vec<f64>,
    /// Over the period that ends at each fixing.
    pub volatilities: Vec<f64>,
    pub past: Vec<f64>,
    pub window: usize,
    pub lag: usize,
    pub payoff: [f64; 3],
    /// Exercise is allowed at every this many fixings, counted back from the last, if the window is full.
    pub stride: usize,
}

impl Trade {
    pub fn flat(times: Vec<f64>, window: usize) -> Self {
        Self {
            spot: 100.0,
            mean_reversion: 5.0,
            forwards: vec![100.0; times.len()],
            discounts: times.iter().map(|time| (-0.05 * time).exp()).collect(),
            volatilities: vec![0.5; times.len()],
            past: Vec::new(),
            times,
            window,
            lag: 0,
            payoff: [1.0, -1.0, 0.0],
            stride: 1,
        }
    }

    pub fn model(&self) -> Model {
        let mut model = Model::clewlow_strickland(self.spot, 0.0, self.mean_reversion, 0.0).unwrap();
        model.set_forward_curve(&self.times, &self.forwards).unwrap();
        model.set_discount_curve(&self.times, &self.discounts).unwrap();
        model.set_volatility_curve(&self.times, &self.volatilities).unwrap();
        model
    }

    pub fn contract(&self) -> Contract {
        let mut contract = crate::support::paying(Contract::new(&self.times, self.window as u32).unwrap(), self.payoff);
        let exercises: Vec<f64> = (0..self.times.len()).filter(|&n| self.allows(n)).map(|n| self.times[n]).collect();
        contract.set_exercise_times(&exercises).unwrap();
        contract.set_past_fixings(&self.past).unwrap();
        contract.set_lag(self.lag as u32).unwrap();
        contract
    }

    fn allows(&self, n: usize) -> bool {
        self.past.len() + n + 1 >= self.window + self.lag && (self.times.len() - 1 - n).is_multiple_of(self.stride)
    }

    /// The discounted payoff at fixing n, before its floor. `history` ends with that fixing.
    fn payoff_at(&self, n: usize, history: &[f64]) -> f64 {
        let average = history.iter().rev().skip(self.lag).take(self.window).sum::<f64>() / self.window as f64;
        self.discounts[n] * (self.payoff[0] * history[history.len() - 1] + self.payoff[1] * average + self.payoff[2])
    }

    /// For each fixing: the decay of the Gaussian factor, its step's deviation, and the price when it is 0.
    fn steps(&self) -> Vec<[f64; 3]> {
        let (rate, mut variance) = (self.mean_reversion, 0.0);
        let step = |n: usize| {
            let length = self.times[n] - if n == 0 { 0.0 } else { self.times[n - 1] };
            let decay = (-rate * length).exp();
            let added =
                self.volatilities[n].powi(2) * if rate == 0.0 { length } else { (1.0 - decay * decay) / (2.0 * rate) };
            variance = variance * decay * decay + added;
            [decay, added.sqrt(), self.forwards[n] * (-0.5 * variance).exp()]
        };
        (0..self.times.len()).map(step).collect()
    }

    /// The price by the trapezoid rule at every step but the last, with this spacing in the shock.
    pub fn by_nested_quadrature(&self, spacing: f64) -> f64 {
        self.continuation(&self.steps(), 0.0, &mut self.past.clone(), spacing)
    }

    fn continuation(&self, steps: &[[f64; 3]], factor: f64, history: &mut Vec<f64>, spacing: f64) -> f64 {
        let n = history.len() - self.past.len();
        let [decay, deviation, median] = steps[n];
        let mut after = |price: f64, value: &dyn Fn(&mut Vec<f64>) -> f64| {
            history.push(price);
            (value(history), history.pop()).0
        };
        if n + 1 == steps.len() {
            let mean = median * (decay * factor + 0.5 * deviation * deviation).exp();
            let rest = after(0.0, &|history| self.payoff_at(n, history));
            return black(after(mean, &|history| self.payoff_at(n, history)) - rest, rest, deviation);
        }
        let choices = |z: f64| {
            let factor = decay * factor + deviation * z;
            let price = median * factor.exp();
            let hold = after(price, &|history| self.continuation(steps, factor, history, spacing));
            (hold, if self.allows(n) { after(price, &|history| self.payoff_at(n, history)) } else { hold })
        };
        mean_of_larger(spacing, choices)
    }

    /// The price of a payoff without an average, by backward induction on a fine grid of the factor.
    pub fn plain_by_grid(&self) -> f64 {
        let (steps, last) = (self.steps(), self.times.len() - 1);
        let spacing = steps.iter().map(|step| step[1]).fold(f64::INFINITY, f64::min) / 12.0;
        let spread = steps.iter().fold(0.0, |variance, step| variance * step[0] * step[0] + step[1] * step[1]).sqrt();
        let reach = ((7.0 + spread) * spread / spacing) as i32;
        let factors = || (-reach..=reach).map(|i| f64::from(i) * spacing);
        let hold = |n: usize, later: &[f64], factor: f64| {
            let [decay, deviation, median] = steps[n];
            if n == last {
                let mean = median * (decay * factor + 0.5 * deviation * deviation).exp();
                return self.discounts[n] * black(self.payoff[0] * mean, self.payoff[2], deviation);
            }
            let [low, high] =
                [-8.0, 8.0].map(|z| (((decay * factor + z * deviation) / spacing) as i32).clamp(-reach, reach));
            let term = |i: i32| {
                let z = (f64::from(i) * spacing - decay * factor) / deviation;
                later[(i + reach) as usize] * (-0.5 * z * z).exp()
            };
            (low..=high).map(term).sum::<f64>() * spacing / (deviation * std::f64::consts::TAU.sqrt())
        };
        let values = (0..last).rev().fold(Vec::new(), |later, n| {
            let payoff =
                |factor: f64| if self.allows(n) { self.payoff_at(n, &[steps[n][2] * factor.exp()]) } else { 0.0 };
            larger_on_grid(&factors().map(|factor| (hold(n + 1, &later, factor), payoff(factor))).collect::<Vec<_>>())
        });
        hold(0, &values, 0.0)
    }

    /// The past fixings followed by simulated ones, and the shocks behind those.
    fn simulate(&self, steps: &[[f64; 3]], random: &mut Xoshiro256StarStar) -> (Vec<f64>, Vec<f64>) {
        let mut uniform = || ((random.next_u64() >> 11) as f64 + 0.5) / (1u64 << 53) as f64;
        let (mut history, mut factor, mut shocks) = (self.past.clone(), 0.0, Vec::new());
        for [decay, deviation, median] in steps {
            shocks.push((-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos());
            factor = decay * factor + deviation * shocks[shocks.len() - 1];
            history.push(median * factor.exp());
        }
        (history, shocks)
    }

    /// The mean and standard error of the European call on the last price less the mean of all. The same
    /// call on the geometric mean, which has Margrabe's formula, is the control variate.
    pub fn european_by_simulation(&self, paths: usize) -> [f64; 2] {
        let (steps, mut random) = (self.steps(), Xoshiro256StarStar::seed_from_u64(7));
        let (count, last) = (steps.len() as f64, steps.len() - 1);
        let loading =
            |n: usize, shock: usize| steps[shock][1] * steps[shock + 1..=n].iter().map(|step| step[0]).product::<f64>();
        let in_mean = |shock: usize| (shock..=last).map(|n| loading(n, shock)).sum::<f64>() / count;
        let variance = |weight: &dyn Fn(usize) -> f64| (0..=last).map(|shock| weight(shock).powi(2)).sum::<f64>();
        let geometric = (steps.iter().map(|step| step[2].ln()).sum::<f64>() / count + 0.5 * variance(&in_mean)).exp();
        let control =
            black(self.forwards[last], -geometric, variance(&|shock| loading(last, shock) - in_mean(shock)).sqrt());
        let sample = |_| {
            let (history, _) = self.simulate(&steps, &mut random);
            let geometric = (history.iter().map(|price| price.ln()).sum::<f64>() / count).exp();
            self.payoff_at(last, &history).max(0.0)
                + self.discounts[last] * (control - (history[last] - geometric).max(0.0))
        };
        mean_and_error(&(0..paths).map(sample).collect::<Vec<_>>())
    }

    /// The mean and standard error of a least-squares exercise rule on fresh paths, which is a lower bound.
    /// A fitted multiple of each shock is taken off as a hedge, to reduce the noise.
    pub fn by_simulation(&self, paths: usize) -> [f64; 2] {
        let (steps, mut random) = (self.steps(), Xoshiro256StarStar::seed_from_u64(7));
        let training: Vec<_> = (0..20_000).map(|_| self.simulate(&steps, &mut random)).collect();
        let (last, known) = (steps.len() - 1, self.past.len());
        let mut flows: Vec<f64> = training.iter().map(|(history, _)| self.payoff_at(last, history).max(0.0)).collect();
        let mut fits = Vec::new();
        for n in (0..last).rev() {
            let rows: Vec<Basis> = training.iter().map(|(history, _)| self.basis(&history[..=known + n])).collect();
            let level = regress(rows.iter().zip(flows.iter().copied()));
            let surprise = |i: usize| (flows[i] - level.dot(&rows[i])) * training[i].1[n + 1];
            let hedge = regress(rows.iter().zip((0..rows.len()).map(surprise)));
            (0..rows.len()).for_each(|i| flows[i] -= hedge.dot(&rows[i]) * training[i].1[n + 1]);

            let payoffs: Vec<_> =
                training.iter().map(|(history, _)| self.in_the_money(n, &history[..=known + n])).collect();
            let hold = regress((0..rows.len()).filter(|&i| payoffs[i].is_some()).map(|i| (&rows[i], flows[i])));
            (0..rows.len())
                .for_each(|i| flows[i] = payoffs[i].filter(|&payoff| payoff >= hold.dot(&rows[i])).unwrap_or(flows[i]));
            fits.insert(0, (hold, hedge));
        }

        let follow = |(history, shocks): (Vec<f64>, Vec<f64>)| {
            let mut hedged = 0.0;
            for (n, (hold, hedge)) in fits.iter().enumerate() {
                let row = self.basis(&history[..=known + n]);
                if let Some(payoff) =
                    self.in_the_money(n, &history[..=known + n]).filter(|&payoff| payoff >= hold.dot(&row))
                {
                    return payoff - hedged;
                }
                hedged += hedge.dot(&row) * shocks[n + 1];
            }
            self.payoff_at(last, &history).max(0.0) - hedged
        };
        mean_and_error(&(0..paths).map(|_| follow(self.simulate(&steps, &mut random))).collect::<Vec<_>>())
    }

    fn in_the_money(&self, n: usize, history: &[f64]) -> Option<f64> {
        self.allows(n).then(|| self.payoff_at(n, history)).filter(|&payoff| payoff > 0.0)
    }

    /// The cubics in the price and three trailing averages.
    fn basis(&self, history: &[f64]) -> Basis {
        let (span, simulated) = (self.window + self.lag - 1, &history[self.past.len()..]);
        let mean = |count: usize| {
            let recent = &simulated[simulated.len().saturating_sub(count.max(1))..];
            recent.iter().sum::<f64>() / (recent.len() as f64 * self.spot) - 1.0
        };
        let x = [1.0, mean(1), mean(span / 2), mean(3 * span / 4), mean(span)];
        let (mut cubics, mut count) = (Basis::zeros(), 0);
        for i in 0..5 {
            for j in i..5 {
                for k in j..5 {
                    (cubics[count], count) = (x[i] * x[j] * x[k], count + 1);
                }
            }
        }
        cubics
    }
}

type Basis = SVector<f64, 35>;

fn regress<'a>(points: impl Iterator<Item = (&'a Basis, f64)>) -> Basis {
    let (mut gram, mut side) = (SMatrix::<f64, 35, 35>::from_diagonal_element(1e-9), Basis::zeros());
    for (row, target) in points {
        gram.syger(1.0, row, row, 1.0);
        side += row * target;
    }
    gram.set_diagonal(&(gram.diagonal() * (1.0 + 1e-11)));
    gram.cholesky().unwrap().solve(&side)
}

pub fn mean_and_error(sample: &[f64]) -> [f64; 2] {
    let count = sample.len() as f64;
    let mean = sample.iter().sum::<f64>() / count;
    [mean, (sample.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count * (count - 1.0))).sqrt()]
}

/// The floating-strike call with a window of 2 under Black-Scholes. The continuation value is a multiple
/// c of the price, and each step's `max((R − 1)/2, c·R)` in the return R is a Black formula.
pub fn window_of_two(spot: f64, rate: f64, dividends: f64, volatility: f64, maturity: f64, fixings: u32) -> f64 {
    let step = maturity / f64::from(fixings);
    let (growth, deviation) = (((rate - dividends) * step).exp(), volatility * step.sqrt());
    let back = |c: f64, _| (-rate * step).exp() * (c * growth + black((0.5 - c) * growth, -0.5, deviation));
    spot * (-dividends * step).exp() * (1..fixings).fold(0.0, back)
}
