/* Prints what mavopt.dll gives on one thread and on two: engine, threads, price, and threads started and ended. */

#include <stdio.h>
#include <windows.h>

#include "host/count_threads.h"
#include "mavopt.h"

static int print_price(const char *engine, mavopt_status (*make_pricer)(mavopt_pricer **), uint32_t threads) {
    mavopt_model *model = NULL;
    mavopt_contract *contract = NULL;
    mavopt_pricer *pricer = NULL;
    mavopt_result *result = NULL;
    double price = 0;
    threads_started = threads_ended = 0;
    const int failed = mavopt_model_black_scholes(100, 0.05, 0, 0.3, &model) ||
                       mavopt_contract_uniform(0.4, 100, 20, &contract) || make_pricer(&pricer) ||
                       mavopt_pricer_set_threads(pricer, threads) || mavopt_price(pricer, model, contract, &result) ||
                       mavopt_result_get(result, MAVOPT_FIGURE_PRICE, &price);
    if (failed) {
        fprintf(stderr, "%s\n", mavopt_last_error());
    } else {
        printf("%s %u %.17g %ld %ld\n", engine, threads, price, threads_started, threads_ended);
    }
    mavopt_result_free(result);
    mavopt_pricer_free(pricer);
    mavopt_contract_free(contract);
    mavopt_model_free(model);
    return failed;
}

int main(void) {
    int failed = 0;
    for (uint32_t threads = 1; threads <= 2; ++threads) {
        failed |= print_price("gpr_ghq", mavopt_pricer_gpr_ghq, threads);
        failed |= print_price("longstaff_schwartz", mavopt_pricer_longstaff_schwartz, threads);
        failed |= print_price("binomial_chain", mavopt_pricer_binomial_chain, threads);
    }
    return failed;
}
