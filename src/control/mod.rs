//! The control problem: which volumes a state allows, what each pays, and which state follows.
//!
//! A contract states its [`ResolvedTerms`]. Laid on a model's time steps they are a [`Schedule`], and priced on today's
//! curves a [`ControlProblem`]. Every engine and every simulation chooses volumes by the one step in `bellman`.
//!
//! A *volume* here is what has been chosen so far in the current period, beyond what cannot be avoided, in units of the
//! widest daily choice. A *margin* is what one such unit pays, discounted.

mod bellman;
mod curvature;
mod forecast;
mod intrinsic;
mod knots;
mod limits;
mod payoffs;
mod problem;
mod schedule;
mod terms;
#[cfg(test)]
pub mod testing;
mod time_grid;
mod trade;
mod volume_grid;

pub use bellman::{AdmissibleRange, BellmanTerms, Choice, ChoiceAdjoints, GeneralStep, gain};
pub use curvature::Bends;
pub use intrinsic::{intrinsic_is_lower_bound, intrinsic_value};
pub use knots::{KnotCursor, LocalKnots};
pub use payoffs::{Payoffs, PricedPenalty, TodaysPay};
pub use problem::ControlProblem;
pub use schedule::{Fixing, Quote, Run, Schedule, ScheduledNomination};
pub use terms::{AverageTerm, FixingSeries, Nomination, PenaltyTerms, ResolvedTerms, Rolling, Terms, Total};
pub use trade::{Fineness, Trade};
pub use volume_grid::{GridSlice, VolumeGrid};
