//! Simulated paths against formulas, against bills worked out from their own spots, and against the contracts' limits.

use mavopt::{Contract, ErrorKind, Figure, Model, PathQuantity, Pricer, Series, Simulation};

use crate::oracle::black;
use crate::random_swing::RandomSwing;
use crate::support::*;
use crate::swing_cases::{self, average, curved, index, market, swing, times};
use crate::swing_oracle::Factor;

fn simulate(model: &Model, contracts: &[&Contract], times: &[f64], paths: u64) -> Simulation {
    Pricer::gpr_ghq().simulate(model, contracts, times, paths).unwrap()
}

fn read(simulation: &Simulation, quantity: PathQuantity, item: usize, time: usize) -> Vec<f64> {
    simulation.read(quantity, item, time).unwrap().collect()
}

fn mean_and_error(numbers: &[f64]) -> [f64; 2] {
    let count = numbers.len() as f64;
    let mean = numbers.iter().sum::<f64>() / count;
    [mean, numbers.iter().map(|number| (number - mean).powi(2)).sum::<f64>().sqrt() / count]
}

/// Deliveries with no total.
fn strip(deliveries: &[f64], strike: f64, [least, most]: [f64; 2]) -> Contract {
    let mut contract = Contract::swing(deliveries).unwrap();
    contract.set_strikes(&[strike]).unwrap();
    contract.set_volumes(&[least], &[most]).unwrap();
    contract
}

#[test]
fn a_strips_value_along_the_paths_is_blacks() {
    const RATE: f64 = 0.04;
    let deliveries = times(1..=365);
    let months: Vec<f64> = (0..12).map(|month| f64::from(month) / 12.0).chain([362.5 / 365.0]).collect();
    for (mean_reversion, volatility, strike) in [(0.0, 0.4, 30.0), (6.0, 0.9, 33.0), (0.0, 0.3, 42.0)] {
        let factor = Factor { mean_reversion, volatility };
        let model = market(RATE, &[30.0], &[(0, mean_reversion, volatility)], &[]);
        let simulation = simulate(&model, &[&strip(&deliveries, strike, [0.0, 1.0])], &months, 256);
        for (place, &time) in months.iter().enumerate() {
            let exact = |spot: f64| -> f64 {
                let state = (spot / 30.0).ln() + 0.5 * factor.variance(time);
                let call = |delivery: &f64| {
                    let decay = factor.decay(delivery - time);
                    let forward = 30.0 * (decay * state - 0.5 * decay * decay * factor.variance(time)).exp();
                    (-RATE * (delivery - time)).exp() * black(forward, -strike, factor.variance(delivery - time).sqrt())
                };
                deliveries.iter().filter(|&&delivery| delivery > time).map(call).sum()
            };
            let exact: Vec<f64> = read(&simulation, PathQuantity::Spot, 0, place).into_iter().map(exact).collect();
            let values = read(&simulation, PathQuantity::Value, 0, place);
            let misses: f64 = values.iter().zip(&exact).map(|(value, exact)| (value - exact).powi(2)).sum();
            let miss = (misses / exact.iter().map(|exact| exact * exact).sum::<f64>()).sqrt();
            println!("reversion {mean_reversion}, strike {strike}, time {time:.3}: {:.3}%", 100.0 * miss);
            assert!(miss < 0.01);
        }
    }
}

