//! Starts workers in a way that leaves no trace on the host's thread, and keeps that thread from being cancelled.

use std::io;

use super::float_state::as_library;
use crate::runtime::{Launcher, Thread};

type Body = Box<dyn FnOnce() + Send>;

pub const LAUNCHER: Launcher = Launcher { launch, stack_overhead };

/// glibc takes the static thread-local data of the host and its libraries out of each thread's stack.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn stack_overhead() -> usize {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;

    // It is fixed when the process starts. No caller waits for another to find it, as a forked child might for ever.
    static KNOWN: AtomicUsize = AtomicUsize::new(0);
    if KNOWN.load(Relaxed) == 0 {
        KNOWN.store(smallest_stack().unwrap_or_else(program_thread_data), Relaxed);
    }
    KNOWN.load(Relaxed)
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn stack_overhead() -> usize {
    0
}

/// glibc's own figure, which takes in every library and the room that it keeps for plugins. The function is private,
/// so it is looked up by name, as Rust's standard library does. A statically linked program does not find it.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn smallest_stack() -> Option<usize> {
    type Function = unsafe extern "C" fn(*const libc::pthread_attr_t) -> usize;

    // SAFETY: the name is terminated. The function has had this signature since it appeared, and NULL becomes None.
    let function: Option<Function> =
        unsafe { std::mem::transmute(libc::dlsym(libc::RTLD_DEFAULT, c"__pthread_get_minstack".as_ptr())) };
    let Some(function) = function else {
        // SAFETY: this only clears the failure above, which the host would take for its own.
        unsafe { libc::dlerror() };
        return None;
    };
    let mut attributes = std::mem::MaybeUninit::uninit();
    // SAFETY: the attributes are used only once they are initialised.
    unsafe {
        (libc::pthread_attr_init(attributes.as_mut_ptr()) == 0).then(|| {
            let bytes = function(attributes.as_ptr());
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
            bytes
        })
    }
}

/// The thread-local data of the program itself, which is all there is if it is linked statically.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn program_thread_data() -> usize {
    #[cfg(target_pointer_width = "32")]
    use libc::Elf32_Phdr as Header;
    #[cfg(target_pointer_width = "64")]
    use libc::Elf64_Phdr as Header;

    // SAFETY: the kernel gives every program the place and count of its headers, and they stay mapped.
    let headers = unsafe {
        let (first, count) = (libc::getauxval(libc::AT_PHDR), libc::getauxval(libc::AT_PHNUM));
        std::slice::from_raw_parts(first as *const Header, count as usize)
    };
    let data = headers.iter().filter(|header| header.p_type == libc::PT_TLS);
    // Both the block and the stack around it are aligned.
    data.map(|header| (header.p_memsz + 2 * header.p_align) as usize).sum()
}

/// `std::thread::spawn` registers destructors on the thread that calls it. They would point into this
/// library after it is unloaded, or keep it from unloading. The workers also block the host's signals.
#[cfg(unix)]
fn launch(body: Body, stack_bytes: usize) -> io::Result<Thread> {
    use std::mem::MaybeUninit;
    use std::ptr::null_mut;

    extern "C" fn start(body: *mut libc::c_void) -> *mut libc::c_void {
        // SAFETY: `launch` made this pointer from a box, and gave it to this thread alone.
        as_library(unsafe { Box::from_raw(body.cast::<Body>()) });
        null_mut()
    }

    let body = Box::into_raw(Box::new(body));
    let (mut thread, mut attributes) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    let (mut blocked, mut host_mask) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each structure is initialised by the first call that takes it, and outlives the others.
    let code = unsafe {
        libc::sigfillset(blocked.as_mut_ptr());
        // A worker's own fault must still reach the host's handler: if blocked, it kills the process.
        for fault in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP, libc::SIGSYS] {
            libc::sigdelset(blocked.as_mut_ptr(), fault);
        }
        let mut code = libc::pthread_attr_init(attributes.as_mut_ptr());
        if code == 0 {
            libc::pthread_attr_setstacksize(attributes.as_mut_ptr(), stack_bytes);
            libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), host_mask.as_mut_ptr());
            code = libc::pthread_create(thread.as_mut_ptr(), attributes.as_ptr(), start, body.cast());
            libc::pthread_sigmask(libc::SIG_SETMASK, host_mask.as_ptr(), null_mut());
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
        }
        code
    };
    if code != 0 {
        // SAFETY: no thread started, so the box is still ours.
        drop(unsafe { Box::from_raw(body) });
        return Err(io::Error::from_raw_os_error(code));
    }
    Ok(Box::new(move || {
        // SAFETY: the thread was created above, and this closure runs once.
        unsafe { libc::pthread_join(thread.assume_init(), null_mut()) };
    }))
}

#[cfg(not(unix))]
fn launch(body: Body, stack_bytes: usize) -> io::Result<Thread> {
    (crate::runtime::Resources::default().launcher.launch)(Box::new(move || as_library(body)), stack_bytes)
}

/// Runs `work`, which must not unwind, with `pthread_cancel` put off until after it. Waiting for a worker is a
/// cancellation point, and a cancellation that unwinds into Rust aborts the process.
#[cfg(target_os = "linux")]
pub fn uncancellable<T>(work: impl FnOnce() -> T) -> T {
    // The libc crate lacks these for Linux.
    const PTHREAD_CANCEL_DISABLE: libc::c_int = 1;
    unsafe extern "C" {
        fn pthread_setcancelstate(state: libc::c_int, old: &mut libc::c_int) -> libc::c_int;
    }

    let mut host = 0;
    // SAFETY: the state is a valid one, and only this thread is affected.
    unsafe { pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &mut host) };
    let outcome = work();
    // SAFETY: as above. This is not itself a cancellation point.
    unsafe { pthread_setcancelstate(host, &mut 0) };
    outcome
}

#[cfg(not(target_os = "linux"))]
pub fn uncancellable<T>(work: impl FnOnce() -> T) -> T {
    work()
}
