//! The control problem.

mod bellman;
mod forecast;
mod limits;
mod payoffs;
mod problem;
mod schedule;
mod terms;
mod time_grid;
mod trade;
mod volume_grid;

pub use bellman::{AdmissibleRange, Cursor, LocalKnots, Parts};
pub use payoffs::Payoffs;
pub use problem::ControlProblem;
pub use schedule::{Fixing, Quote, Run, Schedule, ScheduledNomination};
pub use terms::{AverageTerm, FixingSeries, Nomination, PenaltyTerms, ResolvedTerms, Rolling, Terms, Total};
pub use trade::Trade;
pub use volume_grid::{GridSlice, VolumeGrid};
