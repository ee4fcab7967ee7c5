//! The form in which every kind of contract states its terms: what is fixed, what may be chosen, and what that pays.

use std::ops::Range;

use crate::error::Result;

/// Upper bounds on the bytes that a time and an average term take, in the terms and the schedule together.
const TIME_BYTES: u64 = 400;
const AVERAGE_BYTES: u64 = 200;

/// A kind of contract.
pub trait Terms: Sync {
    /// The terms in the form that all kinds share, for a model with this many assets.
    fn resolve(&self, assets: usize) -> Result<ResolvedTerms>;
}

/// A series of fixings of one price.
pub struct FixingSeries {
    pub asset: usize,
    /// A fixing is the mean of that day's forwards for these times, or the spot if there are none.
    pub deliveries: Vec<f64>,
    /// In order.
    pub times: Vec<f64>,
}

/// Some consecutive fixings of a series, each with this weight.
pub struct AverageTerm {
    pub series: usize,
    pub fixings: Range<usize>,
    pub weight: f64,
}

/// The holder picks a volume from `least` to `most`. Each unit pays `spot_weight·S + cash`, plus the averages. A fixing
/// that is still to come counts at its conditional mean.
pub struct Nomination {
    pub time: f64,
    pub payment: f64,
    pub spot_weight: f64,
    pub cash: f64,
    pub averages: Vec<AverageTerm>,
    pub least: f64,
    pub most: f64,
}

/// A unit costs `max(0, cash + strike_weight·strike)`. The strike is the spot less what a unit of the period's last
/// nomination pays.
#[derive(Clone, Copy, Debug)]
pub struct PenaltyTerms {
    pub cash: f64,
    pub strike_weight: f64,
}

/// Limits on `taken` plus the volumes of some nominations. A limit with a penalty may be broken.
#[derive(Clone, Debug)]
pub struct Total {
    pub nominations: Range<usize>,
    pub least: f64,
    pub most: f64,
    pub taken: f64,
    pub shortfall: Option<PenaltyTerms>,
    pub excess: Option<PenaltyTerms>,
}

impl Total {
    pub fn new(nominations: Range<usize>, least: f64, most: f64, taken: f64) -> Self {
        Self { nominations, least, most, taken, shortfall: None, excess: None }
    }
}

/// The shape of an option on a moving average. Its holder exercises or holds, and is never made to pay.
#[derive(Clone, Copy)]
pub struct Rolling {
    pub window: usize,
    pub lag: usize,
    /// The prices that a payoff reads.
    pub span: usize,
    pub cash: f64,
    /// Whether the spot has a weight of its own.
    pub on_spot: bool,
    /// Whether a window after today holds past fixings or today's.
    pub holds_known: bool,
}

pub struct ResolvedTerms {
    /// The times after today at which something is fixed or chosen, up to the last nomination.
    pub dates: Vec<f64>,
    pub fixing_series: Vec<FixingSeries>,
    /// In order of time. There is at least one.
    pub nominations: Vec<Nomination>,
    pub totals: Vec<Total>,
    pub rolling: Option<Rolling>,
}

impl ResolvedTerms {
    /// Room for terms with this many times and average terms, and for all of their schedule but the legs and the knots.
    pub fn bytes(times: usize, averages: usize) -> u64 {
        TIME_BYTES * times as u64 + AVERAGE_BYTES * averages as u64
    }

    /// Adds those of some times that lie after today and before the last date.
    pub fn add_dates(&mut self, times: &[f64]) {
        let Some(&last) = self.dates.last().filter(|_| !times.is_empty()) else { return };
        self.dates.extend(times.iter().filter(|&&time| time > 0.0 && time < last));
        self.dates.sort_unstable_by(f64::total_cmp);
        self.dates.dedup();
    }

    /// A bit for each asset that the contract reads.
    pub fn assets(&self) -> u32 {
        self.fixing_series.iter().fold(1, |assets, series| assets | 1 << series.asset)
    }
}
