//! Swing contracts against published figures, brute force and identities.

use mavopt::{Contract, ErrorKind, Figure, Model, Pricer, Series, Valuation};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::draws::Draws;
use crate::oracle::{black, mean_and_error};
use crate::support::*;
use crate::sweep::{AIM, MOST_MISS};
use crate::swing_cases::{self, Case, average, curved, index, market, swing, times};
use crate::swing_oracle::{Choice, Market, ORACLE_DOUBT, Penalty, Solution, Terms, Total, share_of_the_way, volumes};

pub fn estimate(valuation: &Valuation, figure: Figure) -> [f64; 2] {
    [valuation.get(figure).unwrap(), valuation.error_of(figure).unwrap()]
}

fn gas() -> Model {
    Model::clewlow_strickland(20.0, 0.05, 4.0, 0.7).unwrap()
}

fn assert_reference(Case { name, model, contract, reference: [low, high, doubt] }: &Case) {
    let valuation = bounding(Pricer::gpr_ghq(), 4096).price(model, contract).unwrap();
    let ([price, error], [lower, lower_error, upper, upper_error]) =
        (estimate(&valuation, Figure::Price), bounds(&valuation));
    let (low, high) = (low - 3.0 * doubt, high + 3.0 * doubt);
    assert_close(price, price.clamp(low, high), 1e-3, name);
    assert_within(price, price.clamp(low, high), 3.0 * error, name);
    assert!(error < 1e-3 * price, "{name}: the error is {error}");
    assert!(lower - 3.0 * lower_error <= high && upper + 3.0 * upper_error >= low, "{name}: {lower} to {upper}");
    assert!(lower <= upper && upper - lower <= 3e-3 * price, "{name}: {lower} to {upper}");
}

#[test]
fn short_contracts_match_their_independent_values() {
    for case in swing_cases::short() {
        assert_reference(&case);
        let [price, error] = estimate(&regression(10_000).price(&case.model, &case.contract).unwrap(), Figure::Price);
        assert_within(price, case.reference[0], 3.0 * error, case.name);
    }
}

#[test]
#[ignore = "slow"]
fn long_contracts_match_their_independent_values() {
    swing_cases::long().iter().for_each(assert_reference);
}

const SPOT: f64 = 20.0;

fn small_market(mean_reversion: f64, volatility: f64) -> Market {
    Market::flat(SPOT, 0.05, mean_reversion, volatility)
}

/// Uneven ranges that buy and sell, nested and disjoint totals, penalties, and perhaps a delivery today.
fn small_terms() -> impl Strategy<Value = Terms> {
    const TAKEN: i32 = 3;
    let penalty = || proptest::option::weighted(0.4, [-0.5..3.0, -0.02..0.1]);
    let total = (0.0..1.0f64, 0.0..0.6f64, [penalty(), penalty()]);
    let deliveries = proptest::collection::vec((0.005..0.1f64, -3..3, 0..6, 17.0..23.0f64), 3..8);
    (0.0..10.0f64, 0.2..0.9f64, any::<[bool; 4]>(), deliveries, [total.clone(), total.clone(), total]).prop_map(
        |(mean_reversion, volatility, [today, late, sells, split], deliveries, totals)| {
            let start = if today { -deliveries[0].0 } else { 0.0 };
            let times =
                deliveries.iter().scan(start, |time, delivery| Some(*time + delivery.0).inspect(|next| *time = *next));
            let range = |&(_, least, width, _): &(f64, i32, i32, f64)| {
                if sells { volumes(-least.max(0) - width, -least.max(0)) } else { volumes(least, least + width) }
            };
            let (ranges, count) = (deliveries.iter().map(range).collect::<Vec<_>>(), deliveries.len());
            let total = |which: usize, first: usize, count: usize| {
                let (from, length, penalties) = totals[which];
                let limit = |share: f64| TAKEN + share_of_the_way(&ranges[first..first + count], share);
                let [shortfall, excess] =
                    penalties.map(|penalty| penalty.map(|[cash, strike_weight]| Penalty { cash, strike_weight }));
                Total {
                    first,
                    count,
                    limits: volumes(limit(from), limit(from + length)),
                    taken: TAKEN,
                    shortfall,
                    excess,
                }
            };
            let totals = match split {
                true => vec![total(0, 0, 1), total(1, 0, 2), total(2, 2, count - 2)],
                false => vec![total(0, 0, count), total(1, 0, count / 2 + 1)],
            };
            Terms {
                market: small_market(mean_reversion, volatility),
                times: times.collect(),
                delay: if late { 0.3 } else { 0.0 },
                ranges,
                strikes: deliveries.iter().map(|delivery| delivery.3).collect(),
                totals,
            }
        },
    )
}

