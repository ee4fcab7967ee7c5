/* Assertions. A failed one is reported and the test goes on. Any thread may use them. */

#ifndef CHECK_H
#define CHECK_H

#include <mavopt.h>
#include <stdbool.h>
#include <stdio.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Each gives whether it held. */
#define CHECK(condition) check_at(__FILE__, __LINE__, (condition), "%s", #condition)
#define CHECK_THAT(condition, ...) check_at(__FILE__, __LINE__, (condition), __VA_ARGS__)
#define OK(call) FAILS(call, MAVOPT_OK, "")

/* The call gives this status, and its message holds each of the phrases. */
#define FAILS(call, status, ...)                                                                                       \
    check_status_at(__FILE__, __LINE__, #call, (call), (status), (const char *const[]){__VA_ARGS__, NULL})
#define INVALID(call, ...) FAILS(call, MAVOPT_ERROR_INVALID_ARGUMENT, __VA_ARGS__)
#define UNSUPPORTED(call, ...) FAILS(call, MAVOPT_ERROR_UNSUPPORTED, __VA_ARGS__)
#define OVER_LIMIT(call, ...) FAILS(call, MAVOPT_ERROR_LIMIT, __VA_ARGS__)
#define NOT_COMPUTED(call, ...) FAILS(call, MAVOPT_ERROR_NOT_COMPUTED, __VA_ARGS__)

bool check_at(const char *file, int line, bool held, const char *format, ...) __attribute__((format(printf, 4, 5)));
bool check_status_at(const char *file, int line, const char *call, mavopt_status status, mavopt_status expected,
                     const char *const *phrases);

/* Names the case that a loop has reached, for this thread's failures. */
void context(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Where failures go. The default is stdout. */
void report_to(FILE *stream);
int failures(void);

/* A suite is an array of tests that ends with {0}. */
struct test {
    const char *name;
    void (*body)(void);
};
#define TEST(body)                                                                                                     \
    { #body, body }

/* Runs the tests whose names hold `filter`, or all if it is NULL, and gives the exit status. */
int run_suites(const struct test *const *suites, const char *filter, bool (*passes)(const struct test *));

#endif
