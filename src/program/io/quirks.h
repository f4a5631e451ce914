/* What GDAL's drivers do that they do not declare. The table is in format.c. */
#ifndef IO_QUIRKS_H
#define IO_QUIRKS_H

#include "io/format.h"

typedef enum Habit {
    MANY_LAYERS = 1 << 0,
    UPDATES = 1 << 1, /* an existing dataset keeps its other layers */
    SEVERAL_FILES = 1 << 2,
    NEEDS_EXTENSION = 1 << 3, /* a name without it makes a folder */
    NAMED_BY_FILE = 1 << 4,   /* the layer has the file's name */
    PLAIN_NAMES = 1 << 5,     /* letters, digits and underscores for a layer */
    IS_SQLITE = 1 << 6,
    IS_JSON = 1 << 7,
    KEEPS_METADATA = 1 << 8,
    KEEPS_FID = 1 << 9,
    FIDS_FROM_ZERO = 1 << 10, /* where it does not keep them */
    FIDS_FROM_ONE = 1 << 11,  /* it keeps only those from 1 to below 2^31 */
    NAMES_COLUMNS = 1 << 12,  /* has the layer options FID and GEOMETRY_NAME */
    TYPED = 1 << 13,          /* a layer of polygons cannot hold a multipolygon */
    FIXED_KIND = 1 << 14, /* a layer must know its kind of geometry, with Z and M, from the start */
    LON_LAT_ONLY = 1 << 15,
    NEEDS_GEOMETRY = 1 << 16, /* a feature without one is lost */
    NO_EMPTY = 1 << 17,       /* an empty geometry becomes null */
    LACKS_Z = 1 << 18,
    HOLDS_M = 1 << 19,
    ROUNDS_M = 1 << 20,
    FIFTEEN_DIGITS = 1 << 21, /* in a coordinate */
    LISTS_AS_TEXT = 1 << 22,  /* whatever it declares */
    LACKS_ZONES = 1 << 23,
    ENFORCES_WIDTH = 1 << 24, /* a value wider than its field would be cut or refused */
    ONE_KIND = 1 << 25,       /* a layer has points, lines or polygons, never a mix */
    LACKS_CRS = 1 << 26,
    LACKS_NULL = 1 << 27,  /* a missing number becomes 0 */
    WKT_DIGITS = 1 << 28,  /* a coordinate has as many as OGR_WKT_PRECISION says */
    SHORT_REALS = 1 << 29, /* the driver would cut them, but takes text for a column of any type */
    LACKS_GEOMETRY = 1 << 30,
} Habit;

struct Quirks {
    const char *driver;
    unsigned habits;
    Winding winding;
    bool recopies; /* on closing, it copies its whole text for each geometry */
    size_t max_text, max_field_name, max_layer_name; /* in bytes; 0 for no limit */
    const char *fid_column, *geometry_column;        /* the usual names, under NAMES_COLUMNS */
    const char *const *layer_options, *const *dataset_options; /* unless the user gives the key */
    const char *reserved;                                      /* names that no field may have */
    const char *companions; /* extensions of the files that belong to one dataset */
    const char *sidecars;   /* of those that readers heed, but that may serve something else */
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
