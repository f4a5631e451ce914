/* Finds the characters that XML cannot hold, and escapes those that mean something in it. */
#include "text/xml.h"

/* The size of the character at `at` if XML cannot hold it; else 0. */
static size_t forbidden_size(const char *at) {
    if ((unsigned char)*at < ' ')
        return !strchr("\t\n\r", *at);
    return at[0] == '\xef' && at[1] == '\xbf' && (at[2] == '\xbe' || at[2] == '\xbf') ? 3 : 0;
}

bool xml_holds(const char *string) {
    while (*string && !forbidden_size(string))
        string++;
    return !*string;
}

static const char *entity_for(char character) {
    switch (character) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '"':
        return "&quot;";
    case '\r': /* a parser would make it a line feed */
        return "&#13;";
    default:
        return NULL;
    }
}

static void add(Text *text, const char *string, bool escapes) {
    const char *at = string;
    while (*at) {
        const size_t forbidden = forbidden_size(at);
        const char *entity = escapes ? entity_for(*at) : NULL;
        if (!forbidden && !entity) {
            at++;
            continue;
        }
        text_add_bytes(text, string, (size_t)(at - string));
        text_add(text, entity ? entity : "");
        string = at += entity ? 1 : forbidden;
    }
    text_add(text, string);
}

void text_add_xml_characters(Text *text, const char *string) {
    add(text, string, false);
}

void text_add_xml(Text *text, const char *string) {
    add(text, string, true);
}
