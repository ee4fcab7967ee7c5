//! Figures from elsewhere.

use mavopt::{Contract, Heston, Model};

use crate::support::*;

pub struct Case {
    pub model: Model,
    pub contract: Contract,
    pub fixings: u32,
    pub lower: f64,
    pub upper: f64,
    pub name: String,
}

/// The paper's floating-strike call, with primal and dual bounds from a separate NumPy implementation
/// (1,024 design points; 16,384 paths, or 8,192 for 250 fixings; standard errors of at most 0.02%).
pub fn paper_cases() -> Vec<Case> {
    let table = [
        ("commodity", 50, [(3.1379, 3.1379), (7.2724, 7.2725), (7.3720, 7.3727), (6.4399, 6.4413)]),
        ("equity", 50, [(1.8898, 1.8898), (4.3292, 4.3293), (4.4770, 4.4773), (4.1458, 4.1469)]),
        ("commodity", 250, [(4.1103, 4.1103), (11.7591, 11.7592), (14.8059, 14.8106), (16.2860, 16.3059)]),
        ("equity", 250, [(2.4410, 2.4410), (6.9035, 6.9035), (8.6776, 8.6783), (9.5621, 9.5655)]),
    ];
    let mut cases = Vec::new();
    for (market, fixings, bounds) in table {
        for (window, (lower, upper)) in WINDOWS.into_iter().zip(bounds) {
            let model = if market == "equity" { equity() } else { commodity() };
            let (contract, name) = (daily(fixings, window), format!("{market}, N {fixings}, M {window}"));
            cases.push(Case { model, contract, fixings, lower, upper, name });
        }
    }
    cases
}

pub const WINDOWS: [u32; 4] = [2, 10, 20, 30];

/// Plain Bermudan puts under Black-Scholes, by QuantLib 1.44's finite differences.
pub fn black_scholes_puts() -> [(Model, Contract, f64); 3] {
    let model = |spot, rate, dividends, volatility| Model::black_scholes(spot, rate, dividends, volatility).unwrap();
    [
        (model(36.0, 0.06, 0.0, 0.2), plain_put(40.0, 1.0, 40), 4.47561),
        (model(44.0, 0.06, 0.0, 0.4), plain_put(40.0, 2.0, 80), 5.63987),
        (model(100.0, 0.03, 0.05, 0.3), plain_put(105.0, 0.5, 60), 11.76370),
    ]
}

/// Plain Bermudan puts under Heston, by QuantLib 1.44's finite differences. The second breaks Feller's condition.
pub fn heston_puts() -> [(Model, Contract, f64); 2] {
    let feller =
        Heston { variance: 0.0625, mean_reversion: 5.0, long_run_variance: 0.16, vol_of_vol: 0.9, correlation: 0.1 };
    [
        (Model::heston(10.0, 0.1, 0.0, feller).unwrap(), plain_put(10.0, 0.25, 45), 0.51934),
        (heston(HESTON), plain_put(100.0, 0.5, 60), 4.36458),
    ]
}

/// Calls on the average struck at 100, as the mlOSP package quotes them from the literature.
pub fn fixed_strike_calls() -> [(Model, Contract, f64); 2] {
    [(100.0, 11.403), (130.0, 40.440)].map(|(spot, price)| {
        (Model::black_scholes(spot, 0.05, 0.0, 0.2).unwrap(), paying(uniform(1.0, 50, 10), [0.0, 1.0, -100.0]), price)
    })
}
