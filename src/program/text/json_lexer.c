/* Takes JSON's tokens from a buffer that is refilled whenever a token might not fit in its rest. */
#include "text/json_lexer.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>

/* No token but a string is longer. */
enum { MAX_TOKEN = 2048 };

enum { RECORD_SEPARATOR = 0x1e }; /* RFC 8142 */
enum { END_OF_FILE_MARK = 0x1a }; /* of DOS */

static void refill(JsonLexer *lexer) {
    size_t size = (size_t)(lexer->end - lexer->at);
    memmove(lexer->buffer, lexer->at, size);
    while (size <= MAX_TOKEN && !lexer->drained) {
        const size_t got = lexer->read(lexer->context, lexer->end_offset, lexer->buffer + size,
                                       JSON_BUFFER_SIZE - size);
        lexer->drained = got == 0;
        lexer->end_offset += got;
        size += got;
    }
    lexer->buffer[size] = '\0';
    lexer->at = lexer->buffer;
    lexer->end = lexer->buffer + size;
}

/* Puts the whole of the next token in the buffer. False at the end of the stream. */
static inline bool has_more(JsonLexer *lexer) {
    if (lexer->end - lexer->at <= MAX_TOKEN && !lexer->drained)
        refill(lexer);
    return lexer->at < lexer->end;
}

static bool take_word(JsonLexer *lexer, const char *word) {
    const bool found = strncmp(lexer->at, word, strlen(word)) == 0;
    lexer->at += found ? strlen(word) : 0;
    return found;
}

void json_seek(JsonLexer *lexer, JsonPlace place) {
    lexer->at = lexer->end = lexer->buffer;
    lexer->end_offset = place.offset;
    lexer->line = place.line;
    lexer->drained = false;
    lexer->depth = 0;
    refill(lexer);
    if (place.offset == 0)
        take_word(lexer, "\xef\xbb\xbf");
}

JsonPlace json_place(const JsonLexer *lexer) {
    return (JsonPlace){lexer->end_offset - (uint64_t)(lexer->end - lexer->at), lexer->line};
}

/* Skips to after `word`, or to the end. */
static void skip_past(JsonLexer *lexer, const char *word) {
    for (; has_more(lexer); lexer->at++) {
        lexer->line += *lexer->at == '\n';
        if (*lexer->at == *word && take_word(lexer, word))
            return;
    }
}

void json_skip_to_object(JsonLexer *lexer) {
    do
        skip_past(lexer, "\n");
    while (has_more(lexer) && *lexer->at != '{' && *lexer->at != RECORD_SEPARATOR);
}

static bool is_space(const JsonLexer *lexer, char character) {
    return character == ' ' || (character >= '\t' && character <= '\r') ||
           (lexer->depth == 0 && (character == RECORD_SEPARATOR || character == END_OF_FILE_MARK));
}

int json_peek_slowly(JsonLexer *lexer) {
    while (has_more(lexer)) {
        if (is_space(lexer, *lexer->at)) {
            for (; is_space(lexer, *lexer->at); lexer->at++)
                lexer->line += *lexer->at == '\n';
        } else if (*lexer->at == '/' && take_word(lexer, "//")) {
            skip_past(lexer, "\n");
        } else if (*lexer->at == '/' && take_word(lexer, "/*")) {
            skip_past(lexer, "*/");
        } else {
            return (unsigned char)*lexer->at;
        }
    }
    return JSON_END;
}

zl_status json_fail(JsonLexer *lexer, const char *problem) {
    lexer->problem = has_more(lexer) ? problem : "is cut short";
    return ZL_FAILED;
}

static zl_status not_a_value(JsonLexer *lexer) {
    /* The stream may end in the middle of a word. */
    if (lexer->drained && lexer->at + strcspn(lexer->at, ",]}\n") == lexer->end)
        lexer->at = lexer->end;
    return json_fail(lexer, "has text that is not JSON");
}

