//! The oracle against closed forms, finer grids and other people's values. No test here calls the library.

use std::fmt::Display;

use super::references::{self, Reference};
use super::{Factor, Market, ORACLE_DOUBT, Penalty, Terms, Total, volumes};
use crate::oracle::black;
use crate::random_swing::RandomSwing;
use crate::support::{assert_close, assert_within};
use crate::sweep::Truth;
use crate::swing_cases::times;

#[test]
fn the_oracle_matches_the_references() {
    for Reference { name, terms, value, doubt } in references::all() {
        assert_within(terms.price(), value, ORACLE_DOUBT * value + doubt, name);
    }
}

/// The values are those of `month-fixed`, `quarter-penalty` and `year-call-rights` in `swing_cases`.
#[test]
fn the_oracle_matches_other_grids_under_slow_mean_reversion() {
    let month = Terms::plain(Market::flat(20.0, 0.0, 4.0, 0.7), times(1..=31), 20.0, volumes(0, 6), volumes(140, 200));
    assert_close(month.price(), 65.3235, ORACLE_DOUBT, "month-fixed");

    let mut quarter =
        Terms::plain(Market::flat(20.0, 0.05, 4.0, 0.7), times(1..=91), 20.0, volumes(1, 6), volumes(376, 501));
    quarter.totals[0].taken = 10;
    quarter.totals[0].shortfall = Some(Penalty { cash: 0.5, strike_weight: 0.05 });
    assert_close(quarter.price(), 495.229, ORACLE_DOUBT, "quarter-penalty");

    let year = Terms::plain(Market::flat(30.0, 0.05, 0.0, 0.4), times(1..=365), 30.0, volumes(0, 1), volumes(0, 100));
    assert_close(year.price(), 426.34, ORACLE_DOUBT, "year-call-rights");
}

fn two_factors() -> Market {
    let slow = Factor { mean_reversion: 0.5, volatility: 0.5 };
    Market { slow, correlation: -0.4, slope: 0.2, season: 0.1, ..Market::flat(30.0, 0.04, 40.0, 3.0) }
}

#[test]
fn without_totals_the_oracle_gives_blacks_calls_and_puts() {
    for market in [Market::flat(30.0, 0.04, 0.0, 4.0), Market::flat(30.0, -0.01, 500.0, 47.0), two_factors()] {
        for deviations in [-3.0, 0.0, 1.0, 3.0] {
            let strike = 30.0 * (deviations * market.variance(30.0 / 365.0).sqrt()).exp();
            for range in [volumes(0, 1), volumes(-2, 0)] {
                let mut terms = Terms::plain(market, times(1..=30), strike, range, range);
                terms.totals.clear();
                assert_oracle_holds(&terms, terms.value_without_totals(), format!("{market:?}, {strike}, {range:?}"));
            }
        }
    }
}

/// One unit, which must be taken at a strike of 0 on one of two dates, is the better of the first date's spot and its
/// forward for the second. That is Margrabe's exchange option, and it tests how the grids carry both factors over a step.
#[test]
fn the_oracle_gives_margrabes_value_to_a_choice_of_two_dates() {
    let (market, first, second) = (two_factors(), 0.1, 0.13);
    let terms = Terms::plain(market, vec![first, second], 0.0, volumes(0, 1), volumes(1, 1));
    // The ratio of the two feels each factor by the share that has decayed between the dates.
    let decayed =
        |factor: Factor| Factor { volatility: factor.volatility * (1.0 - factor.decay(second - first)), ..factor };
    let ratio = Market { fast: decayed(market.fast), slow: decayed(market.slow), ..market };
    let [early, late] = [0, 1].map(|date| terms.discount(date) * market.forward(terms.times[date]));
    assert_close(terms.price() - late, black(early, -late, ratio.variance(first).sqrt()), ORACLE_DOUBT, "exchange");
}

/// With independent prices, the value of each count of rights is a number, and each step back is a Black formula.
#[test]
fn the_oracle_finds_the_best_of_many_independent_prices() {
    const RIGHTS: usize = 3;
    const DEVIATION: f64 = 1.5;
    let market = Market { spot: 1.0, fast: Factor::with_deviation(1e5, DEVIATION, 1.0), ..Market::default() };
    let terms = Terms::plain(market, times(1..=1000), 0.0, volumes(0, 1), volumes(0, RIGHTS as i32));
    let mut values = [0.0; RIGHTS + 1];
    for _ in &terms.times {
        for rights in (1..=RIGHTS).rev() {
            values[rights] += black(1.0, values[rights - 1] - values[rights], DEVIATION);
        }
    }
    assert_close(terms.price(), values[RIGHTS], ORACLE_DOUBT, "three rights");
}

#[test]
fn the_oracle_refuses_totals_that_cannot_be_met() {
    let mut terms = Terms::plain(two_factors(), times(1..=4), 30.0, volumes(0, 1), volumes(4, 4));
    terms.totals.push(Total::firm(0, 2, volumes(0, 1)));
    assert!(terms.solve(1.0).is_none());
}

#[track_caller]
fn assert_oracle_holds(terms: &Terms, exact: f64, what: impl Display) {
    let Truth { low, high, .. } = terms.truth();
    assert!((low..=high).contains(&exact), "{what}: {exact} is not between {low} and {high}");
}

fn assert_converged(swing: RandomSwing) {
    assert_oracle_holds(&swing.terms, swing.terms.solve(1.5).unwrap().price, &swing);
}

/// Of the sweep's swings, these move the most.
#[test]
fn a_finer_grid_does_not_move_the_oracle_on_one_factor() {
    [3, 18, 62, 103, 105, 131, 178].map(RandomSwing::one_factor).into_iter().for_each(assert_converged);
}

#[test]
#[ignore = "slow"]
fn a_finer_grid_does_not_move_the_oracle_on_two_factors() {
    [17, 19].map(RandomSwing::two_factors).into_iter().for_each(assert_converged);
}
