/* Finds the members of compact JSON, and decodes its strings. */
#include "text/json_span.h"

#include <strings.h>

const char *json_string_end(const char *at) {
    for (at++; *at != '"'; at++)
        at += *at == '\\';
    return at + 1;
}

/* The value is inside an object or array, so a comma or a closing character follows it. */
static const char *value_end(const char *at) {
    for (size_t depth = 0;;) {
        if (*at == '"') {
            at = json_string_end(at);
            continue;
        }
        const bool closes = *at == '}' || *at == ']';
        if (depth == 0 && (closes || *at == ','))
            return at;
        depth += *at == '{' || *at == '[';
        depth -= closes;
        at++;
    }
}

bool json_next(JsonSpan container, JsonMember *member) {
    if (!json_is(container, '{') && !json_is(container, '['))
        return false;
    const char *at = (member->value.at ? member->value.end : container.at) + 1;
    if (at + 1 >= container.end)
        return false;
    if (*container.at == '{') {
        member->key = (JsonSpan){at, json_string_end(at)};
        at = member->key.end + 1;
    }
    member->value = (JsonSpan){at, value_end(at)};
    return true;
}

size_t json_count(JsonSpan container) {
    size_t count = 0;
    for (JsonMember member = {0}; json_next(container, &member);)
        count++;
    return count;
}

bool json_is_word(JsonSpan span, const char *word) {
    const size_t length = strlen(word);
    return json_is(span, '"') && json_size(span) == length + 2 &&
           strncasecmp(span.at + 1, word, length) == 0;
}

JsonSpan json_find(JsonSpan object, const char *name) {
    JsonSpan found = {0};
    for (JsonMember member = {0}; json_next(object, &member);)
        if (json_is_word(member.key, name))
            found = member.value;
    return found;
}

/* The number in the escape \uXXXX. */
static uint32_t escaped_unit(const char *at) {
    uint32_t unit = 0;
    for (int i = 2; i < 6; i++)
        unit = 16 * unit + (uint32_t)(at[i] <= '9' ? at[i] - '0' : (at[i] | 0x20) - 'a' + 10);
    return unit;
}

static void add_utf8(Text *text, uint32_t code) {
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    const size_t more = (size_t)(code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    uint8_t bytes[4];
    for (size_t i = more; i > 0; i--, code >>= 6)
        bytes[i] = (uint8_t)(0x80 | (code & 0x3f));
    bytes[0] = (uint8_t)(leads[more] | code);
    text_add_bytes(text, bytes, more + 1);
}

/* Returns what follows the escape. */
static const char *add_escaped(Text *text, const char *at) {
    static const char letters[] = "bfnrt", controls[] = "\b\f\n\r\t";
    if (at[1] != 'u') {
        const char *letter = strchr(letters, at[1]);
        text_add_bytes(text, letter ? &controls[letter - letters] : at + 1, 1);
        return at + 2;
    }
    const uint32_t unit = escaped_unit(at);
    at += 6;
    const uint32_t next = at[0] == '\\' && at[1] == 'u' ? escaped_unit(at) : 0;
    if ((unit & 0xfc00) == 0xd800 && (next & 0xfc00) == 0xdc00) {
        add_utf8(text, 0x10000 + ((unit & 0x3ff) << 10 | (next & 0x3ff)));
        return at + 6;
    }
    add_utf8(text, (unit & 0xf800) == 0xd800 ? 0xfffd : unit);
    return at;
}

void text_add_unescaped(Text *text, JsonSpan string) {
    const char *at = string.at + 1, *end = string.end - 1;
    for (const char *escape; (escape = memchr(at, '\\', (size_t)(end - at)));) {
        text_add_bytes(text, at, (size_t)(escape - at));
        at = add_escaped(text, escape);
    }
    text_add_bytes(text, at, (size_t)(end - at));
}

void json_separate(Text *text) {
    const char *last = text->count ? &text->items[text->count - 1] : "";
    if (*last != '{' && *last != '[')
        text_add_bytes(text, ",", 1);
}

void json_add_key(Text *text, const JsonMember *member) {
    json_separate(text);
    text_add_json(text, (JsonSpan){member->key.at, member->value.at});
}

void json_add_member(Text *text, const JsonMember *member) {
    json_separate(text);
    text_add_json(text, (JsonSpan){member->key.at, member->value.end});
}
