/* Converts the text of an option's value and stores it in the Request. */
#include "cli/values.h"

#include "job/lookup.h"

#include <assert.h>
#include <string.h>
#include <strings.h>

zl_status texts_add(StringList *texts, const char *text) {
    if (!LIST_RESERVE(texts, texts->count + 2))
        return ZL_NO_MEMORY;
    texts->items[texts->count++] = text;
    texts->items[texts->count] = NULL;
    return ZL_OK;
}

static zl_status read_levels(const CliOption *option, const char *text, Levels *levels,
                             Error *err) {
    if (levels->kind != LEVELS_NONE)
        return FAIL(err, ZL_INVALID, "--%s cannot go with --%s; give one kind of level",
                    option->name, level_kind_name(levels->kind));
    LevelKind kind = LEVELS_TOLERANCE;
    while (strcmp(level_kind_name(kind), option->name) != 0) {
        assert(kind < LEVELS_POINTS); /* each ARG_LEVELS option is named after a kind */
        kind++;
    }
    return levels_parse(kind, text, levels, err);
}

static bool read_choice(const char *choices, const char *text, unsigned *place) {
    for (*place = 1; *choices; ++*place) {
        const size_t length = strcspn(choices, "|");
        if (length == strlen(text) && strncasecmp(choices, text, length) == 0)
            return true;
        choices += length + (choices[length] == '|');
    }
    return false;
}

static bool read_count(const char *text, double most, unsigned *count) {
    double value = 0;
    const char *end = scan_whole(text, 1, most, &value);
    if (!end || *end)
        return false;
    *count = (unsigned)value;
    return true;
}

static bool read_shard(const char *text, Request *request) {
    double shard = 0;
    const char *end = scan_whole(text, 1, INT32_MAX, &shard);
    if (!end || *end != '/' || !read_count(end + 1, INT32_MAX, &request->cells.shard_count))
        return false;
    request->cells.shard = (unsigned)shard;
    return request->cells.shard <= request->cells.shard_count;
}

/* Returns NULL, or what the value should have been. */
static const char *read_plain(const CliOption *option, const char *text, Request *request,
                              void *field) {
    const char *end = NULL;
    bool has_unit = false;
    switch (option->kind) {
    case ARG_POSITIVE:
        end = scan_number(text, field);
        return end && !*end && *(double *)field > 0 && *(double *)field <= 1e6
                   ? NULL
                   : "a number above 0 and up to 1000000";
    case ARG_NUMBER:
        end = scan_number(text, field);
        return end && !*end && *(double *)field >= 0 && *(double *)field <= 1e6
                   ? NULL
                   : "a number from 0 to 1000000";
    case ARG_AUTO_LENGTH:
        if (strcasecmp(text, "auto") == 0) {
            ((AutoLength *)field)->automatic = true;
            return NULL;
        }
        end = scan_length(text, &((AutoLength *)field)->length, &has_unit);
        request->solve.has_unit |= has_unit;
        return end && !*end ? NULL : "auto or a length such as 0.5, 2m or 3ft";
    case ARG_COUNT:
        return read_count(text, INT32_MAX, field) ? NULL : "a whole number from 1 to 2147483647";
    case ARG_THREADS:
        return read_count(text, MAX_THREADS, field) ? NULL : "a whole number from 1 to 1024";
    case ARG_SIZE:
        return parse_size(text, field) && *(uint64_t *)field >= 1 << 20
                   ? NULL
                   : "a size of 1M or more, such as 500M or 2G";
    case ARG_LIMIT:
        *(uint64_t *)field = 0;
        return strcmp(text, "0") == 0 || parse_size(text, field)
                   ? NULL
                   : "a size such as 500K or 2M, or 0 for no limit";
    case ARG_CHOICE:
        return read_choice(option->placeholder, text, field) ? NULL : option->placeholder;
    case ARG_BOX:
        request->read.has_bbox = true;
        return parse_box(text, field) ? NULL : "XMIN,YMIN,XMAX,YMAX, with the least values first";
    case ARG_SHARD:
        return read_shard(text, request) ? NULL : "I/N with I from 1 to N, such as 3/8";
    case ARG_CRS:
        request->solve.source_units = strcasecmp(text, "source") == 0;
        request->solve.measure_crs =
            request->solve.source_units || !strcasecmp(text, "auto") ? NULL : text;
        return NULL;
    default:
        *(const char **)field = text;
        return NULL;
    }
}

zl_status value_read(const CliOption *option, const char *text, Request *request, Error *err) {
    void *field = (char *)request + option->field;
    const char *wanted = NULL;
    switch (option->kind) {
    case ARG_FLAG:
        *(bool *)field = true;
        return ZL_OK;
    case ARG_LEVELS:
        return read_levels(option, text, field, err);
    case ARG_ENGINE:
        return engine_named(text, field, err);
    case ARG_MEASURE:
        return measure_named(text, field, err);
    case ARG_TEXTS:
        return texts_add(field, text);
    case ARG_PAIRS:
        if (strchr(text, '=') && text[0] != '=')
            return texts_add(field, text);
        wanted = "KEY=VALUE";
        break;
    default:
        wanted = read_plain(option, text, request, field);
    }
    return wanted
               ? FAIL(err, ZL_INVALID, "--%s cannot be '%s'; give %s", option->name, text, wanted)
               : ZL_OK;
}
