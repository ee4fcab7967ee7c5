/* The library as a guest in a host process, on Linux with glibc. An argument selects the tests whose names hold it. */

#include "isolation.h"

extern const struct test thread_tests[], scheduler_tests[], fork_tests[], float_tests[], memory_tests[],
    risk_memory_tests[], cap_tests[], cancel_tests[], hostile_tests[];

int main(int count, char **arguments) {
    const struct test *const suites[] = {thread_tests,      scheduler_tests, fork_tests,   float_tests,   memory_tests,
                                         risk_memory_tests, cap_tests,       cancel_tests, hostile_tests, NULL};
    if (!CHECK_THAT(cores() >= 2, "these tests need two cores, as the library starts no thread on one")) {
        return 1;
    }
    return run_suites(suites, count > 1 ? arguments[1] : NULL, passes_silently);
}
