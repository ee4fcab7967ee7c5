//! Worker threads that live for one call.
//!
//! No thread outlives the call that started it. So the library can be unloaded, and a process can fork,
//! whenever no call is running, with nothing to shut down.

use std::io;
use std::num::NonZeroUsize;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, PoisonError};

use once_cell::race::OnceNonZeroUsize;
use rayon::ThreadPool;

use super::job::Job;
use super::memory::{self, Budget};
use super::progress::{Callback, INTERVAL, Progress};
use crate::error::Result;

const STACK_BYTES: usize = 2 << 20;

/// A running thread. Calling it waits until the thread has ended.
pub type Thread = Box<dyn FnOnce()>;

/// Starts a thread with a stack of the given size.
pub type Launcher = fn(Box<dyn FnOnce() + Send>, usize) -> io::Result<Thread>;

fn launch_with_std(body: Box<dyn FnOnce() + Send>, stack_bytes: usize) -> io::Result<Thread> {
    let handle =
        std::thread::Builder::new().name("mavopt".into()).stack_size(stack_bytes).spawn(body)?;
    Ok(Box::new(move || drop(handle.join())))
}

/// What a call may use.
#[derive(Clone)]
pub struct Resources {
    /// 0 for all cores.
    pub threads: usize,
    pub memory_limit: u64,
    pub callback: Option<Callback>,
    pub launcher: Launcher,
}

impl Default for Resources {
    fn default() -> Self {
        Self { threads: 0, memory_limit: 2 << 30, callback: None, launcher: launch_with_std }
    }
}

impl Resources {
    /// Runs `work`, on workers if it is worth starting them and they can be had, else on this thread.
    pub fn run<T: Send>(
        &self,
        worth_threads: bool,
        work: impl FnOnce(Job) -> Result<T> + Send,
    ) -> Result<T> {
        let (progress, budget) =
            (Progress::new(self.callback.as_ref()), Budget::new(self.memory_limit));
        progress.report();
        progress.check()?;
        let wanted = if self.threads == 0 { usize::MAX } else { self.threads };
        let outcome = match (worth_threads && wanted > 1)
            .then(|| Workers::start(wanted, self.launcher))
            .flatten()
        {
            None => work(Job::on_caller(&progress, &budget)),
            Some(workers) => {
                let job = Job::on_workers(&progress, &budget, workers.claim.0);
                workers.run(&progress, || work(job))
            }
        }?;
        progress.advance(1.0);
        progress.report();
        progress.check().map(|()| outcome)
    }
}

/// The fields drop in this order: the pool tells its threads to end, they are joined, their cores are freed.
struct Workers {
    pool: ThreadPool,
    _threads: Joined,
    claim: Claim,
}

struct Joined(Vec<Thread>);

impl Drop for Joined {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|join| join());
    }
}

impl Workers {
    fn start(wanted: usize, launcher: Launcher) -> Option<Self> {
        let claim = Claim::take(wanted)?;
        memory::probe((2 * claim.0 * STACK_BYTES) as u64).ok()?;
        let mut threads = Joined(Vec::with_capacity(claim.0));
        let builder =
            rayon::ThreadPoolBuilder::new().num_threads(claim.0).spawn_handler(|worker| {
                threads.0.push(launcher(Box::new(move || worker.run()), STACK_BYTES)?);
                Ok(())
            });
        Some(Self { pool: builder.build().ok()?, _threads: threads, claim })
    }

    /// The workers do the work, while this thread reports on it.
    fn run<T: Send>(&self, progress: &Progress, work: impl FnOnce() -> T + Send) -> T {
        let (finished, mut outcome) = (Finished::default(), None);
        self.pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let _even_on_panic = Signal(&finished);
                outcome = Some(work());
            });
            while !finished.wait() {
                progress.report();
            }
        });
        outcome.expect("the scope rethrows the panic of work that did not finish")
    }
}

#[derive(Default)]
struct Finished(Mutex<bool>, Condvar);

impl Finished {
    /// Waits for one interval at most.
    fn wait(&self) -> bool {
        let finished = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *self
            .1
            .wait_timeout_while(finished, INTERVAL, |finished| !*finished)
            .unwrap_or_else(PoisonError::into_inner)
            .0
    }
}

struct Signal<'a>(&'a Finished);

impl Drop for Signal<'_> {
    fn drop(&mut self) {
        *self.0.0.lock().unwrap_or_else(PoisonError::into_inner) = true;
        self.0.1.notify_one();
    }
}

/// The workers of all calls in the low half, and the process that counted them in the high half: a
/// forked child inherits the count but not the threads. Atomics, unlike locks, are safe to inherit.
static RUNNING: AtomicU64 = AtomicU64::new(0);
static CORES: OnceNonZeroUsize = OnceNonZeroUsize::new();

/// The right to run this many workers. All calls together never have more than there are cores.
struct Claim(usize);

impl Claim {
    fn take(wanted: usize) -> Option<Self> {
        let cores = CORES
            .get_or_init(|| std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN))
            .get();
        let (process, mut granted) = (u64::from(std::process::id()) << 32, 0);
        let add = |word: u64| {
            let running = if word >> 32 == process >> 32 { word - process } else { 0 };
            granted = wanted.min(cores.saturating_sub(running as usize));
            // One worker would do no better than the caller.
            (granted > 1).then_some(process + running + granted as u64)
        };
        RUNNING.fetch_update(Relaxed, Relaxed, add).ok().map(|_| Self(granted))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        RUNNING.fetch_sub(self.0 as u64, Relaxed);
    }
}
