//! Small problems for unit tests.

use proptest::test_runner::{Config, RngSeed};

use super::problem::ControlProblem;
use super::terms::{Nomination, ResolvedTerms, Terms, Total};
use super::trade::Trade;
use crate::error::Result;
use crate::model::Model;
use crate::runtime::Job;

/// Draws the same cases on every run.
pub fn seeded() -> Config {
    Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A swing with a fixed strike, daily deliveries from tomorrow and one total.
pub struct FixedStrike {
    pub strike: f64,
    /// The most of each day. The least is 0.
    pub daily: Vec<f64>,
    pub least: f64,
    pub most: f64,
}

impl Terms for FixedStrike {
    fn resolve(&self, _: usize) -> Result<ResolvedTerms> {
        let dates: Vec<f64> = (1..=self.daily.len()).map(|day| day as f64 / 365.0).collect();
        let nomination = |(&time, &most): (&f64, &f64)| Nomination {
            time,
            payment: time,
            spot_weight: 1.0,
            cash: -self.strike,
            averages: Vec::new(),
            least: 0.0,
            most,
        };
        Ok(ResolvedTerms {
            nominations: dates.iter().zip(&self.daily).map(nomination).collect(),
            totals: vec![Total::new(0..dates.len(), self.least, self.most, 0.0)],
            dates,
            fixing_series: Vec::new(),
            rolling: None,
        })
    }
}

/// Runs `test` on the trade and its problem, on the caller's thread.
pub fn with_problem(
    model: &Model,
    terms: &dyn Terms,
    test: impl Fn(&Trade, &ControlProblem, Job) -> Result<()> + Sync,
) {
    let run = |job: Job| {
        let trade = Trade::new(model, terms, 0, job.memory_limit())?;
        test(&trade, &trade.problem(job)?, job)
    };
    crate::runtime::Resources::default().run(false, run).unwrap();
}
