//! Swing contracts against published figures, brute force and identities.

use mavopt::{Contract, ErrorKind, Figure, Model, Pricer, Series, Valuation};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use rand_xoshiro::Xoshiro256StarStar;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use crate::oracle::black;
use crate::support::*;
use crate::swing_cases::{self, Case, average, curved, index, market, swing, times};
use crate::swing_oracle::{SPOT, Terms, Total};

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

/// Uneven ranges that buy and sell, nested and disjoint totals, fines, and perhaps a delivery today.
fn small_terms() -> impl Strategy<Value = Terms> {
    let fine = || proptest::option::weighted(0.4, [-0.5..3.0, -0.02..0.1]);
    let total = (0.0..1.0f64, 0.0..0.6f64, [fine(), fine()]);
    let deliveries = proptest::collection::vec((0.005..0.1f64, -3..3, 0..6, 17.0..23.0f64), 3..8);
    (0.0..10.0f64, 0.2..0.9f64, any::<[bool; 4]>(), deliveries, [total.clone(), total.clone(), total]).prop_map(
        |(mean_reversion, volatility, [today, late, sells, split], deliveries, totals)| {
            let start = if today { -deliveries[0].0 } else { 0.0 };
            let times =
                deliveries.iter().scan(start, |time, delivery| Some(*time + delivery.0).inspect(|next| *time = *next));
            let range = |&(_, least, width, _): &(f64, i32, i32, f64)| {
                if sells { [-least.max(0) - width, -least.max(0)] } else { [least, least + width] }
            };
            let (ranges, count) = (deliveries.iter().map(range).collect::<Vec<_>>(), deliveries.len());
            let total = |which: usize, first: usize, count: usize| {
                let ([least, most], (from, length, fines)) = (
                    [0, 1].map(|end| ranges[first..first + count].iter().map(|range| range[end]).sum::<i32>()),
                    totals[which],
                );
                Total {
                    count,
                    limits: [from, from + length].map(|share| least + (share * f64::from(most - least)) as i32),
                    fines,
                }
            };
            let periods = match split {
                true => vec![(0, vec![total(0, 0, 1), total(1, 0, 2)]), (2, vec![total(2, 2, count - 2)])],
                false => vec![(0, vec![total(0, 0, count), total(1, 0, count / 2 + 1)])],
            };
            let strikes = deliveries.iter().map(|delivery| delivery.3).collect();
            Terms {
                mean_reversion,
                volatility,
                times: times.collect(),
                delay: if late { 0.3 } else { 0.0 },
                ranges,
                strikes,
                periods,
            }
        },
    )
}

