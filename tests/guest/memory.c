/* What calls really allocate, counted at malloc. */

#include "fixtures.h"
#include "isolation.h"
#include "spies.h"

#include <inttypes.h>
#include <stdlib.h>

static void price_from_scratch(int round) {
    struct trade trade = {new_pricer(round % ENGINES), new_model(round / ENGINES % MODELS), new_contract(2, 2)};
    if (round % ENGINES == GPR_GHQ) {
        OK(mavopt_pricer_set_design_points(trade.pricer, 8));
        OK(mavopt_pricer_set_quadrature_nodes(trade.pricer, 2));
    } else if (round % ENGINES == LONGSTAFF_SCHWARTZ) {
        OK(mavopt_pricer_set_paths(trade.pricer, 16));
    } else {
        replace_model(&trade, new_model(BLACK_SCHOLES));
    }
    OK((round % 101 == 0 ? greeks : price)(trade).status);
    free_trade(trade);
}

static void a_hundred_thousand_small_pricings_leave_memory_flat(void) {
    long resident = 0;
    int64_t heap = 0;
    for (int round = -2000; round < 100000 && failures() == 0; round++) {
        if (round == 0) {
            resident = process_status("RssAnon:");
            heap = heap_bytes();
        }
        price_from_scratch(abs(round));
    }
    CHECK_THAT(heap_bytes() == heap, "the heap grew by %" PRId64 " bytes", heap_bytes() - heap);
    long growth = process_status("RssAnon:") - resident;
    CHECK_THAT(growth < 1024, "resident memory grew by %ld KB", growth);
}

/* The thread pool frees some records of ended workers only in later calls, so the heap wavers a little. */
static void threaded_pricings_leave_memory_flat(void) {
    struct trade trade = threaded_trade(LONGSTAFF_SCHWARTZ, BLACK_SCHOLES);
    OK(mavopt_pricer_set_threads(trade.pricer, 2));
    OK(price(trade).status);
    int64_t heap = heap_bytes();
    for (int round = 0; round < 1000; round++) {
        OK(price(trade).status);
    }
    CHECK(workers.started == 2002);
    CHECK_THAT(heap_bytes() - heap < 32000, "the heap grew by %" PRId64 " bytes", heap_bytes() - heap);
}

/* Holes in the heap are resident too, though no count at malloc shows them. */
static void raise_bound_paths(void *fixings) {
    struct trade trade = {new_pricer(GPR_GHQ), new_model(CLEWLOW_STRICKLAND), new_contract(*(uint32_t *)fixings, 25)};
    OK(mavopt_pricer_set_bound_paths(trade.pricer, 500));
    OK(price(trade).status);
    long peak = process_status("VmHWM:");
    OK(mavopt_pricer_set_bound_paths(trade.pricer, 12000));
    OK(price(trade).status);
    long growth = process_status("VmHWM:") - peak;
    CHECK_THAT(growth < 4096, "the resident peak grew by %ld KB", growth);
}

static void resident_memory_does_not_grow_with_the_paths(void) {
    for (uint32_t fixings = 100; fixings <= 300; fixings += 50) {
        context("%u fixings", fixings);
        CHECK(in_child(raise_bound_paths, &fixings));
    }
}

struct request {
    struct trade trade;
    bool with_greeks;
    /* The copies of the trade in a book, or 0 for the trade alone. */
    size_t copies;
};
enum { MOST_COPIES = 8 };

/* The first trade's status. Leaves the peak of the call in heap_peak. */
static mavopt_status run(struct request request, uint64_t limit) {
    struct trade trade = request.trade;
    OK(mavopt_pricer_set_memory_limit(trade.pricer, limit));
    reset_heap_peak();
    if (request.copies == 0) {
        return (request.with_greeks ? greeks : price)(trade).status;
    }
    const mavopt_model *models[MOST_COPIES];
    const mavopt_contract *contracts[MOST_COPIES];
    mavopt_result *results[MOST_COPIES];
    for (size_t i = 0; i < request.copies; i++) {
        models[i] = trade.model;
        contracts[i] = trade.contract;
    }
    mavopt_status status = (request.with_greeks ? mavopt_greeks_book : mavopt_price_book)(
        trade.pricer, models, contracts, request.copies, results);
    for (size_t i = status == MAVOPT_OK ? request.copies : 0; i-- > 0;) {
        status = take(results[i]).status;
    }
    return status;
}