/// Each date is set against the one before, which has far less noise than either has against the price.
#[track_caller]
fn assert_martingale(model: &Model, rate: f64, contract: &Contract, life: f64, paths: u64, name: &str) {
    let times = [0.0, 0.013, 0.25, 0.5, 0.8, 1.0, 1.5].map(|share| share * life);
    let simulation = simulate(model, &[contract], &times, paths);
    let worth = |place: usize| -> Vec<f64> {
        let values = read(&simulation, PathQuantity::Value, 0, place).into_iter();
        let cash = read(&simulation, PathQuantity::Cash, 0, place);
        values.zip(cash).map(|(value, cash)| cash + value * (-rate * times[place]).exp()).collect()
    };
    let valuation = Pricer::gpr_ghq().price(model, contract).unwrap();
    let (price, error) = (valuation.get(Figure::Price).unwrap(), valuation.error_of(Figure::Price).unwrap());
    assert_within(worth(0)[0], price, 5.0 * error + 1e-3 * price.abs(), name);
    for place in 1..times.len() {
        let gains: Vec<f64> = worth(place).iter().zip(worth(place - 1)).map(|(now, before)| now - before).collect();
        let [gain, noise] = mean_and_error(&gains);
        assert_within(gain, 0.0, 4.0 * noise + 2e-3 * price.abs(), (name, place));
        let [mean, noise] = mean_and_error(&worth(place));
        assert_within(mean, price, 4.0 * noise.hypot(error) + 2e-3 * price.abs(), (name, place));
    }
    assert!(read(&simulation, PathQuantity::Value, 0, times.len() - 1).iter().all(|&value| value == 0.0), "{name}");
}

#[test]
fn cash_and_value_have_the_price_as_their_mean() {
    for (case, (rate, days)) in swing_cases::short().iter().zip([(0.0, 31), (0.05, 91), (0.05, 70), (0.03, 91)]) {
        assert_martingale(&case.model, rate, &case.contract, f64::from(days) / 365.0, 8192, case.name);
    }
    let window = seasoned(&[0.0, 0.01, 0.02, 0.04, 0.05, 0.08], 3, &[99.0, 98.0]);
    for (model, rate) in every_model().iter().zip([0.05, 0.05, 0.05, 0.04]) {
        assert_martingale(model, rate, &window, 0.08, 8192, "window");
    }
    let european = european(plain_put(103.0, 0.2, 4), 0.2);
    assert_martingale(&heston(HESTON), 0.04, &european, 0.2, 8192, "a trade with a formula");
}

#[test]
#[ignore = "slow"]
fn long_swings_have_the_price_as_their_mean() {
    let terms = [(0.0, 365), (0.05, 365), (0.05, 365), (0.04, 182), (0.04, 182), (0.0, 365), (0.04, 365)];
    for (case, (rate, days)) in swing_cases::long().iter().zip(terms) {
        assert_martingale(&case.model, rate, &case.contract, f64::from(days) / 365.0, 32_768, case.name);
    }
}

#[test]
fn every_path_keeps_every_limit_and_is_paid_for_what_it_takes() {
    for seed in 0..8 {
        let RandomSwing { terms, .. } = RandomSwing::up_to(40, seed);
        let simulation = simulate(&terms.model(), &[&terms.contract()], &terms.times, 96);
        let mut volumes = vec![0.0; simulation.paths()];
        let mut cash = volumes.clone();
        for (delivery, range) in terms.ranges.iter().enumerate() {
            let spots = read(&simulation, PathQuantity::Spot, 0, delivery);
            let paid = read(&simulation, PathQuantity::Cash, 0, delivery);
            for (path, volume) in read(&simulation, PathQuantity::Volume, 0, delivery).into_iter().enumerate() {
                let taken = volume - std::mem::replace(&mut volumes[path], volume);
                assert!((f64::from(range.least) - 1e-9..f64::from(range.most) + 1e-9).contains(&taken), "seed {seed}");
                cash[path] += terms.discount(delivery) * taken * (spots[path] - terms.strikes[delivery]);
                assert_within(paid[path], cash[path], 1e-9 * (terms.market.spot + cash[path].abs()), seed);
            }
        }
        let limits = terms.totals[0].limits;
        assert!(
            volumes.iter().all(|total| (f64::from(limits.least) - 1e-9..f64::from(limits.most) + 1e-9).contains(total))
        );
    }
}

fn gas_and_oil() -> Model {
    let model = market(0.05, &[30.0, 80.0], &[(0, 8.0, 0.9), (1, 0.3, 0.35)], &[(0, 1, 0.5)]);
    curved(curved(model, 0, &[(10, 31.0), (40, 34.0)]), 1, &[(60, 77.0)])
}

