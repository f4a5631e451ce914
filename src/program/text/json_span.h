/*
 * Walks over JSON in memory that is known to be well formed and has no white space between its
 * tokens, as json_lexer.h copies it.
 */
#ifndef TEXT_JSON_SPAN_H
#define TEXT_JSON_SPAN_H

#include "text/strings.h"

/* One value, with its quotes or brackets. `at` is NULL if there is none. */
typedef struct JsonSpan {
    const char *at, *end;
} JsonSpan;

/* The last member or item that json_next() found. It starts zeroed. */
typedef struct JsonMember {
    JsonSpan key, value; /* an item of an array has no key */
} JsonMember;

static inline JsonSpan json_of_string(const char *json) {
    return (JsonSpan){json, json + strlen(json)};
}

static inline size_t json_size(JsonSpan span) {
    return (size_t)(span.end - span.at);
}

/* Whether there is a value and it starts with this character: '{', '[', '"', or 'n' for null. */
static inline bool json_is(JsonSpan span, char first) {
    return span.at && *span.at == first;
}

static inline JsonSpan json_of_text(const Text *text) {
    return text->count ? (JsonSpan){text->items, text->items + text->count} : (JsonSpan){0};
}

static inline void text_add_json(Text *text, JsonSpan span) {
    text_add_bytes(text, span.at, json_size(span));
}

/* Goes to the next member of an object or item of an array. False at its end, or for any other. */
bool json_next(JsonSpan container, JsonMember *member);

size_t json_count(JsonSpan container);

/* Whether it is a string of this word, in any letter case. */
bool json_is_word(JsonSpan span, const char *word);

/* The value of the object's last member of this name, in any letter case. */
JsonSpan json_find(JsonSpan object, const char *name);

/* Returns what follows the string whose opening quote is at `at`. */
const char *json_string_end(const char *at);

/* Adds what a string says, as UTF-8. Half of a surrogate pair becomes U+FFFD. */
void text_add_unescaped(Text *text, JsonSpan string);

/* Adds a comma, unless the text ends in an opening bracket or brace. */
void json_separate(Text *text);

/* These add a comma if it is needed, then the member's key and colon, or the whole member. */
void json_add_key(Text *text, const JsonMember *member);
void json_add_member(Text *text, const JsonMember *member);

#endif
