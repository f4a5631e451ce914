/* Splits a filter at the colon that ends its level. A scale such as 1:50000 has one of its own. */
#include "job/filter_spec.h"

#include <stdio.h>
#include <string.h>

unsigned filter_first_level(const Levels *levels, const FilterSpec *filter) {
    const bool counts_down = levels->kind >= LEVELS_ZOOM;
    unsigned place = 0;
    while (place < levels->count && (counts_down ? levels->values[place] > filter->level
                                                 : levels->values[place] < filter->level))
        place++;
    return place;
}

static bool read_level(LevelKind kind, const char *text, const char *colon, FilterSpec *filter) {
    char level[64];
    Levels one;
    if (!colon || (size_t)(colon - text) >= sizeof level)
        return false;
    snprintf(level, sizeof level, "%.*s", (int)(colon - text), text);
    if (levels_parse(kind, level, &one, NULL) != ZL_OK || one.count != 1)
        return false;
    *filter = (FilterSpec){one.values[0], colon + 1 + strspn(colon + 1, " ")};
    return true;
}

zl_status filter_parse(const Levels *levels, const char *text, FilterSpec *filter, Error *err) {
    const LevelKind kind = levels->kind == LEVELS_NONE ? LEVELS_TOLERANCE : levels->kind;
    const char *colon = strchr(text, ':');
    const bool has_level =
        (colon && kind == LEVELS_SCALE && read_level(kind, text, strchr(colon + 1, ':'), filter)) ||
        read_level(kind, text, colon, filter);
    if (!has_level || !*filter->condition)
        return FAIL(err, ZL_INVALID,
                    "--filter cannot be '%s'; give a level as for --%s, a colon and a condition",
                    text, level_kind_name(kind));
    const unsigned place = filter_first_level(levels, filter);
    if (levels->count && (place == levels->count || levels->values[place] != filter->level))
        return FAIL(err, ZL_INVALID,
                    "--filter '%s' names a level that --%s does not list; use one of those", text,
                    level_kind_name(kind));
    return ZL_OK;
}
