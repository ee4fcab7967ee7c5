//! Each contract of a book is priced, and its policy followed on the same paths of the market.

use super::simulation::{Layout, PathQuantity, Simulation};
use super::timeline::{Timeline, Times};
use crate::analysis::aims::Aims;
use crate::analysis::call::{on_last_day, valuation_of};
use crate::analysis::outcome::Outcome;
use crate::analysis::price::{least_bytes, meet_aim_then};
use crate::analysis::refinement::Round;
use crate::analysis::task::Task;
use crate::analysis::today::Decision;
use crate::contract::Contract;
use crate::control::{Payoffs, Trade};
use crate::error::{Error, ErrorKind, MAX_ARRAY, Result, check_count, check_times, fail};
use crate::limits::MAX_FIXINGS;
use crate::model::{Bump, Model, Paths};
use crate::numerics::simd::{LANES, Row, vectorised};
use crate::runtime::Job;
use crate::runtime::memory::{self, Budget};
use crate::simulation::{Account, Market, PathBlock, Settlement, Stage, ValueFollower};

const MAX_PATHS: u64 = 1 << 30;

/// The threads' own space may take this share of the spare memory, and that of this many threads. So what is left for
/// the fits does not turn on the threads.
const SCRATCH_SHARE: u64 = 8;
const SCRATCH_THREADS: u64 = 64;

/// What the times of the market take while they are gathered, and the list of blocks for each of those.
const TIMELINE_BYTES: u64 = 1 << 22;
const BLOCK_BYTES: u64 = 64;

/// The share of the time that the spots take, and that of a contract's paths which measuring its fit takes.
const SPOTS_PROGRESS: f64 = 0.02;
const SHORTFALLS_PROGRESS: f64 = 0.3;

pub fn simulate(
    task: &Task,
    model: &Model,
    contracts: &[&Contract],
    times: &[f64],
    paths: u64,
    job: Job,
) -> Result<Simulation> {
    if !task.engine.values_every_state() {
        fail!(Unsupported, "this engine cannot value a contract along paths; GPR-GHQ can");
    }
    check_count("the count of contracts", contracts.len() as u64, 1..=MAX_ARRAY as u64)?;
    check_times("times", times)?;
    check_count("the count of times", times.len() as u64, 1..=MAX_FIXINGS)?;
    let paths = check_count("paths", paths, 1..=MAX_PATHS)?;
    let layout = Layout { paths, times: times.len(), assets: model.assets(), contracts: contracts.len() };
    memory::probe(TIMELINE_BYTES)?;

    let book = Book { task: Task { for_paths: true, ..task.plain() }, model, contracts };
    let Plan { times, steps, scratch, fixed_bytes, fit_bytes } = book.plan(times, job)?;
    let stored = layout.bytes().saturating_add(BLOCK_BYTES * paths.div_ceil(LANES) as u64 + fixed_bytes);
    let least = stored.saturating_add(scratch + fit_bytes);
    drop(job.reserve(least)?);
    let scratch_room = scratch + ((job.memory_limit() - least) / SCRATCH_SHARE).min(SCRATCH_THREADS * scratch);
    let held = stored + scratch_room;
    let _reservation = job.reserve(held)?;
    let rest = Budget::new(job.memory_limit() - held);
    let job = job.within(&rest);

    let market = Market::new(model, &steps, task.predictors, task.seed, job)?;
    let mut simulation = Simulation::zeros(layout)?;
    let mut writer = Writer {
        market: &market,
        times: &times.observations,
        layout,
        blocks: simulation.blocks_mut(),
        is_serial: job.threads() as u64 * scratch > scratch_room,
    };
    writer.write_spots(job.part(SPOTS_PROGRESS))?;
    let effort: f64 = contracts.iter().map(|contract| 1.0 + task.effort(contract)).sum();
    book.each(|number, contract| {
        let part = job.part((1.0 - SPOTS_PROGRESS) * (1.0 + task.effort(contract)) / effort);
        writer.write_contract(&book.task, &book.trade(contract, &times.shared, job)?, number, part)
    })?;
    if !simulation.is_finite() {
        fail!(
            Numerical,
            "the paths overflowed; the rates, the curves or the volatilities are too extreme for the times"
        );
    }
    Ok(simulation)
}

