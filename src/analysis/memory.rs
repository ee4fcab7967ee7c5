//! How a round of work fits in the memory limit.

use super::greeks::{least_batch, most_batch};
use crate::control::{Fineness, Trade};
use crate::engine::{Engine, Request};
use crate::error::Result;
use crate::runtime::Job;

/// The bytes of all the small allocations that no estimate lists.
const SMALL_ALLOCATIONS: u64 = 1 << 19;

/// A round that fits, or else the smallest, which the reservation will refuse.
pub struct MemoryPlan {
    /// With its memory settings.
    pub request: Request,
    /// The nearby problems to compare together.
    pub batch: usize,
    pub bytes: u64,
    /// Whether the threads' own space does not fit, so that one thread must do the work.
    pub single_threaded: bool,
}

/// What a round's memory follows from.
pub struct MemoryNeeds<'a> {
    pub engine: &'a dyn Engine,
    pub trade: &'a Trade<'a>,
    pub request: Request,
    pub job: Job<'a>,
}

impl MemoryNeeds<'_> {
    pub fn plan(&self, greeks: bool) -> Result<MemoryPlan> {
        let limit = self.job.memory_limit();
        let least = least_batch(self.trade);
        let mut batch = if greeks { most_batch(self.trade) } else { 0 };
        while batch > least && !self.has_room(batch) {
            batch = (batch / 2).max(least);
        }
        let mut request = Request { low_memory: !self.has_room(batch), ..self.request };
        let single_threaded = self.bytes(batch, request, self.job)? > limit;
        let job = if single_threaded { self.job.serial() } else { self.job };
        request.spare_bytes = limit.saturating_sub(self.bytes(batch, request, job)?);
        Ok(MemoryPlan { request, batch, bytes: self.bytes(batch, request, job)?, single_threaded })
    }

    /// On one thread, with no Greeks.
    pub fn least_bytes(&self) -> Result<u64> {
        self.bytes(0, self.request, self.job.serial())
    }

    /// Whether there is room with this many nearby problems. No figure may depend on the threads, so a quarter of the
    /// limit is left for their own space, whatever their number.
    pub fn has_room(&self, nearby: usize) -> bool {
        let bytes = self.bytes(nearby, self.request, self.job.serial());
        bytes.is_ok_and(|bytes| bytes <= self.job.memory_limit() / 4 * 3)
    }

    fn bytes(&self, nearby: usize, request: Request, job: Job) -> Result<u64> {
        let trade = self.trade;
        let processes = trade.shape.bytes * (1 + trade.other_processes(nearby)) as u64;
        // The first round's schedule stays beside a finer one.
        let schedules = trade.schedule.bytes() * if trade.fineness == Fineness::default() { 1 } else { 2 };
        let problems = trade.problem_bytes() * (3 + nearby) as u64;
        Ok(SMALL_ALLOCATIONS + processes + schedules + problems + self.engine.memory(trade, nearby, request, job)?)
    }
}