static void check_stays_within(struct request request, uint64_t limit) {
    if (OK(run(request, limit))) {
        CHECK_THAT(heap_peak() > 0 && (uint64_t)heap_peak() <= limit,
                   "%" PRId64 " bytes allocated, under a limit of %" PRIu64, heap_peak(), limit);
    }
}

/* With more room, engines keep more at once, and a book runs more trades at once. */
static void check_need_is_honest(struct request request) {
    if (OVER_LIMIT(run(request, 1), "needs")) {
        uint64_t needed = bytes_needed();
        check_stays_within(request, needed);
        check_stays_within(request, needed * 5 / 2);
    }
}

static void no_call_allocates_more_than_it_says_it_needs(void) {
    enum { PLAIN, BOUNDS, GREEKS, BOOK, USES };
    const char *const use_names[USES] = {"price", "bounds", "Greeks and bounds", "a book of Greeks"};
    EACH_ENGINE_AND_MODEL(engine, model) {
        for (int use = 0; use < USES; use++) {
            for (uint32_t threads = 1; threads <= 2; threads++) {
                context("%s, %s, %s, %u threads", engine_names[engine], model_names[model], use_names[use], threads);
                struct trade trade = threaded_trade(engine, model);
                OK(mavopt_pricer_set_threads(trade.pricer, threads));
                OK(mavopt_pricer_set_bound_paths(trade.pricer, use == BOUNDS || use == GREEKS ? 1000 : 0));
                if (use == GREEKS) {
                    OK(mavopt_model_set_forward_curve(trade.model, ARRAY(0.02, 0.04, 1), LIST(100.1, 100.2, 104)));
                }
                if (use == GREEKS && engine != BINOMIAL_CHAIN) {
                    OK(mavopt_contract_set_payoff(trade.contract, 1, -1, 0.5));
                }
                check_need_is_honest((struct request){trade, use >= GREEKS, use == BOOK ? 4 : 0});
                free_trade(trade);
            }
        }
    }
}

static void the_need_is_honest_for_each_choice_of_greeks(void) {
    for (uint32_t which = 1; which <= ALL_GREEKS; which++) {
        for (int engine = 0; engine < ENGINES; engine++) {
            /* A window under each model, and then a swing on three factors. */
            for (int model = 0; model < (engine == BINOMIAL_CHAIN ? 1 : MODELS + 1); model++) {
                bool swing = model == MODELS;
                context("%s, %s, Greeks %u", engine_names[engine], swing ? "a swing" : model_names[model], which);
                struct trade trade = threaded_trade(engine, swing ? BLACK_SCHOLES : model);
                if (swing) {
                    replace_model(&trade, gas_and_oil());
                    replace_contract(&trade, new_swing(8, 1));
                }
                OK(mavopt_model_set_forward_curve(trade.model, ARRAY(0.02, 0.04, 1), LIST(100.1, 100.2, 104)));
                OK(mavopt_pricer_set_greeks(trade.pricer, which));
                check_need_is_honest((struct request){trade, true, 0});
                free_trade(trade);
            }
        }
    }
}

/* The buckets, and not the fit, are then most of the need. */
static void the_need_is_honest_for_a_pillar_on_every_date(void) {
    enum { DATES = 120 };
    double times[DATES], forwards[DATES];
    for (int date = 0; date < DATES; date++) {
        times[date] = (date + 1) / 250.0;
        forwards[date] = 100 + date % 7;
    }
    for (int engine = GPR_GHQ; engine <= LONGSTAFF_SCHWARTZ; engine++) {
        for (int swing = 0; swing < 2; swing++) {
            context("%s, swing %d", engine_names[engine], swing);
            struct trade trade = small_trade(engine, CLEWLOW_STRICKLAND);
            size_t dates = engine == GPR_GHQ ? DATES : DATES / 4;
            replace_contract(&trade, swing ? new_swing(dates, 0) : new_contract((uint32_t)dates, 3));
            OK(mavopt_model_set_forward_curve(trade.model, times, forwards, dates));
            OK(mavopt_pricer_set_greeks(trade.pricer, MAVOPT_GREEKS_FIRST_ORDER));
            check_need_is_honest((struct request){trade, true, 0});
            free_trade(trade);
        }
    }
}