/// The oracle's entry for the volume that a valuation takes today.
fn choice_made(valuation: &Valuation, solution: &Solution) -> Choice {
    let volume = valuation.get(Figure::VolumeToday).unwrap();
    let chosen = solution.choices_today.iter().find(|choice| (f64::from(choice.volume) - volume).abs() < 1e-9);
    *chosen.unwrap_or_else(|| panic!("{volume} is not a whole and feasible volume"))
}

fn assert_brute_force(terms: &Terms) {
    let (model, contract) = (terms.model(), terms.contract());
    let outcome = bounding(Pricer::gpr_ghq(), 1024).price(&model, &contract);
    let Some(solution) = terms.solve(2.0) else {
        assert!(outcome.is_err_and(|error| error.message().contains("cannot be met")), "{terms:?}");
        return;
    };
    let exact = solution.price;
    let valuation = outcome.unwrap();
    let ([price, error], [lower, lower_error, upper, upper_error]) =
        (estimate(&valuation, Figure::Price), bounds(&valuation));
    let grid = ORACLE_DOUBT * exact.abs().max(2.0);
    assert_within(price, exact, 1e-3 * exact.abs().max(2.0), terms);
    assert_within(price, exact, 4.0 * error + grid, terms);
    assert!(
        lower - 4.0 * lower_error <= exact + grid && exact - grid <= upper + 4.0 * upper_error,
        "{lower} to {upper} misses {exact}: {terms:?}"
    );
    let [sampled, error] = estimate(&regression(20_000).price(&model, &contract).unwrap(), Figure::Price);
    assert_within(sampled, exact, 4.0 * error + grid, terms);

    let still = terms.with_volatility(0.0);
    assert_within(valuation.get(Figure::IntrinsicValue).unwrap(), still.price(), 1e-6, terms);
    if terms.times[0] > 0.0 {
        return assert_eq!(valuation.get(Figure::VolumeToday).unwrap_err().kind(), ErrorKind::NotComputed);
    }
    assert_within(choice_made(&valuation, &solution).value, exact, 1e-3 * exact.abs().max(2.0), terms);
    match terms.trigger_price(&solution) {
        Some(trigger) => assert_within(valuation.get(Figure::TriggerPrice).unwrap(), trigger, 5e-3, terms),
        None => assert_eq!(valuation.get(Figure::TriggerPrice).unwrap_err().kind(), ErrorKind::NotComputed),
    }
}

fn drawn_terms(count: usize) -> impl Iterator<Item = Terms> {
    let mut runner = TestRunner::new(cases(1));
    (0..count).map(move |_| small_terms().new_tree(&mut runner).unwrap().current())
}

#[test]
fn a_few_small_contracts_match_brute_force() {
    drawn_terms(8).for_each(|terms| assert_brute_force(&terms));
}

#[test]
#[ignore = "slow"]
fn many_small_contracts_match_brute_force() {
    drawn_terms(80).skip(8).for_each(|terms| assert_brute_force(&terms));
}

#[test]
fn a_period_may_end_on_a_delivery_with_no_choice() {
    assert_brute_force(&Terms {
        market: small_market(3.0, 0.6),
        times: vec![0.03, 0.06, 0.1, 0.13, 0.2, 0.22],
        delay: 0.0,
        ranges: vec![volumes(0, 2), volumes(0, 2), volumes(0, 2), volumes(1, 1), volumes(0, 3), volumes(0, 3)],
        strikes: vec![20.0, 20.0, 20.0, 20.0, 15.0, 15.0],
        totals: vec![Total::firm(0, 4, volumes(3, 4)), Total::firm(4, 2, volumes(3, 4))],
    });
}

#[test]
fn a_strike_that_todays_fixing_happens_to_cancel_still_moves_with_the_spot() {
    let mut contract = swing(10..=10, -20.0, [0.0, 1.0], [0.0, 1.0, 0.0]);
    index(&mut contract, 10, &average(0, &[0.0], &[]), 1.0, &(10..=10));
    let valuation = Pricer::gpr_ghq().greeks(&market(0.0, &[20.0], &[(0, 0.0, 0.3)], &[]), &contract).unwrap();
    assert_within(valuation.get(Figure::Delta).unwrap(), 0.0, 1e-4, "delta");
}

