#include "check.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <string.h>

static atomic_int failure_count;
static FILE *report;
static _Thread_local char current_case[200];

void report_to(FILE *stream) { report = stream; }

int failures(void) { return failure_count; }

void context(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(current_case, sizeof current_case, format, arguments);
    va_end(arguments);
}

bool check_at(const char *file, int line, bool held, const char *format, ...) {
    if (held) {
        return true;
    }
    char text[1000];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    FILE *stream = report ? report : stdout;
    fprintf(stream, "%s:%d: %s%s%s\n", file, line, current_case, current_case[0] ? ": " : "", text);
    fflush(stream);
    failure_count++;
    return false;
}

static bool is_printable_ascii(const char *text) {
    while (*text >= ' ' && *text <= '~') {
        text++;
    }
    return *text == '\0';
}

bool check_status_at(const char *file, int line, const char *call, mavopt_status status, mavopt_status expected,
                     const char *const *phrases) {
    if (status == MAVOPT_OK) {
        return check_at(file, line, expected == MAVOPT_OK, "%s succeeded, and should give %d", call, (int)expected);
    }
    const char *message = mavopt_last_error();
    bool held =
        check_at(file, line, status == expected, "%s gave %d, not %d: %s", call, (int)status, (int)expected, message) &&
        check_at(file, line, message[0] && is_printable_ascii(message), "not an ASCII message: %s", message);
    for (; held && *phrases; phrases++) {
        held = check_at(file, line, strstr(message, *phrases) != NULL, "\"%s\" lacks \"%s\"", message, *phrases);
    }
    return held;
}

int run_suites(const struct test *const *suites, const char *filter, bool (*passes)(const struct test *)) {
    int passed = 0, failed = 0;
    for (; *suites; suites++) {
        for (const struct test *test = *suites; test->name; test++) {
            if (filter && !strstr(test->name, filter)) {
                continue;
            }
            current_case[0] = '\0';
            if (passes(test)) {
                passed++;
            } else {
                failed++;
                printf("FAILED %s\n", test->name);
                fflush(stdout);
            }
        }
    }
    printf("%d passed, %d failed\n", passed, failed);
    return failed > 0 || passed == 0;
}