/* Far out of the money paths carry weights, and near zero variance Greeks take the most processes. */
static void the_need_is_honest_in_continuous_time_and_far_from_the_money(void) {
    for (int model = 0; model < MODELS; model++) {
        for (int with_greeks = 0; with_greeks < 2; with_greeks++) {
            context("%s, Greeks %d", model_names[model], with_greeks);
            struct trade trade = {new_pricer(GPR_GHQ), continuous_model(model), new_contract(12, 8)};
            if (model == HESTON) {
                mavopt_model *sticky = NULL;
                OK(mavopt_model_heston(100, 0.05, 0, 0.09, 1, 0.09, 4, -0.7, &sticky));
                replace_model(&trade, sticky);
            }
            OK(mavopt_pricer_set_design_points(trade.pricer, 512));
            OK(mavopt_contract_set_payoff(trade.contract, 0, -1, 88));
            check_need_is_honest((struct request){trade, with_greeks, 0});
            free_trade(trade);
        }
    }
}

static int32_t cancel_once_begun(double fraction, void *user_data) {
    (void)user_data;
    return fraction > 0;
}

/* Release 0.1 priced each of these by default, near its limit on steps or on memory. */
static void the_need_is_honest_for_swings_and_threads_change_no_bit(void) {
    enum { EVEN, UNEVEN, THREE_FACTORS, KINDS };
    for (int engine = GPR_GHQ; engine <= LONGSTAFF_SCHWARTZ; engine++) {
        for (int kind = 0; kind < KINDS; kind++) {
            context("%s, kind %d", engine_names[engine], kind);
            struct trade trade = threaded_trade(engine, CLEWLOW_STRICKLAND);
            replace_contract(&trade, new_swing(kind == EVEN ? 60 : 12, kind == THREE_FACTORS));
            if (kind == THREE_FACTORS) {
                replace_model(&trade, gas_and_oil());
            } else if (kind == UNEVEN) {
                const double least[12] = {0},
                             most[12] = {2, 3.1, 2.21, 2.57, 3.01, 2.9, 2.33, 3.7, 2.04, 2.8, 3.19, 2.6};
                OK(mavopt_contract_set_volumes(trade.contract, least, most, 12));
            }
            OK(engine == GPR_GHQ ? mavopt_pricer_set_design_points(trade.pricer, 160)
                                 : mavopt_pricer_set_paths(trade.pricer, 2500));
            OK(mavopt_pricer_set_bound_paths(trade.pricer, 100));
            struct outcome shared = greeks(trade);
            OK(mavopt_pricer_set_threads(trade.pricer, 1));
            CHECK(same(greeks(trade), shared));
            check_need_is_honest((struct request){trade, false, 0});
            check_need_is_honest((struct request){trade, true, 0});
            free_trade(trade);
        }
    }
}

static void the_longest_trades_are_within_the_default_limits(void) {
    const struct {
        enum model model;
        uint32_t fixings;
        bool with_greeks;
    } trades[] = {{BLACK_SCHOLES, 20000, true},
                  {HESTON, 8500, false},
                  {HESTON, 7000, true},
                  {ROUGH_BERGOMI, 4096, false},
                  {ROUGH_BERGOMI, 2900, true}};
    for (size_t i = 0; i < COUNT(trades); i++) {
        context("trade %zu", i);
        struct trade trade = {new_pricer(GPR_GHQ), continuous_model(trades[i].model),
                              new_contract(trades[i].fixings, 10)};
        OK(mavopt_pricer_set_progress(trade.pricer, cancel_once_begun, NULL));
        FAILS((trades[i].with_greeks ? greeks : price)(trade).status, MAVOPT_ERROR_CANCELLED, "cancel");
        free_trade(trade);
    }
}

