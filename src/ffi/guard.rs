//! What every export does around its work: no unwinding, no output, and a status at the end.

use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::float_state::{as_library, is_inside};
use super::status::{MAVOPT_OK, mavopt_status, report};
use super::threads::uncancellable;
use crate::{Error, Result};

type Hook = Box<dyn Fn(&PanicHookInfo) + Send + Sync>;

/// A host with Rust code of its own may share our standard library. Its panics still reach its hook.
static HOST_HOOK: OnceLock<Hook> = OnceLock::new();

/// The first caller sets the hook, and no other waits for it. A forked child would wait for ever, and
/// parking a host's thread leaves a destructor on it that points into this library.
fn silence_our_panics() {
    static BEGUN: AtomicBool = AtomicBool::new(false);
    if !BEGUN.load(Relaxed) && !BEGUN.swap(true, Relaxed) {
        HOST_HOOK.get_or_init(panic::take_hook);
        panic::set_hook(Box::new(|panic| {
            if let Some(hook) = HOST_HOOK.get().filter(|_| !is_inside()) {
                hook(panic);
            }
        }));
    }
}

/// Runs `work`, which gives its own status when it has reported a stored error.
pub fn guard_status(work: impl FnOnce() -> Result<mavopt_status>) -> mavopt_status {
    as_library(|| {
        let outcome = uncancellable(|| {
            panic::catch_unwind(AssertUnwindSafe(|| {
                silence_our_panics();
                work()
            }))
        });
        outcome.unwrap_or_else(|panic| Err(Error::from_panic(&*panic))).unwrap_or_else(|error| report(&error))
    })
}

pub fn guard(work: impl FnOnce() -> Result<()>) -> mavopt_status {
    guard_status(|| work().map(|()| MAVOPT_OK))
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;
    use crate::ffi::status::{MAVOPT_ERROR_INTERNAL, mavopt_last_error};
    use crate::ffi::threads::LAUNCHER;
    use crate::runtime::Resources;

    #[test]
    fn a_panic_on_the_caller_or_on_a_worker_comes_back_as_an_internal_error() {
        for threads in [1, 2] {
            let resources = Resources { threads, launcher: LAUNCHER, ..Resources::default() };
            let run = |fault: usize| {
                let task = |index| if index == fault { panic!("forced on {threads}") } else { Ok(()) };
                guard(|| resources.run(true, |job| job.map(8, task)).map(drop))
            };
            assert_eq!(run(5), MAVOPT_ERROR_INTERNAL);
            // SAFETY: the message is a terminated string that lives as long as this thread.
            let message = unsafe { CStr::from_ptr(mavopt_last_error()) }.to_str().unwrap();
            assert!(message.ends_with(&format!("forced on {threads}")), "{message}");
            assert_eq!(run(8), MAVOPT_OK);
        }
    }
}