/// Ten deliveries, struck on oil's mean over twenty days that end after them, and paid on day 25.
fn on_later_oil(volume: [f64; 2]) -> Contract {
    let mut contract = strip(&times(1..=10), 2.0, volume);
    index(&mut contract, 1, &average(1, &times(1..=20), &[]), 0.35, &(1..=10));
    contract.set_payment_times(&[25.0 / 365.0; 10]).unwrap();
    contract
}

#[test]
fn a_bill_is_owed_until_it_is_paid_on_the_fixings_that_came() {
    let days = times(1..=25);
    let simulation = simulate(&gas_and_oil(), &[&on_later_oil([1.0, 3.0])], &days, 64);
    let on = |quantity, item, day: usize| read(&simulation, quantity, item, day - 1);
    for path in 0..simulation.paths() {
        let strike = 2.0 + 0.35 * (1..=20).map(|day| on(PathQuantity::Spot, 1, day)[path]).sum::<f64>() / 20.0;
        let volume = |day: usize| if day == 0 { 0.0 } else { on(PathQuantity::Volume, 0, day)[path] };
        let bill: f64 =
            (1..=10).map(|day| (volume(day) - volume(day - 1)) * (on(PathQuantity::Spot, 0, day)[path] - strike)).sum();
        assert_eq!(on(PathQuantity::Cash, 0, 24)[path], 0.0);
        assert_within(on(PathQuantity::Value, 0, 22)[path], bill * (-0.05f64 * 3.0 / 365.0).exp(), 1e-9, "owed");
        assert_within(on(PathQuantity::Cash, 0, 25)[path], bill * (-0.05f64 * 25.0 / 365.0).exp(), 1e-9, "paid");
        assert_eq!(on(PathQuantity::Value, 0, 25)[path], 0.0);
    }
    assert_martingale(&gas_and_oil(), 0.05, &on_later_oil([1.0, 3.0]), 25.0 / 365.0, 8192, "later fixings");
}

#[test]
fn a_swap_bought_and_sold_nets_to_nothing() {
    let times = [0.0, 0.01, 0.03, 0.06, 0.1];
    let simulation = simulate(&gas_and_oil(), &[&on_later_oil([2.0, 2.0]), &on_later_oil([-2.0, -2.0])], &times, 100);
    for time in 0..times.len() {
        assert_eq!(simulation.expected_exposure(time), Ok(0.0));
        assert_eq!(simulation.potential_exposure(time, 1.0), Ok(0.0));
    }
    assert!(read(&simulation, PathQuantity::Value, 0, 2).iter().any(|&value| value > 10.0));
}

#[test]
fn contracts_on_different_dates_see_the_same_paths() {
    for (model, spot, rate) in [(gas_and_oil(), 30.0, 0.05), (heston(HESTON), 100.0, 0.04), (rough(ROUGH), 100.0, 0.05)]
    {
        let calls = [0.05, 0.083].map(|expiry| paying(Contract::new(&[expiry], 1).unwrap(), [1.0, 0.0, -spot]));
        let simulation = simulate(&model, &[&calls[0], &calls[1]], &[0.05, 0.083, 0.3], 64);
        for (item, expiry) in [0.05, 0.083].into_iter().enumerate() {
            let spots = read(&simulation, PathQuantity::Spot, 0, item);
            for (cash, last) in read(&simulation, PathQuantity::Cash, item, 2).into_iter().zip(spots) {
                assert_within(cash, (last - spot).max(0.0) * f64::exp(-rate * expiry), 1e-9, &model);
            }
        }
    }
}

