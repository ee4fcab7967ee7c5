#!/bin/sh
# Usage: cross_cargo.sh TARGET [OPTIONS OF CARGO BUILD]
# Builds the crate for another target, with rustup's standard library for it or else with one built from Debian's sources.
set -eu
target=$1
shift

if [ -d "$("${RUSTC:-rustc}" --print target-libdir --target "$target")" ]; then
    exec ${CARGO:-cargo} build --target "$target" "$@"
fi
if [ -x /usr/bin/cargo ] && [ -d /usr/lib/rustlib/src/rust/library ]; then
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 exec /usr/bin/cargo build -Zbuild-std=std,panic_unwind --target "$target" "$@"
fi
echo "Rust has no standard library for $target. Run: rustup target add $target" >&2
exit 1
