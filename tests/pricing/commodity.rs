//! Several factors, a second asset and shifts, against closed forms and one another.

use mavopt::{Contract, Figure, Model, Pricer, Series};

use crate::oracle::black;
use crate::support::*;
use crate::swing::estimate;
use crate::swing_cases::{average, curved, index, market, swing, times};

/// `∫ exp(−rate·u) du` from 0 to `time`.
fn decayed(rate: f64, time: f64) -> f64 {
    if rate == 0.0 { time } else { -(-rate * time).exp_m1() / rate }
}

fn one_delivery(time: f64, strike: f64, volume: [f64; 2]) -> Contract {
    let mut contract = Contract::swing(&[time]).unwrap();
    contract.set_strikes(&[strike]).unwrap();
    contract.set_volumes(&volume[..1], &volume[1..]).unwrap();
    contract
}

#[test]
fn one_factor_is_clewlow_strickland_and_two_that_move_together_are_one() {
    let (contract, pricer) = (daily(20, 6), Pricer::gpr_ghq());
    let single = pricer.greeks(&commodity(), &contract).unwrap();
    assert_eq!(pricer.greeks(&market(0.05, &[100.0], &[(0, 5.0, 0.5)], &[]), &contract).unwrap(), single);
    for (volatilities, correlation) in [([0.25, 0.25], 1.0), ([0.8, 0.3], -1.0)] {
        let model = market(0.05, &[100.0], &volatilities.map(|size| (0, 5.0, size)), &[(0, 1, correlation)]);
        let valuation = pricer.greeks(&model, &contract).unwrap();
        assert_close(valuation.get(Figure::Price).unwrap(), single.get(Figure::Price).unwrap(), 1e-3, correlation);
        let vega = single.get(Figure::Vega).unwrap();
        assert_close(valuation.factor_vega(1).unwrap(), correlation * vega, 0.02, correlation);
        assert_close(
            valuation.correlation_sensitivity(0, 1).unwrap(),
            vega * volatilities[0] * volatilities[1] / 0.5,
            0.02,
            correlation,
        );
    }
}

#[test]
fn europeans_match_black_with_a_shift_a_volatility_curve_and_a_loading() {
    let mut model = Model::commodity(-3.0, 0.03, 40.0).unwrap();
    model.add_factor(0, 6.0, 0.9).unwrap();
    model.add_factor(0, 0.0, 0.2).unwrap();
    model.set_correlation(0, 1, -0.4).unwrap();
    model.set_factor_loadings(0, &[0.3, 1.0], &[0.8, 1.5]).unwrap();
    model.set_factor_volatility_curve(1, &[0.2, 1.0], &[0.4, 0.25]).unwrap();
    model.set_forward_curve(&[0.5], &[5.0]).unwrap();
    let cross = 0.25 * decayed(6.0, 0.3) + 0.4 * (decayed(6.0, 0.5) - decayed(6.0, 0.3));
    let variance = 1.35f64.powi(2) * decayed(12.0, 0.5) + 0.16 * 0.2 + 0.0625 * 0.3 - 0.8 * 1.35 * cross;
    for (strike, side) in [(5.0, 1.0), (-10.0, -1.0), (70.0, 1.0), (-28.0, -1.0)] {
        let exact = black(side * 45.0, -side * (strike + 40.0), variance.sqrt()) * (-0.015f64).exp();
        let contract = one_delivery(0.5, strike, [side.min(0.0), side.max(0.0)]);
        for (pricer, share) in [(Pricer::gpr_ghq(), 1e-3), (regression(50_000), 1.0)] {
            let [price, error] = estimate(&pricer.price(&model, &contract).unwrap(), Figure::Price);
            assert_within(price, exact, 3.0 * error, (strike, &pricer));
            assert_within(price, exact, (share * exact).max(9e-5), (strike, &pricer));
        }
    }
}