#[test]
fn an_asset_that_no_contract_reads_has_its_own_law() {
    let simulation = simulate(&gas_and_oil(), &[&strip(&times(1..=3), 30.0, [0.0, 1.0])], &[60.0 / 365.0], 20_000);
    let spots = read(&simulation, PathQuantity::Spot, 1, 0);
    let [mean, error] = mean_and_error(&spots);
    assert_within(mean, 77.0, 4.0 * error, "the forward");
    let [_, error] = mean_and_error(&spots.iter().map(|spot| spot.ln()).collect::<Vec<_>>());
    let variance = Factor { mean_reversion: 0.3, volatility: 0.35 }.variance(60.0 / 365.0);
    assert_close(error * 20_000f64.sqrt(), variance.sqrt(), 0.02, "the deviation");
}

#[test]
fn exposure_is_the_positive_part_of_the_netted_values() {
    let contracts = [on_later_oil([0.0, 3.0]), strip(&times(5..=30), 32.0, [-1.0, -1.0])];
    let on = |threads| {
        let pricer = with(Pricer::gpr_ghq(), |pricer| pricer.set_threads(threads));
        pricer.simulate(&gas_and_oil(), &[&contracts[0], &contracts[1]], &[0.04], 101).unwrap()
    };
    let simulation = on(2);
    assert_eq!(simulation, on(1));
    let [bought, sold] = [0, 1].map(|item| read(&simulation, PathQuantity::Value, item, 0));
    let mut exposures: Vec<f64> = bought.iter().zip(sold).map(|(bought, sold)| (bought + sold).max(0.0)).collect();
    exposures.sort_by(f64::total_cmp);
    assert!(exposures[0] == 0.0 && exposures[95] > 0.0);
    assert_close(simulation.expected_exposure(0).unwrap(), mean_and_error(&exposures)[0], 1e-12, "expected");
    assert_close(
        simulation.potential_exposure(0, 0.955).unwrap(),
        0.5 * (exposures[95] + exposures[96]),
        1e-9,
        "95.5%",
    );
}

#[test]
fn todays_choice_is_made_on_every_path() {
    let put = paying(Contract::new(&[0.0, 0.1, 0.2], 1).unwrap(), [-1.0, 0.0, 150.0]);
    let last_day = paying(Contract::new(&[0.0], 1).unwrap(), [-1.0, 0.0, 107.0]);
    let simulation = simulate(&equity(), &[&put, &last_day], &[0.0, 0.15], 3);
    for (item, paid) in [50.0, 7.0].into_iter().enumerate() {
        for time in 0..2 {
            assert_eq!(read(&simulation, PathQuantity::Cash, item, time), [paid; 3]);
            assert_eq!(read(&simulation, PathQuantity::Volume, item, time), [1.0; 3]);
            assert_eq!(read(&simulation, PathQuantity::Value, item, time), [0.0; 3]);
        }
    }
}

#[test]
fn expected_volumes_are_those_of_the_paths() {
    let contract = swing(1..=30, 100.0, [1.0, 3.0], [50.0, 70.0, 0.0]);
    let valuation = Pricer::gpr_ghq().greeks(&commodity(), &contract).unwrap();
    let simulation = simulate(&commodity(), &[&contract], &times(1..=30), 20_000);
    let errors = valuation.series_errors(Series::ExpectedVolume).unwrap();
    let mut before = vec![0.0; simulation.paths()];
    for (day, (&volume, &error)) in valuation.series(Series::ExpectedVolume).unwrap().iter().zip(errors).enumerate() {
        let so_far = read(&simulation, PathQuantity::Volume, 0, day);
        let [mean, noise] =
            mean_and_error(&so_far.iter().zip(&before).map(|(now, before)| now - before).collect::<Vec<_>>());
        assert_within(volume, mean, 4.0 * error.hypot(noise), day);
        assert!(error > 0.0 && error < 0.05);
        before = so_far;
    }
}

#[test]
fn only_an_engine_that_values_every_state_simulates() {
    for pricer in [regression(1000), Pricer::binomial_chain()] {
        let refusal = pricer.simulate(&equity(), &[&daily(6, 2)], &[0.01], 10).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Unsupported);
    }
}
