//! An engine and its settings. A pricer holds no market state.

use std::fmt;
use std::sync::Arc;

use crate::analysis::{self, GreekSet, Simulation, Task, Valuation};
use crate::contract::Contract;
use crate::engine::Engine;
use crate::engine::binomial_chain::BinomialChain;
use crate::engine::gpr_ghq::GprGhq;
use crate::engine::longstaff_schwartz::LongstaffSchwartz;
use crate::error::{MAX_ARRAY, Result, check, check_count, fail};
use crate::model::Model;
use crate::numerics::hermite::MAX_NODES;
use crate::numerics::sampling::MAX_SOBOL_PATHS;
use crate::runtime::memory::probe;
use crate::runtime::{Launcher, Resources};

const MAX_PATHS: u64 = 1_000_000_000;

/// Starting threads costs about as much as this many simulated steps.
const THREAD_EFFORT: f64 = 200_000.0;

#[derive(Clone, Debug)]
enum Method {
    GprGhq { engine: GprGhq, tolerance: Option<f64> },
    LongstaffSchwartz(LongstaffSchwartz),
    BinomialChain,
}

/// An engine and its settings. One pricer may serve many threads at once.
#[derive(Clone)]
pub struct Pricer {
    method: Method,
    seed: u64,
    predictors: usize,
    bound_paths: usize,
    accuracy: Option<f64>,
    greeks: GreekSet,
    resources: Resources,
}

impl fmt::Debug for Pricer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Pricer").field("method", &self.method).field("seed", &self.seed).finish_non_exhaustive()
    }
}

impl Pricer {
    /// Gaussian process regression with Gauss-Hermite quadrature: the fastest and most accurate engine.
    pub fn gpr_ghq() -> Self {
        Self::new(Method::GprGhq { engine: GprGhq::default(), tolerance: None })
    }

    /// Least-squares Monte Carlo, by default of degree 2 on 100,000 paths.
    pub fn longstaff_schwartz() -> Self {
        Self::new(Method::LongstaffSchwartz(LongstaffSchwartz::default()))
    }

    /// The Cox-Ross-Rubinstein tree with one step per fixing, for Black-Scholes.
    pub fn binomial_chain() -> Self {
        Self::new(Method::BinomialChain)
    }

    fn new(method: Method) -> Self {
        Self {
            method,
            seed: 0,
            predictors: 15,
            bound_paths: 0,
            accuracy: None,
            greeks: GreekSet::ALL,
            resources: Resources::default(),
        }
    }

    /// Sets the most threads for a call: 0, the default, for all cores; 1 for the caller's alone.
    pub fn set_threads(&mut self, threads: u32) -> Result<()> {
        self.resources.threads = check_count("threads", threads.into(), 0..=4096)?;
        Ok(())
    }

    /// Sets the seed of all random and quasi-random numbers. The default is 0.
    pub fn set_seed(&mut self, seed: u64) {
        self.seed = seed;
    }

    /// Sets GPR-GHQ's design points, the paper's P.
    pub fn set_design_points(&mut self, points: u32) -> Result<()> {
        let (engine, _) = self.gpr_ghq_settings("design_points")?;
        engine.design_points = Some(check_count("design_points", points.into(), 8..=MAX_SOBOL_PATHS as u64)?);
        Ok(())
    }

    /// Sets GPR-GHQ's quadrature nodes, the paper's Q.
    pub fn set_quadrature_nodes(&mut self, nodes: u32) -> Result<()> {
        let (engine, _) = self.gpr_ghq_settings("quadrature_nodes")?;
        engine.nodes = Some(check_count("quadrature_nodes", nodes.into(), 2..=MAX_NODES as u64)?);
        Ok(())
    }

    /// Sets GPR-GHQ's aim for the price, as a share of it, from 1e-5 to 0.05. Every other aim scales with it.
    /// The default is the model's: 0.001, or 0.003 under Heston and 0.02 under rough Bergomi.
    pub fn set_accuracy(&mut self, share: f64) -> Result<()> {
        self.gpr_ghq_settings("accuracy")?;
        self.accuracy = Some(check("the accuracy's share", share, 1e-5..=0.05)?);
        Ok(())
    }

    /// Chooses what [`Self::greeks`] computes. The default is all.
    pub fn set_greeks(&mut self, greeks: GreekSet) {
        self.greeks = greeks;
    }

    /// Has GPR-GHQ refine until the 99% interval's half-width, in price units, is at most this.
    pub fn set_tolerance(&mut self, half_width: f64) -> Result<()> {
        let (_, tolerance) = self.gpr_ghq_settings("tolerance")?;
        *tolerance = Some(check("the tolerance's half_width", half_width, 1e-300..=1e300)?);
        Ok(())
    }