fn assert_brute_force(terms: &Terms) {
    let (values, exact, (model, contract)) = (terms.values(), terms.price(), (terms.model(), terms.contract(1.0)));
    let outcome = bounding(Pricer::gpr_ghq(), 1024).price(&model, &contract);
    if exact < -1e20 {
        assert!(outcome.is_err_and(|error| error.message().contains("cannot be met")), "{terms:?}");
        return;
    }
    let valuation = outcome.unwrap();
    let ([price, error], [lower, lower_error, upper, upper_error]) =
        (estimate(&valuation, Figure::Price), bounds(&valuation));
    // The oracle's own grid is good to about this.
    let grid = 3e-4;
    assert_within(price, exact, 1e-3 * exact.abs().max(2.0), terms);
    assert_within(price, exact, 4.0 * error + grid, terms);
    assert!(
        lower - 4.0 * lower_error <= exact + grid && exact - grid <= upper + 4.0 * upper_error,
        "{lower} to {upper} misses {exact}: {terms:?}"
    );
    let [sampled, error] = estimate(&regression(20_000).price(&model, &contract).unwrap(), Figure::Price);
    assert_within(sampled, exact, 4.0 * error + grid, terms);

    let still = Terms { volatility: 1e-9, ..terms.clone() };
    assert_within(valuation.get(Figure::IntrinsicValue).unwrap(), still.price(), 1e-6, terms);
    if terms.times[0] > 0.0 {
        return assert_eq!(valuation.get(Figure::VolumeToday).unwrap_err().kind(), ErrorKind::NotComputed);
    }
    let volume = valuation.get(Figure::VolumeToday).unwrap() - f64::from(terms.ranges[0][0]);
    assert_within(volume, volume.round(), 1e-9, terms);
    assert_within(values[volume.round() as usize], exact, 1e-3 * exact.abs().max(2.0), terms);
    let feasible: Vec<f64> = values.into_iter().filter(|&value| value > -1e20).collect();
    match feasible[..] {
        [least, .., most] => {
            let gain = (most - least) / ((feasible.len() - 1) as f64 * (-0.05 * terms.delay).exp());
            assert_within(valuation.get(Figure::TriggerPrice).unwrap(), SPOT - gain, 5e-3, terms);
        }
        _ => assert_eq!(valuation.get(Figure::TriggerPrice).unwrap_err().kind(), ErrorKind::NotComputed),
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
    let total = |count| vec![Total { count, limits: [3, 4], fines: [None, None] }];
    assert_brute_force(&Terms {
        mean_reversion: 3.0,
        volatility: 0.6,
        times: vec![0.03, 0.06, 0.1, 0.13, 0.2, 0.22],
        delay: 0.0,
        ranges: vec![[0, 2], [0, 2], [0, 2], [1, 1], [0, 3], [0, 3]],
        strikes: vec![20.0, 20.0, 20.0, 20.0, 15.0, 15.0],
        periods: vec![(0, total(4)), (4, total(2))],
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
    let terms = |[spot, volatility, _, age]: Move| Terms {
        mean_reversion: 3.0,
        volatility: 0.6 + volatility,
        times: [0.03, 0.06, 0.1, 0.13, 0.2].iter().map(|time| time - age).collect(),
        delay: 0.0,
        ranges: vec![[1, 3], [0, 2], [0, 3], [1, 2], [0, 2]],
        strikes: vec![19.0 * SPOT / (SPOT + spot); 5],
        periods: vec![(0, vec![Total { count: 5, limits: [6, 8], fines: [None, None] }])],
    };
    // The value is homogeneous in the spot and the strike.
    let [delta, gamma, vega, _, theta] =
        differences(|step| terms(step).price() * (1.0 + step[0] / SPOT), [0.3, 0.01, 1.0, 0.002]);
    let valuation = Pricer::gpr_ghq().greeks(&terms([0.0; 4]).model(), &terms([0.0; 4]).contract(1.0)).unwrap();
    for (figure, exact, share) in [
        (Figure::Delta, delta, 0.01),
        (Figure::Gamma, gamma, 0.03),
        (Figure::Vega, vega, 0.01),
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
    let terms = drawn_terms(20).filter(|terms| terms.price() > -1e20).take(3);
    for terms in terms {
        let [small, large] = [1e-3, 1e9].map(|scale| price(&terms.model(), &terms.contract(scale)) / scale);
        assert_close(small, large, 1e-7, terms);
    }
}

/// The decisions come from a new valuation each day, as a desk's would.
#[test]
#[ignore = "slow"]
fn following_each_days_volume_earns_the_price_and_keeps_the_limits() {
    const DAYS: u32 = 4;
    const PATHS: u32 = 600;
    let (gap, pricer) = (1.0 / 52.0, with(Pricer::gpr_ghq(), |pricer| pricer.set_design_points(48)));
    let valued = |day: u32, level: f64, taken: f64| {
        let dates: Vec<f64> = (0..=DAYS - day).map(|later| f64::from(later) * gap).collect();
        let mut contract = Contract::swing(&dates).unwrap();
        contract.set_volumes(&[0.5], &[2.0]).unwrap();
        contract.set_strikes(&[20.0]).unwrap();
        contract.add_total(0, dates.len(), 5.2, 7.3, taken).unwrap();
        let valuation =
            pricer.price(&Model::black_scholes(20.0 * level.exp(), 0.0, 0.0, 0.6).unwrap(), &contract).unwrap();
        figures(&valuation, [Figure::Price, Figure::VolumeToday])
    };
    let [price, first_volume] = valued(0, 0.0, 0.0);
    let mut generator = Xoshiro256StarStar::seed_from_u64(5);
    let mut uniform = move || (generator.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
    let mut path = |_| {
        let (mut level, mut taken, mut cash) = (0.0f64, 0.0, 0.0);
        for day in 0..=DAYS {
            let volume = if day == 0 { first_volume } else { valued(day, level, taken)[1] };
            assert!((0.5..=2.0).contains(&volume));
            let (spot, shock) =
                (20.0 * level.exp(), (-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos());
            (taken, cash, level) =
                (taken + volume, cash + volume * (spot - 20.0), level + 0.6 * gap.sqrt() * shock - 0.18 * gap);
            // A hedge has the mean 0, and takes out most of the noise.
            let hedge = (6.25 - taken + 4.0 * (spot / 20.0).ln()) * f64::from(day < DAYS);
            cash -= hedge * (20.0 * level.exp() - spot);
        }
        assert!((5.2 - 1e-9..=7.3 + 1e-9).contains(&taken), "{taken}");
        cash
    };
    let cash: Vec<f64> = (0..PATHS).map(&mut path).collect();
    let mean = cash.iter().sum::<f64>() / f64::from(PATHS);
    let error = cash.iter().map(|one| (one - mean).powi(2)).sum::<f64>().sqrt() / f64::from(PATHS);
    assert!(error < 0.04 * price, "{error} on {price}");
    assert_within(mean, price, 3.0 * error, "earned");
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
