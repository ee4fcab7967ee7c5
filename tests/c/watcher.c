#include "watcher.h"

#include <math.h>

static int32_t on_progress(double fraction, void *user_data) {
    struct watcher *watcher = user_data;
    CHECK(pthread_equal(pthread_self(), watcher->caller));
    CHECK_THAT(watcher->calls > 0 ? fraction >= watcher->fraction && fraction <= 1 : fraction == 0,
               "call %d reports %.17g after %.17g", watcher->calls + 1, fraction, watcher->fraction);
    CHECK_THAT(watcher->fraction < 1, "a call after the work was reported done");
    CHECK_THAT(watcher->cancel_at == 0 || watcher->calls < watcher->cancel_at, "a call after cancelling");
    watcher->longest_stride = fmax(watcher->longest_stride, fraction - watcher->fraction);
    watcher->fraction = fraction;
    /* Anything but 0 cancels, even if its low byte is 0. */
    return ++watcher->calls == watcher->cancel_at ? -256 : 0;
}

void watch(mavopt_pricer *pricer, struct watcher *watcher, int cancel_at) {
    *watcher = (struct watcher){.caller = pthread_self(), .cancel_at = cancel_at};
    OK(mavopt_pricer_set_progress(pricer, on_progress, watcher));
}
