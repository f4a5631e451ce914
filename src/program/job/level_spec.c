/* Parses lists of levels with their units, and spells a level as a suffix for layer names. */
#include "job/level_spec.h"

#include "base/memory.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* Values have this many significant digits, so that 30ft and 9.144 are one level. */
enum { PRECISION = 15, MAX_ZOOM = 30 };

/* The range within which a suffix spells a value out. */
#define LEAST_VALUE 1e-20
#define MOST_VALUE 1e15

typedef struct Unit {
    const char *name;
    double factor;
} Unit;

static const Unit length_units[] = {{"mm", 0.001}, {"cm", 0.01},     {"m", 1},
                                    {"km", 1000},  {"ft", 0.3048},   {"yd", 0.9144},
                                    {"nmi", 1852}, {"mi", 1609.344}, {NULL, 0}};
static const Unit scale_units[] = {{"k", 1e3}, {"M", 1e6}, {NULL, 0}};

static const struct {
    const char *name, *advice;
    bool coarsens_upward;
} kinds[] = {
    [LEVELS_NONE] = {"", "", true},
    [LEVELS_TOLERANCE] = {"tolerance",
                          "a length such as 0.5, 10, 2km or 30ft (mm, cm, m, km, ft, yd, mi, nmi)",
                          true},
    [LEVELS_SCALE] = {"scale", "a scale such as 1:25000, 250k or 1M", true},
    [LEVELS_ZOOM] = {"zoom", "a whole number from 0 to 30 or a range such as 4-8", false},
    [LEVELS_KEEP] = {"keep", "a share above 0% and up to 100%, such as 10%", false},
    [LEVELS_POINTS] = {"points", "a whole number of vertices from 2 to 2000000000", false},
};

const char *level_kind_name(LevelKind kind) {
    return kinds[kind].name;
}

/* The significant digits of a positive value, and the power of ten of the first. */
static int spell(double value, char digits[PRECISION + 1]) {
    char text[MAX_NUMBER_TEXT];
    snprintf(text, sizeof text, "%.*e", PRECISION - 1, value);
    const char *exponent = strrchr(text, 'e');
    snprintf(digits, PRECISION + 1, "%c%.*s", text[0], PRECISION - 1, exponent - (PRECISION - 1));
    return (int)strtol(exponent + 1, NULL, 10);
}

static double rounded(double value) {
    char text[MAX_NUMBER_TEXT];
    snprintf(text, sizeof text, "%.*e", PRECISION - 1, value);
    return strtod(text, NULL);
}

/* Applies the unit at `text`, if there is one, and returns what follows. */
static const char *scan_unit(const char *text, const Unit *unit, double *value) {
    const size_t length = strcspn(text, ", ");
    for (; unit->name; unit++) {
        if (strlen(unit->name) == length && strncasecmp(text, unit->name, length) == 0) {
            *value *= unit->factor;
            return text + length;
        }
    }
    return text;
}

static const char *skip_spaces(const char *text) {
    return text + strspn(text, " ");
}

const char *scan_length(const char *text, double *value, bool *has_unit) {
    const char *number_end = scan_number(text, value);
    if (!number_end)
        return NULL;
    number_end = skip_spaces(number_end);
    const char *end = scan_unit(number_end, length_units, value);
    *has_unit = end != number_end;
    *value = rounded(*value);
    return *value == 0 || (*value >= LEAST_VALUE && *value < MOST_VALUE) ? end : NULL;
}

static const char *scan_scale(const char *text, double *value) {
    const char *end = scan_number(text + (strncmp(text, "1:", 2) == 0 ? 2 : 0), value);
    if (!end)
        return NULL;
    end = scan_unit(end, scale_units, value);
    *value = rounded(*value);
    return *value >= 1 && *value < MOST_VALUE ? end : NULL;
}

