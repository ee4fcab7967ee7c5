//! Every Greek and bucket of random swings and windows, against differences of values that the library has no part in.
//!
//! `cargo test --release --test pricing risk_sweep -- --include-ignored --nocapture` prints each figure that misses.

use std::collections::BTreeMap;
use std::ops::Range;

use mavopt::{Contract, Figure, Model, Pricer, Series, Valuation};
use rayon::prelude::*;

use crate::draws::Draws;
use crate::oracle::Trade;
use crate::random_swing::RandomSwing;
use crate::support::*;
use crate::sweep::chosen_seeds;
use crate::swing_oracle::{Pillars, Terms};

/// The oracles are smooth in their inputs to about this share of the price.
const ORACLE_NOISE: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Risk {
    Greek(Figure),
    Pillar(usize),
    Factor(usize),
    Correlation,
}

impl Risk {
    fn read(self, valuation: &Valuation) -> [f64; 2] {
        match self {
            Self::Greek(figure) => [valuation.get(figure), valuation.error_of(figure)],
            Self::Pillar(pillar) => [valuation.pillar_deltas(), valuation.asset_pillar_delta_errors(0)]
                .map(|all| all.map(|all| all[pillar])),
            Self::Factor(factor) => [
                valuation.series_element(Series::FactorVega, factor),
                valuation.series_element_error(Series::FactorVega, factor),
            ],
            Self::Correlation => {
                [valuation.correlation_sensitivity(0, 1), valuation.correlation_sensitivity_error(0, 1)]
            }
        }
        .map(Result::unwrap)
    }

    /// As `docs/accuracy.md` states it.
    fn aim(self, value: f64, case: &Case) -> f64 {
        let Case { spot, units, price, life, .. } = *case;
        let (share, near_zero) = match self {
            Self::Greek(Figure::Delta) => (0.01, 1e-4 * units),
            Self::Greek(Figure::Gamma) => (0.03, 2e-3 * units / spot),
            Self::Greek(Figure::Theta) => (0.03, (1e-4 * units * spot).max(0.01 * price.abs() / life)),
            Self::Greek(_) => (0.01, 1e-4 * units * spot),
            Self::Pillar(_) => (0.02, 2e-3 * units),
            Self::Factor(_) | Self::Correlation => (0.02, 2e-4 * units * spot),
        };
        (share * value.abs()).max(near_zero)
    }

    fn kind(self) -> String {
        match self {
            Self::Greek(figure) => format!("{figure:?}"),
            Self::Pillar(_) => "Pillar".to_owned(),
            Self::Factor(_) => "Factor".to_owned(),
            Self::Correlation => "Correlation".to_owned(),
        }
    }
}

struct Truth {
    risk: Risk,
    value: f64,
    doubt: f64,
}

struct Differences {
    slope: f64,
    curvature: f64,
}

impl Truth {
    /// From differences over two widths: their extrapolation is the truth, and their distance its doubt.
    fn new(risk: Risk, price: f64, step: f64, value: impl Fn(f64) -> f64) -> Self {
        let [narrow, wide] = [0.5 * step, step].map(|step| {
            let [up, down] = [value(step), value(-step)];
            Differences { slope: (up - down) / (2.0 * step), curvature: (up - 2.0 * price + down) / (step * step) }
        });
        let noise = ORACLE_NOISE * price.abs() / (0.5 * step);
        let (narrow, wide, more_doubt) = match risk {
            Risk::Greek(Figure::Gamma) => (narrow.curvature, wide.curvature, noise / (0.5 * step)),
            // Where choices are nearly tied the value has a kink, and both widths give the mean of its two slopes. Half
            // their gap shows as a curvature that grows as the width shrinks.
            _ => (narrow.slope, wide.slope, noise + 0.5 * step * (narrow.curvature - wide.curvature).abs()),
        };
        Self { risk, value: (4.0 * narrow - wide) / 3.0, doubt: (narrow - wide).abs() / 3.0 + more_doubt }
    }
}

struct Case {
    description: String,
    model: Model,
    contract: Contract,
    price: f64,
    spot: f64,
    /// The largest net volume.
    units: f64,
    life: f64,
    truths: Vec<Truth>,
}

