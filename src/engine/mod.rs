//! The pricing methods. Each turns a [`ControlProblem`] into the value of holding on, and a rule for the choices.

pub mod binomial_chain;
mod features;
pub mod formula;
pub mod gpr_ghq;
mod interface;
pub mod longstaff_schwartz;

pub use interface::{Bend, Engine, Fitted, Request, Solution};
