//! Judges default prices against independent values, one at a time or over a sweep of seeds.
//!
//! A sweep prints a line for each trade. `MAVOPT_SWEEP_SEEDS=7,12` runs those seeds alone:
//! `cargo test --release --test pricing swing_sweep -- --include-ignored --nocapture`.

use std::fmt;
use std::ops::Range;
use std::time::Instant;

use mavopt::{Contract, Figure, Model, Pricer, Valuation};

/// The default aim of a price under the lognormal models, as a share of it.
pub const AIM: f64 = 1e-3;
/// No price may miss by more than this share.
pub const MOST_MISS: f64 = 2.0 * AIM;
/// The share of a sweep that must lie within three errors.
const LEAST_COVERAGE: f64 = 0.99;

/// What is known of a price without GPR-GHQ's estimate.
#[derive(Clone, Copy)]
pub struct Truth {
    /// The true price lies between these two.
    pub low: f64,
    pub high: f64,
    pub aim_near_zero: f64,
}

impl Truth {
    pub fn around(value: f64, doubt: f64, aim_near_zero: f64) -> Self {
        Self { low: value - doubt, high: value + doubt, aim_near_zero }
    }

    pub fn middle(self) -> f64 {
        0.5 * (self.low + self.high)
    }

    /// This share of the price, or the aim near zero if that is more.
    pub fn allowed(self, share: f64) -> f64 {
        (share * self.middle().abs()).max(self.aim_near_zero)
    }
}

pub struct Verdict {
    pub price: f64,
    pub error: f64,
    design_points: f64,
    truth: Truth,
}

impl Verdict {
    pub fn new(valuation: &Valuation, truth: Truth) -> Self {
        Self {
            price: valuation.get(Figure::Price).unwrap(),
            error: valuation.error_of(Figure::Price).unwrap(),
            design_points: valuation.get(Figure::DesignPoints).unwrap_or(0.0),
            truth,
        }
    }

    fn miss(&self) -> f64 {
        (self.price - self.price.clamp(self.truth.low, self.truth.high)).abs()
    }

    fn is_accurate(&self) -> bool {
        self.miss() <= self.truth.allowed(MOST_MISS)
    }

    pub fn is_within_three_errors(&self) -> bool {
        self.miss() <= 3.0 * self.error
    }

    pub fn error_in_aims(&self) -> f64 {
        self.error / self.truth.allowed(AIM)
    }

    /// A line that describes the price, unless it is accurate and within three errors.
    pub fn fault(&self, what: impl fmt::Display) -> Option<String> {
        (!self.is_accurate() || !self.is_within_three_errors()).then(|| format!("{what}: {self}"))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { price, error, design_points, truth } = *self;
        let middle = truth.middle();
        write!(out, "{price:.6} ± {error:.6} for {middle:.6} ± {:.6}", truth.high - middle)?;
        write!(out, ", off by {:+.3}%", 100.0 * (price - middle) / middle.abs())?;
        write!(out, ", {:.1} errors, {design_points} design points", self.miss() / error)?;
        write!(out, "{}", if self.is_accurate() { "" } else { " INACCURATE" })?;
        write!(out, "{}", if self.is_within_three_errors() { "" } else { " OVERCONFIDENT" })
    }
}

/// Runs every case before it fails, so that one run shows them all.
#[track_caller]
pub fn assert_no_faults(faults: impl IntoIterator<Item = Option<String>>) {
    let faults: Vec<String> = faults.into_iter().flatten().collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

pub struct Case {
    pub description: String,
    pub model: Model,
    pub contract: Contract,
    pub truth: Truth,
}

pub fn chosen_seeds(all: Range<u64>) -> Vec<u64> {
    match std::env::var("MAVOPT_SWEEP_SEEDS") {
        Ok(list) => list.split(',').map(|seed| seed.trim().parse().expect("a list of seeds")).collect(),
        Err(_) => all.collect(),
    }
}

/// The seeds that fell short in each way, and every error in aims.
#[derive(Default)]
struct Tally {
    without_truth: Vec<u64>,
    refused: Vec<u64>,
    inaccurate: Vec<u64>,
    overconfident: Vec<u64>,
    errors: Vec<f64>,
    seconds: f64,
}

impl Tally {
    fn add(&mut self, seed: u64, Case { description, model, contract, truth }: Case) {
        let start = Instant::now();
        let outcome = Pricer::gpr_ghq().price(&model, &contract);
        let seconds = start.elapsed().as_secs_f64();
        self.seconds += seconds;
        match outcome.map(|valuation| Verdict::new(&valuation, truth)) {
            Ok(verdict) => {
                println!("{description} | {seconds:.3} s | {verdict}");
                self.inaccurate.extend((!verdict.is_accurate()).then_some(seed));
                self.overconfident.extend((!verdict.is_within_three_errors()).then_some(seed));
                self.errors.push(verdict.error_in_aims());
            }
            Err(error) => {
                println!("{description} | {seconds:.3} s | REFUSED, for {:.6}: {error}", truth.middle());
                self.refused.push(seed);
            }
        }
    }
}

/// Every default price is accurate, nearly all lie within three errors, and the median error is under the aim. A draw
/// that finds no truth to judge by says why, and fails the sweep too.
#[track_caller]
pub fn assert_sweep(seeds: Range<u64>, draw: impl Fn(u64) -> Result<Case, String>) {
    let mut tally = Tally::default();
    for seed in chosen_seeds(seeds) {
        match draw(seed) {
            Ok(case) => tally.add(seed, case),
            Err(reason) => {
                println!("{reason} NO TRUTH");
                tally.without_truth.push(seed);
            }
        }
    }
    let Tally { without_truth, refused, inaccurate, overconfident, mut errors, seconds } = tally;
    errors.sort_by(f64::total_cmp);
    let priced = errors.len();
    let median_error = errors.get(priced / 2).copied().unwrap_or(f64::NAN);
    println!("{priced} trades priced in {seconds:.1} s, with a median error of {median_error:.2} aims");
    let all_are_accurate = without_truth.is_empty() && refused.is_empty() && inaccurate.is_empty();
    let errors_are_honest = (priced - overconfident.len()) as f64 >= LEAST_COVERAGE * priced as f64;
    assert!(
        all_are_accurate && errors_are_honest && median_error < 1.0,
        "no truth: {without_truth:?}; refused: {refused:?}; inaccurate: {inaccurate:?}; \
         beyond three errors: {overconfident:?}; median error: {median_error:.2} aims"
    );
}
