//! Changes under scenarios, against grids that share no code with the library, and against full prices.

use mavopt::{Contract, ErrorKind, Figure, Heston, Model, Pricer, Series, Valuation};
use rayon::prelude::*;

use crate::draws::Draws;
use crate::random_swing::RandomSwing;
use crate::support::*;
use crate::swing_cases::{self, GAS, curved, market, swing};
use crate::swing_oracle::{Factor, Market, ORACLE_DOUBT};

/// A change may miss by this share of itself, or of the changes' root mean square.
const AIM: f64 = 0.01;

/// The deviations of the logarithms of a curve and of a volatility.
const CURVE_MOVE: f64 = 0.07;
const VOLATILITY_MOVE: f64 = 0.05;

fn scenarios_by(pricer: &Pricer, base: &Model, contract: &Contract, scenarios: &[Model]) -> Valuation {
    pricer.price_scenarios(base, contract, &scenarios.iter().collect::<Vec<_>>()).unwrap()
}

fn changes(valuation: &Valuation) -> &[f64] {
    valuation.series(Series::ScenarioChange).unwrap()
}

fn root_mean_square(numbers: &[f64]) -> f64 {
    (numbers.iter().map(|number| number * number).sum::<f64>() / numbers.len() as f64).sqrt()
}

#[track_caller]
fn assert_match_full_prices(base: &Model, contract: &Contract, scenarios: &[Model], aim: f64) {
    let valuation = scenarios_by(&Pricer::gpr_ghq(), base, contract, scenarios);
    let today = valuation.get(Figure::Price).unwrap();
    let repriced: Vec<f64> = scenarios.iter().map(|scenario| price(scenario, contract) - today).collect();
    let size = root_mean_square(&repriced);
    for (number, (change, repriced)) in changes(&valuation).iter().zip(repriced).enumerate() {
        assert_within(*change, repriced, aim * repriced.abs().max(size), number);
    }
}

/// For each of some scenarios on a random swing: its miss in errors, and in aims.
fn misses(seed: u64) -> Vec<[f64; 2]> {
    let RandomSwing { terms, .. } = RandomSwing::up_to(90, seed);
    let mut draws = Draws::new(seed);
    let mut moved = || {
        let Market { spot, rate, slope, fast, .. } = terms.market;
        let volatility = fast.volatility * (VOLATILITY_MOVE * draws.normal()).exp();
        terms.in_market(Market {
            spot: spot * (CURVE_MOVE * draws.normal()).exp(),
            rate: rate + 0.005 * draws.normal(),
            slope: slope + 0.05 * draws.normal(),
            fast: Factor { volatility, mean_reversion: fast.mean_reversion * (0.05 * draws.normal()).exp() },
            ..terms.market
        })
    };
    let moved: Vec<_> = (0..8).map(|_| moved()).collect();
    let models: Vec<Model> = moved.iter().map(|terms| terms.model()).collect();
    let pricer = seeded(with(Pricer::gpr_ghq(), |pricer| pricer.set_threads(1)), seed);
    let valuation = scenarios_by(&pricer, &terms.model(), &terms.contract(), &models);
    let today = terms.price();
    let truths: Vec<f64> = moved.iter().map(|terms| terms.price() - today).collect();
    let size = root_mean_square(&truths);
    let errors = valuation.series_errors(Series::ScenarioChange).unwrap();
    let miss = |((change, error), truth): ((&f64, &f64), &f64)| {
        let aim = (AIM * truth.abs().max(size)).max(terms.aim_near_zero());
        let miss = (change - truth).abs();
        if miss > aim {
            println!("seed {seed}: {change:.5} ± {error:.5} for {truth:.5}, of {today:.5}");
        }
        [miss / (error.hypot(0.2 * ORACLE_DOUBT * today) + 1e-3 * aim), miss / aim]
    };
    changes(&valuation).iter().zip(errors).zip(&truths).map(miss).collect()
}

