//! Swing contracts on daily deliveries, with values found without this library.
//!
//! Equal bounds come from a fine grid in price and volume. The others are primal and dual bounds from a separate NumPy
//! implementation.

use std::ops::RangeInclusive;

use mavopt::{Average, Contract, Model};

pub type Days = RangeInclusive<u32>;

pub fn times(days: Days) -> Vec<f64> {
    days.map(|day| f64::from(day) / 365.0).collect()
}

pub struct Case {
    pub name: &'static str,
    pub model: Model,
    pub contract: Contract,
    /// The true price lies between the first two, up to the third.
    pub reference: [f64; 3],
}

/// Each factor is its asset, mean reversion and volatility.
pub fn market(rate: f64, spots: &[f64], factors: &[(u32, f64, f64)], correlations: &[(u32, u32, f64)]) -> Model {
    let mut model = Model::commodity(spots[0], rate, 0.0).unwrap();
    spots[1..].iter().for_each(|&spot| model.add_asset(spot, 0.0).unwrap());
    factors.iter().for_each(|&(asset, speed, volatility)| model.add_factor(asset, speed, volatility).unwrap());
    correlations.iter().for_each(|&(one, other, correlation)| model.set_correlation(one, other, correlation).unwrap());
    model
}

pub fn curved(mut model: Model, asset: u32, curve: &[(u32, f64)]) -> Model {
    let (times, forwards): (Vec<f64>, Vec<f64>) =
        curve.iter().map(|&(day, forward)| (f64::from(day) / 365.0, forward)).unzip();
    model.set_asset_forward_curve(asset, &times, &forwards).unwrap();
    model
}

pub const GAS: [(u32, f64); 5] = [(45, 33.0), (105, 36.0), (165, 32.0), (260, 28.0), (365, 30.0)];
const WINTER: [Days; 6] = [1..=31, 32..=61, 62..=92, 93..=123, 124..=151, 152..=182];

pub fn swing(days: Days, strike: f64, volume: [f64; 2], [least, most, taken]: [f64; 3]) -> Contract {
    let deliveries = times(days);
    let mut contract = Contract::swing(&deliveries).unwrap();
    contract.set_strikes(&[strike]).unwrap();
    contract.set_volumes(&volume[..1], &volume[1..]).unwrap();
    contract.add_total(0, deliveries.len(), least, most, taken).unwrap();
    contract
}

pub fn average(asset: u32, fixings: &[f64], past: &[f64]) -> Average {
    let mut average = Average::new(asset, fixings).unwrap();
    average.set_past_fixings(past).unwrap();
    average
}

/// `first` is the day of the contract's first delivery.
pub fn index(contract: &mut Contract, first: u32, average: &Average, weight: f64, days: &Days) {
    contract.add_average(average, weight, (days.start() - first) as usize, days.clone().count()).unwrap();
}

/// Those that take a fraction of a second.
pub fn short() -> Vec<Case> {
    let mut penalised = swing(1..=91, 20.0, [1.0, 6.0], [376.0, 501.0, 10.0]);
    penalised.set_shortfall_penalty(0, 0.5, 0.05).unwrap();
    let mut rolling = swing(10..=70, 0.0, [0.0, 1.0], [0.0, 10.0, 0.0]);
    (10..=70).for_each(|day| index(&mut rolling, 10, &average(0, &times(day - 9..=day), &[]), 1.0, &(day..=day)));
    let mut negative = Model::commodity(-5.0, 0.03, 60.0).unwrap();
    negative.add_factor(0, 40.0, 2.0).unwrap();
    vec![
        // Lemaire, Pagès and Yeo report 65.26 for this one.
        Case {
            name: "month-fixed",
            model: market(0.0, &[20.0], &[(0, 4.0, 0.7)], &[]),
            contract: swing(1..=31, 20.0, [0.0, 6.0], [140.0, 200.0, 0.0]),
            reference: [65.3235, 65.3235, 5e-5],
        },
        Case {
            name: "quarter-penalty",
            model: market(0.05, &[20.0], &[(0, 4.0, 0.7)], &[]),
            contract: penalised,
            reference: [495.229, 495.229, 5e-4],
        },
        Case {
            name: "rolling-ten-rights",
            model: market(0.05, &[100.0], &[(0, 5.0, 0.5)], &[]),
            contract: rolling,
            reference: [53.2385, 53.3084, 0.0175],
        },
        Case {
            name: "quarter-negative",
            model: curved(negative, 0, &[(20, 15.0), (91, 30.0)]),
            contract: swing(1..=91, 18.0, [0.0, 1.0], [30.0, 60.0, 0.0]),
            reference: [698.68, 698.68, 1e-3],
        },
    ]
}

