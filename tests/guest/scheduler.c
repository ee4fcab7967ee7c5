/* The library leaves the scheduler alone, and does not count on it. */

#include "fixtures.h"
#include "isolation.h"
#include "spies.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* The system calls that name, move or rank a thread, or ask about a sandbox. */
static const unsigned FORBIDDEN[] = {
    SYS_prctl,         SYS_seccomp,     SYS_sched_setaffinity, SYS_sched_setscheduler, SYS_sched_setparam,
    SYS_sched_setattr, SYS_setpriority, SYS_ioprio_set,        SYS_set_mempolicy,      SYS_mbind};

/* From here on, any of those calls on any thread kills this process, as in a hardened service. */
static void enter_sandbox(void) {
    /* A rule to load the call's number, two for each forbidden one, and one for the rest. */
    struct sock_filter rules[2 + 2 * COUNT(FORBIDDEN)], *next = rules;
    *next++ = (struct sock_filter)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr));
    for (size_t i = 0; i < COUNT(FORBIDDEN); i++) {
        *next++ = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, FORBIDDEN[i], 0, 1);
        *next++ = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS);
    }
    *next = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
    CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0);
    CHECK(prctl(PR_SET_SECCOMP, (long)SECCOMP_MODE_FILTER, &(struct sock_fprog){COUNT(rules), rules}) == 0);
}

/* Gives Greeks and bounds on two workers, which must have the bits of one thread's. */
static void check_two_workers(enum engine engine) {
    struct trade trade = threaded_trade(engine, BLACK_SCHOLES);
    OK(mavopt_pricer_set_bound_paths(trade.pricer, 500));
    OK(mavopt_pricer_set_threads(trade.pricer, 1));
    struct outcome serial = greeks(trade);
    OK(mavopt_pricer_set_threads(trade.pricer, 2));
    int before = workers.started;
    CHECK(same(greeks(trade), serial));
    CHECK(workers.started == before + 2 && workers.running == 0);
    free_trade(trade);
}

/* Like every test here, this has a child process to itself. */
static void a_sandbox_that_kills_for_touching_the_scheduler_does_no_harm(void) {
    enter_sandbox();
    for (int engine = 0; engine < ENGINES; engine++) {
        context("%s", engine_names[engine]);
        check_two_workers(engine);
    }
}

/* Otherwise the test above would show nothing. */
static void the_sandbox_kills_for_each_forbidden_call(void) {
    CHECK(setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}) == 0);
    for (size_t i = 0; i < COUNT(FORBIDDEN); i++) {
        context("system call %u", FORBIDDEN[i]);
        pid_t child = fork();
        if (child == 0) {
            enter_sandbox();
            /* No call accepts these arguments, so one that got through would change nothing. */
            syscall(FORBIDDEN[i], -1L, -1L, -1L, -1L, -1L, -1L);
            _exit(0);
        }
        int status = 0;
        CHECK(child > 0 && waitpid(child, &status, 0) == child && WIFSIGNALED(status) && WTERMSIG(status) == SIGSYS);
    }
}

/* A call that waited for the late worker would hang. */
static void the_work_does_not_wait_for_a_worker_that_gets_no_core(void) {
    for (int engine = 0; engine < ENGINES; engine++) {
        for (int late = 1; late <= 2; late++) {
            context("%s, worker %d is late", engine_names[engine], late);
            workers.late = workers.started + late;
            check_two_workers(engine);
        }
    }
}

const struct test scheduler_tests[] = {
    TEST(a_sandbox_that_kills_for_touching_the_scheduler_does_no_harm),
    TEST(the_sandbox_kills_for_each_forbidden_call),
    TEST(the_work_does_not_wait_for_a_worker_that_gets_no_core),
    {0},
};
