//! Status codes, and the calling thread's latest message.

use std::cell::Cell;
use std::ffi::c_char;

use crate::error::MAX_MESSAGE;
use crate::{Error, ErrorKind};

/// MAVOPT_OK, or one of the MAVOPT_ERROR_ values. Treat a value that you do not know as an error.
pub type mavopt_status = i32;

/// Success.
pub const MAVOPT_OK: mavopt_status = 0;
/// An argument is NULL or out of range, or the arguments contradict one another.
pub const MAVOPT_ERROR_INVALID_ARGUMENT: mavopt_status = 1;
/// This engine or model cannot do that. The message names one that can.
pub const MAVOPT_ERROR_UNSUPPORTED: mavopt_status = 2;
/// A size or memory limit would be passed.
pub const MAVOPT_ERROR_LIMIT: mavopt_status = 3;
/// The inputs are valid, but no trustworthy number can be computed from them.
pub const MAVOPT_ERROR_NUMERICAL: mavopt_status = 4;
/// The progress callback asked to stop.
pub const MAVOPT_ERROR_CANCELLED: mavopt_status = 5;
/// The result does not hold that figure.
pub const MAVOPT_ERROR_NOT_COMPUTED: mavopt_status = 6;
/// A fault in the library was caught. All handles remain usable.
pub const MAVOPT_ERROR_INTERNAL: mavopt_status = 7;

thread_local! {
    /// A fixed buffer with no destructor, so that the library can be unloaded while host threads live on.
    static MESSAGE: Cell<[u8; MAX_MESSAGE]> = const { Cell::new([0; MAX_MESSAGE]) };
}

/// Records the error's message for this thread, and gives its status.
pub(super) fn report(error: &Error) -> mavopt_status {
    let mut buffer = [0; MAX_MESSAGE];
    buffer[..MAX_MESSAGE - 1].iter_mut().zip(error.message().bytes()).for_each(|(slot, byte)| *slot = byte);
    MESSAGE.set(buffer);
    match error.kind() {
        ErrorKind::InvalidArgument => MAVOPT_ERROR_INVALID_ARGUMENT,
        ErrorKind::Unsupported => MAVOPT_ERROR_UNSUPPORTED,
        ErrorKind::Limit => MAVOPT_ERROR_LIMIT,
        ErrorKind::Numerical => MAVOPT_ERROR_NUMERICAL,
        ErrorKind::Cancelled => MAVOPT_ERROR_CANCELLED,
        ErrorKind::NotComputed => MAVOPT_ERROR_NOT_COMPUTED,
        ErrorKind::Internal => MAVOPT_ERROR_INTERNAL,
    }
}

/// The calling thread's latest failure, in ASCII: the argument, the value received and the values allowed.
///
/// Never NULL, and empty before the first failure. Success does not clear it. The text belongs to the
/// library, and stays until this thread's next failure or its end. Its wording may change between releases.
#[unsafe(no_mangle)]
pub extern "C" fn mavopt_last_error() -> *const c_char {
    MESSAGE.with(|buffer| buffer.as_ptr().cast())
}
