//! The handle through which an engine uses threads, reports progress and takes memory.

use std::sync::{Mutex, PoisonError};

use super::memory::{Budget, Reservation};
use super::progress::Progress;
use super::team;
use crate::error::Result;

/// A share of one call's work.
///
/// Work is split by the problem, never by the number of threads, and results come back in order. So
/// the bits of a result do not depend on the threads.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    progress: &'a Progress<'a>,
    budget: &'a Budget,
    share: f64,
    /// Above 1 only inside our own pool, so that rayon's global pool is never started.
    threads: usize,
    on_caller: bool,
}

impl<'a> Job<'a> {
    pub(super) fn on_caller(progress: &'a Progress<'a>, budget: &'a Budget) -> Self {
        Self { progress, budget, share: 1.0, threads: 1, on_caller: true }
    }

    pub(super) fn on_workers(progress: &'a Progress<'a>, budget: &'a Budget, threads: usize) -> Self {
        Self { progress, budget, share: 1.0, threads, on_caller: false }
    }

    /// This fraction of the job.
    pub fn part(self, fraction: f64) -> Self {
        Self { share: self.share * fraction, ..self }
    }

    /// The job in rounds whose number is not known.
    pub fn rounds(self) -> Rounds<'a> {
        Rounds { left: self, share: 0.97 }
    }

    /// The job, to be done by one thread alone.
    pub fn serial(self) -> Self {
        Self { threads: 1, ..self }
    }

    pub fn serial_if(self, is_serial: bool) -> Self {
        if is_serial { self.serial() } else { self }
    }

    pub fn threads(self) -> usize {
        self.threads
    }

    /// Records that a further fraction of the job is done. Fails if the call has been cancelled.
    pub fn advance(self, fraction: f64) -> Result<()> {
        self.progress.advance(self.share * fraction);
        if self.on_caller {
            self.progress.report_if_due();
        }
        self.progress.check()
    }

    pub fn memory_limit(self) -> u64 {
        self.budget.limit()
    }

    /// The job, with the memory that is left beside a reservation which the caller holds.
    pub fn within<'b>(self, budget: &'b Budget) -> Job<'b>
    where
        'a: 'b,
    {
        Job { budget, ..self }
    }

    pub fn reserve(self, bytes: u64) -> Result<Reservation<'a>> {
        self.budget.reserve(bytes)
    }

    /// Runs `task` on each item, with its index.
    pub fn each<T: Send>(self, items: &mut [T], task: impl Fn(usize, &mut T) -> Result<()> + Sync) -> Result<()> {
        let run = |index, item: &mut T| {
            self.advance(0.0)?;
            task(index, item)
        };
        if self.threads > 1 && items.len() > 1 {
            team::share_out(self.threads, items, run)
        } else {
            items.iter_mut().enumerate().try_for_each(|(index, item)| run(index, item))
        }
    }

    /// Runs `work`, which makes many short loops over up to `items` items, with threads kept ready for them.
    pub fn with_workers_ready<T: Send>(self, items: usize, work: impl FnOnce() -> T + Send) -> T {
        match self.threads.min(items) {
            0 | 1 => work(),
            threads => team::with_helpers(threads - 1, work),
        }
    }

    /// The results of `task` for each index below `count`, in order.
    pub fn map<T: Send>(self, count: usize, task: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
        let mut results: Vec<Option<T>> = (0..count).map(|_| None).collect();
        self.each(&mut results, |index, slot| task(index).map(|result| *slot = Some(result)))?;
        Ok(results.into_iter().flatten().collect())
    }

    pub fn scratch<T: Default>(self) -> PerThread<T> {
        PerThread((0..self.threads).map(|_| Padded::default()).collect())
    }
}

/// Most work ends with its first round, which takes nearly all of the progress. Each later one takes half of what is
/// left.
pub struct Rounds<'a> {
    left: Job<'a>,
    share: f64,
}

impl<'a> Rounds<'a> {
    pub fn begin(&mut self) -> Job<'a> {
        let round = self.left.part(self.share);
        (self.left, self.share) = (self.left.part(1.0 - self.share), 0.5);
        round
    }

    /// Counts the rounds that were not needed as done.
    pub fn finish(self) -> Result<()> {
        self.left.advance(1.0)
    }
}

/// Scratch space, one for each thread of a job, so that it stays in that core's cache.
pub struct PerThread<T>(Vec<Padded<T>>);

#[derive(Default)]
#[repr(align(128))]
struct Padded<T>(Mutex<T>);

impl<T> PerThread<T> {
    /// `work` must not start parallel work of its own.
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let thread = if self.0.len() > 1 { rayon::current_thread_index().unwrap_or(0) } else { 0 };
        work(&mut self.0[thread].0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
