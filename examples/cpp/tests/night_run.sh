#!/usr/bin/env bash
# night_run.sh PROGRAM: runs the night run as a user would. Run from the root.
source bindings/cpp/tests/check.sh
program=$1 history=examples/python/night_run/history.csv
night_run() { "$program" --scenarios 1 --paths 16 --accuracy 0.01 "$@"; }

a_quiet_day() {
    { cat $history; tail -n 1 $history; } | sed 's/$/\r/' >"$scratch/quiet.csv"
    night_run "$scratch/quiet.csv" | grep -E '^Book .* -?0\.0$'
}

sed '7s/,/,x/' $history >"$scratch/bad.csv"
# From yesterday to today, oil's volatility rises a hundredfold.
sed '252s/[^,]*$/0.003/' $history >"$scratch/wild.csv"

check "a day on which nothing moved, saved on Windows, risks nothing" a_quiet_day
check "a failed scenario stops the run, and is named" refuses "scenario 0: " night_run "$scratch/wild.csv"
check "a fault names the file and the line" refuses "bad.csv: line 7" night_run "$scratch/bad.csv"
check "a missing file is named" refuses "absent.csv: No such file" night_run "$scratch/absent.csv"
check "too short a history is refused" refuses "need 252 days" night_run $history --scenarios 251
check "a negative count is refused" refuses '--paths is "-1"' night_run $history --paths -1
check "a picture that cannot be written is named" refuses "could not be written" night_run $history --svg "$scratch"
check "no arguments point to the help" refuses "--help" "$program"
finish
