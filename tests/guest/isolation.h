/* Running code in a child process, and looking at this one. */

#ifndef ISOLATION_H
#define ISOLATION_H

#include "check.h"

/* Runs body(argument) in a child. It must end in time, with no signal and no failed check. */
bool in_child(void (*body)(void *), void *argument);

/* Runs a test in a child, so that it meets the library unused. The child must write nothing to stdout or stderr. */
bool passes_silently(const struct test *test);

/* Runs body(argument) on `count` threads that start together, with stacks of the given size. */
void on_threads(int count, size_t stack_bytes, void (*body)(int index, void *), void *argument);

/* A number from /proc/self/status, such as "Threads:" or "VmSize:". */
long process_status(const char *field);

/* Whether the process comes down to this many threads. The kernel still lists one for a moment after it is joined. */
bool threads_come_down_to(int count);

int cores(void);

#endif
