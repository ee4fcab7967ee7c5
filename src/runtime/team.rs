//! Parallel loops that last a fraction of a millisecond.
//!
//! Waking a thread that has gone to sleep takes about as long as such a loop, above all in a virtual machine. So a
//! thread that has nothing to do stays awake, for [`PATIENCE`] at most.
//!
//! On a busy host a worker may get no core for milliseconds. So the leader of a loop, the thread that starts it, takes
//! every item that no helper has begun, and waits only for those under way.
//!
//! Everything here runs on the workers of our own pool.

use std::cell::RefCell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use crate::error::Result;

/// How long an idle thread stays awake: a few times the cost of waking it, and far less than a scheduler's time slice.
const PATIENCE: Duration = Duration::from_micros(200);

/// Repeats `pause` until `done`, or until patience runs out. Gives whether it was done.
fn wait_briefly(pause: fn(), done: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while !done() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        pause();
    }
    true
}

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
    call_up_helpers();
    rayon::scope(|scope| {
        // The leader takes back each of these that no helper has picked up, and finds nothing left to do in it.
        (1..threads.min(slots.len())).for_each(|_| scope.spawn(|_| work()));
        work();
        // The scope would wait too, but by giving up the core, which a busy host keeps for a whole time slice.
        wait_briefly(std::hint::spin_loop, || busy.load(Acquire) == 0);
    });
    failure.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// The helpers that a leader wants awake. The leader holds the one strong reference, and each helper a weak one.
struct Crew {
    wanted: usize,
}

thread_local! {
    /// The crew that this thread leads.
    static CREW: RefCell<Option<Arc<Crew>>> = const { RefCell::new(None) };
}

/// Runs `work` while this many other workers stand by for its loops. It does not wait for them to come or to go.
pub fn with_helpers<T: Send>(helpers: usize, work: impl FnOnce() -> T + Send) -> T {
    let outer = CREW.replace(Some(Arc::new(Crew { wanted: helpers })));
    let outcome = work();
    CREW.set(outer);
    outcome
}

/// Fills the places in this thread's crew, if it leads one. A helper leaves its place when its patience runs out.
fn call_up_helpers() {
    let Some(crew) = CREW.with_borrow(Option::clone) else { return };
    for _ in Arc::weak_count(&crew)..crew.wanted {
        let place = Arc::downgrade(&crew);
        rayon::spawn(move || stand_by(&place));
    }
}

/// Takes on tasks while the crew lasts and they keep coming. Between them it offers its core to others, so that a busy
/// host tends to take the core then, and not in the middle of an item.
fn stand_by(crew: &Weak<Crew>) {
    // A leader that waits for a loop may pick up its own call for help.
    let is_wanted = || crew.strong_count() > 0 && CREW.with_borrow(Option::is_none);
    let ran_a_task = || rayon::yield_now() == Some(rayon::Yield::Executed);
    while is_wanted() && wait_briefly(std::thread::yield_now, || !is_wanted() || ran_a_task()) {}
}
