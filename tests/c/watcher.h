/* A progress callback that checks the header's rules, and can cancel. */

#ifndef WATCHER_H
#define WATCHER_H

#include "check.h"

#include <pthread.h>

struct watcher {
    pthread_t caller;
    /* The call of the callback that cancels, counted from 1; or 0 for none. */
    int cancel_at;
    int calls;
    double fraction, longest_stride;
};

/* Starts the watcher afresh, for a pricing call on this thread. */
void watch(mavopt_pricer *pricer, struct watcher *watcher, int cancel_at);

#endif
