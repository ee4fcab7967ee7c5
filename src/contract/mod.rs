//! The terms of a trade. A contract cannot see a market.
//!
//! Each kind of contract writes its terms as a [`ResolvedTerms`], and engines see only the [`Schedule`] made from that.

mod average;
mod swing;
mod window;

use crate::control::{ResolvedTerms, Terms};
use crate::error::{Result, check, fail};
use crate::limits::MAX_AMOUNT;
use swing::Swing;
use window::Window;

pub use average::Average;

pub(crate) const AMOUNTS: std::ops::RangeInclusive<f64> = -MAX_AMOUNT..=MAX_AMOUNT;

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Window(Window),
    Swing(Swing),
}

/// A trade: a Bermudan option on the moving average of a price's fixings, or a swing contract.
#[derive(Clone, Debug)]
pub struct Contract(Kind);

impl Terms for Contract {
    fn resolve(&self, assets: usize) -> Result<ResolvedTerms> {
        match &self.0 {
            Kind::Window(window) => window.resolve(assets),
            Kind::Swing(swing) => swing.resolve(assets),
        }
    }
}

impl Contract {
    /// Roughly the dates to come, and how many of them a payoff spans.
    pub(crate) fn size(&self) -> (usize, usize) {
        match &self.0 {
            Kind::Window(window) => window.size(),
            Kind::Swing(swing) => (swing.dates(), 1),
        }
    }

    fn window(&mut self, term: &str, instead: &str) -> Result<&mut Window> {
        match &mut self.0 {
            Kind::Window(window) => Ok(window),
            Kind::Swing(_) => fail!(InvalidArgument, "a swing contract has no {term}; use {instead}"),
        }
    }

    fn swing_terms(&mut self, term: &str, instead: &str) -> Result<&mut Swing> {
        match &mut self.0 {
            Kind::Swing(swing) => Ok(swing),
            Kind::Window(_) => fail!(InvalidArgument, "a window contract has no {term}; use {instead}"),
        }
    }
}

pub(crate) fn amount(name: &str, value: f64) -> Result<f64> {
    check(name, value, AMOUNTS)
}

/// Whether two times differ by no more than rounding.
pub(crate) fn is_same_time(time: f64, other: f64) -> bool {
    (time - other).abs() <= 1e-9 * time.max(1.0)
}

/// The index of the nearest of some increasing times.
pub(crate) fn nearest(times: &[f64], time: f64) -> usize {
    let after = times.partition_point(|&other| other < time).min(times.len() - 1);
    let distance = |index: usize| (times[index] - time).abs();
    if after > 0 && distance(after - 1) < distance(after) { after - 1 } else { after }
}

pub(crate) fn check_asset(name: impl std::fmt::Display, asset: usize, assets: usize) -> Result<()> {
    if asset >= assets {
        fail!(InvalidArgument, "{name} is {asset}, which the model lacks; its count of assets is {assets}");
    }
    Ok(())
}
