/*
 * Fits the program into RLIMIT_AS. That limit counts what is reserved and not what is used: 8 MB
 * for each thread's stack, and 64 MB for each of malloc's arenas. GDAL, PROJ and GEOS abort, or
 * blame the file, when an allocation fails.
 */
#include "cli/address_space.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define MEGABYTE (UINT64_C(1) << 20)
#define STARTING_ROOM (40 * MEGABYTE)
/* A thread's stack and scratch memory take a quarter of this, and an arena a sixteenth of that. */
#define ROOM_FOR_THREAD (64 * MEGABYTE)
#define ROOM_FOR_ARENA (1024 * MEGABYTE)

#define REMEDY "raise the limit on address space (ulimit -v)"

static uint64_t limit_in_bytes(void) {
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? limit.rlim_cur
                                                                                : UINT64_MAX;
}

/* The room that was left when the process was largest. */
static uint64_t least_room(void) {
    const uint64_t limit = limit_in_bytes();
    FILE *status = limit < UINT64_MAX ? fopen("/proc/self/status", "re") : NULL;
    uint64_t peak = 0;
    for (char line[128]; status && fgets(line, sizeof line, status);)
        if (strncmp(line, "VmPeak:", strlen("VmPeak:")) == 0)
            peak = 1024 * strtoull(line + strlen("VmPeak:"), NULL, 10);
    if (status)
        fclose(status);
    return limit > peak ? limit - peak : 0;
}

/* A crash for any other cause goes on as it would have. What it leaves, the next run clears. */
static void on_crash(int number) {
    static const char message[] = "zoomline: out of memory; " REMEDY "\n";
    if (errno != ENOMEM &&
        mmap(NULL, STARTING_ROOM, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED) {
        raise(number);
        return;
    }
    (void)!write(STDERR_FILENO, message, sizeof message - 1);
    _exit(1);
}

void address_space_prepare(void) {
    static char signal_stack[1 << 16]; /* the ordinary one may have no room to grow */
    const uint64_t limit = limit_in_bytes();
    if (limit == UINT64_MAX)
        return;
#ifdef M_ARENA_MAX
    if (limit / ROOM_FOR_ARENA < 1024)
        mallopt(M_ARENA_MAX, 1 + (int)(limit / ROOM_FOR_ARENA));
#endif
    sigaltstack(&(stack_t){.ss_sp = signal_stack, .ss_size = sizeof signal_stack}, NULL);
    const struct sigaction action = {.sa_handler = on_crash,
                                     .sa_flags = (int)(SA_RESETHAND | SA_ONSTACK)};
    sigaction(SIGABRT, &action, NULL);
    sigaction(SIGSEGV, &action, NULL);
}

zl_status address_space_check(Error *err) {
    return least_room() >= STARTING_ROOM ? ZL_OK
                                         : FAIL(err, ZL_NO_MEMORY, "out of memory; " REMEDY);
}

unsigned address_space_threads(unsigned wanted) {
    const uint64_t most = least_room() / ROOM_FOR_THREAD;
    return most < 1 ? 1 : most < wanted ? (unsigned)most : wanted;
}

void address_space_explain(Error *err) {
    if (!strstr(err->text, REMEDY) && least_room() < STARTING_ROOM / 4)
        error_format(err, "out of memory; " REMEDY ". The failure was: %s", err->text);
}