#[track_caller]
fn assert_honest(seeds: std::ops::Range<u64>, least_share: f64) {
    let misses: Vec<[f64; 2]> = seeds.into_par_iter().flat_map_iter(misses).collect();
    let share =
        |kind: usize, most: f64| misses.iter().filter(|miss| miss[kind] <= most).count() as f64 / misses.len() as f64;
    let [honest, accurate] = [share(0, 3.0), share(1, 1.0)];
    println!("{} changes, {honest:.3} within three errors, {accurate:.3} within the aim", misses.len());
    assert!(honest >= least_share && accurate >= least_share);
}

#[test]
fn a_few_random_swings_change_as_the_grid_does() {
    assert_honest(1000..1006, 0.95);
}

#[test]
#[ignore = "slow"]
fn random_swings_change_as_the_grid_does() {
    assert_honest(0..100, 0.99);
}

fn live_window() -> Contract {
    seasoned(&business_days(30), 10, &[99.0; 9])
}

fn one_factor(spot: f64, volatility: f64) -> Model {
    Model::clewlow_strickland(spot, 0.05, 5.0, volatility).unwrap()
}

#[test]
fn a_doubled_spot_or_volatility_is_right_too() {
    let large = [one_factor(200.0, 0.5), one_factor(50.0, 0.5), one_factor(100.0, 1.0), one_factor(100.0, 0.0)];
    for contract in [live_window(), swing(1..=40, 100.0, [0.0, 1.0], [10.0, 25.0, 0.0])] {
        for scenario in large.chunks(1) {
            assert_match_full_prices(&one_factor(100.0, 0.5), &contract, scenario, AIM);
        }
        assert_match_full_prices(&one_factor(100.0, 0.0), &contract, &[one_factor(100.0, 0.5)], AIM);
    }
}

#[test]
fn a_scenario_may_use_the_right_today_where_the_base_holds_it() {
    let put = paying(Contract::new(&[0.0, 0.1, 0.2, 0.3], 1).unwrap(), [-1.0, 0.0, 100.0]);
    let at = |spot: f64| Model::black_scholes(spot, 0.1, 0.0, 0.2).unwrap();
    assert_eq!(price(&at(80.0), &put), 20.0);
    for (base, scenario) in [(95.0, 80.0), (80.0, 95.0), (80.0, 78.0)] {
        assert_match_full_prices(&at(base), &put, &[at(scenario)], 2e-3);
    }
}

#[test]
fn every_engine_keeps_the_price_and_gives_the_base_itself_no_change() {
    let contract = daily(12, 4);
    let tolerant = with(Pricer::gpr_ghq(), |pricer| pricer.set_tolerance(0.05));
    for pricer in [bounding(Pricer::gpr_ghq(), 64), tolerant, regression(2000), Pricer::binomial_chain()] {
        let scenarios = [equity(), Model::black_scholes(110.0, 0.05, 0.0, 0.3).unwrap()];
        let valuation = scenarios_by(&pricer, &equity(), &contract, &scenarios);
        let plain = pricer.price(&equity(), &contract).unwrap();
        for figure in [Figure::Price, Figure::HoldValue, Figure::LowerBound, Figure::UpperBound] {
            assert_eq!(valuation.get(figure), plain.get(figure));
        }
        assert_eq!(changes(&valuation)[0], 0.0);
        // This payoff is in proportion to the spot.
        assert_close(changes(&valuation)[1], 0.1 * plain.get(Figure::Price).unwrap(), AIM, &pricer);
    }
}

#[test]
fn a_change_depends_on_neither_the_other_scenarios_nor_the_threads() {
    let scenarios: Vec<Model> = [93.0, 101.0, 200.0, 107.0, 96.0].map(|spot| one_factor(spot, 0.52)).into();
    let on = |threads: u32, scenarios: &[Model]| {
        let pricer = with(Pricer::gpr_ghq(), |pricer| pricer.set_threads(threads));
        changes(&scenarios_by(&pricer, &commodity(), &live_window(), scenarios)).to_vec()
    };
    let alone: Vec<f64> = scenarios.chunks(1).flat_map(|scenario| on(1, scenario)).collect();
    assert_eq!(on(1, &scenarios), alone);
    assert_eq!(on(2, &scenarios), alone);
}

