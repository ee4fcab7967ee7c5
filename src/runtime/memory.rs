//! Rust aborts when an ordinary allocation fails, so memory is accounted for before it is used.

use std::sync::{Condvar, Mutex, PoisonError};

use crate::error::{Error, ErrorKind, Result, fail};

/// Room for small allocations, on top of what is asked for.
const MARGIN: u64 = 1 << 20;

/// The memory that one call may use. The trades of a book take turns if they do not fit together.
pub struct Budget {
    limit: u64,
    in_use: Mutex<u64>,
    released: Condvar,
}

/// A share of the budget, given back on drop. A thread holds one at a time, or it could wait for itself.
pub struct Reservation<'a>(&'a Budget, u64);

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
        let mut in_use = self
            .released
            .wait_while(in_use, |used| *used > limit - bytes)
            .unwrap_or_else(PoisonError::into_inner);
        // The other reservations may not be allocated yet, so they are asked for too.
        probe(*in_use + bytes)?;
        *in_use += bytes;
        Ok(Reservation(self, bytes))
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        *self.0.in_use.lock().unwrap_or_else(PoisonError::into_inner) -= self.1;
        self.0.released.notify_all();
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
    let bytes = usize::try_from(bytes.saturating_add(MARGIN)).map_err(|_| exhausted())?;
    let mut trial = Vec::<u8>::new();
    trial.try_reserve_exact(bytes).map_err(|_| exhausted())?;
    std::hint::black_box(&mut trial);
    Ok(())
}

/// A large array of zeros, or an error if another thread has taken the memory meanwhile.
pub fn zeros<T: bytemuck::Zeroable>(length: usize) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(length).map_err(|()| exhausted())
}
