#include "spies.h"

#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t), __libc_free(void *);

static _Atomic int64_t in_use, peak, floor_of_peak;

/* The thread's latest block, if it may be a trial. It counts as soon as it proves not to be. */
static _Thread_local struct {
    void *block;
    int64_t bytes;
} trial;
enum { SMALLEST_TRIAL = 1 << 20 };
static const char UNTOUCHED[] = "this block is untouched";

static void count(int64_t bytes) {
    int64_t now = in_use += bytes, highest = peak;
    while (now > highest && !atomic_compare_exchange_weak(&peak, &highest, now)) {
    }
}

static void settle_trial(void) {
    count(trial.bytes);
    trial.block = NULL;
    trial.bytes = 0;
}

static int64_t size_of(void *block) { return (int64_t)malloc_usable_size(block); }

static void *counted(void *block) {
    settle_trial();
    count(size_of(block));
    return block;
}

void *malloc(size_t bytes) {
    void *block = __libc_malloc(bytes);
    if (!block || bytes < SMALLEST_TRIAL) {
        return counted(block);
    }
    settle_trial();
    trial.bytes = size_of(block);
    return trial.block = memcpy(block, UNTOUCHED, sizeof UNTOUCHED);
}

void free(void *block) {
    if (block && block == trial.block && memcmp(block, UNTOUCHED, sizeof UNTOUCHED) == 0) {
        trial.block = NULL;
        trial.bytes = 0;
    } else {
        settle_trial();
        count(-size_of(block));
    }
    __libc_free(block);
}

void *calloc(size_t elements, size_t bytes) { return counted(__libc_calloc(elements, bytes)); }

void *realloc(void *old, size_t bytes) {
    settle_trial();
    int64_t before = size_of(old);
    void *block = __libc_realloc(old, bytes);
    if (block || bytes == 0) {
        count(size_of(block) - before);
    }
    return block;
}

int posix_memalign(void **out, size_t alignment, size_t bytes) {
    *out = counted(__libc_memalign(alignment, bytes));
    return *out ? 0 : ENOMEM;
}

int64_t heap_bytes(void) {
    settle_trial();
    return in_use;
}

int64_t heap_peak(void) { return peak - floor_of_peak; }

void reset_heap_peak(void) { peak = floor_of_peak = heap_bytes(); }

struct workers workers = {.allowed = -1};

struct start {
    void *(*body)(void *), *argument;
    int place;
};

static void check_signal_mask(void) {
    sigset_t mask;
    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    for (int signal = 1; signal <= SIGRTMAX; signal = signal == SIGSYS ? SIGRTMIN : signal + 1) {
        bool own_fault = signal == SIGSEGV || signal == SIGBUS || signal == SIGILL || signal == SIGFPE ||
                         signal == SIGTRAP || signal == SIGSYS;
        if (signal != SIGKILL && signal != SIGSTOP && sigismember(&mask, signal) == own_fault) {
            workers.wrong_signal = signal;
        }
    }
}

static void *run_worker(void *argument) {
    struct start start = *(struct start *)argument;
    __libc_free(argument);
    check_signal_mask();
    while (workers.late == start.place) {
        usleep(1000);
    }
    void *outcome = start.body(start.argument);
    workers.running--;
    return outcome;
}

static bool is_in_library(void *(*function)(void *)) {
    Dl_info place;
    return dladdr((void *)(uintptr_t)function, &place) && strstr(place.dli_fname, "libmavopt");
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*body)(void *), void *argument) {
    int (*create)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
    *(void **)&create = dlsym(RTLD_NEXT, "pthread_create");
    if (!is_in_library(body)) {
        return create(thread, attributes, body, argument);
    }
    struct start *start = workers.allowed == 0 ? NULL : __libc_malloc(sizeof *start);
    if (!start) {
        workers.refused++;
        return EAGAIN;
    }
    *start = (struct start){body, argument, workers.started + 1};
    workers.allowed -= workers.allowed > 0;
    int running = ++workers.running, most = workers.most_running;
    while (running > most && !atomic_compare_exchange_weak(&workers.most_running, &most, running)) {
    }
    int error = create(thread, attributes, run_worker, start);
    if (error) {
        workers.running--;
        __libc_free(start);
    } else {
        workers.started++;
    }
    return error;
}

int pthread_join(pthread_t thread, void **outcome) {
    int (*join)(pthread_t, void **);
    *(void **)&join = dlsym(RTLD_NEXT, "pthread_join");
    workers.late = 0;
    return join(thread, outcome);
}

atomic_bool racing_clock;

int clock_gettime(clockid_t clock, struct timespec *time) {
    static _Atomic int64_t readings;
    if (!racing_clock) {
        return (int)syscall(SYS_clock_gettime, clock, time);
    }
    int64_t reading = ++readings;
    *time = (struct timespec){reading / 50, reading % 50 * 20000000};
    return 0;
}
