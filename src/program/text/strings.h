/* Small things that readers and writers do with strings. */
#ifndef TEXT_STRINGS_H
#define TEXT_STRINGS_H

#include "base/memory.h"

#include <stdint.h>
#include <string.h>

/* A growing string. It starts zeroed and stays short once memory has failed it. */
typedef struct Text {
    char *items; /* ends in a zero once anything has been added */
    size_t count, capacity;
    bool failed;
} Text;

void text_add_bytes(Text *text, const void *bytes, size_t size);

static inline void text_add(Text *text, const char *string) {
    text_add_bytes(text, string, strlen(string));
}

/* Between two of `quote`, with those inside doubled, as SQL has names and strings. */
void text_add_quoted(Text *text, const char *string, char quote);

/* To be freed; NULL when memory is short. */
char *formatted(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Sets `*copy` to a copy, or to NULL if `string` is NULL or empty. False when memory is short. */
bool copy_optional(const char *string, char **copy);

/* The ending of a regular noun after this count. */
static inline const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

/* In any letter case. */
bool starts_with(const char *string, const char *start);
bool ends_with(const char *string, const char *end);

/* Whether `words`, with spaces between, has this one in any letter case. `words` may be NULL. */
bool has_word(const char *words, const char *word);

/* The longest start of a UTF-8 string that has whole characters and at most `limit` bytes. */
size_t whole_characters(const char *string, size_t size, size_t limit);

#endif
