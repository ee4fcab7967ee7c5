//! Pointers to references, and values to handles.

use super::guard::guard;
use super::status::mavopt_status;
use crate::Result;
use crate::error::{MAX_ARRAY, check_count, fail};
use crate::runtime::memory::probe;

/// The object behind an argument. `pointer` must be NULL or valid.
pub unsafe fn borrow<'a, T>(name: impl std::fmt::Display, pointer: *const T) -> Result<&'a T> {
    // SAFETY: the caller's promise.
    let Some(object) = (unsafe { pointer.as_ref() }) else {
        fail!(InvalidArgument, "{name} is NULL; it must be a live handle")
    };
    Ok(object)
}

/// The array behind an argument. `pointer` must be NULL or valid for `count` elements.
pub unsafe fn array<'a, T>(name: &str, pointer: *const T, count: usize) -> Result<&'a [T]> {
    check_count(format_args!("the count of {name}"), count as u64, 0..=MAX_ARRAY as u64)?;
    // An empty `std::vector` passes NULL.
    if count == 0 {
        return Ok(&[]);
    }
    if pointer.is_null() || !pointer.is_aligned() {
        fail!(InvalidArgument, "{name} is NULL or misaligned; it must point to {count} elements");
    }
    // Room for the copies that will be made of it.
    probe(64 * count as u64)?;
    // SAFETY: the pointer is aligned and not NULL; the rest is the caller's promise.
    Ok(unsafe { std::slice::from_raw_parts(pointer, count) })
}

/// Writes through the last argument. `out` must be NULL or writable.
pub unsafe fn write<T>(out: *mut T, value: T) -> Result<()> {
    if out.is_null() {
        fail!(InvalidArgument, "out is NULL; it must point to where the output goes");
    }
    // SAFETY: not NULL; the rest is the caller's promise.
    unsafe { out.write_unaligned(value) };
    Ok(())
}

/// Makes a handle, or leaves NULL in its place. `out` must be NULL or writable.
pub unsafe fn create<T>(out: *mut *mut T, make: impl FnOnce() -> Result<T>) -> mavopt_status {
    // SAFETY: the caller's promise.
    guard(|| unsafe {
        write(out, std::ptr::null_mut())?;
        probe(0)?;
        write(out, Box::into_raw(Box::new(make()?)))
    })
}

/// Changes the object behind a handle. `handle` must be NULL, or valid and not in use elsewhere.
pub unsafe fn update<T>(name: &str, handle: *mut T, change: impl FnOnce(&mut T) -> Result<()>) -> mavopt_status {
    // SAFETY: `borrow` refuses NULL; the rest is the caller's promise.
    guard(|| unsafe {
        borrow(name, handle)?;
        change(&mut *handle)
    })
}

/// Frees a handle. `handle` must be NULL, or come from [`create`] and not be used again.
pub unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        // SAFETY: the caller's promise.
        drop(unsafe { Box::from_raw(handle) });
    }
}
