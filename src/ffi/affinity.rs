//! Which core a thread is on.

#[cfg(target_os = "linux")]
pub fn core() -> Option<usize> {
    // SAFETY: it takes no argument.
    usize::try_from(unsafe { libc::sched_getcpu() }).ok()
}

#[cfg(not(target_os = "linux"))]
pub fn core() -> Option<usize> {
    None
}

#[cfg(target_os = "linux")]
pub fn move_to(core: usize) {
    let size = size_of::<libc::cpu_set_t>();
    // SAFETY: zeros are an empty set, each set has that size and room for the core, and only this thread is affected.
    unsafe {
        let [mut allowed, mut only]: [libc::cpu_set_t; 2] = std::mem::zeroed();
        // A sandbox may kill the process for setting an affinity.
        let free = libc::prctl(libc::PR_GET_SECCOMP) == 0;
        if free
            && core < 8 * size
            && libc::sched_getaffinity(0, size, &mut allowed) == 0
            && libc::CPU_ISSET(core, &allowed)
        {
            libc::CPU_SET(core, &mut only);
            libc::sched_setaffinity(0, size, &only);
            libc::sched_setaffinity(0, size, &allowed);
        }
    }
}

#[cfg(not(target_os = "linux"))]
pub fn move_to(_: usize) {}