/* Each shape makes a different term of the need the largest. */
static void the_need_is_honest_for_lopsided_trades_too(void) {
    const struct shape {
        uint32_t fixings, window, points, nodes, paths, degree, bound_paths;
    } shapes[] = {
        {1, 1, 8, 2, 2, 1, 0},      {2, 2, 8, 64, 2, 3, 2},        {3, 2, 8192, 2, 200000, 1, 0},
        {4, 2, 8, 2, 2, 1, 300000}, {16, 12, 64, 64, 3000, 3, 64}, {100, 10, 8, 2, 64, 2, 64},
        {20000, 2, 8, 2, 2, 1, 0},
    };
    EACH_ENGINE_AND_MODEL(engine, model) {
        for (const struct shape *shape = shapes; shape < shapes + COUNT(shapes); shape++) {
            context("%s, %s, shape %td", engine_names[engine], model_names[model], shape - shapes);
            /* The work of these two grows faster than the steps, the second's when it is short of memory. */
            uint32_t most = model == ROUGH_BERGOMI ? 200 : engine == LONGSTAFF_SCHWARTZ ? 1000 : 20000;
            uint32_t fixings = shape->fixings < most ? shape->fixings : most;
            struct trade trade = {new_pricer(engine), new_model(model), new_contract(fixings, shape->window)};
            OK(mavopt_pricer_set_bound_paths(trade.pricer, shape->bound_paths));
            if (engine == GPR_GHQ) {
                OK(mavopt_pricer_set_design_points(trade.pricer, shape->points));
                OK(mavopt_pricer_set_quadrature_nodes(trade.pricer, shape->nodes));
            } else if (engine == LONGSTAFF_SCHWARTZ) {
                OK(mavopt_pricer_set_paths(trade.pricer, shape->paths));
                OK(mavopt_pricer_set_degree(trade.pricer, shape->degree));
            }
            check_need_is_honest((struct request){trade, shape->fixings <= 100, 0});
            free_trade(trade);
        }
    }
}

static void a_tolerance_refines_only_within_the_limit(void) {
    for (int model = 0; model < MODELS; model++) {
        context("%s", model_names[model]);
        struct trade trade = small_trade(GPR_GHQ, model);
        replace_contract(&trade, new_contract(10, 7));
        OK(mavopt_pricer_set_tolerance(trade.pricer, 1e-12));
        OVER_LIMIT(run((struct request){trade, false, 0}, 1), "needs");
        int64_t limit = (int64_t)bytes_needed() * 3 / 2;
        OVER_LIMIT(run((struct request){trade, false, 0}, limit), "tolerance", "memory");
        CHECK_THAT(heap_peak() <= limit, "%" PRId64 " bytes allocated", heap_peak());
    }
}

static void a_refusal_comes_before_the_allocation(void) {
    EACH_ENGINE_AND_MODEL(engine, model) {
        struct trade trade = {new_pricer(engine), new_model(model), new_contract(250, 26)};
        for (uint32_t which = 1; which <= ALL_GREEKS; which++) {
            OK(mavopt_pricer_set_greeks(trade.pricer, which));
            OVER_LIMIT(run((struct request){trade, true, 0}, 1000000), "needs");
            CHECK_THAT(heap_peak() < 100000, "%" PRId64 " bytes allocated for Greeks %u", heap_peak(), which);
        }
    }
}

const struct test memory_tests[] = {
    TEST(a_hundred_thousand_small_pricings_leave_memory_flat),
    TEST(threaded_pricings_leave_memory_flat),
    TEST(resident_memory_does_not_grow_with_the_paths),
    TEST(no_call_allocates_more_than_it_says_it_needs),
    TEST(the_need_is_honest_for_each_choice_of_greeks),
    TEST(the_need_is_honest_for_a_pillar_on_every_date),
    TEST(the_need_is_honest_in_continuous_time_and_far_from_the_money),
    TEST(the_need_is_honest_for_swings_and_threads_change_no_bit),
    TEST(the_longest_trades_are_within_the_default_limits),
    TEST(the_need_is_honest_for_lopsided_trades_too),
    TEST(a_tolerance_refines_only_within_the_limit),
    TEST(a_refusal_comes_before_the_allocation),
    {0},
};
