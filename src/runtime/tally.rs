//! What all the calls of a process share: the system's cores and memory.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// How long a thread trusts what it has read about the system's cores and caps.
pub(super) const FRESH: Duration = Duration::from_secs(1);

/// A total that all calls share, in the low half, and the process that counted it, in the high half: a
/// forked child inherits the total but not the calls. Atomics, unlike locks, are safe to inherit.
pub(super) struct Tally(AtomicU64);

/// A part of a tally, given back on drop.
pub(super) struct Share(&'static Tally, u32);

impl Tally {
    pub const fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    /// Adds the amount that `choose` gives for the present total. It is asked again if that changes meanwhile.
    pub fn take(&'static self, mut choose: impl FnMut(u64) -> Option<u64>) -> Option<Share> {
        let (process, mut amount) = (std::process::id(), 0);
        let add = |word: u64| {
            let total = if word >> 32 == u64::from(process) { word as u32 } else { 0 };
            amount = u32::try_from(choose(total.into())?).ok()?;
            Some(u64::from(process) << 32 | u64::from(amount.checked_add(total)?))
        };
        self.0.fetch_update(Relaxed, Relaxed, add).ok().map(|_| Share(self, amount))
    }
}

impl Share {
    pub fn amount(&self) -> u64 {
        self.1.into()
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.0.0.fetch_sub(self.amount(), Relaxed);
    }
}
