/*
 * The program, with one of its own allocations failing; the linker's --wrap routes them here.
 * For each number N on standard input it runs once in a child whose Nth allocation fails, and
 * prints the exit code and whether there was an Nth. Forking saves loading GDAL for every run.
 */
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* Shared with the children. */
static atomic_long *countdown;

static bool starved(void) {
    return atomic_fetch_sub(countdown, 1) == 1;
}

#define WRAP(Result, name, parameters, arguments, failure)                                         \
    Result real_##name parameters __asm__("__real_" #name);                                        \
    Result wrap_##name parameters __asm__("__wrap_" #name);                                        \
    Result wrap_##name parameters {                                                                \
        return starved() ? (failure) : real_##name arguments;                                      \
    }

WRAP(void *, malloc, (size_t size), (size), NULL)
WRAP(void *, calloc, (size_t count, size_t size), (count, size), NULL)
WRAP(void *, realloc, (void *block, size_t size), (block, size), NULL)
WRAP(void *, aligned_alloc, (size_t alignment, size_t size), (alignment, size), NULL)
WRAP(char *, strdup, (const char *text), (text), NULL)
WRAP(char *, strndup, (const char *text, size_t size), (text, size), NULL)
WRAP(int, vasprintf, (char **text, const char *format, va_list list), (text, format, list), -1)

int real_main(int argc, char **argv) __asm__("__real_main");
int wrap_main(int argc, char **argv) __asm__("__wrap_main");

int wrap_main(int argc, char **argv) {
    countdown =
        mmap(NULL, sizeof *countdown, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (countdown == MAP_FAILED)
        return EXIT_FAILURE;
    for (char line[32]; fgets(line, sizeof line, stdin);) {
        atomic_store(countdown, strtol(line, NULL, 10));
        const pid_t child = fork();
        if (child == 0)
            return real_main(argc, argv);
        int status = 0;
        if (child < 0 || waitpid(child, &status, 0) < 0)
            return EXIT_FAILURE;
        printf("%d %d\n", WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status),
               atomic_load(countdown) <= 0);
        fflush(stdout);
    }
    return EXIT_SUCCESS;
}
