#!/usr/bin/env bash
# test.sh LIBRARY: runs the guard on the real header and library, then on doctored ones. Run from the root.
source bindings/cpp/tests/check.sh
library=$1

# doctored HEADER_EDIT EXPORTS_EDIT: each is a sed script. The library is a stub with the edited list of exports.
doctored() {
    sed "$1" include/mavopt.h >"$scratch/mavopt.h"
    nm --dynamic --defined-only "$library" | awk '{ print "void " $3 "(void) {}" }' | sed "$2" |
        ${CC:-cc} -shared -fPIC -x c - -o "$scratch/stub.so"
    tests/abi/guard.sh "$scratch/mavopt.h" "$scratch/stub.so"
}

breaks() { check "$1 is refused" refuses "$2" doctored "$3" "${4:-}"; }
changed='removed or changed:'

tests/abi/guard.sh include/mavopt.h "$library"

check "an unedited copy passes" doctored '' ''
check "new comments and layout pass" doctored 's/Frees a model/Releases a model/; s/, double/,\n\t double/' ''
check "a later release passes" doctored 's/\(define MAVOPT_VERSION_NUMBER\) .*/\1 999000000/' ''
check "a new function and constant pass" doctored \
    's/^void mavopt_model_free.*/&\nvoid mavopt_novelty(void);\n#define MAVOPT_NOVELTY 1/' \
    '1i void mavopt_novelty(void) {}'

breaks "a function removed from both" "$changed void mavopt_model_free" '/^void mavopt_model_free/d' '/model_free/d'
breaks "a function under #if 0" "$changed void mavopt_model_free" 's/^void mavopt_model_free.*/#if 0\n&\n#endif/' \
    '/model_free/d'
breaks "a narrower parameter" "$changed mavopt_status mavopt_pricer_set_seed" 's/uint64_t seed/uint32_t seed/'
breaks "a new parameter" "$changed mavopt_status mavopt_pricer_set_seed" 's/uint64_t seed/&, uint64_t stream/'
breaks "a swap of two doubles" "$changed mavopt_status mavopt_contract_set_payoff" \
    's/double spot_weight/double average_weight/; t; s/double average_weight/double spot_weight/'
breaks "a lost const" "$changed mavopt_status mavopt_result_status" '/result_status(/s/const //'
breaks "another return type" "$changed uint32_t mavopt_version_number" 's/^uint32_t mavopt_/uint64_t mavopt_/'
breaks "another status type" "$changed typedef int32_t mavopt_status" 's/int32_t mavopt_status/int64_t mavopt_status/'
breaks "another callback type" "$changed typedef int32_t (*mavopt_progress" 's/(double fraction/(float fraction/'
breaks "a changed constant" "$changed #define MAVOPT_FIGURE_VEGA 10" 's/FIGURE_VEGA 10/FIGURE_VEGA 100/'
breaks "a removed constant" "$changed #define MAVOPT_ERROR_LIMIT 3" '/define MAVOPT_ERROR_LIMIT/d'
breaks "a missing export" "declared but not exported: mavopt_price" '' '/mavopt_price(/d'
breaks "a function turned into data" "mavopt_price (not a function)" '' 's/void mavopt_price(.*/int mavopt_price = 1;/'
breaks "an undeclared export" "exported but not declared: mavopt_secret" '' '1i void mavopt_secret(void) {}'
breaks "a foreign export" "without the prefix: helper" '' '1i void helper(void) {}'
finish
