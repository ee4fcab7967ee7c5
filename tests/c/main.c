/* Tests of the header's promises. An argument selects the tests whose names hold it. */

#include "check.h"

extern const struct test basic_tests[], model_tests[], contract_tests[], pricer_tests[], accuracy_tests[],
    result_tests[], book_tests[], progress_tests[], swing_tests[], commodity_tests[], calibration_tests[],
    clone_tests[], greek_tests[], scenario_tests[], simulation_tests[];

static bool passes(const struct test *test) {
    int before = failures();
    test->body();
    return failures() == before;
}

int main(int count, char **arguments) {
    const struct test *const suites[] = {basic_tests,    model_tests,     contract_tests,    pricer_tests,
                                         accuracy_tests, result_tests,    book_tests,        progress_tests,
                                         swing_tests,    commodity_tests, calibration_tests, clone_tests,
                                         greek_tests,    scenario_tests,  simulation_tests,  NULL};
    return run_suites(suites, count > 1 ? arguments[1] : NULL, passes);
}
