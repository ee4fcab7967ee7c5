//! Trades from public bug reports and from gas desks, on which a pricer easily returns a wrong number.

use mavopt::{Contract, Figure, Heston, Model, Pricer, RoughBergomi};

use crate::allowance::{Class, FIGURES};
use crate::support::*;

/// A figure that the source does not give.
const NAN: f64 = f64::NAN;

fn under_black_scholes(rate: f64, volatility: f64) -> (Model, Class) {
    (Model::black_scholes(100.0, rate, 0.0, volatility).unwrap(), Class::OneFactor)
}

fn under_heston(
    rate: f64,
    [variance, mean_reversion, long_run_variance, vol_of_vol, correlation]: [f64; 5],
) -> (Model, Class) {
    let parameters = Heston { variance, mean_reversion, long_run_variance, vol_of_vol, correlation };
    (Model::heston(100.0, rate, 0.0, parameters).unwrap(), Class::Heston)
}

fn under_rough_bergomi() -> (Model, Class) {
    (
        Model::rough_bergomi(100.0, 0.0, 0.0, RoughBergomi { forward_variance: 0.235 * 0.235, ..ROUGH }).unwrap(),
        Class::Rough,
    )
}

/// Each figure is within its allowance, and within four of its errors and the reference's rounding.
#[track_caller]
fn check((model, class): (Model, Class), contract: Contract, expected: [f64; 6]) {
    let found = class.figures(&Pricer::gpr_ghq(), &model, &contract);
    // The Heston Bermudan's reference is good to 0.1%, and its Greeks to 0.5%.
    let doubt = if expected[2].is_nan() { 5e-3 } else { 1e-4 };
    for ((figure, value), [found, error]) in FIGURES.into_iter().zip(expected).zip(found) {
        if value.is_nan() {
            continue;
        }
        // Of these lives, only one year and ten leave theta an allowance of its own that matters, and ten the smaller.
        let allowed = class.allowance(figure, value, expected[0], 10.0);
        assert_within(found, value, allowed, figure);
        assert_within(found, value, 4.0 * error + doubt * value.abs(), (figure, "by its error"));
    }
}

#[track_caller]
fn check_price((model, class): (Model, Class), contract: Contract, expected: f64, doubt: f64) {
    let valuation = Pricer::gpr_ghq().price(&model, &contract).unwrap();
    let (price, error) = (valuation.get(Figure::Price).unwrap(), valuation.error_of(Figure::Price).unwrap());
    assert_within(price, expected, class.allowance(Figure::Price, expected, expected, 1.0), "price");
    assert_within(price, expected, 3.0 * error.hypot(doubt), "by its error");
}

/// By QuantLib 1.44.
#[test]
fn heston_europeans_have_the_analytic_greeks() {
    check(
        under_heston(0.04, [0.04, 1.5, 0.04, 0.6, -0.7]),
        paying(uniform(1.0, 1, 1), [-1.0, 0.0, 100.0]),
        [5.2998, -0.26283, 0.018024, 37.323, NAN, -1.7576],
    );
    check(
        under_heston(0.0, [0.04, 0.5, 0.04, 1.0, 0.1]),
        paying(uniform(1.0, 1, 1), [1.0, 0.0, -100.0]),
        [5.5312, 0.50127, 0.055511, 38.773, NAN, -2.209],
    );
    check(
        under_heston(0.0, [0.04, 0.5, 0.04, 1.0, -0.9]),
        paying(uniform(1.0, 1, 1), [1.0, 0.0, -110.0]),
        [0.28904, 0.081921, 0.027655, 6.9011, NAN, -0.31616],
    );
    check(
        under_heston(0.0, [0.04, 1.0, 0.04, 2.0, -0.7]),
        paying(uniform(1.0, 1, 1), [1.0, 0.0, -100.0]),
        [3.7165, 0.73079, 0.061337, 28.386, NAN, -1.5794],
    );
    check(
        under_heston(0.0, [0.04, 0.5, 0.04, 1.0, -0.9]),
        paying(uniform(10.0, 1, 1), [1.0, 0.0, -140.0]),
        [0.29577, 0.046513, 0.0072647, 11.771, NAN, -0.10058],
    );
}