impl Case {
    /// One in five has two factors.
    fn swing(seed: u64) -> Self {
        let has_two = seed % 5 == 4;
        let mut swing = if has_two { RandomSwing::two_factors_up_to(24, seed) } else { RandomSwing::up_to(150, seed) };
        let life = swing.terms.times[swing.terms.times.len() - 1];
        swing.terms.market.pillars = Some(Pillars::through(&swing.terms.market, life));
        let terms = &swing.terms;
        let market = terms.market;
        let price = terms.price();
        let truth = |risk: Risk, step: f64, change: &dyn Fn(&mut Terms, f64)| {
            Truth::new(risk, price, step, |size| {
                let mut moved = terms.clone();
                change(&mut moved, size);
                moved.price()
            })
        };
        let in_spot = |terms: &mut Terms, size: f64| {
            terms.market.spot += size;
            pillars(terms).forwards.iter_mut().for_each(|forward| *forward *= 1.0 + size / market.spot);
        };
        let in_volatilities = |terms: &mut Terms, size: f64| {
            terms.market.fast.volatility += size;
            terms.market.slow.volatility += if has_two { size } else { 0.0 };
        };
        let in_age = |terms: &mut Terms, size: f64| {
            terms.times.iter_mut().for_each(|time| *time -= size);
            pillars(terms).age += size;
        };
        // A move of one pillar tilts the curve, which matters on the scale of one day's deviation.
        let deviation = market.variance(1.0 / 365.0).sqrt();
        let least_volatility = market.fast.volatility.min(if has_two { market.slow.volatility } else { f64::MAX });
        let mut truths = vec![
            truth(Risk::Greek(Figure::Delta), 0.2 * deviation * market.spot, &in_spot),
            truth(Risk::Greek(Figure::Gamma), 0.4 * deviation * market.spot, &in_spot),
            truth(Risk::Greek(Figure::Vega), 0.02 * least_volatility, &in_volatilities),
            truth(Risk::Greek(Figure::Rho), 0.002 / life, &|terms, size| terms.market.rate += size),
            truth(Risk::Greek(Figure::Theta), 0.1 / 365.0, &in_age),
        ];
        for (pillar, forward) in market.pillars.expect("they were set").forwards.into_iter().enumerate() {
            let in_pillar = |terms: &mut Terms, size: f64| pillars(terms).forwards[pillar] += size;
            truths.push(truth(Risk::Pillar(pillar), 0.05 * deviation * forward, &in_pillar));
        }
        if has_two {
            let [fast, slow] = [market.fast, market.slow].map(|factor| 0.02 * factor.volatility);
            truths.push(truth(Risk::Factor(0), fast, &|terms, size| terms.market.fast.volatility += size));
            truths.push(truth(Risk::Factor(1), slow, &|terms, size| terms.market.slow.volatility += size));
            truths.push(truth(Risk::Correlation, 0.04, &|terms, size| terms.market.correlation += size));
        }
        let units = terms.aim_near_zero() / (2e-6 * market.spot);
        let (model, contract) = (terms.model(), terms.contract());
        Self { description: swing.to_string(), model, contract, price, spot: market.spot, units, life, truths }
    }

    /// A live window of three fixings, or a plain Bermudan. Each fixing has a pillar and a volatility of its own.
    fn window(seed: u64) -> Self {
        let mut draws = Draws::new(seed);
        let is_plain = seed.is_multiple_of(2);
        let life = draws.between(0.05, 2.0);
        let deviation = draws.between(0.05, 0.8);
        let fixings = if is_plain { draws.count(2, 8) } else { 3 };
        let (window, lag) = if is_plain { (1, 0) } else { (draws.count(2, 5), draws.count(0, 2)) };
        let payoffs = [draws.fixed_strike(0.7 * deviation, !is_plain), CALL, PUT];
        let times: Vec<f64> = (1..=fixings).map(|fixing| life * fixing as f64 / fixings as f64).collect();
        let rate = draws.between(-0.02, 0.08);
        let mut near = |centre: f64, spread: f64| centre * (spread * draws.between(-1.0, 1.0)).exp();
        let today = Trade {
            forwards: times.iter().map(|_| near(100.0, 0.2 * deviation)).collect(),
            volatilities: times.iter().map(|_| near(deviation / life.sqrt(), 0.3)).collect(),
            past: (1..window + lag).map(|_| near(100.0, 0.5 * deviation)).collect(),
            discounts: times.iter().map(|time| (-rate * time).exp()).collect(),
            mean_reversion: draws.among(&[0.0, 1.0]) * draws.between(0.0, 3.0) / life,
            payoff: if is_plain { payoffs[0] } else { draws.among(&payoffs) },
            lag,
            ..Trade::flat(times, window)
        };
        let value = |trade: &Trade| if is_plain { trade.plain_by_grid() } else { trade.by_nested_quadrature(0.04) };
        let price = value(&today);
        let truth = |risk: Risk, step: f64, change: &dyn Fn(&mut Trade, f64)| {
            Truth::new(risk, price, step, |size| {
                let mut moved = today.clone();
                change(&mut moved, size);
                value(&moved)
            })
        };
        let in_spot = |trade: &mut Trade, size: f64| trade.forwards.iter_mut().for_each(|f| *f *= 1.0 + size / 100.0);
        let in_volatility = |trade: &mut Trade, size: f64| trade.volatilities.iter_mut().for_each(|v| *v += size);
        let in_rate = |trade: &mut Trade, size: f64| {
            trade.discounts.iter_mut().zip(&trade.times).for_each(|(discount, time)| *discount *= (-size * time).exp());
        };
        let in_age = |trade: &mut Trade, size: f64| {
            trade.times.iter_mut().for_each(|time| *time -= size);
            trade.discounts.iter_mut().for_each(|discount| *discount *= (rate * size).exp());
        };
        let step = 12.0 * deviation / (fixings as f64).sqrt();
        let mut truths = vec![
            truth(Risk::Greek(Figure::Delta), step, &in_spot),
            truth(Risk::Greek(Figure::Gamma), step, &in_spot),
            truth(Risk::Greek(Figure::Vega), 0.02 * deviation / life.sqrt(), &in_volatility),
            truth(Risk::Greek(Figure::Rho), 0.002 / life, &in_rate),
            truth(Risk::Greek(Figure::Theta), 0.04 * life / fixings as f64, &in_age),
        ];
        truths
            .extend((0..fixings).map(|k| truth(Risk::Pillar(k), 0.3 * step, &|trade, size| trade.forwards[k] += size)));
        let description = format!("window {seed}: {fixings} fixings of {window}, payoff {:.1?}", today.payoff);
        Self {
            description,
            model: today.model(),
            contract: today.contract(),
            price,
            spot: 100.0,
            units: 1.0,
            life,
            truths,
        }
    }
}