#[test]
fn an_exchange_of_two_assets_matches_margrabe_in_price_and_in_every_bucket() {
    let exact = |[gas, oil, gas_volatility, oil_volatility, correlation]: [f64; 5]| {
        let cross = 2.0 * correlation * gas_volatility * oil_volatility * decayed(3.0, 0.5);
        let variance = gas_volatility.powi(2) * decayed(6.0, 0.5) + oil_volatility.powi(2) * 0.5 - cross;
        black(gas, -0.4 * oil, variance.sqrt()) * (-0.02f64).exp()
    };
    let inputs = [30.0, 80.0, 0.8, 0.3, 0.5];
    let slope = |input: usize| {
        let at = |size: f64| exact(std::array::from_fn(|i| inputs[i] + size * f64::from(i == input)));
        (at(1e-5) - at(-1e-5)) / 2e-5
    };
    // A third asset is never read.
    let model =
        market(0.04, &[30.0, 80.0, 7.0], &[(0, 3.0, 0.8), (2, 1.0, 0.5), (1, 0.0, 0.3)], &[(0, 2, 0.5), (1, 2, 0.3)]);
    let model = curved(model, 1, &[(100, 80.0), (365, 80.0)]);
    let mut delivery = one_delivery(0.5, 0.0, [0.0, 1.0]);
    delivery.add_average(&average(1, &[0.5], &[]), 0.4, 0, 1).unwrap();
    let mut window = paying(Contract::new(&[0.5], 1).unwrap(), [1.0, -0.4, 0.0]);
    window.set_window_asset(1).unwrap();
    for (pricer, contract, share) in [(Pricer::gpr_ghq(), &window, 1e-3), (regression(200_000), &delivery, 0.01)] {
        let valuation = pricer.greeks(&model, contract).unwrap();
        assert_close(valuation.get(Figure::Price).unwrap(), exact(inputs), share, &pricer);
        let (deltas, vegas) =
            (valuation.series(Series::AssetDelta).unwrap(), valuation.series(Series::FactorVega).unwrap());
        let found = [deltas[0], deltas[1], vegas[0], vegas[2], valuation.correlation_sensitivity(2, 0).unwrap()];
        // The oil's vega is a small difference of two large parts.
        (0..5).for_each(|input| {
            assert_within(
                found[input],
                slope(input),
                0.02 * slope(input).abs().max(slope(2) * f64::from(input == 3)),
                (input, &pricer),
            )
        });
        assert_eq!([deltas[2], vegas[1], valuation.correlation_sensitivity(1, 2).unwrap()], [0.0; 3]);
        assert_close(valuation.asset_pillar_deltas(1).unwrap().iter().sum(), deltas[1], 1e-3, "pillars");
        assert_close(vegas.iter().sum(), valuation.get(Figure::Vega).unwrap(), 1e-3, "vegas");
    }
}

#[test]
fn every_forward_curve_is_repriced_along_the_paths() {
    let mut model = market(0.0, &[30.0], &[(0, 9.0, 1.0), (0, 0.0, 0.3)], &[(0, 1, 0.3)]);
    model.add_asset(-4.0, 25.0).unwrap();
    model.add_factor(1, 2.0, 0.6).unwrap();
    model.set_factor_loadings(0, &[0.05, 1.0], &[1.0, 1.6]).unwrap();
    let model = curved(curved(model, 0, &[(10, 36.0), (30, 36.0), (31, 28.0)]), 1, &[(5, 3.0), (60, 3.0)]);
    // A strike so low that the delivery is always taken.
    let mut contract = swing(30..=30, -1000.0, [0.0, 1.0], [0.0, 1.0, 0.0]);
    let mut month_ahead = average(0, &times(5..=25), &[]);
    month_ahead.set_forward(&times(31..=60)).unwrap();
    index(&mut contract, 30, &month_ahead, 0.5, &(30..=30));
    index(&mut contract, 30, &average(1, &times(20..=40), &[]), -2.0, &(30..=30));
    for pricer in [Pricer::gpr_ghq(), regression(100_000)] {
        let valuation = pricer.price(&model, &contract).unwrap();
        let [price, error] = estimate(&valuation, Figure::Price);
        assert_within(
            price,
            1028.0,
            valuation.get(Figure::StandardError).map_or(3.0 * error, |noise| 3.0 * noise),
            &pricer,
        );
        assert_close(valuation.get(Figure::IntrinsicValue).unwrap(), 1028.0, 1e-12, "intrinsic");
    }
}

