/* Books: a status for each trade, and the bits of pricing it alone. */

#include "fixtures.h"

/* Enough for the call to take threads. */
enum { TRADES = 24 };

struct book {
    const mavopt_model *models[TRADES];
    const mavopt_contract *contracts[TRADES];
    mavopt_result *results[TRADES];
};

static struct book book_of(struct trade trade) {
    struct book book;
    for (int i = 0; i < TRADES; i++) {
        book.models[i] = trade.model;
        book.contracts[i] = trade.contract;
        book.results[i] = UNSET;
    }
    return book;
}

static bool results_are(const struct book *book, const void *expected) {
    bool all = true;
    for (int i = 0; i < TRADES; i++) {
        all = all && book->results[i] == expected;
    }
    return all;
}

static void check_mixed_book(enum engine engine, uint32_t threads, bool with_greeks) {
    context("%s, %u threads", engine_names[engine], (unsigned)threads);
    struct trade trade = small_trade(engine, BLACK_SCHOLES), other = small_trade(engine, CLEWLOW_STRICKLAND);
    mavopt_contract *shorter = new_contract(3, 2), *unfilled = new_contract(2, 7);
    struct outcome (*alone)(struct trade) = with_greeks ? greeks : price;
    const struct outcome expected[] = {alone(trade), alone((struct trade){trade.pricer, trade.model, shorter}),
                                       alone(other)};
    struct book book = book_of(trade);
    for (int i = 1; i < TRADES; i += 2) {
        book.contracts[i] = shorter;
    }
    book.models[0] = NULL;
    book.contracts[5] = unfilled;
    book.models[6] = other.model;
    book.contracts[TRADES - 1] = NULL;

    OK(mavopt_pricer_set_threads(trade.pricer, threads));
    if (OK((with_greeks ? mavopt_greeks_book : mavopt_price_book)(trade.pricer, book.models, book.contracts, TRADES,
                                                                  book.results))) {
        double figure = -7;
        size_t count = 7;
        INVALID(mavopt_result_status(book.results[0]), "models[0] is NULL");
        INVALID(mavopt_result_status(book.results[TRADES - 1]), "contracts[23] is NULL");
        INVALID(mavopt_result_get(book.results[5], MAVOPT_FIGURE_PRICE, &figure), "window is 7");
        INVALID(mavopt_result_pillar_count(book.results[0], &count), "models[0]");
        INVALID(mavopt_result_pillar_delta(book.results[5], 0, &figure), "window is 7");
        CHECK(figure == -7 && count == 7);
        for (int i = 0; i < TRADES; i++) {
            struct outcome outcome = take(book.results[i]);
            if (i == 6 && engine == BINOMIAL_CHAIN) {
                UNSUPPORTED(outcome.status, "model");
            } else if (i != 0 && i != 5 && i != TRADES - 1) {
                CHECK_THAT(same(outcome, expected[i == 6 ? 2 : i % 2]), "trade %d differs from its price alone", i);
            }
        }
    }
    mavopt_contract_free(shorter);
    mavopt_contract_free(unfilled);
    free_trade(trade);
    free_trade(other);
}

static void bad_trades_and_null_entries_spoil_no_other(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        check_mixed_book(engine, 1, false);
        check_mixed_book(engine, 0, true);
    }
}

static void a_trade_past_the_memory_limit_fails_alone(void) {
    struct trade trade = small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES);
    mavopt_contract *huge = new_contract(50, 40);
    struct book book = book_of(trade);
    book.contracts[1] = huge;
    OK(mavopt_pricer_set_threads(trade.pricer, 0));
    if (OK(mavopt_price_book(trade.pricer, book.models, book.contracts, TRADES, book.results))) {
        for (int i = 0; i < TRADES; i++) {
            FAILS(take(book.results[i]).status, i == 1 ? MAVOPT_ERROR_LIMIT : MAVOPT_OK, "needs", "memory");
        }
    }
    mavopt_contract_free(huge);
    free_trade(trade);
}

static void an_empty_book_succeeds(void) {
    mavopt_pricer *pricer = new_pricer(GPR_GHQ);
    OK(mavopt_price_book(pricer, NULL, NULL, 0, NULL));
    OK(mavopt_greeks_book(pricer, NULL, NULL, 0, NULL));
    INVALID(mavopt_price_book(NULL, NULL, NULL, 0, NULL), "pricer is NULL");
    mavopt_pricer_free(pricer);
}

static int32_t cancel_at_the_end(double fraction, void *unused) {
    (void)unused;
    return fraction == 1;
}

static void a_failure_of_the_whole_book_leaves_no_result(void) {
    struct trade trade = small_trade(BINOMIAL_CHAIN, BLACK_SCHOLES);
    struct book book = book_of(trade);
    OVER_LIMIT(mavopt_price_book(trade.pricer, book.models, book.contracts, 1048577, book.results), "count", "1048577");
    CHECK(results_are(&book, UNSET));
    INVALID(mavopt_price_book(NULL, book.models, book.contracts, TRADES, book.results), "pricer is NULL");
    CHECK(results_are(&book, NULL));

    book = book_of(trade);
    INVALID(mavopt_price_book(trade.pricer, NULL, book.contracts, TRADES, book.results), "models is NULL");
    CHECK(results_are(&book, NULL));
    book = book_of(trade);
    INVALID(mavopt_greeks_book(trade.pricer, book.models, NULL, TRADES, book.results), "contracts is NULL");
    CHECK(results_are(&book, NULL));

    book = book_of(trade);
    OK(mavopt_pricer_set_progress(trade.pricer, cancel_at_the_end, NULL));
    FAILS(mavopt_price_book(trade.pricer, book.models, book.contracts, TRADES, book.results), MAVOPT_ERROR_CANCELLED,
          "cancel");
    CHECK(results_are(&book, NULL));
    free_trade(trade);
}

const struct test book_tests[] = {
    TEST(bad_trades_and_null_entries_spoil_no_other),
    TEST(a_trade_past_the_memory_limit_fails_alone),
    TEST(an_empty_book_succeeds),
    TEST(a_failure_of_the_whole_book_leaves_no_result),
    {0},
};
