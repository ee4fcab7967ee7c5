#!/usr/bin/env bash
# program.sh FOLDER: runs the programs in FOLDER as a user would. Run from the root.
source bindings/cpp/tests/check.sh
mark=$1/mark history=examples/cpp/history.csv

generated() { "$1/generate_history" | diff - $history; }

whole_run() {
    "$mark" $history --window 3 >"$scratch/out" 2>"$scratch/err"
    [ ! -s "$scratch/err" ]
    [ "$(tail -n 1 "$scratch/out")" = "39 marked, 1 not priced, 1 with no price" ]
}

newest_first_from_windows() {
    awk 'NR == 1 { printf "\357\273\277%s\r\n", $0; next } { rows = $0 "\r\n,\r\n" rows } END { printf "%s", rows }' \
        $history >"$scratch/saved.csv"
    "$mark" $history --fixings 6 --window 3 >"$scratch/expected"
    "$mark" "$scratch/saved.csv" --fixings 6 --window 3 | diff "$scratch/expected" -
}

sed '7s/,/,x/' $history >"$scratch/bad.csv"

check "history.csv is what its generator prints" generated "$1"
check "a run goes on past a bad day, with no bar in a log" whole_run
check "a file saved on Windows, newest first, gives the same marks" newest_first_from_windows
check "a fault names the file and the line" refuses "bad.csv: line 7" "$mark" "$scratch/bad.csv"
check "a missing file is named" refuses "absent.csv: No such file" "$mark" "$scratch/absent.csv"
check "a folder is refused" refuses "Is a directory" "$mark" "$scratch"
check "no arguments point to the help" refuses "--help" "$mark"
finish