/// By QuantLib 1.44's finite differences, and by Monte Carlo on Andersen's QE scheme.
#[test]
#[ignore = "slow"]
fn heston_far_from_fellers_condition_is_right_on_its_own_steps() {
    check(
        under_heston(0.05, [0.04, 0.5, 0.04, 1.0, -0.9]),
        paying(uniform(360.0 / 365.0, 12, 1), [-1.0, 0.0, 100.0]),
        [3.8004, -0.16843, NAN, 30.581, NAN, -0.95323],
    );
    check_price(
        under_heston(0.0, [0.04, 1.0, 0.04, 2.0, -0.7]),
        european(paying(uniform(1.0, 250, 250), [0.0, 1.0, -100.0]), 1.0),
        2.5497,
        0.00341,
    );
}

/// By a fine grid.
#[test]
fn plain_bermudans_have_the_right_theta() {
    check(
        under_black_scholes(0.05, 0.2),
        paying(uniform(1.0, 252, 1), [1.0, 0.0, -100.0]),
        [10.451, 0.63683, 0.018762, 37.524, NAN, -6.414],
    );
    check(
        under_black_scholes(0.04, 0.3),
        paying(uniform(10.0, 120, 1), [-1.0, 0.0, 100.0]),
        [22.188, -0.29503, 0.0056914, 94.547, NAN, -0.49299],
    );
}

/// By conditional Sobol sampling.
#[test]
fn europeans_on_the_average_are_right_far_from_the_money_and_over_ten_years() {
    check(
        under_black_scholes(0.05, 0.3),
        european(paying(uniform(0.2, 50, 10), [0.0, -1.0, 100.0]), 0.2),
        [4.5425, -0.44584, 0.031434, 16.541, NAN, -11.689],
    );
    check(
        under_black_scholes(0.05, 0.3),
        european(paying(uniform(0.2, 50, 10), [0.0, -1.0, 70.0]), 0.2),
        [0.005427, -0.0014665, 0.00038049, 0.20003, NAN, -0.16359],
    );
    check(
        under_black_scholes(0.05, 0.3),
        european(paying(uniform(0.2, 50, 10), [0.0, 1.0, -140.0]), 0.2),
        [0.021267, 0.005503, 0.0012525, 0.65954, NAN, -0.59001],
    );
    check(
        under_black_scholes(0.04, 0.5),
        european(paying(uniform(10.0, 120, 120), [0.0, -1.0, 100.0]), 10.0),
        [19.481, -0.22552, 0.0028761, 45.848, NAN, -1.9138],
    );
    check(
        under_black_scholes(0.04, 1.0),
        european(paying(uniform(1.0, 52, 52), [0.0, 1.0, -100.0]), 1.0),
        [23.225, 0.59542, 0.0063602, 21.18, NAN, -33.254],
    );
}

/// By Monte Carlo, extrapolated from 1,024 and 4,096 steps.
#[test]
fn rough_bergomi_is_the_continuous_model_over_one_week() {
    check_price(under_rough_bergomi(), paying(uniform(7.0 / 365.0, 1, 1), [-1.0, 0.0, 95.0]), 0.20591, 0.00147);
    check_price(under_rough_bergomi(), paying(uniform(7.0 / 365.0, 1, 1), [1.0, 0.0, -100.0]), 1.1903, 0.00156);
    check_price(under_rough_bergomi(), paying(uniform(7.0 / 365.0, 1, 1), [1.0, 0.0, -103.0]), 0.10695, 0.0005);
}

/// No outside value exists. The figures are the middles of this library's bounds under Euler's scheme, which the default
/// price does not use, from `docs/accuracy.md`. That scheme's bias falls as the step to the power of H + 1/2, which puts
/// the limit for a window of 10 at 3.22. A separate run on 32 steps a fixing gives 3.23.
#[test]
fn rough_bergomi_is_where_finer_euler_steps_lead() {
    let bias_kept = 0.5f64.powf(ROUGH.hurst + 0.5);
    for (window, on_four_steps, on_eight_steps) in [(10, 3.373, 3.324), (30, 3.426, 3.424)] {
        let limit = (on_eight_steps - bias_kept * on_four_steps) / (1.0 - bias_kept);
        let allowed = Class::Rough.allowance(Figure::Price, limit, limit, 1.0);
        assert_within(price(&rough(ROUGH), &daily(50, window)), limit, allowed, window);
    }
}

