//! What must hold of any swing's default price, and of the aim that it is refined to.

use mavopt::{ErrorKind, Figure, Pricer, Valuation};

use crate::random_swing::RandomSwing;
use crate::support::*;
use crate::sweep::{AIM, Verdict, assert_no_faults};
use crate::swing_cases::times;
use crate::swing_oracle::{Market, Terms, volumes};

/// Sums of many payoffs agree to this share.
const ROUNDING: f64 = 1e-9;

fn short_swings(count: u64) -> impl Iterator<Item = RandomSwing> {
    (2000..2000 + count).map(|seed| RandomSwing::up_to(40, seed))
}

fn valued(pricer: &Pricer, terms: &Terms) -> Valuation {
    pricer.price(&terms.model(), &terms.contract()).unwrap()
}

fn aiming_at(share: f64) -> Pricer {
    with(Pricer::gpr_ghq(), |pricer| pricer.set_accuracy(share))
}

/// So few points that the fit is poor.
fn starved() -> Pricer {
    with(Pricer::gpr_ghq(), |pricer| pricer.set_design_points(8))
}

/// With little volatility the choices add almost nothing, so any noise would take the price below.
#[test]
fn the_price_is_never_below_the_intrinsic_value() {
    let mut faults = Vec::new();
    for swing in short_swings(16) {
        let intrinsic = swing.terms.with_volatility(0.0).price();
        for share in [1.0, 1e-2, 1e-4] {
            let terms = swing.terms.with_volatility(share * swing.terms.market.fast.volatility);
            let [price, reported] =
                figures(&valued(&Pricer::gpr_ghq(), &terms), [Figure::Price, Figure::IntrinsicValue]);
            assert_within(reported, intrinsic, ROUNDING * intrinsic.abs().max(terms.market.spot), swing.to_string());
            faults.push((price < reported).then(|| format!("{swing}, times {share}: {price} is below {reported}")));
        }
    }
    assert_no_faults(faults);
}

/// Where the totals hardly bind the two values meet, so the price may pass by its aim, but by no more.
#[test]
fn the_price_is_never_above_the_value_with_no_totals() {
    assert_no_faults(short_swings(32).map(|swing| {
        let ceiling = swing.terms.value_without_totals();
        let price = price(&swing.terms.model(), &swing.terms.contract());
        let slack = (AIM * ceiling.abs()).max(swing.terms.aim_near_zero());
        (price > ceiling + slack).then(|| format!("{swing}: {price} is above {ceiling}"))
    }));
}

#[test]
fn the_aim_is_met_just_when_the_error_is_within_it() {
    let mut outcomes = Vec::new();
    for swing in short_swings(10) {
        for (mut pricer, share) in [(Pricer::gpr_ghq(), AIM), (starved(), 1e-5), (starved(), AIM), (starved(), 0.05)] {
            pricer.set_accuracy(share).unwrap();
            let valuation = valued(&pricer, &swing.terms);
            let [price, met] = figures(&valuation, [Figure::Price, Figure::AimMet]);
            let error = valuation.error_of(Figure::Price).unwrap();
            let aim = (share * price.abs()).max(share / AIM * swing.terms.aim_near_zero());
            assert_eq!(met, f64::from(error <= aim), "{swing}: {price} ± {error}, for an aim of {aim}");
            outcomes.push(met);
        }
    }
    assert!(outcomes.contains(&0.0) && outcomes.contains(&1.0), "only one outcome was tried");
}

fn month(market: Market) -> Terms {
    Terms::plain(market, times(1..=30), 20.0, volumes(0, 1), volumes(4, 8))
}

fn gas() -> Market {
    Market::flat(20.0, 0.05, 4.0, 0.7)
}

fn power() -> Market {
    Market::flat(20.0, 0.05, 300.0, 15.0)
}

