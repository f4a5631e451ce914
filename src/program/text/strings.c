/* A growing string, and small helpers for formatting and comparing strings. */
#include "text/strings.h"

#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

void text_add_bytes(Text *text, const void *bytes, size_t size) {
    text->failed = text->failed || !LIST_RESERVE(text, text->count + size + 1);
    if (text->failed)
        return;
    memcpy(text->items + text->count, bytes, size);
    text->count += size;
    text->items[text->count] = '\0';
}

void text_add_quoted(Text *text, const char *string, char quote) {
    text_add_bytes(text, &quote, 1);
    for (; *string; string++) {
        text_add_bytes(text, string, 1);
        if (*string == quote)
            text_add_bytes(text, string, 1);
    }
    text_add_bytes(text, &quote, 1);
}

char *formatted(const char *format, ...) {
    char *string;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&string, format, arguments);
    va_end(arguments);
    return length < 0 ? NULL : string;
}

bool copy_optional(const char *string, char **copy) {
    const bool wanted = string && *string;
    *copy = wanted ? strdup(string) : NULL;
    return *copy || !wanted;
}

bool starts_with(const char *string, const char *start) {
    return strncasecmp(string, start, strlen(start)) == 0;
}

bool ends_with(const char *string, const char *end) {
    const size_t length = strlen(string), tail = strlen(end);
    return length >= tail && strcasecmp(string + length - tail, end) == 0;
}

bool has_word(const char *words, const char *word) {
    while (words && *words) {
        const size_t length = strcspn(words, " ");
        if (length == strlen(word) && strncasecmp(words, word, length) == 0)
            return true;
        words += length + (words[length] != '\0');
    }
    return false;
}

size_t whole_characters(const char *string, size_t size, size_t limit) {
    if (size <= limit)
        return size;
    while (limit > 0 && ((unsigned char)string[limit] & 0xc0) == 0x80)
        limit--;
    return limit;
}
