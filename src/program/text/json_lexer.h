/*
 * Reads JSON from a stream through a small buffer. Beyond RFC 8259 it takes what GDAL's readers
 * take: comments, a comma before a closing bracket, control characters in strings, NaN, Infinity,
 * and numbers such as +1, 01 and .5.
 */
#ifndef TEXT_JSON_LEXER_H
#define TEXT_JSON_LEXER_H

#include "base/status.h"
#include "text/decimal.h"
#include "text/strings.h"

/* The documented limit on objects and arrays inside one another. */
#define MAX_JSON_DEPTH 256

enum { JSON_END = -1, JSON_BUFFER_SIZE = 1 << 16 };

/* Reads up to `size` bytes from this offset and returns how many; 0 at the end. */
typedef size_t (*ReadBytes)(void *context, uint64_t offset, char *bytes, size_t size);

/* A place in the stream. */
typedef struct JsonPlace {
    uint64_t offset, line;
} JsonPlace;

/* Starts zeroed but for `read` and `context`; then call json_seek(). */
typedef struct JsonLexer {
    ReadBytes read;
    void *context;
    const char *at, *end; /* in the buffer; there is a zero at `end` */
    uint64_t end_offset, line;
    bool drained;        /* the stream has no more after `end` */
    unsigned depth;      /* of open objects and arrays */
    const char *problem; /* after ZL_FAILED: a phrase such as "is cut short" */
    char buffer[JSON_BUFFER_SIZE + 1 + DECIMAL_PADDING];
} JsonLexer;

/* Goes to a place that is outside all objects and arrays. At offset 0, skips a byte-order mark. */
void json_seek(JsonLexer *lexer, JsonPlace place);
JsonPlace json_place(const JsonLexer *lexer);

/* Goes to the next line that starts with an object, or to the end. */
void json_skip_to_object(JsonLexer *lexer);

int json_peek_slowly(JsonLexer *lexer);

/* The first character of the next token, which is not taken; or JSON_END. */
static inline int json_peek(JsonLexer *lexer) {
    lexer->at += *lexer->at == ' ';
    const int first = (unsigned char)*lexer->at;
    return first > ' ' && first != '/' ? first : json_peek_slowly(lexer);
}

/* Sets `problem`, to "is cut short" if the stream has ended, and returns ZL_FAILED. */
zl_status json_fail(JsonLexer *lexer, const char *problem);

/* Takes the bracket or brace that json_peek() has found. */
static inline zl_status json_open(JsonLexer *lexer) {
    if (lexer->depth == MAX_JSON_DEPTH)
        return json_fail(lexer, "is nested deeper than the limit of 256");
    lexer->depth++;
    lexer->at++;
    return ZL_OK;
}

/* Takes the closing character, if it is next. */
static inline bool json_close(JsonLexer *lexer, char closing) {
    if (json_peek(lexer) != closing)
        return false;
    lexer->depth--;
    lexer->at++;
    return true;
}

/* Takes the comma after a value, unless the closing character is next. */
static inline zl_status json_after_value(JsonLexer *lexer, char closing) {
    const int next = json_peek(lexer);
    lexer->at += next == ',';
    return next == ',' || next == closing ? ZL_OK
                                          : json_fail(lexer, "lacks a comma or a closing bracket");
}

static inline bool json_starts_number(int first) {
    return (first >= '0' && first <= '9') || first == '-' || first == '+' || first == '.' ||
           first == 'N' || first == 'I';
}

/* Takes the number that json_peek() has found. */
zl_status json_read_number(JsonLexer *lexer, double *number);

/* These add to the text without white space: a key with its colon, and any value. */
zl_status json_copy_key(JsonLexer *lexer, Text *text);
zl_status json_copy_value(JsonLexer *lexer, Text *text);

#endif