static const char *scan_share(const char *text, double *value) {
    const char *end = scan_number(text, value);
    if (!end || *end != '%')
        return NULL;
    *value = rounded(*value);
    return *value >= LEAST_VALUE && *value <= 100 ? end + 1 : NULL;
}

/* Reads one item of a list. `last` differs from `first` only for a range of zooms. */
static const char *scan_item(Levels *levels, const char *text, double *first, double *last) {
    const char *end = NULL;
    bool has_unit = false;
    switch (levels->kind) {
    case LEVELS_TOLERANCE:
        end = scan_length(text, first, &has_unit);
        levels->has_unit |= has_unit;
        break;
    case LEVELS_SCALE:
        end = scan_scale(text, first);
        break;
    case LEVELS_ZOOM:
        end = scan_whole(text, 0, MAX_ZOOM, first);
        if (end && *end == '-')
            return scan_whole(end + 1, 0, MAX_ZOOM, last);
        break;
    case LEVELS_KEEP:
        end = scan_share(text, first);
        break;
    case LEVELS_POINTS:
        end = scan_whole(text, 2, 2e9, first);
        break;
    case LEVELS_NONE:
        break;
    }
    *last = *first;
    return end;
}

static zl_status insert(Levels *levels, double value, Error *err) {
    const double sense = kinds[levels->kind].coarsens_upward ? 1 : -1;
    unsigned at = 0;
    while (at < levels->count && sense * levels->values[at] < sense * value)
        at++;
    if (at < levels->count && levels->values[at] == value)
        return ZL_OK;
    if (levels->count == ZL_MAX_LEVELS)
        return FAIL(err, ZL_INVALID, "--%s has more than %d levels; make them in several runs",
                    kinds[levels->kind].name, ZL_MAX_LEVELS);
    memmove(levels->values + at + 1, levels->values + at, (levels->count++ - at) * sizeof value);
    levels->values[at] = value;
    return ZL_OK;
}

zl_status levels_parse(LevelKind kind, const char *text, Levels *levels, Error *err) {
    *levels = (Levels){.kind = kind};
    for (;;) {
        double first = 0, last = 0;
        const char *end = scan_item(levels, skip_spaces(text), &first, &last);
        end = end ? skip_spaces(end) : NULL;
        if (!end || (*end && *end != ','))
            return FAIL(err, ZL_INVALID, "--%s cannot take '%.*s'; each level is %s",
                        kinds[kind].name, (int)strcspn(text, ","), text, kinds[kind].advice);
        for (int step = 0; step <= (int)fabs(last - first); step++)
            TRY(insert(levels, fmin(first, last) + step, err));
        if (!*end)
            return ZL_OK;
        text = end + 1;
        if (*text == '0' && strspn(text, DIGITS) == 3)
            return FAIL(err, ZL_INVALID,
                        "--%s cannot take '%.3s' as a level; write thousands without a comma",
                        kinds[kind].name, text);
    }
}

void level_suffix(const Levels *levels, unsigned level, bool metres,
                  char suffix[LEVEL_SUFFIX_SIZE]) {
    const char *const endings[] = {[LEVELS_NONE] = "",    [LEVELS_TOLERANCE] = metres ? "m" : "",
                                   [LEVELS_SCALE] = "k",  [LEVELS_ZOOM] = "",
                                   [LEVELS_KEEP] = "pct", [LEVELS_POINTS] = "pts"};
    char digits[PRECISION + 1];
    const int first = spell(levels->values[level], digits) - (levels->kind == LEVELS_SCALE ? 3 : 0);
    int count = PRECISION;
    while (count > 1 && digits[count - 1] == '0')
        count--;
    char *at = stpcpy(suffix, levels->kind == LEVELS_ZOOM ? "_z" : "_");
    for (int power = first > 0 ? first : 0; power >= 0 || power > first - count; power--) {
        if (power == -1)
            *at++ = 'p';
        *at++ = (char)(power <= first && power > first - count ? digits[first - power] : '0');
    }
    stpcpy(at, endings[levels->kind]);
}
