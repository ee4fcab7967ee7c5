use mavopt::{Contract, ErrorKind, Figure, GreekSet, Heston, Model, Pricer, RoughBergomi};

use crate::oracle::{Trade, black, mean_of_larger, window_of_two};
use crate::support::*;

const GREEKS: [Figure; 5] = [Figure::Delta, Figure::Gamma, Figure::Vega, Figure::Rho, Figure::Theta];

#[track_caller]
fn assert_greeks(pricer: &Pricer, model: &Model, contract: &Contract, expected: [f64; 5], share: f64) {
    let greeks = figures(&pricer.greeks(model, contract).unwrap(), GREEKS);
    for ((greek, expected), figure) in greeks.into_iter().zip(expected).zip(GREEKS) {
        let share = if figure == Figure::Gamma { 3.0 * share } else { share };
        assert_within(greek, expected, share * expected.abs() + 1e-6, (figure, model));
    }
}

#[test]
fn european_greeks_match_blacks() {
    let put = |[spot, volatility, rate, age]: Move| {
        let life = 0.5 - age;
        black(
            -(100.0 + spot) * (-0.02 * life).exp(),
            105.0 * (-(0.05 + rate) * life).exp(),
            (0.3 + volatility) * life.sqrt(),
        )
    };
    let (model, contract) =
        (Model::black_scholes(100.0, 0.05, 0.02, 0.3).unwrap(), european(plain_put(105.0, 0.5, 25), 0.5));
    let exact = differences(put, [0.01, 1e-5, 1e-5, 1e-5]);
    assert_greeks(&Pricer::gpr_ghq(), &model, &contract, exact, 0.01);
    assert_greeks(&regression(1_000_000), &model, &contract, exact, 0.01);
}

#[test]
fn a_window_of_two_has_the_greeks_of_its_recursion() {
    let value = |[spot, volatility, rate, age]: Move| {
        window_of_two(100.0 + spot, 0.05 + rate, 0.02, 0.3 + volatility, 0.2, 50) * (0.02 * age).exp()
    };
    let model = Model::black_scholes(100.0, 0.05, 0.02, 0.3).unwrap();
    assert_greeks(&Pricer::gpr_ghq(), &model, &daily(50, 2), differences(value, [0.1, 1e-5, 1e-5, 1e-5]), 1e-3);
}

#[test]
#[ignore = "slow"]
fn a_small_seasoned_trade_has_the_greeks_of_nested_quadrature() {
    let trade = |[spot, volatility, rate, age]: Move| {
        let times: Vec<f64> = [0.02, 0.05, 0.06].iter().map(|time| time - age).collect();
        Trade {
            spot: 100.0 + spot,
            forwards: [101.0, 99.0, 104.0].iter().map(|forward| forward * (1.0 + spot / 100.0)).collect(),
            discounts: times.iter().map(|time| (-(0.05 + rate) * time).exp()).collect(),
            volatilities: vec![0.5 + volatility; 3],
            past: vec![97.0, 102.0, 99.0],
            ..Trade::flat(times, 4)
        }
    };
    let expected = differences(|step| trade(step).by_nested_quadrature(0.008), [1.0, 0.01, 0.01, 0.001]);
    let today = trade([0.0; 4]);
    assert_greeks(&Pricer::gpr_ghq(), &today.model(), &today.contract(), expected, 0.01);
    assert_greeks(&regression(2_000_000), &today.model(), &today.contract(), expected, 0.02);
}

#[test]
fn theta_sees_an_exercise_tomorrow_that_is_only_just_within_reach() {
    let days = (1..37).filter(|day| day % 7 < 5 && ![4, 7].contains(day));
    let times: Vec<f64> = days.map(|day| f64::from(day) / 365.0).collect();
    let contract = seasoned(&times, 5, &[99.1, 101.3, 100.6, 97.0]);
    let mut model = Model::black_scholes(97.0, 0.039, 0.02, 0.34).unwrap();
    model.set_volatility_curve(&[7.0 / 365.0, 1.0], &[0.34, 0.296_38]).unwrap();
    let theta = |seed| seeded(Pricer::gpr_ghq(), seed).greeks(&model, &contract).unwrap().get(Figure::Theta).unwrap();
    // Differences of prices on 32,768 points give −3.11 ± 0.01.
    assert_close((0..8).map(theta).sum::<f64>() / 8.0, -3.11, 0.01, "theta");
}

/// Half run, with 20 fixings to come; the first is in three days.
fn half_run(age: f64) -> Contract {
    let mut contract = Contract::new(&(3..23).map(|day| f64::from(day) / 365.0 - age).collect::<Vec<_>>(), 15).unwrap();
    contract.set_past_fixings(&[98.0; 14]).unwrap();
    contract
}

