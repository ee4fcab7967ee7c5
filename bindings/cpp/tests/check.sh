# shellcheck shell=bash
# The harness of the shell tests. It gives them a scratch folder, and removes it at the end.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
passed=0 failed=0

# check NAME COMMAND...: the command, or every step of the function, must succeed. Its output shows only on failure.
check() {
    local name=$1 status
    shift
    # Inside an `if`, the shell would ignore -e.
    set +e
    (set -e; "$@") >"$scratch/check.log" 2>&1
    status=$?
    set -e
    if [ "$status" = 0 ]; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        cat "$scratch/check.log"
        echo "FAILED $name"
    fi
}

# refuses WORDS COMMAND...: the command must fail, and say these words.
refuses() {
    local words=$1 output
    shift
    if output=$("$@" 2>&1); then
        echo "succeeded: $*"
        return 1
    fi
    echo "$output"
    grep -qF -- "$words" <<<"$output"
}

finish() {
    echo "$passed passed, $failed failed"
    [ "$failed" = 0 ]
}
