//! Swings on which a regression easily goes wrong: spiky and very volatile prices, forced sales, storage, and uneven
//! ranges.

use mavopt::{ErrorKind, Figure, Pricer};

use crate::draws::Draws;
use crate::support::*;
use crate::sweep::{AIM, Truth, Verdict, assert_no_faults};
use crate::swing_cases::times;
use crate::swing_oracle::references::{self, Reference};
use crate::swing_oracle::{Factor, Market, Terms, Total, share_of_the_way, volumes};

fn verdict(terms: &Terms, truth: Truth) -> Verdict {
    Verdict::new(&Pricer::gpr_ghq().price(&terms.model(), &terms.contract()).unwrap(), truth)
}

#[test]
fn spiky_and_very_volatile_swings_match_their_references() {
    assert_no_faults(references::all().map(|Reference { name, terms, value, doubt }| {
        verdict(&terms, Truth::around(value, doubt, terms.aim_near_zero())).fault(name)
    }));
}

#[test]
#[ignore = "slow"]
fn spiky_and_very_volatile_swings_have_tight_bounds_that_hold_their_references() {
    const WIDEST_GAP: f64 = 5e-3;
    assert_no_faults(references::all().map(|Reference { name, terms, value, doubt }| {
        let valuation = bounding(Pricer::gpr_ghq(), 4096).price(&terms.model(), &terms.contract()).unwrap();
        let [lower, lower_error, upper, upper_error] = bounds(&valuation);
        let holds = lower - 3.0 * lower_error <= value + doubt && value - doubt <= upper + 3.0 * upper_error;
        // Bounds that are close but noisy would hold any value.
        let is_tight = (upper - lower).abs().max(lower_error).max(upper_error) <= WIDEST_GAP * value;
        (!holds || !is_tight)
            .then(|| format!("{name}: {lower} ± {lower_error} to {upper} ± {upper_error}, for {value}"))
    }));
}

#[test]
#[ignore = "slow"]
fn each_further_right_adds_value_to_a_spiky_swing() {
    let mut terms = references::spiky_four_puts().terms;
    let mut fewer = 0.0;
    assert_no_faults((2..=5).map(|rights| {
        terms.totals[0].limits = volumes(-rights, 0);
        let verdict = verdict(&terms, terms.truth());
        let rises = verdict.price > std::mem::replace(&mut fewer, verdict.price);
        if rises {
            verdict.fault(format!("{rights} rights"))
        } else {
            Some(format!("{rights} rights: a fall to {verdict}"))
        }
    }));
}

#[test]
#[ignore = "slow"]
fn spiky_and_very_volatile_swings_have_the_vega_of_the_grid() {
    /// From `docs/accuracy.md`.
    const VEGA_AIM: f64 = 0.01;
    assert_no_faults(references::all().map(|Reference { name, terms, .. }| {
        let volatility = terms.market.fast.volatility;
        let bump = 0.01 * volatility;
        let at = |shift: f64| terms.with_volatility(volatility + shift).price();
        let exact = (at(bump) - at(-bump)) / (2.0 * bump);
        let vega = Pricer::gpr_ghq().greeks(&terms.model(), &terms.contract()).unwrap().get(Figure::Vega).unwrap();
        ((vega - exact).abs() > VEGA_AIM * exact.abs()).then(|| format!("{name}: a vega of {vega}, for {exact}"))
    }));
}

#[test]
#[ignore = "slow"]
fn spiky_and_very_volatile_swings_have_the_trigger_price_of_the_grid() {
    /// The trigger is a slope of the value in the volume, so it has the aim of the other slopes.
    const TRIGGER_AIM: f64 = 0.01;
    assert_no_faults(references::all().map(|Reference { name, mut terms, .. }| {
        // The same contract, seen on the day of its first delivery.
        let first = terms.times[0];
        terms.times.iter_mut().for_each(|time| *time -= first);
        let exact = terms.trigger_price(&terms.solve(1.0).unwrap()).unwrap();
        let valuation = Pricer::gpr_ghq().price(&terms.model(), &terms.contract()).unwrap();
        let trigger = valuation.get(Figure::TriggerPrice).unwrap();
        ((trigger - exact).abs() > TRIGGER_AIM * exact).then(|| format!("{name}: a trigger of {trigger}, for {exact}"))
    }));
}

