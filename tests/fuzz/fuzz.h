/* What every fuzz target is: libFuzzer calls it, or replay.c does with the corpus. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Holds in every build, unlike assert(). */
#define DEMAND(condition, ...)                                                                     \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, __VA_ARGS__);                                                          \
            fprintf(stderr, "\n%s:%d: not so: %s\n", __FILE__, __LINE__, #condition);              \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

/* The input up to its first zero, in memory of just that size, so that reading past it shows. */
static inline char *input_text(const uint8_t *data, size_t size) {
    char *text = strndup(size ? (const char *)data : "", size);
    DEMAND(text, "out of memory");
    return text;
}

#endif
