//! The host's floating-point settings: set aside during a call, and given back exactly.
//!
//! Traps, flush-to-zero or another rounding mode would crash the library or change its results.

use std::cell::Cell;

#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    /// MXCSR. No code here touches the x87 unit.
    pub type State = u32;

    /// Round to nearest, all exceptions masked, subnormals kept.
    pub const DEFAULT: State = 0x1f80;

    pub fn swap(state: State) -> State {
        let mut old: State = 0;
        // SAFETY: both pointers are to live locals, and `state` is the default or was read from the register.
        unsafe {
            asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut old, in(reg) &raw const state, options(nostack))
        };
        old
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    /// FPCR and FPSR.
    pub type State = (u64, u64);

    pub const DEFAULT: State = (0, 0);

    pub fn swap(state: State) -> State {
        let (control, flags);
        // SAFETY: user code may access both registers, and `state` is the default or was read from them.
        unsafe {
            asm!(
                "mrs {}, fpcr", "mrs {}, fpsr", "msr fpcr, {}", "msr fpsr, {}",
                out(reg) control, out(reg) flags, in(reg) state.0, in(reg) state.1, options(nostack)
            );
        }
        (control, flags)
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub type State = ();
    pub const DEFAULT: State = ();
    pub fn swap(_: State) -> State {}
}

thread_local! {
    /// The host's settings while this thread runs the library's code, and None while it runs the host's.
    static HOST: Cell<Option<register::State>> = const { Cell::new(None) };
}

/// Whether this thread is running the library's code on behalf of C.
pub fn is_inside() -> bool {
    HOST.get().is_some()
}

/// Keeps the compiler from moving arithmetic across a change of settings.
#[inline(never)]
fn apart<T>(work: impl FnOnce() -> T) -> T {
    std::hint::black_box(std::hint::black_box(work)())
}

/// Runs `work`, which must not unwind, under the default settings.
pub fn as_library<T>(work: impl FnOnce() -> T) -> T {
    let outer = HOST.replace(Some(register::swap(register::DEFAULT)));
    let outcome = apart(work);
    HOST.replace(outer).map(register::swap);
    outcome
}

/// Runs a callback under the host's settings, and keeps whatever changes it makes to them.
pub fn as_host<T>(callback: impl FnOnce() -> T) -> T {
    let host = HOST.take().map(register::swap);
    let outcome = apart(callback);
    HOST.set(host.map(register::swap));
    outcome
}
