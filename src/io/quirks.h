/* What GDAL's drivers do that they do not declare. The table is in format.c. */
#ifndef IO_QUIRKS_H
#define IO_QUIRKS_H

#include "io/format.h"

typedef enum Habit {
    MANY_LAYERS = 1 << 0,
    UPDATES = 1 << 1, /* an existing dataset keeps its other layers */
    IS_SQLITE = 1 << 2,
    KEEPS_FID = 1 << 3,
    NAMES_COLUMNS = 1 << 4, /* has the layer options FID and GEOMETRY_NAME */
    KEEPS_METADATA = 1 << 5,
    TYPED = 1 << 6, /* a layer of polygons cannot hold a multipolygon */
    LON_LAT_ONLY = 1 << 7,
    NEEDS_GEOMETRY = 1 << 8,   /* a feature without one is lost */
    NO_EMPTY = 1 << 9,         /* an empty geometry becomes null */
    NEEDS_EXTENSION = 1 << 10, /* a name without it makes a folder */
    ROUNDS_M = 1 << 11,
    LISTS_AS_TEXT = 1 << 12, /* whatever it declares */
    FIFTEEN_DIGITS = 1 << 13,
    FIDS_FROM_ONE = 1 << 14,  /* and below 2^31 */
    ENFORCES_WIDTH = 1 << 15, /* a value wider than its field would be cut or refused */
} Habit;

struct Quirks {
    const char *driver;
    unsigned habits;
    Winding winding;
    size_t max_text;                  /* in bytes; 0 for no limit */
    const char *const *layer_options; /* ours, unless the user gives the same key */
    const char *const *dataset_options;
    const char *companions; /* extensions of the files that belong to one dataset */
};

static inline bool format_has(const Format *format, Habit habit) {
    return (format->quirks->habits & habit) != 0;
}

bool format_is(const Format *format, const char *driver);

/* One of the driver's metadata items, or NULL. */
const char *format_item(const Format *format, const char *key);

/* The user's --lco for this key, or NULL. */
const char *format_option(const Format *format, const char *key);

/* Whether --lco asks for GeoJSON as RFC 7946 has it. */
bool format_is_rfc7946(const Format *format);

#endif
