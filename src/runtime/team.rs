//! Parallel loops that last a fraction of a millisecond.
//!
//! Waking a thread that has gone to sleep takes about as long as such a loop, above all in a virtual
//! machine. So threads that have nothing to do for a moment give up their turn instead of sleeping.
//! Everything here runs on the workers of our own pool.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Mutex, PoisonError};
use std::thread::yield_now;

use crate::error::Result;

/// Counts one thread as busy, until it is dropped by a return or a panic.
struct Busy<'a>(&'a AtomicUsize);

impl<'a> Busy<'a> {
    fn new(count: &'a AtomicUsize) -> Self {
        count.fetch_add(1, Relaxed);
        Self(count)
    }
}

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Release);
    }
}

/// Runs `task` on each item. A thread starts from its own stretch of them, the same in every loop, so
/// their data is still in its cache; then it helps the others.
pub fn share_out<T: Send>(
    threads: usize,
    items: &mut [T],
    task: impl Fn(usize, &mut T) -> Result<()> + Sync,
) -> Result<()> {
    let slots: Vec<_> = items.iter_mut().map(|item| Mutex::new(Some(item))).collect();
    let (busy, failure) = (AtomicUsize::new(0), Mutex::new(Ok(())));
    let work = || {
        let _busy = Busy::new(&busy);
        let thread = rayon::current_thread_index().unwrap_or(0);
        let [own, end] = [thread, thread + 1].map(|thread| thread * slots.len() / threads);
        // Others' stretches are taken from the far end, which their owners reach last.
        for index in (own..end).chain((0..own).rev()).chain((end..slots.len()).rev()) {
            let item = slots[index].lock().unwrap_or_else(PoisonError::into_inner).take();
            if let Some(Err(error)) = item.map(|item| task(index, item)) {
                *failure.lock().unwrap_or_else(PoisonError::into_inner) = Err(error);
                return;
            }
        }
    };
    rayon::scope(|scope| {
        (1..threads.min(slots.len())).for_each(|_| scope.spawn(|_| work()));
        work();
        // The scope would wait too, but by sleeping.
        let mut patience = 0..PATIENCE;
        while busy.load(Acquire) > 0 && patience.next().is_some() {
            yield_now();
        }
    });
    failure.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// The turns that an idle thread gives up before it goes to sleep after all: a few milliseconds.
const PATIENCE: usize = 10_000;

/// Runs `work` while this many other workers stand by for its loops.
pub fn with_helpers<T: Send>(helpers: usize, work: impl FnOnce() -> T + Send) -> T {
    let (running, leader) = (AtomicUsize::new(0), rayon::current_thread_index().unwrap_or(0));
    rayon::scope(|scope| {
        let _running = Busy::new(&running);
        scope.spawn_broadcast(|_, worker| {
            let rank = (worker.index() + worker.num_threads() - leader) % worker.num_threads();
            if (1..=helpers).contains(&rank) {
                stand_by(&running);
            }
        });
        work()
    })
}

/// Runs `prepare` on every worker, and then `work` on this one. None sleeps in between, as it might wake on another's core.
pub fn after_roll_call<T: Send>(prepare: impl Fn() + Sync, work: impl FnOnce() -> T + Send) -> T {
    let (running, absent) = (AtomicUsize::new(0), AtomicUsize::new(rayon::current_num_threads() - 1));
    let leader = rayon::current_thread_index();
    prepare();
    rayon::scope(|scope| {
        let _running = Busy::new(&running);
        scope.spawn_broadcast(|_, worker| {
            if Some(worker.index()) != leader {
                let arriving = Busy(&absent);
                prepare();
                drop(arriving);
                stand_by(&running);
            }
        });
        while absent.load(Acquire) > 0 {
            yield_now();
        }
        work()
    })
}

/// Takes on tasks while the leader is running, and they keep coming.
fn stand_by(running: &AtomicUsize) {
    let mut idle = 0;
    while idle < PATIENCE && running.load(Acquire) > 0 {
        if rayon::yield_now() == Some(rayon::Yield::Executed) {
            idle = 0;
        } else {
            idle += 1;
            yield_now();
        }
    }
}
