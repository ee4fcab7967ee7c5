/* What the C programs share. It uses only release 1's header. */

#ifndef RELEASED_SUPPORT_H
#define RELEASED_SUPPORT_H

#include <mavopt.h>
#include <stdio.h>
#include <stdlib.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define REQUIRE(condition) require((condition), #condition)
#define OK(call) require((call) == MAVOPT_OK, #call)

static inline void require(int holds, const char *text) {
    if (!holds) {
        fprintf(stderr, "failed: %s\nlast error: %s\n", text, mavopt_last_error());
        exit(EXIT_FAILURE);
    }
}

static const char *const labels[] = {[MAVOPT_FIGURE_PRICE] = "price",
                                     [MAVOPT_FIGURE_STANDARD_ERROR] = "standard error",
                                     [MAVOPT_FIGURE_LOWER_BOUND] = "lower bound",
                                     [MAVOPT_FIGURE_LOWER_BOUND_ERROR] = "lower bound error",
                                     [MAVOPT_FIGURE_UPPER_BOUND] = "upper bound",
                                     [MAVOPT_FIGURE_UPPER_BOUND_ERROR] = "upper bound error",
                                     [MAVOPT_FIGURE_EXERCISE_VALUE] = "exercise value",
                                     [MAVOPT_FIGURE_HOLD_VALUE] = "hold value",
                                     [MAVOPT_FIGURE_DELTA] = "delta",
                                     [MAVOPT_FIGURE_GAMMA] = "gamma",
                                     [MAVOPT_FIGURE_VEGA] = "vega",
                                     [MAVOPT_FIGURE_RHO] = "rho",
                                     [MAVOPT_FIGURE_THETA] = "theta",
                                     [MAVOPT_FIGURE_IN_SAMPLE_PRICE] = "in-sample price",
                                     [MAVOPT_FIGURE_HALF_WIDTH] = "half-width"};

static inline double figure(const mavopt_result *result, int32_t which) {
    double value;
    OK(mavopt_result_get(result, which, &value));
    return value;
}

static inline void print_figures(const char *trade, const mavopt_result *result, int32_t first, int32_t last) {
    for (int32_t which = first; which <= last; which++) {
        printf("%s: %s = %.6f\n", trade, labels[which], figure(result, which));
    }
}

static inline mavopt_pricer *gpr_ghq(void) {
    mavopt_pricer *pricer;
    OK(mavopt_pricer_gpr_ghq(&pricer));
    return pricer;
}

#endif