#[test]
#[ignore = "slow"]
fn a_seasoned_trade_has_the_greeks_of_converged_differences_under_every_model() {
    type Market = fn(f64, f64, f64) -> mavopt::Result<Model>;
    let models: [Market; 4] = [
        |spot, shift, rate| Model::black_scholes(spot, rate, 0.0, 0.3 + shift),
        |spot, shift, rate| Model::clewlow_strickland(spot, rate, 5.0, 0.5 + shift),
        |spot, shift, rate| {
            let parameters = RoughBergomi { forward_variance: (0.3 + shift).powi(2), ..ROUGH };
            Model::rough_bergomi(spot, rate, 0.0, parameters).map(stepped)
        },
        |spot, shift, rate| {
            let variance = (0.2 + shift).powi(2);
            Model::heston(spot, rate, 0.0, Heston { variance, long_run_variance: variance, ..HESTON }).map(stepped)
        },
    ];
    let finer = |seed| seeded(with(Pricer::gpr_ghq(), |pricer| pricer.set_design_points(12_288)), seed);
    for model in models {
        let value = |seed, [spot, shift, rate, age]: Move| {
            price_by(&finer(seed), &model(100.0 + spot, shift, 0.05 + rate).unwrap(), &half_run(age))
        };
        let mut expected = differences(|step| value(1, step), [0.3, 0.005, 0.01, 2e-4]);
        // Under stochastic volatility, one seed's second difference over that step is noisier than the tolerance.
        let at = |spot: f64| (1..=3).map(|seed| value(seed, [spot, 0.0, 0.0, 0.0])).sum::<f64>() / 3.0;
        expected[1] = (at(0.8) - 2.0 * at(0.0) + at(-0.8)) / 0.64;
        assert_greeks(&Pricer::gpr_ghq(), &model(100.0, 0.0, 0.05).unwrap(), &half_run(0.0), expected, 0.01);
    }
}

#[test]
#[ignore = "slow"]
fn a_ladder_of_spots_shows_no_noise() {
    let rung = |i: i32| {
        let model = Model::clewlow_strickland(90.0 + 0.5 * f64::from(i), 0.05, 5.0, 0.5).unwrap();
        figures(
            &Pricer::gpr_ghq().greeks(&model, &half_run(0.0)).unwrap(),
            [Figure::Price, Figure::Delta, Figure::Gamma],
        )
    };
    let ladder: Vec<[f64; 3]> = (0..=40).map(rung).collect();
    for rungs in ladder.windows(3) {
        let [below, [_, delta, gamma], above] = [rungs[0], rungs[1], rungs[2]];
        // Simpson's rule for the mean of delta between the outer rungs.
        assert_close((below[1] + 4.0 * delta + above[1]) / 6.0, above[0] - below[0], 0.005, "delta against the prices");
        assert_close(gamma, above[1] - below[1], 0.02, "gamma against the deltas");
        assert_close(gamma, 0.5 * (above[2] + below[2]), 0.02, "gamma against its neighbours");
    }
}

/// Each pillar and delta are set against nested quadrature.
#[test]
fn pillar_deltas_match_nested_quadrature() {
    const FORWARDS: [f64; 3] = [101.0, 99.0, 104.0];
    const BUMP: f64 = 0.1;
    let trade = |forwards: [f64; 3]| Trade {
        forwards: forwards.to_vec(),
        past: vec![97.0, 102.0, 99.0],
        ..Trade::flat(vec![0.02, 0.05, 0.06], 4)
    };
    let slope = |direction: [f64; 3]| {
        let at =
            |size: f64| trade(std::array::from_fn(|i| FORWARDS[i] + size * direction[i])).by_nested_quadrature(0.02);
        (at(BUMP) - at(-BUMP)) / (2.0 * BUMP)
    };
    let exact = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(slope);
    let exact_delta = slope(FORWARDS.map(|forward| forward / 100.0));
    let today = trade(FORWARDS);
    for (pricer, tolerance) in [(Pricer::gpr_ghq(), 2e-3), (regression(400_000), 1e-2)] {
        let valuation = pricer.greeks(&today.model(), &today.contract()).unwrap();
        for (pillar, exact) in exact.into_iter().enumerate() {
            assert_within(valuation.pillar_deltas().unwrap()[pillar], exact, tolerance, (pillar, &pricer));
        }
        assert_within(valuation.get(Figure::Delta).unwrap(), exact_delta, tolerance, &pricer);
    }
}

