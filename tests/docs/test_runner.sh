#!/bin/sh
# Shows that run_examples.sh can fail. Usage: test_runner.sh FOLDER, with the same environment.
set -eu

folder=$1
mkdir -p "$folder"
passed=0
failed=0

# expect STATUS WORDS PAGE: the runner ends with that status on the page, and prints those words.
expect() {
    printf '%b' "$3" >"$folder/page.md"
    status=0
    sh "$(dirname "$0")/run_examples.sh" "$folder/programs" "$folder/page.md" >"$folder/log" 2>&1 || status=$?
    if [ "$status" -eq "$1" ] && grep -q "$2" "$folder/log"; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "FAILED: expected status $1 and \"$2\", got status $status and:"
        cat "$folder/log"
    fi
}

expect 0 '1 passed, 0 failed' '```sh\nfalse\n```\n- A list\n  ```c\n  int main(void) { return 0; }\n  ```\n'
expect 1 'FAILED .*page.md:2' 'Text\n```cpp\nint main() { return 1; }\n```\n'
expect 1 'page.md:3.*error' '```c\nint main(void) {\n    return missing;\n}\n```\n'
expect 1 'page.md:1: this block is never closed' '```c\nint main(void) { return 0; }\n'

echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
