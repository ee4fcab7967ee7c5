//! The pricing methods. Each [`Engine`] fits a policy to a control problem, and estimates its value.

pub mod binomial_chain;
mod features;
pub mod formula;
pub mod gpr_ghq;
mod interface;
pub mod longstaff_schwartz;
mod sources;

pub use interface::{
    BendWidths, ContinuationEstimate, Engine, MAX_PATHS, Request, SampleGrowth, Sizing, Sketch, Solution, StartValue,
    UNSEEN_PATH,
};
pub use sources::{ErrorSource, Refinements, ResidualSizes};
