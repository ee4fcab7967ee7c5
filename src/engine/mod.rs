//! The pricing methods. Each turns a [`Problem`] into the value of holding on, and an exercise rule.

pub mod binomial_chain;
mod chart;
mod forward;
pub mod gpr_ghq;
pub mod longstaff_schwartz;
mod problem;

pub use forward::{Bounds, Purpose, Rule, Sampler};
pub use problem::{Problem, Trade};

use crate::error::Result;
use crate::runtime::Job;

/// What is wanted of an engine beyond the price.
#[derive(Clone, Copy)]
pub struct Request {
    pub seed: u64,
    /// Whether to return the exercise rule.
    pub keep_rule: bool,
    /// Memory beyond the least that will do, which the engine may use to go faster.
    pub spare_bytes: u64,
}

/// Amounts are in units of the problem's spot.
pub struct Solution {
    /// The value of not exercising today.
    pub hold: f64,
    /// Its standard error, if it is a sample mean.
    pub error: Option<f64>,
    /// The value on the paths that the rule was fitted to.
    pub in_sample: Option<f64>,
    pub design_points: Option<usize>,
    /// The hold value of each nearby problem.
    pub nearby: Vec<f64>,
    pub rule: Option<Box<dyn Rule>>,
}

pub trait Engine: Sync {
    /// Roughly the work, in simulated steps, of a contract with this many fixings and a payoff that spans `span`.
    fn effort(&self, fixings: usize, span: usize) -> f64;

    /// Refuses a trade that the engine cannot price. Otherwise gives the bytes that [`Engine::solve`] needs.
    fn memory(&self, trade: &Trade, nearby: usize, request: Request, job: Job) -> Result<u64>;

    /// Solves a problem with one or more steps. `nearby` holds the same trade in slightly moved markets.
    fn solve(&self, problem: &Problem, nearby: &[Problem], request: Request, job: Job) -> Result<Solution>;

    /// Whether values are sample means. Nearby problems then keep this one's exercise decisions, which
    /// is right to first order only.
    fn is_sampled(&self) -> bool {
        false
    }
}