pub fn long() -> Vec<Case> {
    let mut last_month = swing(1..=182, 0.0, [0.0, 1.0], [90.0, 130.0, 0.0]);
    let mut month_ahead = swing(32..=182, 0.25, [40.0, 100.0], [10_240.0, 12_640.0, 0.0]);
    index(&mut last_month, 1, &average(0, &[], &[29.5; 30]), 1.0, &WINTER[0]);
    for months in WINTER.windows(2) {
        let mut fixings = average(0, &times(months[0].clone()), &[]);
        index(&mut last_month, 1, &fixings, 1.0, &months[1]);
        fixings.set_forward(&times(months[1].clone())).unwrap();
        index(&mut month_ahead, 32, &fixings, 1.0, &months[1]);
    }
    let mut on_oil = swing(1..=365, 3.0, [50.0, 110.0], [29_050.0, 36_250.0, 0.0]);
    index(&mut on_oil, 1, &average(1, &[], &[82.0; 183]), 0.36, &(1..=92));
    for (fixings, past, days) in [(1..=92, 92, 93..=182), (1..=182, 0, 183..=273), (93..=273, 0, 274..=365)] {
        index(&mut on_oil, 1, &average(1, &times(fixings), &vec![82.0; past]), 0.36, &days);
    }
    let gas_and_oil = market(
        0.04,
        &[30.0, 80.0],
        &[(0, 12.0, 1.1), (0, 0.2, 0.35), (1, 0.2, 0.3)],
        &[(0, 1, 0.2), (1, 2, 0.6), (0, 2, 0.1)],
    );
    let flat = market(0.05, &[30.0], &[(0, 0.0, 0.4)], &[]);
    vec![
        Case {
            name: "year-fixed",
            model: market(0.0, &[20.0], &[(0, 4.0, 0.7)], &[]),
            contract: swing(1..=365, 20.0, [0.0, 6.0], [1300.0, 1900.0, 0.0]),
            reference: [2702.62, 2702.62, 5e-3],
        },
        // QuantLib's finite differences converge to these two.
        Case {
            name: "year-call-rights",
            model: flat.clone(),
            contract: swing(1..=365, 30.0, [0.0, 1.0], [0.0, 100.0, 0.0]),
            reference: [426.34, 426.34, 2e-3],
        },
        Case {
            name: "year-take-or-pay",
            model: flat,
            contract: swing(1..=365, 30.0, [0.0, 1.0], [217.0, 317.0, 0.0]),
            reference: [430.87, 430.87, 2e-3],
        },
        Case {
            name: "winter-last-month",
            model: curved(market(0.04, &[30.0], &[(0, 8.0, 0.9)], &[]), 0, &GAS),
            contract: last_month,
            reference: [475.86, 476.007, 0.0951],
        },
        Case {
            name: "winter-month-ahead",
            model: curved(market(0.04, &[30.0], &[(0, 30.0, 1.6), (0, 0.3, 0.4)], &[(0, 1, 0.1)]), 0, &GAS),
            contract: month_ahead,
            reference: [23_264.8, 23_270.3, 6.9],
        },
        Case {
            name: "year-two-factors",
            model: market(0.0, &[20.0], &[(0, 0.21, 0.36), (0, 5.4, 1.11)], &[(0, 1, -0.11)]),
            contract: swing(1..=365, 20.0, [0.0, 6.0], [1302.0, 1902.0, 0.0]),
            reference: [4241.67, 4245.84, 1.64],
        },
        Case {
            name: "year-oil-603",
            model: curved(curved(gas_and_oil, 0, &GAS), 1, &[(365, 76.0)]),
            contract: on_oil,
            reference: [54_209.7, 54_263.7, 23.4],
        },
    ]
}
