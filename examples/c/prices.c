/* Prices the paper's floating-strike call for several windows, with the bounds that prove each price. */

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

static void print_prices(const mavopt_pricer *pricer, const char *name, const mavopt_model *model) {
    const uint32_t windows[] = {2, 10, 20, 30};
    for (size_t i = 0; i < sizeof windows / sizeof *windows; i++) {
        mavopt_contract *contract;
        mavopt_result *result;
        check(mavopt_contract_uniform(0.2, 50, windows[i], &contract));
        check(mavopt_price(pricer, model, contract, &result));
        printf("%-20s %6u %9.4f %9.4f %9.4f %9.4f\n", name, (unsigned)windows[i], figure(result, MAVOPT_FIGURE_PRICE),
               figure(result, MAVOPT_FIGURE_LOWER_BOUND), figure(result, MAVOPT_FIGURE_UPPER_BOUND),
               figure(result, MAVOPT_FIGURE_UPPER_BOUND_ERROR));
        mavopt_result_free(result);
        mavopt_contract_free(contract);
    }
}

int main(void) {
    mavopt_pricer *pricer;
    mavopt_model *equity, *commodity;
    check(mavopt_pricer_gpr_ghq(&pricer));
    check(mavopt_pricer_set_bound_paths(pricer, 10000));
    check(mavopt_model_black_scholes(100.0, 0.05, 0.0, 0.3, &equity));
    check(mavopt_model_clewlow_strickland(100.0, 0.05, 5.0, 0.5, &commodity));

    printf("mavopt %s: spot 100, rate 5%%, 50 fixings over 0.2 years\n\n", mavopt_version());
    printf("%-20s %6s %9s %9s %9s %9s\n", "model", "window", "price", "lower", "upper", "std error");
    print_prices(pricer, "Black-Scholes", equity);
    print_prices(pricer, "Clewlow-Strickland", commodity);

    mavopt_model_free(commodity);
    mavopt_model_free(equity);
    mavopt_pricer_free(pricer);
    return EXIT_SUCCESS;
}
