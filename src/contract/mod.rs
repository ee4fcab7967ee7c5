//! The terms of a trade. A contract cannot see a market.
//!
//! Each kind of contract has a file for what it holds and one for the setters that check it. It resolves to
//! [`ResolvedTerms`](crate::control::ResolvedTerms), and engines see only the schedule made from those.

mod average;
mod checks;
mod kind;
mod swing;
mod swing_setters;
mod window;
mod window_setters;

pub use average::Average;
pub(crate) use checks::is_same_time;
pub use kind::Contract;
