//! Rust aborts when an ordinary allocation fails, so memory is accounted for before it is used.

use std::cell::Cell;
use std::fs::File;
use std::io::Read;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Instant;

use super::tally::{FRESH, Share, Tally};
use crate::error::{Error, ErrorKind, Result, fail};

/// Room for what is allocated before a need is known, on top of what is asked for. The longest schedule is the most.
pub(super) const MARGIN: u64 = 4 << 20;

/// The largest trial allocation that stands for several real ones.
const BLOCK: u64 = 1 << 30;

/// The bytes in a unit of [`RESERVED`].
const UNIT: u64 = 1 << 16;

/// What all calls have reserved. They may not have allocated it yet, so probes ask for it too.
static RESERVED: Tally = Tally::new();

/// The memory that one call may use. The trades of a book take turns if they do not fit together.
pub struct Budget {
    limit: u64,
    in_use: Mutex<u64>,
    released: Condvar,
}

/// A share of the budget, given back on drop. A thread holds one at a time, or it could wait for itself.
pub struct Reservation<'a> {
    budget: &'a Budget,
    bytes: u64,
    _of_process: Share,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self { limit, in_use: Mutex::new(0), released: Condvar::new() }
    }

    pub fn limit(&self) -> u64 {
        self.limit
    }

    pub fn reserve(&self, bytes: u64) -> Result<Reservation<'_>> {
        let limit = self.limit;
        if bytes > limit {
            let (needed, allowed) = (megabytes(bytes), megabytes(limit));
            fail!(
                Limit,
                "this needs {bytes} bytes of memory ({needed} MB); the memory limit is {limit} ({allowed} MB)"
            );
        }
        let in_use = self.in_use.lock().unwrap_or_else(PoisonError::into_inner);
        let mut in_use =
            self.released.wait_while(in_use, |used| *used > limit - bytes).unwrap_or_else(PoisonError::into_inner);
        // An absurd need must not count against the other calls, even for a moment.
        if bytes > BLOCK && room_under_caps().is_none() && !can_hold(bytes, 0) {
            return Err(exhausted());
        }
        let _of_process = claim(bytes)?;
        *in_use += bytes;
        Ok(Reservation { budget: self, bytes, _of_process })
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        *self.budget.in_use.lock().unwrap_or_else(PoisonError::into_inner) -= self.bytes;
        self.budget.released.notify_all();
    }
}

fn megabytes(bytes: u64) -> u64 {
    bytes.div_ceil(1_000_000)
}

/// An error that needs no memory to report.
pub fn exhausted() -> Error {
    Error::fixed(ErrorKind::Limit, "the system cannot supply the memory that this call needs")
}

/// Checks that the system can supply this much now, without touching it.
pub fn probe(bytes: u64) -> Result<()> {
    claim(bytes).map(drop)
}

/// Counts the bytes first and checks afterwards, so that of two calls at once, the later sees the earlier.
fn claim(bytes: u64) -> Result<Share> {
    let mut others = 0;
    let share = RESERVED.take(|total| {
        others = total * UNIT;
        Some(bytes / UNIT + 1)
    });
    let share = share.ok_or_else(exhausted)?;
    // A small amount comes out of the margin that the running calls have left.
    let rest = bytes + if bytes < MARGIN / 16 { 0 } else { others };
    // A trial allocation takes the memory for a moment. Near a cap, that could make another call's own
    // allocation fail, so there the kernel's figures decide.
    let available = match room_under_caps() {
        // They leave out what is free within the heap, which only a trial finds.
        Some(room) if room < MARGIN + rest => others == 0 && can_hold(MARGIN, rest),
        Some(room) if room / 16 < MARGIN + rest => true,
        _ => can_hold(MARGIN, rest),
    };
    if available { Ok(share) } else { Err(exhausted()) }
}

/// The bytes left under Linux's caps on address space and data, if either is set. This allocates nothing.
pub(super) fn room_under_caps() -> Option<u64> {
    thread_local!(static SEEN_UNCAPPED: Cell<Option<Instant>> = const { Cell::new(None) });
    if !cfg!(target_os = "linux") || SEEN_UNCAPPED.get().is_some_and(|seen| seen.elapsed() < FRESH) {
        return None;
    }
    let caps = numbers_in("/proc/self/limits", ["Max address space", "Max data size"]);
    if caps == [None; 2] {
        SEEN_UNCAPPED.set(Some(Instant::now()));
        return None;
    }
    let kilobytes = numbers_in("/proc/self/status", ["VmSize:", "VmData:"]);
    caps.into_iter().zip(kilobytes).filter_map(|(cap, used)| Some(cap?.saturating_sub(1024 * used?))).min()
}

/// The number that follows each label at the start of a line, in the first page of a file.
fn numbers_in(path: &str, labels: [&str; 2]) -> [Option<u64>; 2] {
    let mut page = [0; 4096];
    let length = File::open(path).and_then(|mut file| file.read(&mut page)).unwrap_or(0);
    labels.map(|label| {
        let rest = page[..length].split(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(label.as_bytes()))?;
        str::from_utf8(rest).ok()?.split_whitespace().next()?.parse().ok()
    })
}

/// Whether `whole` bytes can be had in one block, and `rest` beside them in several. Linux refuses a block
/// larger than the machine's memory. That rightly stops one call, but not a sum of upper bounds for many.
fn can_hold(whole: u64, rest: u64) -> bool {
    let joined = rest.min(BLOCK.saturating_sub(whole));
    let mut trial = Vec::<u8>::new();
    let held = usize::try_from(whole + joined).is_ok_and(|bytes| trial.try_reserve_exact(bytes).is_ok())
        && (joined == rest || can_hold(0, rest - joined));
    std::hint::black_box(&mut trial);
    held
}

/// A large array of zeros, or an error if another thread has taken the memory meanwhile.
pub fn zeros<T: bytemuck::Zeroable>(length: usize) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(length).map_err(|()| exhausted())
}