/// The log price's deviation is 1.4, and the oracle gives 2,752.
#[test]
fn a_volatility_of_14_gives_the_right_value_or_a_numerical_error() {
    let terms = references::very_volatile().terms.with_volatility(14.0);
    let truth = terms.truth();
    match Pricer::gpr_ghq().price(&terms.model(), &terms.contract()) {
        Ok(valuation) => assert_no_faults([Verdict::new(&valuation, truth).fault("a volatility of 14")]),
        Err(error) => assert_eq!(error.kind(), ErrorKind::Numerical, "{error}"),
    }
}

#[test]
fn two_forced_sales_under_a_mean_reversion_of_500_are_right() {
    let sales = |deviation: f64, days: u32| {
        let fast = Factor::with_deviation(500.0, deviation, 1.0);
        let market = Market { spot: 30.0, rate: 0.04, fast, ..Market::default() };
        let terms = Terms::plain(market, times(1..=days), 30.0, volumes(-1, 0), volumes(-2, -2));
        verdict(&terms, terms.truth()).fault(format!("a deviation of {deviation} over {days} days"))
    };
    assert_no_faults([sales(0.5, 120), sales(1.0, 365), sales(1.5, 200)]);
}

/// Ten units of room, empty at both ends. All that is bought is sold again, so with no rate the strike cancels.
fn storage(market: Market, strike: f64) -> Terms {
    const DAYS: usize = 90;
    let mut terms = Terms::plain(market, times(1..=DAYS as u32), strike, volumes(-1, 1), volumes(0, 0));
    terms.totals.extend((1..DAYS).map(|count| Total::firm(0, count, volumes(-10, 0))));
    terms
}

const STORAGE_STRIKES: [f64; 2] = [30.0, 0.0];

/// The slower the mean reversion, the less storage is worth beside the noise of what it buys and sells.
#[test]
fn storage_has_one_price_and_a_small_error_at_any_strike() {
    let mut faults = Vec::new();
    for market in [Market::flat(30.0, 0.0, 8.0, 0.9), Market::flat(30.0, 0.0, 0.5, 0.4)] {
        let truth = storage(market, 30.0).truth();
        let verdicts = STORAGE_STRIKES.map(|strike| verdict(&storage(market, strike), truth));
        for (strike, verdict) in STORAGE_STRIKES.iter().zip(&verdicts) {
            let what = format!("{market}, strike {strike}");
            faults.push(
                (verdict.error_in_aims() > 1.0).then(|| format!("{what}: the error is above its aim: {verdict}")),
            );
            faults.push(verdict.fault(what));
        }
        assert_close(verdicts[0].price, verdicts[1].price, AIM, market);
    }
    assert_no_faults(faults);
}

#[test]
fn storage_meets_a_tolerance_with_few_design_points_at_any_strike() {
    /// A sixteenth of the most that a tolerance may use.
    const FEW_POINTS: f64 = 1024.0;
    let market = Market::flat(30.0, 0.0, 4.0, 0.7);
    let exact = storage(market, 30.0).price();
    let tolerance = 3.0 * AIM * exact;
    for strike in STORAGE_STRIKES {
        let terms = storage(market, strike);
        let pricer = with(Pricer::gpr_ghq(), |pricer| pricer.set_tolerance(tolerance));
        let valuation = pricer.price(&terms.model(), &terms.contract()).unwrap();
        let [price, met, points] = figures(&valuation, [Figure::Price, Figure::ToleranceMet, Figure::DesignPoints]);
        assert!(met == 1.0 && points <= FEW_POINTS, "at a strike of {strike}: met is {met}, with {points} points");
        assert_within(price, exact, tolerance, strike);
    }
}