#[test]
fn the_greeks_are_those_of_brute_force() {
    let terms = |[spot, volatility, rate, age]: Move| Terms {
        market: Market::flat(SPOT + spot, 0.05 + rate, 3.0, 0.6 + volatility),
        times: [0.03, 0.06, 0.1, 0.13, 0.2].iter().map(|time| time - age).collect(),
        delay: 0.0,
        ranges: vec![volumes(1, 3), volumes(0, 2), volumes(0, 3), volumes(1, 2), volumes(0, 2)],
        strikes: vec![19.0; 5],
        totals: vec![Total::firm(0, 5, volumes(6, 8))],
    };
    let [delta, gamma, vega, rho, theta] =
        differences(|step| terms(step).solve(2.0).unwrap().price, [0.1, 0.01, 0.01, 0.001]);
    let valuation = Pricer::gpr_ghq().greeks(&terms([0.0; 4]).model(), &terms([0.0; 4]).contract()).unwrap();
    for (figure, exact, share) in [
        (Figure::Delta, delta, 0.01),
        (Figure::Gamma, gamma, 0.03),
        (Figure::Vega, vega, 0.01),
        (Figure::Rho, rho, 0.01),
        (Figure::Theta, theta, 0.01),
    ] {
        assert_close(valuation.get(figure).unwrap(), exact, share, figure);
    }
}

/// Ranges whose sums are all different, so that the levels must be thinned.
#[test]
fn the_bounds_cover_volumes_that_are_on_no_grid() {
    let widths: Vec<f64> = (0..24).map(|day| 1.0 + 0.5 * f64::from(day * day).sin()).collect();
    let valued = |round: fn(f64) -> f64| {
        let mut contract = swing(1..=24, 20.0, [0.0, 1.0], [9.3, 14.6, 0.0]);
        contract
            .set_volumes(&[0.0], &widths.iter().map(|width| round(64.0 * width) / 64.0).collect::<Vec<_>>())
            .unwrap();
        bounding(Pricer::gpr_ghq(), 1024).price(&gas(), &contract).unwrap()
    };
    let ([lower, _, upper, error], price) =
        (bounds(&valued(|width| width)), valued(|width| width).get(Figure::Price).unwrap());
    assert!(lower <= upper && upper - lower < 3e-3 * price, "{lower} to {upper}");
    assert_within(price, lower, 1e-3 * price + 3.0 * error, "price");
    // Narrower ranges are worth less, and wider ones more.
    let ([narrower, ..], [_, _, wider, _]) = (bounds(&valued(f64::floor)), bounds(&valued(f64::ceil)));
    assert!(
        narrower < upper && lower < wider && wider - narrower < 0.02 * price,
        "{narrower}, {lower}, {upper}, {wider}"
    );
}

#[test]
fn totals_that_never_bind_give_a_strip_of_options_and_a_fixed_total_a_swap() {
    let strip = |sign: f64| {
        let option = |time: &f64| {
            black(sign * 20.0, -sign * 21.0, 0.7 * (-(-8.0 * time).exp_m1() / 8.0).sqrt()) * (-0.05 * time).exp()
        };
        3.0 * times(1..=40).iter().map(option).sum::<f64>()
    };
    assert_close(price(&gas(), &swing(1..=40, 21.0, [0.0, 3.0], [0.0, 500.0, 0.0])), strip(1.0), 1e-3, "calls");
    assert_close(
        price(&gas(), &swing(1..=40, 21.0, [-3.0, 0.0], [-f64::INFINITY, 0.0, 0.0])),
        strip(-1.0),
        1e-3,
        "puts",
    );
    assert_close(
        price(&gas(), &swing(1..=40, 21.0, [-3.0, 3.0], [-120.0, 120.0, 0.0])),
        strip(1.0) + strip(-1.0),
        1e-3,
        "both",
    );

    let (swap, annuity) = (
        swing(1..=40, 21.0, [0.0, 3.0], [120.0, 120.0, 0.0]),
        times(1..=40).iter().map(|time| 3.0 * (-0.05 * time).exp()).sum::<f64>(),
    );
    for pricer in [Pricer::gpr_ghq(), regression(100)] {
        let valuation = pricer.greeks(&gas(), &swap).unwrap();
        let expected = [-annuity, -annuity, annuity, 0.0, -0.05 * annuity];
        let found =
            figures(&valuation, [Figure::Price, Figure::IntrinsicValue, Figure::Delta, Figure::Vega, Figure::Theta]);
        found.iter().zip(expected).for_each(|(&found, expected)| assert_close(found, expected, 1e-7, "swap"));
        assert_eq!(valuation.series(Series::ExpectedVolume).unwrap(), [3.0; 40]);
    }
}

