/* A growing string, and small helpers for formatting and comparing strings. */
#ifndef TEXT_STRINGS_H
#define TEXT_STRINGS_H

#include "base/memory.h"

#include <stdint.h>
#include <string.h>

/* A growing string. It starts zeroed. After a failed allocation it ignores further additions. */
typedef struct Text {
    char *items; /* ends in a zero once anything has been added */
    size_t count, capacity;
    bool failed;
} Text;

void text_add_bytes(Text *text, const void *bytes, size_t size);

static inline void text_add(Text *text, const char *string) {
    text_add_bytes(text, string, strlen(string));
}

/* Adds the string between two `quote` characters, doubling any inside it, as SQL does. */
void text_add_quoted(Text *text, const char *string, char quote);

/* Like sprintf(), into a new string that the caller frees. NULL when memory is short. */
char *formatted(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Sets `*copy` to a copy, or to NULL if `string` is NULL or empty. False when memory is short. */
bool copy_optional(const char *string, char **copy);

/* The ending of a regular noun after this count. */
static inline const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

/* Both ignore letter case. */
bool starts_with(const char *string, const char *start);
bool ends_with(const char *string, const char *end);

/* Whether `words`, with spaces between, has this one in any letter case. `words` may be NULL. */
bool has_word(const char *words, const char *word);

/* The length of the longest prefix of UTF-8 that fits in `limit` bytes and splits no character. */
size_t whole_characters(const char *string, size_t size, size_t limit);

#endif