#[test]
fn pillars_between_fixings_have_the_deltas_of_differences() {
    let (times, forwards) = ([0.01, 0.025, 0.04, 0.07, 0.5], [101.0, 103.0, 99.0, 102.0, 110.0]);
    let curved = |forwards: &[f64]| {
        let mut model = commodity();
        model.set_forward_curve(&times, forwards).unwrap();
        model
    };
    // The first fixing is past the first pillar, so no forward leans on the spot.
    let contract = half_run(-0.003);
    for (pricer, tolerance) in [(Pricer::gpr_ghq(), 2e-3), (regression(400_000), 1e-2)] {
        let valuation = pricer.greeks(&curved(&forwards), &contract).unwrap();
        let deltas = valuation.pillar_deltas().unwrap();
        for (pillar, &delta) in deltas.iter().enumerate() {
            let at = |bump: f64| {
                price(
                    &curved(&std::array::from_fn::<_, 5, _>(|i| forwards[i] + f64::from(i == pillar) * bump)),
                    &contract,
                )
            };
            assert_within(delta, (at(0.1) - at(-0.1)) / 0.2, tolerance, pillar);
        }
        assert_eq!(deltas[4], 0.0);
    }
}

#[test]
fn more_pillars_than_a_batch_each_get_their_delta() {
    // A certain payoff on the average of 40 fixings, each with its own pillar.
    let times: Vec<f64> = (1..=40).map(|n| f64::from(n) / 250.0).collect();
    let mut model = Model::clewlow_strickland(100.0, 0.0, 5.0, 0.5).unwrap();
    model.set_forward_curve(&times, &[100.0; 40]).unwrap();
    let valuation = Pricer::gpr_ghq().greeks(&model, &paying(daily(40, 40), [0.0, 1.0, 0.0])).unwrap();
    assert_eq!(valuation.pillar_deltas().unwrap().len(), 40);
    valuation.pillar_deltas().unwrap().iter().for_each(|&delta| assert_close(delta, 1.0 / 40.0, 0.01, "pillar"));
}

#[test]
fn at_zero_volatility_the_greeks_are_those_of_a_certain_payoff() {
    let model = Model::black_scholes(100.0, 0.05, 0.0, 0.0).unwrap();
    let call = paying(uniform(1.0, 10, 1), [1.0, 0.0, -90.0]);
    let strike = 90.0 * (-0.05f64).exp();
    let [delta, gamma, vega, rho, theta] = figures(&Pricer::gpr_ghq().greeks(&model, &call).unwrap(), GREEKS);
    for (greek, exact) in [(delta, 1.0), (gamma, 0.0), (vega, 0.0), (rho, strike), (theta, -0.05 * strike)] {
        assert_within(greek, exact, 1e-3, "certain");
    }
}

fn days(count: u32, first: f64) -> Vec<f64> {
    (0..count).map(|day| first + f64::from(day) / 365.0).collect()
}

fn greek(figure: Figure, model: &Model, contract: &Contract) -> f64 {
    Pricer::gpr_ghq().greeks(model, contract).unwrap().get(figure).unwrap()
}

#[test]
fn a_volatility_that_ends_today_changes_nothing() {
    let mut curved = equity();
    curved.set_volatility_curve(&[0.0, 1.0], &[0.9, 0.3]).unwrap();
    assert_eq!(Pricer::gpr_ghq().greeks(&curved, &half_run(0.0)), Pricer::gpr_ghq().greeks(&equity(), &half_run(0.0)));
}

#[test]
fn weekends_without_volatility_leave_vega_and_theta_sound() {
    let times = days(20, 1.0 / 365.0);
    let value = |volatility: f64, age: f64| {
        let mut model = equity();
        model
            .set_volatility_curve(&[3, 5, 10, 12, 17, 19].map(|day| times[day] - age), &[volatility, 0.0].repeat(3))
            .unwrap();
        (model, paying(Contract::new(&days(20, times[0] - age), 5).unwrap(), [0.0, 1.0, -100.0]))
    };
    let at = |volatility, age| {
        let (model, contract) = value(volatility, age);
        price(&model, &contract)
    };
    let (model, contract) = value(0.3, 0.0);
    assert_close(greek(Figure::Vega, &model, &contract), (at(0.33, 0.0) - at(0.27, 0.0)) / 0.06, 0.02, "vega");
    assert_close(greek(Figure::Theta, &model, &contract), (at(0.3, 1e-3) - at(0.3, -1e-3)) / 2e-3, 0.02, "theta");
}

#[test]
fn a_coordinate_that_is_constant_up_to_rounding_puts_no_noise_in_the_price() {
    // The trade ends on a weekend without volatility, so its last prices are in fixed ratios.
    let (times, contract) = (days(20, 1.0 / 365.0), Contract::new(&days(20, 1.0 / 365.0), 5).unwrap());
    let at = |rate: f64| {
        let mut model = Model::black_scholes(100.0, rate, 0.0, 0.3).unwrap();
        model.set_volatility_curve(&[3, 5, 10, 12, 17, 19].map(|day| times[day]), &[0.3, 0.0].repeat(3)).unwrap();
        figures(&Pricer::gpr_ghq().greeks(&model, &contract).unwrap(), [Figure::Price, Figure::Rho])
    };
    assert_close(at(0.05)[1], (at(0.06)[0] - at(0.04)[0]) / 0.02, 0.01, "rho");
}