fn rolling(rights: u32) -> (Contract, Contract) {
    let (mut window, mut alike) =
        (seasoned(&times(0..=24), 5, &[19.0; 4]), swing(0..=24, 0.0, [0.0, 1.0], [0.0, rights.into(), 0.0]));
    window.set_rights(rights).unwrap();
    for day in 0..=24u32 {
        index(
            &mut alike,
            0,
            &average(0, &times(day.saturating_sub(4)..=day), &vec![19.0; 4usize.saturating_sub(day as usize)]),
            1.0,
            &(day..=day),
        );
    }
    (window, alike)
}

#[test]
fn rights_on_a_window_are_a_swing_on_its_averages() {
    let mut before = 0.0;
    for rights in [1, 2, 6] {
        let (window, alike) = rolling(rights);
        let [whole, exercise, hold] = figures(
            &Pricer::gpr_ghq().price(&gas(), &window).unwrap(),
            [Figure::Price, Figure::ExerciseValue, Figure::HoldValue],
        );
        let [price, volume] =
            figures(&Pricer::gpr_ghq().price(&gas(), &alike).unwrap(), [Figure::Price, Figure::VolumeToday]);
        assert_close(price, whole, 1e-3, rights);
        assert_eq!((whole, volume), (exercise.max(hold), f64::from(exercise > hold)));
        assert!(
            exercise >= 0.8 - 1e-12
                && (rights > 1) == (exercise > 1.0)
                && whole > before
                && whole < before + f64::from(rights) * 2.0
        );
        before = whole;
    }
}

#[test]
fn a_strike_that_is_not_yet_fixed_counts_at_its_conditional_mean() {
    // The last of 11 days is bought at the mean of those days and 10 more. Without mean reversion, those are worth its spot.
    let model = curved(market(0.0, &[20.0], &[(0, 0.0, 0.6)], &[]), 0, &[(11, 20.0), (12, 18.0)]);
    let mut contract = swing(11..=11, 0.0, [0.0, 1.0], [0.0, 1.0, 0.0]);
    index(&mut contract, 11, &average(0, &times(1..=21), &[]), 1.0, &(11..=11));
    let known = european(
        paying(Contract::new(&times(1..=11), 11).unwrap(), [1.0 - 9.0 / 21.0, -11.0 / 21.0, 0.0]),
        11.0 / 365.0,
    );
    assert_close(price(&model, &contract), price(&model, &known), 1e-3, "own month");
}

#[test]
fn the_slope_in_the_strike_is_minus_the_discounted_expected_volumes() {
    let contract = |strike| swing(0..=40, strike, [1.0, 4.0], [80.5, 140.2, 0.0]);
    let slope = (price(&gas(), &contract(20.1)) - price(&gas(), &contract(19.9))) / 0.2;
    for pricer in [Pricer::gpr_ghq(), regression(20_000)] {
        let valuation = pricer.greeks(&gas(), &contract(20.0)).unwrap();
        let volumes = valuation.series(Series::ExpectedVolume).unwrap();
        assert_close(
            volumes.iter().zip(times(0..=40)).map(|(volume, time)| -volume * (-0.05 * time).exp()).sum(),
            slope,
            5e-3,
            &pricer,
        );
        assert_eq!(volumes[0], valuation.get(Figure::VolumeToday).unwrap());
    }
}

#[test]
fn threads_change_no_bit_of_a_swings_figures() {
    let contract = swing(1..=30, 20.0, [0.0, 1.0], [10.0, 20.0, 0.0]);
    let on = |threads| with(Pricer::gpr_ghq(), |pricer| pricer.set_threads(threads)).greeks(&gas(), &contract).unwrap();
    assert_eq!(on(1), on(2));
}

#[test]
fn many_pillars_each_get_their_delta() {
    let forwards = [21.0, 19.5, 20.5, 22.0, 20.0, 19.0];
    let model =
        |forwards: [f64; 6]| curved(gas(), 0, &[1, 6, 12, 18, 24, 30].into_iter().zip(forwards).collect::<Vec<_>>());
    let mut contract = swing(1..=30, 10.0, [0.0, 1.0], [10.0, 20.0, 0.0]);
    index(&mut contract, 1, &average(0, &[], &[20.0]), 0.5, &(1..=30));
    let valuation = Pricer::gpr_ghq().greeks(&model(forwards), &contract).unwrap();
    for (pillar, &delta) in valuation.pillar_deltas().unwrap().iter().enumerate() {
        let at =
            |size: f64| price(&model(std::array::from_fn(|i| forwards[i] + size * f64::from(i == pillar))), &contract);
        assert_close(delta, (at(0.2) - at(-0.2)) / 0.4, 0.02, pillar);
    }
}

