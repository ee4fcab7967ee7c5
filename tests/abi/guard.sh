#!/usr/bin/env bash
# guard.sh HEADER LIBRARY: fails if anything in baseline.txt is gone or changed, or if the library does not export
# exactly the header's functions. Additions pass; `make abi-baseline` records them.
set -euo pipefail
export LC_ALL=C
here=$(dirname "$0")

declared=$("$here/declarations.sh" "$1")
functions=$(sed -n '/^typedef/!s/^[^#(]*[ *]\([a-z0-9_]*\)(.*/\1/p' <<<"$declared" | sort)
exported=$(nm --dynamic --defined-only "$2" | awk '{ print $3 ($2 == "T" ? "" : " (not a function)") }' | sort)

# lacking LABEL THESE THOSE: prints those of these lines that are not among those.
lacking() { comm -23 <(sort <<<"$2") <(sort <<<"$3") | sed "s/^/$1: /"; }

baseline=$(<"$here/baseline.txt")
faults=$(
    lacking "removed or changed" "$baseline" "$declared"
    lacking "declared but not exported" "$functions" "$exported"
    lacking "exported but not declared" "$exported" "$functions"
    sed '/^mavopt_/d; s/^/exported without the prefix: /' <<<"$exported"
)
lacking "not in the baseline" "$declared" "$baseline"
[ -z "$faults" ] || { echo "$faults" >&2 && exit 1; }
