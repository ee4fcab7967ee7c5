/* The test program stands in for malloc, pthread_create, pthread_join and the clock, to see and steer what the
 * library does. */

#ifndef SPIES_H
#define SPIES_H

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* The bytes on the heap now. */
int64_t heap_bytes(void);

/* The most that heap_bytes has risen since the reset. The library asks for a block and gives it straight back,
 * untouched, to learn whether the system has the memory; such blocks are left out. */
int64_t heap_peak(void);
void reset_heap_peak(void);

/* The threads that the library starts. The test's own are not counted. */
extern struct workers {
    atomic_int started, refused, running, most_running;
    /* How many more may start, or a negative number for any. */
    atomic_int allowed;
    /* Set if a worker began with a signal unblocked that is not the report of its own fault, or the reverse. */
    atomic_int wrong_signal;
    /* The worker with this place among all that have started, from 1, is late: it runs only once a thread is joined. */
    atomic_int late;
} workers;

/* While this is set, each reading of the clock is 20 ms later than the last. A call on one thread then reports
 * progress at every point where it can be cancelled, whatever the speed of the machine. A call with workers must
 * not run under it, as its timed waits go by the real clock. */
extern atomic_bool racing_clock;

#endif
