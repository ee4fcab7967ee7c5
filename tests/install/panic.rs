//! A small Rust library with its own copy of the runtime. Its one export is named by `PROBE`.

/// Returns 0 if a panic unwinds and is caught.
#[unsafe(export_name = env!("PROBE"))]
pub extern "C" fn probe() -> i32 {
    i32::from(std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_ok())
}
