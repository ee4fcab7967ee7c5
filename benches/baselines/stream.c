/*
 * The memory traffic of the binomial chain, and none of its arithmetic.
 *
 * usage: stream FIXINGS WINDOW ROUNDS
 * Prints what is left of 1 after a discount of 0.999 at each step, and the seconds of the fastest round.
 */

#define _POSIX_C_SOURCE 199309L

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const double discount = 0.999;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void copy(const double *restrict from, double *restrict to, size_t count) {
    for (size_t i = 0; i < count; ++i)
        to[i] = discount * from[i];
}

static void fold(double *restrict low, const double *restrict high, size_t count) {
    for (size_t i = 0; i < count; ++i)
        low[i] = 0.5 * discount * (low[i] + high[i]);
}

static double induct(int fixings, int bits, double *next, double *current) {
    for (int step = fixings - 1; step >= 0; --step) {
        if (step < bits) {
            fold(next, next + ((size_t)1 << step), (size_t)1 << step);
        } else {
            double *const written = current;
            copy(next, written, (size_t)1 << bits);
            current = next;
            next = written;
        }
    }
    return next[0];
}

int main(int count, char **arguments) {
    const int bits = count == 4 ? atoi(arguments[2]) - 2 : -1;
    const size_t states = bits >= 0 && bits <= 28 ? (size_t)1 << bits : 0;
    double *const arrays = states ? calloc(2 * states, sizeof *arrays) : NULL;
    if (!arrays) {
        fputs("usage: stream FIXINGS WINDOW ROUNDS, with a WINDOW from 2 to 30 that fits in memory\n", stderr);
        return 2;
    }
    double value = 0, fastest = INFINITY;
    for (int round = atoi(arguments[3]); round > 0; --round) {
        for (size_t i = 0; i < states; ++i)
            arrays[i] = 1;
        const double started = now();
        value = induct(atoi(arguments[1]), bits, arrays, arrays + states);
        fastest = fmin(fastest, now() - started);
    }
    printf("%.15f %.9f\n", value, fastest);
    free(arrays);
    return 0;
}
