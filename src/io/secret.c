#include "io/secret.h"

#include "base/memory.h"

#include <string.h>
#include <strings.h>

/* Puts up to three stars in place of the characters from `first` to before `end`. */
static char *blot(char *first, char *end) {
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

static void hide_keyed(char *text) {
    static const char *const keys[] = {"password", "passwd",    "pwd",
                                       "userpwd",  "secret",    "token",
                                       "api_key",  "signature", "secret_access_key"};
    for (char *at = text; *at; at++) {
        for (size_t k = 0; k < LENGTH(keys); k++) {
            const size_t length = strlen(keys[k]);
            if (strncasecmp(at, keys[k], length) != 0)
                continue;
            char *value = at + length + strspn(at + length, " \t");
            if (*value != '=')
                continue;
            value += 1 + strspn(value + 1, " \t");
            const int before = at > text ? at[-1] : ' ';
            const char *stops = before == '?' || before == '&' ? "& \n"
                                : before == ';'                ? ";\n"
                                                               : " \t\n";
            at = blot(value, value_end(value, stops)) - 1;
            break;
        }
    }
}

/* scheme://user:password@host, up to the last @ since people leave those in passwords unescaped. */
static void hide_in_urls(char *text) {
    for (char *at = strstr(text, "://"); at; at = strstr(at, "://")) {
        at += 3;
        char *sign = memrchr(at, '@', strcspn(at, " \t\n"));
        char *colon = sign ? memchr(at, ':', (size_t)(sign - at)) : NULL;
        if (colon)
            at = blot(colon + 1, sign);
    }
}

void hide_secrets(char *text) {
    hide_keyed(text);
    hide_in_urls(text);
}

char *without_secrets(const char *text) {
    char *copy = strdup(text);
    if (copy)
        hide_secrets(copy);
    return copy;
}