#[test]
fn far_out_of_the_money_a_bermudan_put_keeps_its_order_and_its_signs() {
    let mut below = 0.0;
    for strike in [60.0, 63.0, 65.0, 67.0, 70.0] {
        let contract = paying(daily(50, 10), [0.0, -1.0, strike]);
        let valuation = Pricer::gpr_ghq().greeks(&equity(), &contract).unwrap();
        let [value, vega, theta] = figures(&valuation, [Figure::Price, Figure::Vega, Figure::Theta]);
        let plain = Pricer::gpr_ghq().greeks(&equity(), &european(contract, 0.2)).unwrap();
        let [least, least_vega, least_theta] = figures(&plain, [Figure::Price, Figure::Vega, Figure::Theta]);
        assert!(value > below && value > least - 1e-5 && value < 2.0 * least + 1e-4, "{strike}: {value}, {least}");
        assert!(vega > 0.0 && vega < 2.0 * least_vega + 0.01, "{strike}: {vega}");
        assert!(theta < 0.01 && theta > 2.0 * least_theta - 0.01, "{strike}: {theta}");
        below = value;
    }
}

fn gas_put(fixings: usize, lag: u32) -> (Model, Contract) {
    let mut contract = paying(seasoned(&business_days(fixings), 21, &[3.0; 42]), [0.0, -1.0, 3.0]);
    contract.set_lag(lag).unwrap();
    (Model::clewlow_strickland(3.0, 0.04, 5.0, 0.7).unwrap(), contract)
}

#[test]
#[ignore = "slow"]
fn a_fixed_strike_with_a_lag_has_tight_bounds() {
    for (fixings, lag, allowed) in [(261, 21, 0.005), (130, 5, 0.003), (130, 0, 0.003)] {
        let (model, contract) = gas_put(fixings, lag);
        let [lower, _, upper, _] = bounds(&bounding(Pricer::gpr_ghq(), 8192).price(&model, &contract).unwrap());
        assert!(upper < lower * (1.0 + allowed), "{lag}: {lower} to {upper}");
    }
}

#[test]
fn at_zero_volatility_both_engines_have_the_vega_of_a_little_volatility() {
    let at = |volatility| Model::black_scholes(100.0, 0.05, 0.0, volatility).unwrap();
    // Every exercise of the floating strike is worth the same, so any volatility gives the holder a choice.
    let choice = (price(&at(2e-4), &daily(50, 10)) - price(&at(1e-4), &daily(50, 10))) / 1e-4;
    assert!(choice > 10.0, "{choice}");
    for (contract, expected) in [(daily(50, 10), choice), (paying(daily(50, 10), [0.0, 1.0, -90.0]), 0.0)] {
        for pricer in [Pricer::gpr_ghq(), regression(100_000)] {
            let vega = pricer.greeks(&at(0.0), &contract).unwrap().get(Figure::Vega).unwrap();
            assert_within(vega, expected, 0.01 * expected + 0.01, &pricer);
        }
    }
}

#[test]
fn two_dates_one_rounding_apart_are_worth_what_two_a_second_apart_are() {
    let (model, _) = under_rough_bergomi();
    let date: f64 = 0.060479879;
    let price = |pricer: &Pricer, later: f64| {
        let mut swing = Contract::swing(&[0.02, 0.03, 0.04, 0.05, date, later, 0.07]).unwrap();
        swing.set_strikes(&[100.0]).unwrap();
        swing.add_total(0, 7, 0.0, 5.0, 0.0).unwrap();
        pricer.price(&model, &swing).unwrap().get(Figure::Price).unwrap()
    };
    for pricer in [Pricer::gpr_ghq(), regression(50_000)] {
        assert_close(price(&pricer, date.next_up()), price(&pricer, date + 3e-8), 0.03, &pricer);
    }
}
