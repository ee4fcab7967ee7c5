/* Windows reports each thread's start and end here, so even the briefest is counted. Include once in a program. */
#pragma once

#include <windows.h>

/* Neither counts the main thread. */
static volatile LONG threads_started, threads_ended;

static void NTAPI count_thread(void *module, DWORD event, void *reserved) {
    (void)module;
    (void)reserved;
    if (event == DLL_THREAD_ATTACH || event == DLL_THREAD_DETACH) {
        InterlockedIncrement(event == DLL_THREAD_ATTACH ? &threads_started : &threads_ended);
    }
}

__attribute__((section(".CRT$XLB"), used)) static const PIMAGE_TLS_CALLBACK thread_counter = count_thread;
