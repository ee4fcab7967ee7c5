# shellcheck shell=bash disable=SC2034
# What link.sh and install.sh share.

# The ABI only grows, so the SONAME is the same in every release.
soname=libmavopt.so.0
# What Rust's standard library needs. Recent glibc has all but libm in libc.
system_libraries='-lpthread -ldl -lrt -lutil -lm'

fail() {
    echo "mavopt: $1" >&2
    exit 1
}

[ "$(uname -s)" = Linux ] || fail "installing needs Linux, not $(uname -s); link the library that cargo builds instead"
