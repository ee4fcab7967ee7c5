#!/usr/bin/env bash
# declarations.sh HEADER: prints each constant, type and function as the compiler sees it, one to a line, sorted.
#
# The names of parameters are kept. Most are doubles, so only their names show that two have changed places.
set -euo pipefail

${CC:-cc} -E -P -dD -x c "$1" | awk '
    /^#/ { if ($2 ~ /^MAVOPT_/ && $2 != "MAVOPT_H" && $2 != "MAVOPT_VERSION_NUMBER") print; next }
    { code = code " " $0 }
    END {
        gsub(/[ \t]+/, " ", code)
        gsub(/struct mavopt_[a-z_]+ \*/, "@&", code)
        gsub(/@struct /, "", code)
        count = split(code, declarations, / *; */)
        for (i = 1; i <= count; i++)
            if (declarations[i] ~ /mavopt_/)
                print declarations[i] ";"
    }' | sed 's/^ //; s/( /(/g' | LC_ALL=C sort -u
