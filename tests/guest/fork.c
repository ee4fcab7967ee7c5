/* Pricing in a forked child, with the parent's handles. */

#include "fixtures.h"
#include "isolation.h"
#include "spies.h"

#include <sched.h>

struct family {
    struct trade trade;
    struct outcome expected;
    int generations;
    atomic_bool finished;
};

static void price_as_child(void *argument) {
    struct family *family = argument;
    int before = workers.started;
    CHECK(same(price(family->trade), family->expected));
    CHECK_THAT(workers.started > before, "the child got no workers");
    if (--family->generations > 0) {
        in_child(price_as_child, family);
    }
}

static void a_child_and_a_grandchild_price_with_threads_after_the_parent_has(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        context("%s", engine_names[engine]);
        struct family family = {.trade = threaded_trade(engine, BLACK_SCHOLES), .generations = 2};
        int before = workers.started;
        family.expected = price(family.trade);
        CHECK(workers.started > before);
        in_child(price_as_child, &family);
        CHECK(same(price(family.trade), family.expected));
    }
}

static void price_or_fork(int index, void *argument) {
    struct family *family = argument;
    if (index > 0) {
        while (!family->finished && CHECK(same(price(family->trade), family->expected))) {
        }
        return;
    }
    for (int round = 0; round < 30 && failures() == 0; round++) {
        while (workers.running == 0 && failures() == 0) {
            sched_yield();
        }
        in_child(price_as_child, family);
    }
    family->finished = true;
}

/* The child inherits the count of running workers, but none of them. */
static void a_child_prices_though_other_threads_were_pricing_at_the_fork(void) {
    struct family family = {.trade = threaded_trade(GPR_GHQ, CLEWLOW_STRICKLAND), .generations = 1};
    family.expected = price(family.trade);
    on_threads(3, 1 << 20, price_or_fork, &family);
}

const struct test fork_tests[] = {
    TEST(a_child_and_a_grandchild_price_with_threads_after_the_parent_has),
    TEST(a_child_prices_though_other_threads_were_pricing_at_the_fork),
    {0},
};