/// Ranges in thousandths of a unit, so that hardly two sums are the same, under three totals from the first delivery.
fn uneven_and_certain(seed: u64) -> Terms {
    let mut draws = Draws::new(seed);
    let count = draws.count(20, 60);
    let mut range = |_| {
        let least = draws.count(0, 600) as i32 - 300;
        volumes(least, least + draws.count(200, 1800) as i32)
    };
    let ranges: Vec<_> = (0..count).map(&mut range).collect();
    // Every total allows the same share of each range, so together they can be met.
    let allowed_share = draws.between(0.25, 0.75);
    let mut total = |count: usize| {
        let limit = |share: f64| share_of_the_way(&ranges[..count], share);
        let limits =
            volumes(limit(allowed_share - draws.between(0.01, 0.15)), limit(allowed_share + draws.between(0.01, 0.15)));
        Total::firm(0, count, limits)
    };
    let totals = [count / 3, 2 * count / 3, count].map(&mut total).to_vec();
    Terms {
        market: Market { season: 0.1, ..Market::flat(20.0, 0.05, 4.0, 0.0) },
        times: times(1..=count as u32),
        delay: 0.0,
        strikes: (0..count).map(|_| draws.between(17.0, 24.0)).collect(),
        ranges,
        totals,
    }
}

/// With no volatility the oracle's grid is one node, and its recursion over every whole sum is exact.
#[test]
fn at_zero_volatility_uneven_ranges_and_nested_totals_are_worth_their_intrinsic_value() {
    const UNIT: f64 = 1e-3;
    const ROUNDING: f64 = 1e-8;
    assert_no_faults((0..12).map(|seed| {
        let terms = uneven_and_certain(seed);
        let exact = UNIT * terms.price();
        let valuation = Pricer::gpr_ghq().price(&terms.model(), &terms.scaled_contract(UNIT)).unwrap();
        let [price, intrinsic] = figures(&valuation, [Figure::Price, Figure::IntrinsicValue]);
        let miss = (price - exact).abs().max((intrinsic - exact).abs());
        (miss > ROUNDING * exact.abs()).then(|| format!("seed {seed}: {price}, intrinsic {intrinsic}, for {exact}"))
    }));
}

/// Only the first fit has room, and it cannot follow such spikes.
#[test]
fn where_a_cap_keeps_the_fit_poor_the_error_says_so_or_the_price_is_refused() {
    let market = Market::flat(30.0, 0.0, 300.0, 10.0);
    let cramped = |terms: &Terms| {
        let limited = |bytes| with(Pricer::gpr_ghq(), |pricer| pricer.set_memory_limit(bytes));
        let refusal = limited(1).price(&terms.model(), &terms.contract()).unwrap_err();
        let needed = refusal.message().split(' ').find_map(|word| word.parse().ok()).unwrap();
        limited(needed).price(&terms.model(), &terms.contract())
    };

    let calls = Terms::plain(market, times(1..=40), 40.0, volumes(0, 1), volumes(0, 5));
    let valuation = cramped(&calls).unwrap();
    assert_eq!(valuation.get(Figure::AimMet), Ok(0.0));
    assert_within(
        valuation.get(Figure::Price).unwrap(),
        calls.price(),
        3.0 * valuation.error_of(Figure::Price).unwrap(),
        "calls",
    );

    let puts = Terms::plain(market, times(1..=40), 6.0, volumes(-1, 0), volumes(-4, 0));
    let refusal = cramped(&puts).unwrap_err();
    assert!(refusal.kind() == ErrorKind::Numerical && refusal.message().contains("over a tenth"), "{refusal}");
    let sized = with(Pricer::gpr_ghq(), |pricer| pricer.set_design_points(8));
    assert!(sized.price(&puts.model(), &puts.contract()).is_ok());
}
