//! How far a call has come, and whether its caller still wants it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use crate::error::{Error, ErrorKind, Result};

/// Takes the share of the work done, and returns whether to go on.
pub type Callback = Arc<dyn Fn(f64) -> bool + Send + Sync>;

/// The time between calls of the callback.
pub const INTERVAL: Duration = Duration::from_millis(20);

/// The whole of the work, as a count.
const WHOLE: f64 = (1u64 << 52) as f64;

pub struct Progress<'a> {
    /// The callback, and when the call began.
    listener: Option<(&'a Callback, Instant)>,
    /// The number of intervals that had passed at the latest report.
    reported: AtomicU64,
    done: AtomicU64,
    cancelled: AtomicBool,
}

impl<'a> Progress<'a> {
    pub fn new(callback: Option<&'a Callback>) -> Self {
        let listener = callback.map(|callback| (callback, Instant::now()));
        Self { listener, reported: AtomicU64::new(0), done: AtomicU64::new(0), cancelled: AtomicBool::new(false) }
    }

    pub fn advance(&self, share: f64) {
        if self.listener.is_some() {
            self.done.fetch_add((share * WHOLE) as u64, Relaxed);
        }
    }

    /// Calls the callback. Only the caller's thread may do this.
    pub fn report(&self) {
        // The shares can add up to the whole before the call has ended, or failed.
        self.tell((self.done.load(Relaxed) as f64 / WHOLE).min(1f64.next_down()));
    }

    /// Reports 1, which only a call that succeeded does.
    pub fn report_success(&self) {
        self.tell(1.0);
    }

    fn tell(&self, fraction: f64) {
        if let Some((callback, _)) = self.listener
            && !self.cancelled.load(Relaxed)
            && !callback(fraction)
        {
            self.cancelled.store(true, Relaxed);
        }
    }

    /// Reports, unless that was done less than an interval ago.
    pub fn report_if_due(&self) {
        if let Some((_, start)) = self.listener {
            let intervals = || (start.elapsed().as_millis() / INTERVAL.as_millis()) as u64;
            if intervals() > self.reported.load(Relaxed) {
                self.report();
                self.reported.store(intervals(), Relaxed);
            }
        }
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            return Err(Error::fixed(ErrorKind::Cancelled, "the progress callback cancelled the call"));
        }
        Ok(())
    }
}
