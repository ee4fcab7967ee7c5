/* Prices the paper's floating-strike call for several windows, and a winter of gas. Each price comes with its own
 * error, and with bounds that check it. */

#include <stdio.h>
#include <stdlib.h>

#include <mavopt.h>

static void check(mavopt_status status) {
    if (status != MAVOPT_OK) {
        fprintf(stderr, "mavopt: %s\n", mavopt_last_error());
        exit(EXIT_FAILURE);
    }
}

static double figure(const mavopt_result *result, int32_t which) {
    double value;
    check(mavopt_result_get(result, which, &value));
    return value;
}

static double price_error(const mavopt_result *result) {
    double error;
    check(mavopt_result_get_error(result, MAVOPT_FIGURE_PRICE, &error));
    return error;
}

/* A normal variable lies within this many standard deviations of its mean 99% of the time. */
static const double ERRORS_FOR_99_PERCENT = 2.576;

struct interval {
    double from, to;
};

/* Each bound is a mean over random paths, so it is widened by its own error. */
static struct interval interval_of(const mavopt_result *result) {
    double from = figure(result, MAVOPT_FIGURE_LOWER_BOUND) -
                  ERRORS_FOR_99_PERCENT * figure(result, MAVOPT_FIGURE_LOWER_BOUND_ERROR);
    return (struct interval){from, from + 2 * figure(result, MAVOPT_FIGURE_HALF_WIDTH)};
}

static void print_prices(const mavopt_pricer *pricer, const char *name, const mavopt_model *model) {
    const uint32_t windows[] = {2, 10, 20, 30};
    for (size_t i = 0; i < sizeof windows / sizeof *windows; i++) {
        mavopt_contract *contract;
        mavopt_result *result;
        check(mavopt_contract_uniform(0.2, 50, windows[i], &contract));
        check(mavopt_price(pricer, model, contract, &result));
        struct interval interval = interval_of(result);
        printf("%-20s %6u %9.4f %9.4f %9.4f to %.4f\n", name, (unsigned)windows[i], figure(result, MAVOPT_FIGURE_PRICE),
               price_error(result), interval.from, interval.to);
        mavopt_result_free(result);
        mavopt_contract_free(contract);
    }
}

/* From 0 to 1 unit a day and 90 to 130 in all, each month at the month before's average. */
static void print_winter(mavopt_pricer *pricer) {
    enum { DAYS = 182 };
    const size_t starts[] = {0, 31, 61, 92, 123, 151, DAYS};
    const double pillars[] = {45 / 365.0, 105 / 365.0, 165 / 365.0, 260 / 365.0}, forwards[] = {33, 36, 32, 28};
    const double september = 29.5;
    double days[DAYS];
    for (int day = 0; day < DAYS; day++) {
        days[day] = (day + 1) / 365.0;
    }
    mavopt_model *gas;
    mavopt_contract *winter;
    mavopt_result *result;
    check(mavopt_model_clewlow_strickland(30, 0.04, 8, 0.9, &gas));
    check(mavopt_model_set_forward_curve(gas, pillars, forwards, 4));
    check(mavopt_contract_swing(days, DAYS, &winter));
    check(mavopt_contract_add_total(winter, 0, DAYS, 90, 130, 0));
    for (size_t month = 0; month < 6; month++) {
        size_t first_fixing = month > 0 ? starts[month - 1] : 0;
        mavopt_average *average;
        check(mavopt_average_new(0, days + first_fixing, starts[month] - first_fixing, &average));
        check(mavopt_average_set_past_fixings(average, &september, month == 0));
        check(mavopt_contract_add_average(winter, average, 1, starts[month], starts[month + 1] - starts[month]));
        mavopt_average_free(average);
    }
    check(mavopt_pricer_set_bound_paths(pricer, 2048));
    check(mavopt_price(pricer, gas, winter, &result));
    struct interval interval = interval_of(result);
    printf("\nA winter of gas at last month's average: %.2f +- %.2f, of which %.2f is intrinsic.\n",
           figure(result, MAVOPT_FIGURE_PRICE), price_error(result), figure(result, MAVOPT_FIGURE_INTRINSIC_VALUE));
    printf("Its bounds, %.2f +- %.2f and %.2f +- %.2f, give the 99%% interval %.2f to %.2f.\n",
           figure(result, MAVOPT_FIGURE_LOWER_BOUND), figure(result, MAVOPT_FIGURE_LOWER_BOUND_ERROR),
           figure(result, MAVOPT_FIGURE_UPPER_BOUND), figure(result, MAVOPT_FIGURE_UPPER_BOUND_ERROR), interval.from,
           interval.to);
    mavopt_result_free(result);
    mavopt_contract_free(winter);
    mavopt_model_free(gas);
}

int main(void) {
    mavopt_pricer *pricer;
    mavopt_model *equity, *commodity;
    check(mavopt_pricer_gpr_ghq(&pricer));
    check(mavopt_pricer_set_bound_paths(pricer, 10000));
    check(mavopt_model_black_scholes(100.0, 0.05, 0.0, 0.3, &equity));
    check(mavopt_model_clewlow_strickland(100.0, 0.05, 5.0, 0.5, &commodity));

    printf("mavopt %s: spot 100, rate 5%%, 50 fixings over 0.2 years\n\n", mavopt_version());
    printf("%-20s %6s %9s %9s %19s\n", "model", "window", "price", "error", "99% interval");
    print_prices(pricer, "Black-Scholes", equity);
    print_prices(pricer, "Clewlow-Strickland", commodity);
    print_winter(pricer);
    puts("\nAn error is one standard deviation. The interval is for the true value, and comes from a lower and an "
         "upper\n"
         "bound on fresh paths. The price is a separate estimate, so it can lie outside by a few of its own errors.");

    mavopt_model_free(commodity);
    mavopt_model_free(equity);
    mavopt_pricer_free(pricer);
    return EXIT_SUCCESS;
}
