use mavopt::{Contract, ErrorKind, Model, Pricer};
use proptest::prelude::*;

use crate::support::*;

/// A Cox-Ross-Rubinstein tree that keeps every path apart.
struct Tree {
    fixings: usize,
    window: usize,
    lag: usize,
    stride: usize,
    payoff: [f64; 3],
    up: f64,
    probability: f64,
    discount: f64,
}

impl Tree {
    fn allows(&self, fixing: usize) -> bool {
        fixing >= self.window + self.lag && (self.fixings - fixing).is_multiple_of(self.stride)
    }

    /// `path` starts with today's spot, which is no fixing.
    fn value(&self, path: &mut Vec<f64>) -> f64 {
        let (fixing, price) = (path.len() - 1, path[path.len() - 1]);
        let mut after = |factor: f64| {
            path.push(price * factor);
            (self.value(path), path.pop()).0
        };
        let moves = [(self.probability, self.up), (1.0 - self.probability, 1.0 / self.up)];
        let hold = if fixing < self.fixings {
            self.discount * moves.map(|(p, factor)| p * after(factor)).iter().sum::<f64>()
        } else {
            0.0
        };
        let average = path.iter().rev().skip(self.lag).take(self.window).sum::<f64>() / self.window as f64;
        if self.allows(fixing) { hold.max(self.payoff[0] * price + self.payoff[1] * average) } else { hold }
    }
}

fn assert_matches_tree([fixings, window, lag, stride]: [usize; 4], payoff: [f64; 3], rate: f64, volatility: f64) {
    let step = 0.5 / fixings as f64;
    let up = (volatility * step.sqrt()).exp();
    let probability = (((rate - 0.01) * step).exp() - 1.0 / up) / (up - 1.0 / up);
    let tree = Tree { fixings, window, lag, stride, payoff, up, probability, discount: (-rate * step).exp() };

    let mut contract = paying(uniform(0.5, fixings as u32, window as u32), payoff);
    let exercises: Vec<f64> = (1..=fixings).filter(|&n| tree.allows(n)).map(|n| n as f64 * step).collect();
    contract.set_exercise_times(&exercises).unwrap();
    contract.set_lag(lag as u32).unwrap();
    let model = Model::black_scholes(100.0, rate, 0.01, volatility).unwrap();
    assert_within(
        price_by(&Pricer::binomial_chain(), &model, &contract),
        tree.value(&mut vec![100.0]),
        1e-12,
        &contract,
    );
}

#[test]
fn every_window_matches_the_full_tree() {
    for fixings in 1..=16 {
        for window in 1..=fixings {
            assert_matches_tree([fixings, window, 0, 1], CALL, 0.05, 0.3);
        }
    }
}

#[test]
fn a_window_that_spans_several_tasks_matches_the_full_tree() {
    assert_matches_tree([21, 19, 0, 1], PUT, 0.05, 0.3);
}

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn lags_payoffs_and_sparse_exercise_match_the_full_tree(
        window in 1..10usize, lag in 0..5usize, spare in 0..4usize, stride in 1..4usize,
        weights in prop::sample::select(vec![CALL, PUT, [1.0, -0.95, 0.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]]),
        rate in -0.05..0.1, volatility in 0.1..0.8,
    ) {
        assert_matches_tree([window + lag + spare, window, lag, stride], weights, rate, volatility);
    }
}

#[test]
fn what_the_chain_cannot_do_is_refused_by_name() {
    let (mut seasoned, mut curved) = (daily(10, 3), equity());
    seasoned.set_past_fixings(&[100.0]).unwrap();
    curved.set_volatility_curve(&[0.01, 0.02], &[0.2, 0.3]).unwrap();
    let refusals = [
        (commodity(), daily(10, 3), "only Black-Scholes"),
        (heston(HESTON), daily(10, 3), "only Black-Scholes"),
        (curved, daily(10, 3), "volatility curve"),
        (equity(), plain_put(100.0, 1.0, 10), "cash"),
        (equity(), seasoned, "past fixings"),
        (equity(), Contract::new(&[0.1, 0.2, 0.4], 2).unwrap(), "uneven"),
        (Model::black_scholes(100.0, 0.05, 0.0, 1e-4).unwrap(), daily(10, 3), "volatility this low"),
    ];
    for (model, contract, cause) in refusals {
        let error = Pricer::binomial_chain().price(&model, &contract).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Unsupported
                && error.message().contains(cause)
                && error.message().contains("GPR-GHQ"),
            "{error}"
        );
    }
}

#[test]
fn a_window_past_the_memory_limit_is_refused_with_its_need() {
    for (window, need) in [(32, "needs 1718"), (200, "2^202 bytes")] {
        let error = Pricer::binomial_chain().price(&equity(), &daily(250, window)).unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.message().contains(need), "{error}");
    }
}