#[test]
fn a_scenario_that_cannot_be_priced_fails_alone() {
    let scenarios = [one_factor(100.0, 90.0), equity(), one_factor(104.0, 0.5)];
    let valuation = scenarios_by(&Pricer::gpr_ghq(), &commodity(), &live_window(), &scenarios);
    let element = |index| valuation.series_element(Series::ScenarioChange, index);
    assert_eq!(element(0).unwrap_err().kind(), ErrorKind::Numerical);
    assert!(element(1).unwrap_err().message().contains("Black-Scholes"));
    assert!(element(2).unwrap() > 0.0);
    assert_eq!(valuation.series(Series::ScenarioChange), Err(element(0).unwrap_err()));
}

#[test]
fn a_new_spot_keeps_the_pillars() {
    let at = |spot: f64| curved(one_factor(spot, 0.5), 0, &[(20, 103.0), (60, 98.0)]);
    let mut moved = at(100.0);
    moved.set_spot(0, 91.0).unwrap();
    assert_eq!(price(&moved, &live_window()), price(&at(91.0), &live_window()));
}

#[test]
#[ignore = "slow"]
fn stochastic_volatility_changes_as_full_prices_do() {
    let mut draws = Draws::new(1);
    let mut moved = |_| {
        let variance = HESTON.variance * (2.0 * VOLATILITY_MOVE * draws.normal()).exp();
        Model::heston(100.0 * (CURVE_MOVE * draws.normal()).exp(), 0.04, 0.0, Heston { variance, ..HESTON }).unwrap()
    };
    let scenarios: Vec<Model> = (0..8).map(&mut moved).collect();
    assert_match_full_prices(&heston(HESTON), &live_window(), &scenarios, 2.0 * AIM);
}

/// The gas curve moves as a whole, and each of its pillars by about a third as much besides.
fn moved_gas(mut model: Model, draws: &mut Draws) -> Model {
    let level = (CURVE_MOVE * draws.normal()).exp();
    model.set_spot(0, 30.0 * level).unwrap();
    curved(model, 0, &GAS.map(|(day, forward)| (day, forward * level * (0.025 * draws.normal()).exp())))
}

#[test]
#[ignore = "slow"]
fn indexed_swings_change_as_full_prices_do() {
    let case = |name: &str| swing_cases::long().into_iter().find(|case| case.name == name).unwrap();
    let mut draws = Draws::new(2);
    let volatility = |draws: &mut Draws, size: f64| size * (VOLATILITY_MOVE * draws.normal()).exp();

    let winter = |_| moved_gas(market(0.04, &[30.0], &[(0, 8.0, volatility(&mut draws, 0.9))], &[]), &mut draws);
    let scenarios: Vec<Model> = (0..40).map(winter).collect();
    let swing_cases::Case { model, contract, .. } = case("winter-last-month");
    assert_match_full_prices(&model, &contract, &scenarios, AIM);

    let year = |_| {
        let factors = [(0, 12.0, 1.1), (0, 0.2, 0.35), (1, 0.2, 0.3)]
            .map(|(asset, speed, size)| (asset, speed, volatility(&mut draws, size)));
        let oil = (CURVE_MOVE * draws.normal()).exp();
        let model = market(0.04, &[30.0, 80.0 * oil], &factors, &[(0, 1, 0.2), (1, 2, 0.6), (0, 2, 0.1)]);
        curved(moved_gas(model, &mut draws), 1, &[(365, 76.0 * oil)])
    };
    let scenarios: Vec<Model> = (0..6).map(year).collect();
    let swing_cases::Case { model, contract, .. } = case("year-oil-603");
    assert_match_full_prices(&model, &contract, &scenarios, AIM);
}

#[test]
fn a_trade_on_its_last_day_changes_by_its_payoff() {
    let put = paying(Contract::new(&[0.0], 1).unwrap(), [-1.0, 0.0, 107.0]);
    let scenarios = [one_factor(95.0, 0.5), one_factor(120.0, 0.5)];
    let valuation = scenarios_by(&Pricer::gpr_ghq(), &commodity(), &put, &scenarios);
    assert_close(changes(&valuation)[0], 5.0, 1e-14, "lower");
    assert_close(changes(&valuation)[1], -7.0, 1e-14, "out of the money");
}