#[test]
fn a_forward_start_has_blacks_delta_and_gamma() {
    let times = days(2, 1.0);
    for strike in [80.0, 100.0, 115.0, 140.0] {
        let call = |[spot, ..]: Move| black(100.0 + spot, -strike * (-0.05 * times[1]).exp(), 0.3 * times[1].sqrt());
        let [delta, gamma, ..] = differences(call, [0.01; 4]);
        let contract = european(paying(Contract::new(&times, 1).unwrap(), [1.0, 0.0, -strike]), times[1]);
        assert_close(greek(Figure::Delta, &equity(), &contract), delta, 0.01, strike);
        assert_close(greek(Figure::Gamma, &equity(), &contract), gamma, 0.03, strike);
    }
}

/// Gamma here comes almost wholly from the choice an hour away. The reference integrates that choice itself, and takes
/// from the library only the value of holding on, which is smooth over an hour's moves.
#[test]
fn an_exercise_within_the_hour_is_resolved_on_a_long_trade() {
    const HOUR: f64 = 1.0 / 8760.0;
    const PAST: f64 = 94.8;
    /// These reach about four of the hour's deviations. Seven spots, or four times the points, move gamma by under 0.1%.
    const SPOTS: [f64; 5] = [98.8, 99.4, 100.0, 100.6, 101.2];
    let contract = |first: f64| seasoned(&days(120, first), 5, &[PAST; 4]);
    let finer = with(Pricer::gpr_ghq(), |pricer| pricer.set_design_points(2048));
    let holds = SPOTS.map(|spot| {
        let model = Model::black_scholes(spot, 0.05, 0.0, 0.3).unwrap();
        finer.price(&model, &contract(0.0)).unwrap().get(Figure::HoldValue).unwrap()
    });
    let hold_or_exercise = |spot: f64| {
        let lagrange = |node: f64| -> f64 {
            SPOTS.iter().filter(|&&other| other != node).map(|other| (spot - other) / (node - other)).product()
        };
        let hold: f64 = SPOTS.iter().zip(holds).map(|(&node, hold)| lagrange(node) * hold).sum();
        (hold, spot - (spot + 4.0 * PAST) / 5.0)
    };
    let value = |[shift, ..]: Move| {
        let (forward, deviation) = ((100.0 + shift) * (0.05 * HOUR).exp(), 0.3 * HOUR.sqrt());
        let choices = |shock: f64| hold_or_exercise(forward * (deviation * (shock - 0.5 * deviation)).exp());
        (-0.05 * HOUR).exp() * mean_of_larger(0.002, choices)
    };
    let [delta, gamma, ..] = differences(value, [0.01; 4]);
    assert!(gamma > 0.1, "the trade is not near its exercise boundary: {gamma}");
    let valuation = Pricer::gpr_ghq().greeks(&equity(), &contract(HOUR)).unwrap();
    assert_close(valuation.get(Figure::Delta).unwrap(), delta, 0.01, "delta");
    assert_close(valuation.get(Figure::Gamma).unwrap(), gamma, 0.03, "gamma");
}

#[test]
fn each_set_of_greeks_gives_its_own_figures_and_no_others() {
    let sets = [
        (GreekSet::FIRST_ORDER, [true, false, true, true, false]),
        (GreekSet::GAMMA, [false, true, false, false, false]),
        (GreekSet::THETA, [false, false, false, false, true]),
    ];
    for model in [equity(), commodity(), stepped(heston(HESTON))] {
        let contract = seasoned(&days(8, 0.01), 3, &[98.0; 2]);
        for mut pricer in [Pricer::gpr_ghq(), regression(2000)] {
            let all = pricer.greeks(&model, &contract).unwrap();
            for (set, held) in sets {
                pricer.set_greeks(set);
                let some = pricer.greeks(&model, &contract).unwrap();
                assert_eq!(some.get(Figure::Price), all.get(Figure::Price));
                assert_eq!(some.pillar_deltas().is_ok(), held[0]);
                for (figure, is_held) in GREEKS.into_iter().zip(held) {
                    match some.get(figure) {
                        Ok(greek) if is_held => assert_close(greek, all.get(figure).unwrap(), 1e-7, figure),
                        found => assert!(!is_held && found.unwrap_err().kind() == ErrorKind::NotComputed),
                    }
                }
            }
        }
    }
}
