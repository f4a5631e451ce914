/* Builds the report with json-c, under one lock. */
#include "job/report.h"

#include "text/redact.h"

#include <json.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

void report_init(Report *report) {
    *report = (Report){.root = json_object_new_object()};
    report->incomplete = !report->root;
    pthread_mutex_init(&report->lock, NULL);
}

void report_finish(Report *report) {
    json_object_put(report->root);
    pthread_mutex_destroy(&report->lock);
}

/*
 * Takes ownership of `value`, which is NULL if it could not be made. Returns what is now under the
 * key, or NULL on failure.
 */
static Json *put(Report *report, Json *parent, const char *key, Json *value, bool replace) {
    pthread_mutex_lock(&report->lock);
    Json *placed = parent && key && !replace ? json_object_object_get(parent, key) : NULL;
    if (!placed && parent && value &&
        (key ? json_object_object_add(parent, key, value) : json_object_array_add(parent, value)) ==
            0)
        placed = value;
    else
        json_object_put(value);
    report->incomplete |= !placed;
    pthread_mutex_unlock(&report->lock);
    return placed;
}

Json *report_object(Report *report, Json *parent, const char *key) {
    return put(report, parent, key, json_object_new_object(), false);
}

Json *report_list(Report *report, Json *parent, const char *key) {
    return put(report, parent, key, json_object_new_array(), false);
}

/* The bytes in the UTF-8 character at `text`, or 0 if it is not one. */
static size_t character_length(const unsigned char *text) {
    const unsigned lead = text[0];
    if (lead < 0x80)
        return 1;
    const size_t length = lead < 0xC2 || lead > 0xF4 ? 0 : 2 + (lead >= 0xE0) + (lead >= 0xF0);
    unsigned least = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    unsigned most = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    for (size_t i = 1; i < length; i++, least = 0x80, most = 0xBF)
        if (text[i] < least || text[i] > most)
            return 0;
    return length;
}

/* JSON is UTF-8, which a file's name need not be: stray bytes become question marks. */
void report_string(Report *report, Json *parent, const char *key, const char *value) {
    char copy[2 * PATH_MAX];
    snprintf(copy, sizeof copy, "%s", value);
    hide_secrets(copy);
    for (char *at = copy; *at;) {
        const size_t length = character_length((const unsigned char *)at);
        if (length == 0)
            *at = '?';
        at += length;
    }
    put(report, parent, key, json_object_new_string(copy), true);
}

void report_count(Report *report, Json *parent, const char *key, uint64_t value) {
    put(report, parent, key, json_object_new_uint64(value), true);
}

/* In the fewest digits that read back the same. JSON has no infinity, so that is ZL_NEVER. */
void report_number(Report *report, Json *parent, const char *key, double value) {
    char text[32];
    value = isfinite(value) ? value : ZL_NEVER;
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    put(report, parent, key, json_object_new_double_s(value, text), true);
}

void report_flag(Report *report, Json *parent, const char *key, bool value) {
    put(report, parent, key, json_object_new_boolean(value), true);
}

const char *report_text(Report *report) {
    const int style =
        JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE;
    return report->incomplete ? NULL : json_object_to_json_string_ext(report->root, style);
}