#[test]
fn a_finer_aim_gives_a_smaller_error_that_still_holds_the_truth() {
    for terms in [gas(), power()].map(month) {
        let truth = terms.truth();
        let verdicts = [10.0 * AIM, AIM, 0.1 * AIM].map(|share| {
            let verdict = Verdict::new(&valued(&aiming_at(share), &terms), truth);
            let is_right = verdict.is_within_three_errors() && verdict.error <= share * verdict.price;
            assert!(is_right, "{:?}, for an aim of {share}: {verdict}", terms.market);
            verdict
        });
        let [coarse, .., fine] = verdicts;
        assert!(fine.error < coarse.error, "{:?}: {fine}, against {coarse}", terms.market);
    }
}

#[test]
fn an_aim_out_of_range_or_for_another_engine_is_refused() {
    for share in [0.0, 9e-6, 0.051, f64::NAN] {
        assert_eq!(Pricer::gpr_ghq().set_accuracy(share).unwrap_err().kind(), ErrorKind::InvalidArgument);
    }
    assert_eq!(Pricer::longstaff_schwartz().set_accuracy(AIM).unwrap_err().kind(), ErrorKind::Unsupported);
}

/// A price, at some point of a path through markets.
#[derive(Clone, Copy)]
struct Sample {
    at: f64,
    price: f64,
    /// The price less the oracle's. It has the price's jumps, and little of its slope.
    miss: f64,
    design_points: f64,
}

/// Closes in on a jump by halving: towards a change of the design's size while there is one, and else towards the
/// larger change in the miss. A smooth miss changes by less and less, and a jump stays. Returns what is left, as a
/// share of the price.
fn jump_between(mut low: Sample, mut high: Sample, sample: impl Fn(f64) -> Sample) -> f64 {
    const HALVINGS: usize = 14;
    for _ in 0..HALVINGS {
        let middle = sample(0.5 * (low.at + high.at));
        let is_below = if low.design_points == high.design_points {
            (middle.miss - low.miss).abs() > (high.miss - middle.miss).abs()
        } else {
            middle.design_points != low.design_points
        };
        *(if is_below { &mut high } else { &mut low }) = middle;
    }
    (high.miss - low.miss).abs() / low.price.abs()
}

/// `market` maps 0 to 1 onto a path. Every change of the design's size on it is searched, and so is the steepest step.
#[track_caller]
fn assert_smooth(pricer: &Pricer, market: impl Fn(f64) -> Market) {
    const STEPS: u32 = 16;
    /// A change of sizes moves a price by a good part of its aim. A hundredth of the aim is far less.
    const LARGEST_JUMP: f64 = 0.01 * AIM;
    let sample = |at: f64| {
        let terms = month(market(at));
        let [price, design_points] = figures(&valued(pricer, &terms), [Figure::Price, Figure::DesignPoints]);
        Sample { at, price, miss: price - terms.price(), design_points }
    };
    let samples: Vec<Sample> = (0..=STEPS).map(|step| sample(f64::from(step) / f64::from(STEPS))).collect();
    let change = |pair: &[Sample]| ((pair[1].miss - pair[0].miss) / pair[0].price).abs();
    let steepest = samples.windows(2).map(change).fold(0.0, f64::max);
    let suspects =
        samples.windows(2).filter(|pair| pair[0].design_points != pair[1].design_points || change(pair) == steepest);
    assert_no_faults(suspects.map(|pair| {
        let jump = jump_between(pair[0], pair[1], sample);
        (jump > LARGEST_JUMP).then(|| format!("a jump of {jump:e} of the price, after {:?}", market(pair[0].at)))
    }));
}

#[test]
fn a_swings_price_has_no_jump_as_the_spot_moves() {
    assert_smooth(&Pricer::gpr_ghq(), |at| Market { spot: 20.0 + 15.0 * at, ..gas() });
}

#[test]
#[ignore = "slow"]
fn a_swings_price_has_no_jump_as_the_volatility_grows_to_spikes() {
    assert_smooth(&Pricer::gpr_ghq(), |at| power().with_volatility(2.0 + 30.0 * at));
}

#[test]
#[ignore = "slow"]
fn a_swings_price_has_no_jump_as_the_mean_reversion_grows() {
    assert_smooth(&Pricer::gpr_ghq(), |at| Market::flat(20.0, 0.05, 500.0 * at * at, 3.0));
}
