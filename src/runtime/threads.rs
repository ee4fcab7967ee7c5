//! Worker threads that live for one call.
//!
//! No thread outlives the call that started it. So the library can be unloaded, and a process can fork,
//! whenever no call is running, with nothing to shut down.
//!
//! Workers have no name, and run where the system puts them. A sandbox may kill the process for the system calls that
//! name or move a thread.

use std::cell::Cell;
use std::io;
use std::num::NonZeroUsize;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Instant;

use rayon::ThreadPool;

use super::job::Job;
use super::memory::{self, Budget};
use super::progress::{Callback, INTERVAL, Progress};
use super::tally::{FRESH, Share, Tally};
use crate::error::Result;

/// The stack that a worker has for its own use.
const STACK_BYTES: usize = 2 << 20;

/// The largest page in common use. Some systems take only whole pages for a stack.
const PAGE_BYTES: usize = 64 << 10;

/// The address space that a thread's first allocation takes: glibc maps 128 MiB, to keep an aligned half.
const HEAP_BYTES: u64 = if cfg!(all(target_os = "linux", target_env = "gnu")) { 128 << 20 } else { memory::MARGIN };

/// A running thread. Calling it waits until the thread has ended.
pub type Thread = Box<dyn FnOnce()>;

type Body = Box<dyn FnOnce() + Send>;

/// A way to start threads.
#[derive(Clone, Copy)]
pub struct Launcher {
    /// Starts a thread with a stack of the given size.
    pub launch: fn(Body, usize) -> io::Result<Thread>,
    /// The bytes of any such stack that the system takes for itself, as for the host's thread-local data.
    pub stack_overhead: fn() -> usize,
}

const STD_LAUNCHER: Launcher = Launcher { launch: launch_with_std, stack_overhead: measured_stack_overhead };

fn launch_with_std(body: Body, stack_bytes: usize) -> io::Result<Thread> {
    let handle = std::thread::Builder::new().stack_size(stack_bytes).spawn(body)?;
    Ok(Box::new(move || drop(handle.join())))
}

/// The standard library leaves a thread enough stack to start on, and no more. So a trial thread looks at what is gone.
fn measured_stack_overhead() -> usize {
    static KNOWN: AtomicUsize = AtomicUsize::new(0);
    if cfg!(all(target_os = "linux", target_env = "gnu")) && KNOWN.load(Relaxed) == 0 {
        // A stack that has merged with the mapping above it looks fuller than it is. Of two, that is seldom both.
        let trials = [(); 2].map(|()| std::thread::Builder::new().stack_size(STACK_BYTES).spawn(stack_in_use));
        KNOWN.store(trials.into_iter().filter_map(|trial| trial.ok()?.join().ok()?).min().unwrap_or(0), Relaxed);
    }
    KNOWN.load(Relaxed)
}

/// The bytes from this frame to the top of the mapping that holds it.
fn stack_in_use() -> Option<usize> {
    let local = 0u8;
    let here = std::hint::black_box(&raw const local).addr();
    // Each line starts with `low-high`, in ascending order.
    let mappings = std::fs::read("/proc/self/maps").ok()?;
    let high = |line: &str| usize::from_str_radix(line.split(['-', ' ']).nth(1)?, 16).ok();
    String::from_utf8_lossy(&mappings).lines().find_map(|line| high(line)?.checked_sub(here))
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
        Self { threads: 0, memory_limit: 2 << 30, callback: None, launcher: STD_LAUNCHER }
    }
}

impl Resources {
    /// Runs `work`, on workers if it is worth starting them and they can be had, else on this thread.
    pub fn run<T: Send>(&self, worth_threads: bool, work: impl FnOnce(Job) -> Result<T> + Send) -> Result<T> {
        let (progress, budget) = (Progress::new(self.callback.as_ref()), Budget::new(self.memory_limit));
        progress.report();
        progress.check()?;
        let wanted = if self.threads == 0 { usize::MAX } else { self.threads };
        let outcome = match (worth_threads && wanted > 1).then(|| Workers::start(wanted, self.launcher)).flatten() {
            None => work(Job::on_caller(&progress, &budget)),
            Some(workers) => {
                let job = Job::on_workers(&progress, &budget, workers.pool.current_num_threads());
                workers.run(&progress, || {
                    take_heaps_if_capped();
                    work(job)
                })
            }
        }?;
        progress.report_success();
        progress.check().map(|()| outcome)
    }
}

/// Under a cap on memory, a late worker's heap could take room that the work has counted on. So there, and only
/// there, the work begins once every worker has its heap.
fn take_heaps_if_capped() {
    if memory::room_under_caps().is_some() {
        rayon::broadcast(|_| drop(std::hint::black_box(Box::new(0u8))));
    }
}

/// The fields drop in this order: the pool tells its threads to end, they are joined, their cores are freed.
struct Workers {
    pool: ThreadPool,
    _threads: Joined,
    _claim: Share,
}

struct Joined(Vec<Thread>);

impl Drop for Joined {
    fn drop(&mut self) {
        let rounds = 4 + self.0.len() / 4;
        self.0.drain(..).for_each(|join| join());
        // Rayon's queues leave a record of each worker for some later one to free. Until then, leak
        // checkers report the records as lost.
        let sweeper = crossbeam_epoch::default_collector().register();
        (0..rounds).for_each(|_| sweeper.pin().flush());
    }
}

impl Workers {
    fn start(wanted: usize, launcher: Launcher) -> Option<Self> {
        let claim = claim(wanted)?;
        let count = claim.amount() as usize;
        let stack_bytes = (STACK_BYTES + (launcher.stack_overhead)()).next_multiple_of(PAGE_BYTES);
        if memory::probe(claim.amount() * (stack_bytes as u64 + HEAP_BYTES)).is_err() {
            drop(claim);
            return Self::start(count / 2, launcher);
        }
        let mut threads = Joined(Vec::with_capacity(count));
        let builder = rayon::ThreadPoolBuilder::new().num_threads(count).spawn_handler(|worker| {
            threads.0.push((launcher.launch)(Box::new(move || worker.run()), stack_bytes)?);
            Ok(())
        });
        Some(Self { pool: builder.build().ok()?, _threads: threads, _claim: claim })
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
        *self.1.wait_timeout_while(finished, INTERVAL, |finished| !*finished).unwrap_or_else(PoisonError::into_inner).0
    }
}

struct Signal<'a>(&'a Finished);

impl Drop for Signal<'_> {
    fn drop(&mut self) {
        *self.0.0.lock().unwrap_or_else(PoisonError::into_inner) = true;
        self.0.1.notify_one();
    }
}

/// The workers of all calls. Together they are never more than the cores.
static RUNNING: Tally = Tally::new();

/// The right to run up to this many workers.
fn claim(wanted: usize) -> Option<Share> {
    let cores = cores() as u64;
    // One worker would do no better than the caller.
    RUNNING.take(|running| Some(cores.saturating_sub(running).min(wanted as u64)).filter(|&free| free > 1))
}

/// The cores of the calling thread, which its workers inherit. A host may pin some threads and not others, and a
/// container's quota may change. Asking reads files, so the answer is kept for a while.
fn cores() -> usize {
    thread_local!(static LATEST: Cell<Option<(Instant, usize)>> = const { Cell::new(None) });
    let latest = LATEST
        .get()
        .filter(|(asked, _)| asked.elapsed() < FRESH)
        .unwrap_or_else(|| (Instant::now(), std::thread::available_parallelism().map_or(1, NonZeroUsize::get)));
    LATEST.set(Some(latest));
    latest.1
}