    /// Sets the Longstaff-Schwartz paths: this many fit the rule, and as many fresh ones price it.
    pub fn set_paths(&mut self, paths: u64) -> Result<()> {
        let engine = self.longstaff_schwartz_settings("paths")?;
        engine.paths = check_count("paths", paths, 2..=MAX_PATHS)?;
        Ok(())
    }

    /// Sets the degree of the Longstaff-Schwartz polynomial: 1, 2 or 3.
    pub fn set_degree(&mut self, degree: u32) -> Result<()> {
        let engine = self.longstaff_schwartz_settings("degree")?;
        engine.degree = check("degree", degree.into(), 1.0..=3.0)? as usize;
        Ok(())
    }

    /// Sets how many steps ahead rough Bergomi's variance is predicted, the paper's J. The default is 15.
    pub fn set_variance_predictors(&mut self, predictors: u32) -> Result<()> {
        if let Method::BinomialChain = self.method {
            fail!(
                Unsupported,
                "the binomial chain has no variance_predictors; GPR-GHQ and Longstaff-Schwartz have them"
            );
        }
        self.predictors = check_count("variance_predictors", predictors.into(), 0..=255)?;
        Ok(())
    }

    /// Sets the fresh paths for the bounds. 0, the default, is for none.
    pub fn set_bound_paths(&mut self, paths: u64) -> Result<()> {
        self.bound_paths = if paths == 0 { 0 } else { check_count("bound_paths, if not 0,", paths, 2..=MAX_PATHS)? };
        Ok(())
    }

    /// Sets the most bytes that one call may allocate. The default is 2 GiB.
    pub fn set_memory_limit(&mut self, bytes: u64) -> Result<()> {
        if bytes == 0 {
            fail!(InvalidArgument, "the memory limit is 0 bytes; it must be at least 1");
        }
        self.resources.memory_limit = bytes;
        Ok(())
    }

    /// Has each call report the share of its work done, on the caller's thread, about every 20 ms.
    /// Returning false cancels the call.
    pub fn set_progress(&mut self, callback: impl Fn(f64) -> bool + Send + Sync + 'static) {
        self.resources.callback = Some(Arc::new(callback));
    }

    /// Removes the progress callback.
    pub fn clear_progress(&mut self) {
        self.resources.callback = None;
    }

    pub(crate) fn with_launcher(mut self, launcher: Launcher) -> Self {
        self.resources.launcher = launcher;
        self
    }

    /// The price, and bounds if they were asked for.
    pub fn price(&self, model: &Model, contract: &Contract) -> Result<Valuation> {
        self.value(GreekSet::NONE, model, contract)
    }

    /// All that [`Self::price`] gives, to the bit, and the Greeks.
    pub fn greeks(&self, model: &Model, contract: &Contract) -> Result<Valuation> {
        self.value(self.greeks, model, contract)
    }

    /// [`Self::price`] for each trade. One bad trade spoils no other.
    pub fn price_book(&self, trades: &[(&Model, &Contract)]) -> Result<Vec<Result<Valuation>>> {
        self.value_book(GreekSet::NONE, trades)
    }

    /// [`Self::greeks`] for each trade. One bad trade spoils no other.
    pub fn greeks_book(&self, trades: &[(&Model, &Contract)]) -> Result<Vec<Result<Valuation>>> {
        self.value_book(self.greeks, trades)
    }

    /// All that [`Self::price`] gives for the base, to the bit, and [`Series::ScenarioChange`](crate::Series). A
    /// scenario is a model of the base's kind, with as many assets and factors. One that fails spoils no other.
    pub fn price_scenarios(&self, base: &Model, contract: &Contract, scenarios: &[&Model]) -> Result<Valuation> {
        probe((size_of::<Result<&Model>>() * scenarios.len().min(MAX_ARRAY)) as u64)?;
        let scenarios: Vec<_> = scenarios.iter().copied().take(MAX_ARRAY + 1).map(Ok).collect();
        self.price_given_scenarios(base, contract, &scenarios)
    }

    /// The same, where an error may stand in place of a scenario.
    pub(crate) fn price_given_scenarios(
        &self,
        base: &Model,
        contract: &Contract,
        scenarios: &[Result<&Model>],
    ) -> Result<Valuation> {
        let task = self.task(GreekSet::NONE);
        let effort = task.effort(contract) * (1 + scenarios.len()) as f64;
        self.resources
            .run(effort > THREAD_EFFORT, |job| analysis::value_scenarios(&task, base, contract, scenarios, job))
    }

