#!/bin/sh
# Compiles and runs each ```c and ```cpp block of some Markdown pages. A block is a whole program that exits with 0.
#
# Usage: run_examples.sh FOLDER PAGE...
# FOLDER is emptied and receives the programs. COMPILE_C, COMPILE_CXX and LINK hold the commands.
set -eu

folder=$1
shift
rm -rf "$folder"
mkdir -p "$folder"

# Writes each block to a file, and lists the files with their places. #line makes the compiler blame the page.
awk -v folder="$folder" '
    function unclosed() {
        print place ": this block is never closed" | "cat >&2"
        fence = 0
        exit 1
    }
    FNR == 1 && fence { unclosed() }
    { text = $0; gsub(/^[ \t]+|[ \t\r]+$/, "", text) }
    fence && text ~ /^`+$/ && length(text) >= fence {
        if (source != "") close(source)
        fence = 0
        next
    }
    fence { if (source != "") print > source; next }
    text ~ /^```+[^`]*$/ {
        match(text, /^`+/)
        fence = RLENGTH
        place = FILENAME ":" FNR
        split(tolower(substr(text, fence + 1)), words, " ")
        language = words[1] == "c++" ? "cpp" : words[1]
        source = ""
        if (language == "c" || language == "cpp") {
            name = "example" (++count) "." language
            source = folder "/" name
            printf "#line %d \"%s\"\n", FNR + 1, FILENAME > source
            print name, place
        }
    }
    END { if (fence) unclosed() }
' "$@" >"$folder/list"

passed=0
failed=0
while read -r name place; do
    program=$folder/${name%.*}
    case $name in
    *.c) compile=$COMPILE_C ;;
    *) compile=$COMPILE_CXX ;;
    esac
    # The commands are several words each.
    # shellcheck disable=SC2086
    if { $compile "$folder/$name" -o "$program" $LINK && "$program"; } </dev/null >"$program.log" 2>&1; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "FAILED $place"
        cat "$program.log"
    fi
done <"$folder/list"

echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
