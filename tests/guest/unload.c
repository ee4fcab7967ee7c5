/* Loading and unloading. This program is not linked with the library; its first argument is the path to it. */

#include "isolation.h"
#include "spies.h"

#include <dirent.h>
#include <dlfcn.h>
#include <inttypes.h>
#include <pthread.h>
#include <string.h>

enum { ROUNDS = 100, HOSTS = 4 };

static const char *path;
static void *library;

#define CALL(name) ((__typeof__(&name))(uintptr_t)dlsym(library, #name))

/* The checks ask for the message. */
const char *mavopt_last_error(void) { return CALL(mavopt_last_error)(); }

static bool is_mapped(void) {
    FILE *maps = fopen("/proc/self/maps", "r");
    char line[4096];
    bool found = false;
    while (fgets(line, sizeof line, maps)) {
        found = found || strstr(line, "libmavopt");
    }
    fclose(maps);
    return found;
}

static void load(void) {
    library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    CHECK_THAT(library && is_mapped(), "%s", dlerror());
}

static void unload(void) { CHECK(dlclose(library) == 0 && !is_mapped()); }

static int32_t go_on(double fraction, void *unused) {
    (void)fraction, (void)unused;
    return 0;
}

/* Touches all that the library keeps for a thread: a price with progress, and a message. */
static double price_and_fail(uint32_t threads) {
    mavopt_model *model = NULL;
    mavopt_contract *contract = NULL;
    mavopt_pricer *pricer = NULL;
    mavopt_result *result = NULL;
    double price = 0;
    OK(CALL(mavopt_model_clewlow_strickland)(100, 0.05, 5, 0.5, &model));
    OK(CALL(mavopt_contract_uniform)(0.05, 12, 4, &contract));
    OK(CALL(mavopt_pricer_gpr_ghq)(&pricer));
    OK(CALL(mavopt_pricer_set_design_points)(pricer, 512));
    OK(CALL(mavopt_pricer_set_threads)(pricer, threads));
    OK(CALL(mavopt_pricer_set_progress)(pricer, go_on, NULL));
    OK(CALL(mavopt_price)(pricer, model, contract, &result));
    OK(CALL(mavopt_result_get)(result, MAVOPT_FIGURE_PRICE, &price));
    INVALID(CALL(mavopt_result_get)(result, -1, &price), "figure");
    CALL(mavopt_result_free)(result);
    CALL(mavopt_pricer_free)(pricer);
    CALL(mavopt_contract_free)(contract);
    CALL(mavopt_model_free)(model);
    return price;
}

/* The lowest free key rises if the library takes one. A process has only 1024. */
static pthread_key_t next_key(void) {
    pthread_key_t key;
    CHECK(pthread_key_create(&key, NULL) == 0 && pthread_key_delete(key) == 0);
    return key;
}

static int open_files(void) {
    DIR *files = opendir("/proc/self/fd");
    int count = 0;
    while (readdir(files)) {
        count++;
    }
    closedir(files);
    return count;
}

/* Gives the bytes that a round leaves on the heap. The first rounds are not counted, as they set up the loader. */
static int64_t load_price_and_unload(uint32_t threads) {
    enum { FIRST = 5 };
    double first = 0;
    int64_t heap = 0;
    pthread_key_t key = next_key();
    int files = open_files();
    for (int round = -FIRST; round < ROUNDS && failures() == 0; round++) {
        context("round %d", round);
        heap = round == 0 ? heap_bytes() : heap;
        load();
        double price = price_and_fail(threads);
        unload();
        first = round == -FIRST ? price : first;
        CHECK(price > 0 && price == first && workers.running == 0 && threads_come_down_to(1));
    }
    CHECK(next_key() == key && open_files() == files);
    return (heap_bytes() - heap) / ROUNDS;
}

static void a_hundred_rounds_on_one_thread_leave_nothing(void) {
    int64_t left = load_price_and_unload(1);
    CHECK_THAT(left == 0, "each round leaves %" PRId64 " bytes", left);
}

/* The thread pool has one record for the whole process, and no way to free it. */
static void a_hundred_rounds_with_workers_leave_no_thread(void) {
    int64_t left = load_price_and_unload(2);
    CHECK(workers.started >= 2 * ROUNDS);
    CHECK_THAT(left < 16000, "each round leaves %" PRId64 " bytes", left);
}

/* The threads make their first calls together, which is when they could meet in some one-time setup. */
static void share_each_load(int index, void *barrier) {
    for (int round = 0; round < ROUNDS; round++) {
        if (index == 0) {
            load();
        }
        pthread_barrier_wait(barrier);
        CHECK(strcmp(mavopt_last_error(), "") == 0);
        price_and_fail(0);
        pthread_barrier_wait(barrier);
        if (index == 0) {
            unload();
        }
    }
    /* A destructor left on this thread would now run in unmapped code. */
    pthread_barrier_wait(barrier);
}

static void host_threads_that_used_the_library_outlive_it(void) {
    pthread_key_t key = next_key();
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, NULL, HOSTS);
    on_threads(HOSTS, 256 << 10, share_each_load, &barrier);
    CHECK(workers.started > 0 && threads_come_down_to(1) && next_key() == key);
}

int main(int count, char **arguments) {
    const struct test tests[] = {
        TEST(a_hundred_rounds_on_one_thread_leave_nothing),
        TEST(a_hundred_rounds_with_workers_leave_no_thread),
        TEST(host_threads_that_used_the_library_outlive_it),
        {0},
    };
    if (!CHECK_THAT(count > 1, "usage: unload LIBRARY [TEST]")) {
        return 1;
    }
    path = arguments[1];
    return run_suites((const struct test *const[]){tests, NULL}, count > 2 ? arguments[2] : NULL, passes_silently);
}