    /// Has GPR-GHQ price each contract, and follow its policy on the same paths of the model. The times increase from
    /// 0 on, and need not be any contract's dates.
    pub fn simulate(&self, model: &Model, contracts: &[&Contract], times: &[f64], paths: u64) -> Result<Simulation> {
        let task = self.task(GreekSet::NONE);
        let effort = |contract: &&Contract| task.effort(contract) + paths as f64 * contract.size().0 as f64;
        let effort: f64 = contracts.iter().map(effort).sum();
        self.resources.run(effort > THREAD_EFFORT, |job| analysis::simulate(&task, model, contracts, times, paths, job))
    }

    fn value(&self, greeks: GreekSet, model: &Model, contract: &Contract) -> Result<Valuation> {
        let task = self.task(greeks);
        self.resources
            .run(task.effort(contract) > THREAD_EFFORT, |job| analysis::value_trade(&task, model, contract, job))
    }

    fn value_book(&self, greeks: GreekSet, trades: &[(&Model, &Contract)]) -> Result<Vec<Result<Valuation>>> {
        check_count("the count of trades", trades.len() as u64, 0..=MAX_ARRAY as u64)?;
        let task = self.task(greeks);
        let effort: f64 = trades.iter().map(|(_, contract)| 10_000.0 + task.effort(contract)).sum();
        self.resources.run(effort > THREAD_EFFORT, |job| analysis::value_book(&task, trades, job))
    }

    fn task(&self, greeks: GreekSet) -> Task<'_> {
        let (engine, tolerance): (&dyn Engine, _) = match &self.method {
            Method::GprGhq { engine, tolerance } => (engine, *tolerance),
            Method::LongstaffSchwartz(engine) => (engine, None),
            Method::BinomialChain => (&BinomialChain, None),
        };
        Task {
            engine,
            seed: self.seed,
            predictors: self.predictors,
            bound_paths: self.bound_paths,
            tolerance,
            accuracy: self.accuracy,
            greeks,
            for_paths: false,
        }
    }

    fn gpr_ghq_settings(&mut self, setting: &str) -> Result<(&mut GprGhq, &mut Option<f64>)> {
        match &mut self.method {
            Method::GprGhq { engine, tolerance } => Ok((engine, tolerance)),
            _ => fail!(Unsupported, "this engine has no {setting}; that is a setting of GPR-GHQ"),
        }
    }

    fn longstaff_schwartz_settings(&mut self, setting: &str) -> Result<&mut LongstaffSchwartz> {
        match &mut self.method {
            Method::LongstaffSchwartz(engine) => Ok(engine),
            _ => fail!(Unsupported, "this engine has no {setting}; that is a setting of Longstaff-Schwartz"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::simd::testing::on_each_arch;
    use crate::{Figure, Heston, RoughBergomi};

    #[test]
    fn every_instruction_set_gives_the_same_figures() {
        let rough = RoughBergomi { forward_variance: 0.09, hurst: 0.07, vol_of_vol: 1.9, correlation: -0.9 };
        let heston =
            Heston { variance: 0.04, mean_reversion: 1.5, long_run_variance: 0.04, vol_of_vol: 0.6, correlation: -0.7 };
        let mut regression = Pricer::longstaff_schwartz();
        regression.set_paths(5000).unwrap();
        let runs = [
            (Pricer::gpr_ghq(), Model::clewlow_strickland(100.0, 0.05, 5.0, 0.5)),
            (Pricer::gpr_ghq(), Model::rough_bergomi(100.0, 0.05, 0.0, rough)),
            (regression, Model::heston(100.0, 0.05, 0.0, heston)),
            (Pricer::binomial_chain(), Model::black_scholes(100.0, 0.05, 0.0, 0.3)),
        ];
        for (mut pricer, model) in runs {
            pricer.set_threads(1).unwrap();
            pricer.set_bound_paths(500).unwrap();
            let (model, contract) = (model.unwrap(), Contract::uniform(0.08, 20, 14).unwrap());
            let valuations = on_each_arch(|| pricer.price(&model, &contract).unwrap());
            for figure in [Figure::Price, Figure::LowerBound] {
                let values: Vec<f64> = valuations.iter().map(|valuation| valuation.get(figure).unwrap()).collect();
                // The regression's nugget of 1e-11 magnifies rounding to about 1e-9.
                assert!(values.iter().all(|value| (value / values[0] - 1.0).abs() < 1e-8), "{pricer:?}: {values:?}");
            }
        }
    }
}