#[test]
fn an_asset_with_no_factor_is_certain() {
    let contract = |asset: u32| {
        let mut contract = swing(5..=14, 0.0, [0.0, 1.0], [2.0, 6.0, 0.0]);
        index(&mut contract, 5, &average(asset, &times(1..=4), &[]), 1.0, &(5..=14));
        contract
    };
    let fixed = price(&market(0.05, &[20.0], &[(0, 4.0, 0.7)], &[]), &swing(5..=14, 20.5, [0.0, 1.0], [2.0, 6.0, 0.0]));
    assert_close(
        price(&market(0.05, &[20.0, 20.5], &[(0, 4.0, 0.7)], &[]), &contract(1)),
        fixed,
        1.5e-3,
        "certain strike",
    );

    // With a certain price, the strike is known before the first delivery.
    let mut put = swing(5..=5, 0.0, [0.0, 1.0], [0.0, 1.0, 0.0]);
    index(&mut put, 5, &average(1, &times(4..=4), &[]), 1.0, &(5..=5));
    let valuation = Pricer::gpr_ghq().greeks(&market(0.0, &[20.0, 20.5], &[(1, 0.0, 0.7)], &[]), &put).unwrap();
    let exact =
        |[spot, volatility, _, age]: Move| black(-20.5, 20.0 + spot, (0.7 + volatility) * (4.0 / 365.0 - age).sqrt());
    assert_close(valuation.get(Figure::Price).unwrap(), exact([0.0; 4]), 1e-3, "certain price");
    let [delta, gamma, vega, _, theta] = differences(exact, [1e-3, 1e-5, 1.0, 1e-6]);
    for (figure, exact, share) in [
        (Figure::Delta, delta, 0.01),
        (Figure::Gamma, gamma, 0.03),
        (Figure::Vega, vega, 0.01),
        (Figure::Theta, theta, 0.01),
    ] {
        assert_close(valuation.get(figure).unwrap(), exact, share, figure);
    }
    assert_close(price(&market(0.0, &[21.0, 20.5], &[], &[]), &put), 0.5, 1e-7, "both certain");
}

#[test]
fn forced_volumes_and_todays_penalty_have_the_buckets_of_their_price() {
    let inputs = [31.0, 34.0, 29.0, 82.0, 77.0];
    let model = |[early, middle, late, oil_early, oil_late]: [f64; 5]| {
        let model = market(0.04, &[30.0, 80.0], &[(0, 12.0, 1.1), (1, 0.2, 0.3)], &[]);
        curved(curved(model, 0, &[(5, early), (12, middle), (30, late)]), 1, &[(8, oil_early), (50, oil_late)])
    };
    let mut contract = Contract::swing(&times(0..=20)).unwrap();
    let volumes = |today: f64| [vec![today], vec![2.0; 20]].concat();
    contract.set_volumes(&volumes(0.0), &volumes(1.0)).unwrap();
    contract.set_payment_times(&times(40..=60)).unwrap();
    contract.add_total(0, 1, 3.0, 5.0, 0.0).unwrap();
    contract.set_shortfall_penalty(0, 0.5, 0.4).unwrap();
    let mut on_forward = average(1, &times(1..=6), &[81.0]);
    on_forward.set_forward(&times(35..=40)).unwrap();
    index(&mut contract, 0, &on_forward, 0.2, &(0..=20));
    index(&mut contract, 0, &average(0, &times(2..=15), &[]), 0.3, &(0..=12));
    let valuation = Pricer::gpr_ghq().greeks(&model(inputs), &contract).unwrap();
    let found = [0, 1].map(|asset| valuation.asset_pillar_deltas(asset).unwrap()).concat();
    assert_eq!(found.len(), inputs.len());
    for (input, found) in found.into_iter().enumerate() {
        let at =
            |size: f64| price(&model(std::array::from_fn(|i| inputs[i] + size * f64::from(i == input))), &contract);
        assert_close(found, (at(1e-3) - at(-1e-3)) / 2e-3, 1e-6, input);
    }
}

