//! Many trades in one call.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::call::value_trade;
use super::task::Task;
use super::valuation::Valuation;
use crate::contract::Contract;
use crate::error::{Error, ErrorKind, Result};
use crate::model::Model;
use crate::runtime::{Job, memory};

/// Whether one piece of work can keep several threads busy.
#[derive(Clone, Copy, PartialEq)]
pub enum Pieces {
    Parallel,
    Serial,
}

/// Each trade's valuation or error. The call as a whole fails only if it is cancelled or memory runs out.
pub fn value_book(task: &Task, trades: &[(&Model, &Contract)], job: Job) -> Result<Vec<Result<Valuation>>> {
    memory::probe(4 * (size_of::<Result<Valuation>>() * trades.len()) as u64)?;
    let efforts: Vec<f64> = trades.iter().map(|(_, contract)| 1.0 + task.effort(contract)).collect();
    each_alone(&efforts, Pieces::Parallel, job, |index, job| value_trade(task, trades[index].0, trades[index].1, job))
}

/// The outcomes of some pieces of work with these efforts. Each fails alone, unless the call is cancelled.
pub fn each_alone<T: Send>(
    efforts: &[f64],
    pieces: Pieces,
    job: Job,
    work: impl Fn(usize, Job) -> Result<T> + Sync,
) -> Result<Vec<Result<T>>> {
    let total: f64 = efforts.iter().sum();
    let run = |index: usize, job: Job| {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(index, job.part(efforts[index] / total))));
        match outcome.unwrap_or_else(|panic| Err(Error::from_panic(&*panic))) {
            Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
            outcome => Ok((index, outcome)),
        }
    };
    let least_side_by_side = if pieces == Pieces::Serial { 2 } else { 2 * job.threads() };
    if efforts.len() < least_side_by_side {
        return (0..efforts.len()).map(|index| Ok(run(index, job)?.1)).collect();
    }

    // A thread to a piece, the longest first, so that all threads finish together.
    let mut order: Vec<usize> = (0..efforts.len()).collect();
    order.sort_by(|&a, &b| efforts[b].total_cmp(&efforts[a]));
    let taken = AtomicUsize::new(0);
    let queue = || std::iter::from_fn(|| order.get(taken.fetch_add(1, Ordering::Relaxed)));
    let done = job.map(job.threads().min(efforts.len()), |_| {
        queue().map(|&index| run(index, job.serial())).collect::<Result<Vec<_>>>()
    })?;
    let mut done: Vec<_> = done.into_iter().flatten().collect();
    done.sort_unstable_by_key(|&(index, _)| index);
    Ok(done.into_iter().map(|(_, outcome)| outcome).collect())
}
