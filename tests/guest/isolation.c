#include "isolation.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* Far beyond any test on any machine: it only turns a hang into a failure. */
enum { WATCHDOG_SECONDS = 300 };

bool in_child(void (*body)(void *), void *argument) {
    fflush(NULL);
    pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        alarm(WATCHDOG_SECONDS);
        int before = failures();
        body(argument);
        exit(failures() != before);
    }
    int status = 0;
    return CHECK(child > 0 && waitpid(child, &status, 0) == child) &&
           CHECK_THAT(!WIFSIGNALED(status), "the child ended by signal: %s", strsignal(WTERMSIG(status))) &&
           CHECK_THAT(WEXITSTATUS(status) == 0, "the child failed");
}

struct captured {
    const struct test *test;
    FILE *output;
};

static void run_captured(void *argument) {
    struct captured *captured = argument;
    FILE *report = fdopen(dup(STDOUT_FILENO), "w");
    setvbuf(report, NULL, _IONBF, 0);
    report_to(report);
    dup2(fileno(captured->output), STDOUT_FILENO);
    dup2(fileno(captured->output), STDERR_FILENO);
    captured->test->body();
}

bool passes_silently(const struct test *test) {
    struct captured captured = {test, tmpfile()};
    if (!CHECK(captured.output != NULL)) {
        return false;
    }
    bool passed = in_child(run_captured, &captured);
    char text[500] = "";
    rewind(captured.output);
    size_t length = fread(text, 1, sizeof text - 1, captured.output);
    fclose(captured.output);
    return CHECK_THAT(length == 0, "written to stdout or stderr: %s", text) && passed;
}

struct host_thread {
    pthread_t thread;
    pthread_barrier_t *start;
    void (*body)(int, void *);
    int index;
    void *argument;
};

static void *run_host_thread(void *argument) {
    struct host_thread *host = argument;
    pthread_barrier_wait(host->start);
    host->body(host->index, host->argument);
    return NULL;
}

void on_threads(int count, size_t stack_bytes, void (*body)(int, void *), void *argument) {
    struct host_thread hosts[count];
    pthread_barrier_t start;
    pthread_attr_t attributes;
    pthread_barrier_init(&start, NULL, (unsigned)count);
    pthread_attr_init(&attributes);
    CHECK(pthread_attr_setstacksize(&attributes, stack_bytes) == 0);
    for (int i = 0; i < count; i++) {
        hosts[i] = (struct host_thread){.start = &start, .body = body, .index = i, .argument = argument};
        if (!CHECK(pthread_create(&hosts[i].thread, &attributes, run_host_thread, &hosts[i]) == 0)) {
            exit(1);
        }
    }
    for (int i = 0; i < count; i++) {
        pthread_join(hosts[i].thread, NULL);
    }
    pthread_attr_destroy(&attributes);
    pthread_barrier_destroy(&start);
}

long process_status(const char *field) {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    long number = -1;
    while (status && fgets(line, sizeof line, status)) {
        if (strncmp(line, field, strlen(field)) == 0) {
            number = atol(line + strlen(field));
        }
    }
    CHECK_THAT(status && fclose(status) == 0 && number >= 0, "no %s in /proc/self/status", field);
    return number;
}

bool threads_come_down_to(int count) {
    for (int tries = 0; tries < 5000 && process_status("Threads:") != count; tries++) {
        usleep(1000);
    }
    return process_status("Threads:") == count;
}

int cores(void) {
    cpu_set_t set;
    CHECK(sched_getaffinity(0, sizeof set, &set) == 0);
    return CPU_COUNT(&set);
}