#[test]
fn the_unit_of_volume_does_not_matter() {
    let terms = drawn_terms(20).filter(|terms| terms.solve(1.0).is_some()).take(3);
    for terms in terms {
        let [small, large] = [1e-3, 1e9].map(|scale| price(&terms.model(), &terms.scaled_contract(scale)) / scale);
        assert_close(small, large, 1e-7, terms);
    }
}

/// The decisions come from a new valuation each day, as a desk's would. A policy earns the true price, less the mean
/// of what each decision loses against the best one. The oracle gives those losses, so the paths add little noise.
#[test]
#[ignore = "slow"]
fn following_each_days_volume_earns_the_price_and_keeps_the_limits() {
    const DELIVERIES: usize = 5;
    const PATHS: usize = 200;
    const WEEK: f64 = 1.0 / 52.0;
    const VOLATILITY: f64 = 0.6;
    let remaining = |day: usize, spot: f64, taken: i32| {
        let dates = (0..DELIVERIES - day).map(|later| later as f64 * WEEK).collect();
        let market = Market::flat(spot, 0.0, 0.0, VOLATILITY);
        let mut terms = Terms::plain(market, dates, SPOT, volumes(5, 20), volumes(52, 73));
        terms.totals[0].taken = taken;
        terms
    };
    let mut draws = Draws::new(5);
    let loss_on_a_path = |_| {
        let mut spot = SPOT;
        let mut taken = 0;
        let mut loss = 0.0;
        for day in 0..DELIVERIES {
            let terms = remaining(day, spot, taken);
            let solution = terms.solve(1.0).unwrap();
            let chosen = choice_made(&Pricer::gpr_ghq().price(&terms.model(), &terms.contract()).unwrap(), &solution);
            loss += solution.price - chosen.value;
            taken += chosen.volume;
            spot *= (VOLATILITY * WEEK.sqrt() * draws.normal() - 0.5 * VOLATILITY * VOLATILITY * WEEK).exp();
        }
        assert!((52..=73).contains(&taken), "{taken}");
        loss
    };
    let [loss, error] = mean_and_error(&(0..PATHS).map(loss_on_a_path).collect::<Vec<_>>());
    let today = remaining(0, SPOT, 0);
    let earned = today.price() - loss;
    assert!(3.0 * error < AIM * earned, "{error} on {earned}");
    assert_close(price(&today.model(), &today.contract()), earned, MOST_MISS, "earned");
}

#[test]
fn stochastic_volatility_agrees_between_the_engines() {
    let contract = swing(1..=16, 100.0, [0.0, 1.0], [4.0, 9.5, 0.0]);
    for model in [heston(HESTON), rough(ROUGH)].map(stepped) {
        let valuation = bounding(Pricer::gpr_ghq(), 1024).price(&model, &contract).unwrap();
        let ([price, error], [lower, lower_error, upper, upper_error]) =
            (estimate(&valuation, Figure::Price), bounds(&valuation));
        assert!(
            lower - 3.0 * (error + lower_error) < price
                && price < upper + 3.0 * (error + upper_error)
                && upper - lower < 0.05 * price,
            "{lower}, {price}, {upper}"
        );
        let [sampled, error] = estimate(&regression(100_000).price(&model, &contract).unwrap(), Figure::Price);
        assert_within(sampled, price, 3.0 * error, model);
    }
}

#[test]
fn a_tolerance_is_met_on_a_swing() {
    let Case { model, contract, reference: [exact, ..], .. } = &swing_cases::short()[0];
    let valuation = with(Pricer::gpr_ghq(), |pricer| pricer.set_tolerance(0.04)).price(model, contract).unwrap();
    let [price, half_width, met] = figures(&valuation, [Figure::Price, Figure::HalfWidth, Figure::ToleranceMet]);
    assert!(met == 1.0 && half_width <= 0.04);
    assert_within(price, *exact, half_width, "price");
}

#[test]
#[ignore = "slow"]
fn five_gas_years_fit_in_the_default_memory_and_are_worth_their_sum() {
    let years = |years: std::ops::Range<u32>| {
        let mut contract = Contract::swing(&times(365 * years.start + 1..=365 * years.end)).unwrap();
        contract.set_strikes(&[20.0]).unwrap();
        (0..years.len()).for_each(|year| contract.add_total(365 * year, 365, 216.7, 316.7, 0.0).unwrap());
        price(&gas(), &contract)
    };
    assert_close(years(0..5), (0..5).map(|year| years(year..year + 1)).sum(), 1e-3, "five years");
}