struct Book<'a> {
    task: Task<'a>,
    model: &'a Model,
    contracts: &'a [&'a Contract],
}

struct Plan {
    times: Times,
    /// The times of the market's paths.
    steps: Vec<f64>,
    /// The bytes that each thread needs to follow a block, and those that all share.
    scratch: u64,
    fixed_bytes: u64,
    /// The most that a contract needs for its price.
    fit_bytes: u64,
}

impl<'a> Book<'a> {
    /// A contract's error names it.
    fn each(&self, mut visit: impl FnMut(usize, &'a Contract) -> Result<()>) -> Result<()> {
        self.contracts.iter().enumerate().try_for_each(|(number, contract)| {
            visit(number, contract).map_err(|error| match error.kind() {
                ErrorKind::Cancelled => error,
                kind => Error::new(kind, format_args!("contracts[{number}]: {error}")),
            })
        })
    }

    fn trade<'b>(&'b self, contract: &'b Contract, shared: &'b [f64], job: Job) -> Result<Trade<'b>> {
        job.advance(0.0)?;
        Trade::observed(self.model, contract, shared, self.task.predictors, job.memory_limit())
    }

    /// Only one contract is resolved at a time, so a long book takes no more memory than its paths.
    fn plan(&self, times: &[f64], job: Job) -> Result<Plan> {
        self.model.check()?;
        let mut timeline = Timeline::new();
        self.each(|_, contract| {
            let trade = self.trade(contract, &[], job)?;
            timeline.add_steps(&trade)?;
            timeline.add_settlements(&trade)
        })?;
        let times = timeline.observe(self.model, times)?;
        let mut of_contract = 0;
        let mut of_terms = 0;
        let mut fit_bytes = 0;
        self.each(|_, contract| {
            let trade = self.trade(contract, &times.shared, job)?;
            fit_bytes = fit_bytes.max(least_bytes(&self.task, &trade, job)?);
            let stages = size_of::<Stage>() * trade.schedule.times.len();
            let settlement = 2 * size_of::<Row>() * Settlement::rows(&trade.terms()?);
            of_contract =
                of_contract.max(PathBlock::bytes(&trade.schedule, trade.shape, 1) + (stages + settlement) as u64);
            of_terms = of_terms.max(trade.schedule.bytes());
            timeline.add_steps(&trade)
        })?;
        let steps = timeline.into_steps();
        let shape = Market::shape(self.model, &steps, self.task.predictors)?;
        // An observation also takes four rows while the fit is measured.
        let accounts = (size_of::<Account>() + 4 * size_of::<Row>()) * times.observations.len();
        let scratch = Paths::bytes(shape, steps.len()) + of_contract + accounts as u64;
        let fixed_bytes = shape.bytes + of_terms + (4 * size_of::<f64>() * steps.len()) as u64;
        Ok(Plan { times, steps, scratch, fixed_bytes, fit_bytes })
    }
}

/// Fills in the blocks of a simulation.
struct Writer<'a> {
    market: &'a Market<'a>,
    times: &'a [f64],
    layout: Layout,
    blocks: Vec<&'a mut [Row]>,
    /// Whether there is room for only one thread's space.
    is_serial: bool,
}

