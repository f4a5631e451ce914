/* Replaces the passwords and tokens in connection strings and URLs with stars, in place. */
#include "text/redact.h"

#include "base/memory.h"

#include <string.h>
#include <strings.h>

/* Puts up to three stars in place of the characters from `first` to before `end`. */
static char *mask(char *first, char *end) {
    const size_t stars = end - first < 3 ? (size_t)(end - first) : 3;
    memset(first, '*', stars);
    memmove(first + stars, end, strlen(end) + 1);
    return first + stars;
}

/* Where a value ends, as libpq and ODBC read it: quoted, or up to one of `stops`. */
static char *value_end(char *at, const char *stops) {
    const char *closing = *at == '\'' ? "'" : *at == '"' ? "\"" : *at == '{' ? "}" : NULL;
    for (at += closing != NULL; closing && *at && *at != *closing; at++)
        at += at[0] == '\\' && at[1];
    for (; *at && !strchr(stops, *at); at++)
        at += at[0] == '\\' && at[1];
    return at;
}

/* A password with a space in it that was not quoted goes on up to the next key. */
static char *past_loose_words(char *at) {
    while (*at == ' ' && !memchr(at + 1, '=', strcspn(at + 1, " ")))
        at += 1 + strcspn(at + 1, " ");
    return at;
}

/* Where the value starts if `at` is the key of a secret; else NULL. */
static char *secret_value(char *at) {
    static const char *const keys[] = {"password", "passwd",  "pwd",       "secret",
                                       "token",    "api_key", "signature", "secret_access_key"};
    for (size_t k = 0; k < LENGTH(keys); k++) {
        const size_t length = strlen(keys[k]);
        if (strncasecmp(at, keys[k], length) != 0)
            continue;
        char *sign = at + length + strspn(at + length, " \t");
        if (*sign == '=')
            return sign + 1 + strspn(sign + 1, " \t");
    }
    return NULL;
}

/* Whether the value is already masked and ends a quoted name in a message. */
static bool is_hidden(const char *value) {
    const char *end = value + strspn(value, "*");
    return end > value && *end == '\'' && strchr(" :;,)", end[1]);
}

/* Masks KEY=VALUE secrets. `alone` says that the text is a connection string and nothing more. */
static void hide_keyed(char *text, bool alone) {
    for (char *at = text; *at; at++) {
        char *value = secret_value(at);
        if (!value || is_hidden(value))
            continue;
        const int before = at > text ? at[-1] : ' ';
        char *end = value_end(value, before == '?' || before == '&' ? "& \n"
                                     : before == ';'                ? ";\n"
                                                                    : " \t\n");
        at = mask(value, alone ? past_loose_words(end) : end) - 1;
    }
}

/* scheme://user:password@host, up to the last @ since people leave those in passwords unescaped. */
static void hide_in_urls(char *text) {
    for (char *at = strstr(text, "://"); at; at = strstr(at, "://")) {
        at += 3;
        char *sign = memrchr(at, '@', strcspn(at, " \t\n"));
        char *colon = sign ? memchr(at, ':', (size_t)(sign - at)) : NULL;
        if (colon)
            at = mask(colon + 1, sign);
    }
}

void hide_secrets(char *text) {
    hide_keyed(text, false);
    hide_in_urls(text);
}

char *without_secrets(const char *text) {
    char *copy = strdup(text);
    if (copy) {
        hide_keyed(copy, true);
        hide_in_urls(copy);
    }
    return copy;
}