#[test]
#[ignore = "slow"]
fn the_buckets_of_an_indexed_swing_match_converged_differences() {
    let inputs = [30.0, 80.0, 1.1, 0.7, 0.7, 0.2, 0.6, 33.0, 78.0];
    let model = |[gas, oil, short, long, of_oil, between, across, gas_pillar, oil_pillar]: [f64; 9]| {
        let model = market(
            0.04,
            &[gas, oil],
            &[(0, 12.0, short), (0, 0.2, long), (1, 0.2, of_oil)],
            &[(0, 1, between), (1, 2, across)],
        );
        curved(curved(model, 0, &[(20, gas_pillar * gas / 30.0), (40, gas)]), 1, &[(30, oil_pillar * oil / 80.0)])
    };
    let mut contract = swing(11..=40, 3.0, [1.0, 2.0], [40.0, 50.0, 0.0]);
    index(&mut contract, 11, &average(1, &times(1..=10), &[82.0; 5]), 0.36, &(11..=25));
    index(&mut contract, 11, &average(1, &times(1..=25), &[]), 0.36, &(26..=40));
    let valuation = Pricer::gpr_ghq().greeks(&model(inputs), &contract).unwrap();
    let found = [
        valuation.asset_delta(0),
        valuation.asset_delta(1),
        valuation.factor_vega(0),
        valuation.factor_vega(1),
        valuation.factor_vega(2),
        valuation.correlation_sensitivity(0, 1),
        valuation.correlation_sensitivity(1, 2),
        valuation.asset_pillar_deltas(0).map(|deltas| deltas[0]),
        valuation.asset_pillar_deltas(1).map(|deltas| deltas[0]),
    ];
    // One seed's difference is off by 1% or more in the oil's vega and the correlations.
    let others: Vec<_> =
        (1..=8).map(|seed| seeded(with(Pricer::gpr_ghq(), |pricer| pricer.set_design_points(1024)), seed)).collect();
    for (input, step) in [0.2, 0.5, 0.1, 0.1, 0.1, 0.2, 0.2, 0.2, 0.5].into_iter().enumerate() {
        let at = |size: f64| {
            let moved = model(std::array::from_fn(|i| inputs[i] + size * f64::from(i == input)));
            let others = if (4..=6).contains(&input) { &others[..] } else { &others[..1] };
            others.iter().map(|other| price_by(other, &moved, &contract)).sum::<f64>() / others.len() as f64
        };
        assert_close(found[input].clone().unwrap(), (at(step) - at(-step)) / (2.0 * step), 0.02, input);
    }
}

#[test]
#[ignore = "slow"]
fn six_factors_on_four_assets_agree_between_the_engines() {
    let factors = [(0, 12.0, 1.1), (0, 0.2, 0.35), (1, 0.2, 0.3), (1, 6.0, 0.4), (2, 0.0, 0.25), (3, 1.0, 0.5)];
    let model =
        market(0.04, &[30.0, 80.0, 100.0, 50.0], &factors, &[(0, 1, 0.2), (1, 2, 0.6), (2, 4, 0.5), (1, 5, -0.3)]);
    let mut contract = swing(11..=40, 0.0, [0.0, 1.0], [10.0, 20.0, 0.0]);
    for (asset, weight) in [(1, 0.25), (2, 0.15), (3, -0.1)] {
        index(&mut contract, 11, &average(asset, &times(1..=10), &[]), weight, &(11..=25));
        index(&mut contract, 11, &average(asset, &times(11..=25), &[]), weight, &(26..=40));
    }
    let valuation = bounding(Pricer::gpr_ghq(), 4096).price(&model, &contract).unwrap();
    let ([price, error], [lower, lower_error, upper, upper_error]) =
        (estimate(&valuation, Figure::Price), bounds(&valuation));
    assert!(
        lower - 3.0 * (error + lower_error) < price && price < upper + 3.0 * (error + upper_error),
        "{lower}, {price}, {upper}"
    );
    assert!(upper - lower < 3e-3 * price && error < 1e-3 * price, "{lower}, {upper}, {error}");
    let [sampled, error] = estimate(&regression(200_000).price(&model, &contract).unwrap(), Figure::Price);
    assert_within(sampled, price, 3.0 * error, "regression");
}