fn pillars(terms: &mut Terms) -> &mut Pillars {
    terms.market.pillars.as_mut().expect("they were set")
}

/// One figure's miss over its error, and its miss and error over its aim.
struct Score {
    kind: String,
    in_errors: f64,
    in_aims: f64,
    error_in_aims: f64,
}

fn scores(case: &Case, seed: u64) -> Vec<Score> {
    let pricer = seeded(with(Pricer::gpr_ghq(), |pricer| pricer.set_threads(1)), seed);
    let valuation = pricer.greeks(&case.model, &case.contract).unwrap();
    let score = |truth: &Truth| {
        let [found, error] = truth.risk.read(&valuation);
        let aim = truth.risk.aim(truth.value, case);
        let miss = (found - truth.value).abs();
        // The thousandth of the aim is for a figure that is 0 up to rounding.
        let in_errors = miss / (error.hypot(truth.doubt) + 1e-3 * aim);
        let in_aims = miss / (aim + 2.0 * truth.doubt);
        if in_errors > 3.0 || in_aims > 1.0 {
            let Truth { risk, value, doubt } = truth;
            println!(
                "{risk:?} {found:.6} ± {error:.6} for {value:.6} ± {doubt:.6}, aim {aim:.6} | {}",
                case.description
            );
        }
        Score { kind: truth.risk.kind(), in_errors, in_aims, error_in_aims: error / aim }
    };
    case.truths.iter().map(score).collect()
}

/// Prints the shares within three errors and within the aim, and gives the first with the median error in aims.
fn summarise(name: &str, scores: &[&Score]) -> [f64; 2] {
    let share =
        |holds: fn(&Score) -> bool| scores.iter().filter(|score| holds(score)).count() as f64 / scores.len() as f64;
    let mut errors: Vec<f64> = scores.iter().map(|score| score.error_in_aims).collect();
    errors.sort_by(f64::total_cmp);
    let [honest, accurate] = [share(|score| score.in_errors <= 3.0), share(|score| score.in_aims <= 1.0)];
    let median = errors[errors.len() / 2];
    println!(
        "{name}: {} figures, {honest:.3} within three errors, {accurate:.3} within the aim, median error {median:.2} aims",
        scores.len()
    );
    [honest, median]
}

#[track_caller]
fn assert_honest(seeds: Range<u64>, draw: fn(u64) -> Case, least_share: f64) {
    let all: Vec<Score> = chosen_seeds(seeds).into_par_iter().flat_map_iter(|seed| scores(&draw(seed), seed)).collect();
    let mut by_kind = BTreeMap::<&str, Vec<&Score>>::new();
    all.iter().for_each(|score| by_kind.entry(&score.kind).or_default().push(score));
    let medians: Vec<f64> = by_kind.iter().map(|(kind, scores)| summarise(kind, scores)[1]).collect();
    let [honest, _] = summarise("All", &all.iter().collect::<Vec<_>>());
    assert!(honest >= least_share && medians.iter().all(|&median| median < 1.0));
}

#[test]
fn a_few_random_trades_have_honest_risks() {
    assert_honest(1000..1008, |seed| if seed < 1003 { Case::swing(seed) } else { Case::window(seed) }, 0.96);
}

#[test]
#[ignore = "slow"]
fn random_swings_have_honest_risks() {
    assert_honest(0..60, Case::swing, 0.99);
}

#[test]
#[ignore = "slow"]
fn random_windows_have_honest_risks() {
    assert_honest(0..100, Case::window, 0.99);
}