zl_status json_read_number(JsonLexer *lexer, double *number) {
    has_more(lexer);
    const char *end = decimal_read(lexer->at, number);
    if (end && end - lexer->at >= MAX_TOKEN)
        return json_fail(lexer, "has a number of thousands of digits");
    if (end)
        lexer->at = end;
    else if (take_word(lexer, "NaN"))
        *number = NAN;
    else if (take_word(lexer, "Infinity"))
        *number = INFINITY;
    else if (take_word(lexer, "-Infinity"))
        *number = -INFINITY;
    else
        return not_a_value(lexer);
    return ZL_OK;
}

static zl_status copy_escape(JsonLexer *lexer, Text *text) {
    const char *at = lexer->at;
    size_t size = 2;
    while (at[1] == 'u' && size < 6 && isxdigit((unsigned char)at[size]))
        size++;
    if (size < 6 && !(at[1] && strchr("\"\\/bfnrt", at[1]))) {
        lexer->at += at[1] == 'u' ? size : 1;
        return json_fail(lexer, "has a backslash that starts no escape of JSON");
    }
    text_add_bytes(text, at, size);
    lexer->at += size;
    return ZL_OK;
}

static zl_status copy_string(JsonLexer *lexer, Text *text) {
    for (const char *at = lexer->at + 1;; at = lexer->at) {
        while ((unsigned char)*at >= ' ' && *at != '"' && *at != '\\')
            at++;
        const bool closed = *at == '"';
        text_add_bytes(text, lexer->at, (size_t)(at + closed - lexer->at));
        lexer->at = at + closed;
        if (closed)
            return ZL_OK;
        if (!has_more(lexer) || *lexer->at == '\0')
            return json_fail(lexer, "has a zero byte");
        if (*lexer->at == '\\') {
            TRY(copy_escape(lexer, text));
        } else if ((unsigned char)*lexer->at < ' ') {
            char escape[8];
            lexer->line += *lexer->at == '\n';
            snprintf(escape, sizeof escape, "\\u%04x", (unsigned char)*lexer->at++);
            text_add(text, escape);
        }
    }
}

zl_status json_copy_key(JsonLexer *lexer, Text *text) {
    if (json_peek(lexer) != '"')
        return json_fail(lexer, "has a name that is not in double quotes");
    TRY(copy_string(lexer, text));
    if (json_peek(lexer) != ':')
        return json_fail(lexer, "lacks a colon after a name");
    lexer->at++;
    text_add_bytes(text, ":", 1);
    return text->failed ? ZL_NO_MEMORY : ZL_OK;
}

static zl_status copy_container(JsonLexer *lexer, Text *text, char closing) {
    text_add_bytes(text, lexer->at, 1);
    TRY(json_open(lexer));
    for (bool first = true; !json_close(lexer, closing); first = false) {
        if (!first)
            text_add_bytes(text, ",", 1);
        if (closing == '}')
            TRY(json_copy_key(lexer, text));
        TRY(json_copy_value(lexer, text));
        TRY(json_after_value(lexer, closing));
    }
    text_add_bytes(text, &closing, 1);
    return ZL_OK;
}

static zl_status copy_scalar(JsonLexer *lexer, Text *text, int first) {
    has_more(lexer);
    const char *start = lexer->at;
    double number;
    if (json_starts_number(first))
        TRY(json_read_number(lexer, &number));
    else if (!take_word(lexer, "null") && !take_word(lexer, "true") && !take_word(lexer, "false"))
        return not_a_value(lexer);
    text_add_bytes(text, start, (size_t)(lexer->at - start));
    return ZL_OK;
}

zl_status json_copy_value(JsonLexer *lexer, Text *text) {
    const int first = json_peek(lexer);
    if (first == '"')
        TRY(copy_string(lexer, text));
    else if (first == '{' || first == '[')
        TRY(copy_container(lexer, text, first == '{' ? '}' : ']'));
    else
        TRY(copy_scalar(lexer, text, first));
    return text->failed ? ZL_NO_MEMORY : ZL_OK;
}