impl Writer<'_> {
    fn write_spots(&mut self, job: Job) -> Result<()> {
        let Self { market, times, layout, .. } = *self;
        let share = 1.0 / self.blocks.len() as f64;
        job.serial_if(self.is_serial).each(&mut self.blocks, |index, block| {
            let paths = market.draw(index);
            vectorised!(|simd| {
                for (place, &time) in times.iter().enumerate() {
                    for asset in 0..layout.assets {
                        block[layout.place(PathQuantity::Spot, asset, place)] =
                            market.forward(simd, &paths, market.step(time), asset, time);
                    }
                }
            });
            job.advance(share)
        })
    }

    fn write_contract(&mut self, task: &Task, trade: &Trade, number: usize, job: Job) -> Result<()> {
        let aims = Aims::new(trade, task.accuracy);
        let mut write = |trade: &Trade, outcome: &Outcome, round: Option<&Round>, job: Job| {
            valuation_of(task, trade, &aims, outcome.clone())?;
            let payoffs = trade.payoffs(&Bump::default())?;
            let today = Decision::new(task, &payoffs, outcome);
            self.write_accounts(trade, &payoffs, today, round, number, job)
        };
        if trade.schedule.steps() == 0 {
            return write(trade, &on_last_day(task, trade)?, None, job);
        }
        meet_aim_then(task, trade, &aims, job, &mut |round, outcome, job| write(round.trade, outcome, Some(round), job))
    }

    /// See [`ValueFollower`]. A fit's values are a little off in the mean, and fresh paths say by how much.
    fn observed(&self, round: &Round, start: f64, job: Job) -> Result<Vec<Option<f64>>> {
        let times = &round.trade.schedule.times;
        let is_observed = |step: &usize| self.times.binary_search_by(|time| time.total_cmp(&times[*step])).is_ok();
        let steps: Vec<usize> = (1..times.len()).filter(is_observed).collect();
        let mut observed = vec![None; times.len()];
        if !steps.is_empty() {
            let shortfalls =
                round.solution.value_shortfalls(round.problem, start, &steps, job.serial_if(self.is_serial))?;
            steps.into_iter().zip(shortfalls).for_each(|(step, shortfall)| observed[step] = Some(shortfall));
        }
        Ok(observed)
    }

    /// There is no round of work if nothing is left but today's choice.
    fn write_accounts(
        &mut self,
        trade: &Trade,
        payoffs: &Payoffs,
        today: Decision,
        round: Option<&Round>,
        number: usize,
        job: Job,
    ) -> Result<()> {
        let Self { market, times, layout, .. } = *self;
        let terms = trade.terms()?;
        let settlement = Settlement::new(market, &terms, payoffs);
        let observed =
            round.map(|round| self.observed(round, today.volume, job.part(SHORTFALLS_PROGRESS))).transpose()?;
        // Today's values are the price's, which is known better than the fit alone knows it.
        let is_spent = today.closes || trade.schedule.slice(0).value_count == 0;
        let continuation = if is_spent { 0.0 } else { today.price.mean - payoffs.certain(today.volume) };
        let first = Stage {
            taken: Row::splat(today.volume),
            penalty: Row::splat(payoffs.penalty_today(today.volume)),
            continuation: Row::splat(continuation / payoffs.unit),
        };
        let job = job.part(1.0 - SHORTFALLS_PROGRESS).serial_if(self.is_serial);
        let followers = job.scratch::<Option<ValueFollower>>();
        let share = 1.0 / self.blocks.len() as f64;
        job.each(&mut self.blocks, |index, block| {
            let paths = market.draw(index);
            let mut accounts = vec![Account::default(); times.len()];
            followers.with(|follower| {
                let stages = match round.zip(observed.as_ref()) {
                    Some((Round { problem, solution, .. }, observed)) => follower
                        .get_or_insert_with(|| ValueFollower::new(solution.policy(), observed))
                        .follow(problem, &market.seen_by(problem, &paths), today.volume),
                    None => &mut [first][..],
                };
                stages[0] = first;
                settlement.write_accounts(&paths, stages, times, &mut accounts, job)
            })?;
            accounts.iter().enumerate().for_each(|(time, account)| layout.write_account(block, number, time, account));
            job.advance(share)
        })
    }
}
