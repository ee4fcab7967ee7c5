//! A contract of either kind.

use super::swing::Swing;
use super::window::Window;
use crate::control::{ResolvedTerms, Terms};
use crate::error::{Result, fail};

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Window(Window),
    Swing(Swing),
}

/// A trade: a Bermudan option on the moving average of a price's fixings, or a swing contract.
#[derive(Clone, Debug)]
pub struct Contract(pub(super) Kind);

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

    /// The bytes of a copy, at most.
    pub(crate) fn bytes(&self) -> u64 {
        match &self.0 {
            Kind::Window(window) => window.bytes(),
            Kind::Swing(swing) => swing.bytes(),
        }
    }

    pub(super) fn window(&mut self, term: &str, instead: &str) -> Result<&mut Window> {
        match &mut self.0 {
            Kind::Window(window) => Ok(window),
            Kind::Swing(_) => fail!(InvalidArgument, "a swing contract has no {term}; use {instead}"),
        }
    }

    pub(super) fn swing_terms(&mut self, term: &str, instead: &str) -> Result<&mut Swing> {
        match &mut self.0 {
            Kind::Swing(swing) => Ok(swing),
            Kind::Window(_) => fail!(InvalidArgument, "a window contract has no {term}; use {instead}"),
        }
    }
}
