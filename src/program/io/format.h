/* An output format: what it can hold and what it does to coordinates. */
#ifndef IO_FORMAT_H
#define IO_FORMAT_H

#include "io/wkb.h"

#include <gdal.h>

/* What a GDAL driver does but does not declare. format.c has the table; the default is zero. */
typedef struct FormatTraits {
    const char *driver; /* NULL for a driver that is not in the table */

    const char *const *layer_options, *const *dataset_options; /* unless the user gives the key */

    const char *risky_options; /* keys of --lco that may make it change geometry */

    /* Extensions of the files that share a dataset's stem, with spaces between. */
    const char *companions;  /* old ones are removed when the dataset is replaced */
    const char *sidecars;    /* readers apply them, but they may serve another dataset */
    const char *other_files; /* left to the driver */

    /* Names and limits. */
    const char *fid_column, *geometry_column;        /* the usual names, if they can be chosen */
    const char *reserved;                            /* names that no field may have */
    size_t max_text, max_field_name, max_layer_name; /* in bytes; 0 for no limit */
    Winding winding;

    /* Files and layers. */
    bool many_layers, several_files;
    bool updates_existing; /* an existing dataset keeps its other layers */
    bool needs_extension;  /* a name without it makes a folder */
    bool named_by_file;    /* the layer has the file's name */
    bool is_sqlite, is_json, is_xml;
    bool keeps_metadata, lacks_crs, lon_lat_only;

    /* Names and feature ids. */
    bool plain_names;   /* only letters, digits and underscores */
    bool names_columns; /* has the layer options FID and GEOMETRY_NAME */
    bool keeps_fid;
    bool sorts_by_fid;   /* features are read back in the order of their FIDs */
    bool fids_from_zero; /* it numbers features from 0, where it does not keep FIDs */
    bool fids_from_one;  /* it keeps only FIDs from 1 to below 2^31 */

    /* Geometry. */
    bool is_read_back;     /* it may change geometry even without `risky_options` */
    bool strict_type;      /* a layer of polygons cannot hold a multipolygon */
    bool needs_type_first; /* a layer must know its type, with Z and M, when it is created */
    bool one_kind;         /* a layer has points, lines or polygons, never a mix */
    bool needs_geometry;   /* a feature without one is lost */
    bool lacks_empty;      /* an empty geometry becomes null */
    bool lacks_geometry, lacks_z, holds_m, rounds_m;
    bool fifteen_digits; /* a coordinate has 15 significant digits */
    bool wkt_digits;     /* a coordinate has as many as OGR_WKT_PRECISION says */

    /* Attributes. */
    bool lists_as_text;  /* even if the driver declares list types */
    bool runs_formulas;  /* a spreadsheet that opens it runs text such as =1+1 */
    bool lacks_zones;    /* a time loses its zone */
    bool lacks_null;     /* a missing number becomes 0 */
    bool enforces_width; /* a value wider than its field would be cut or refused */
    bool shortens_reals; /* the driver drops digits, but takes text for a column of any type */
} FormatTraits;

typedef struct Format {
    GDALDriverH driver;
    const char *name;      /* the driver's */
    const char *extension; /* the usual one, without a dot; "" if it has none */
    bool database;         /* a server, not files */
    bool many_layers;      /* one dataset holds several */
    const FormatTraits *traits;
    const char *const *layer_options, *const *dataset_options; /* borrowed */
} Format;

/*
 * Finds the format that -f names, or else the one for the path's extension or prefix; "-" gets
 * GeoJSON. The options are those of --lco and --dsco: KEY=VALUE ending in NULL, or NULL. It touches
 * no file and there is nothing to release. ZL_INVALID if there is no such format.
 */
zl_status format_choose(const char *path, const char *driver, const char *const *layer_options,
                        const char *const *dataset_options, Format *format, Error *err);

/* Of any driver, also one that is not in the table. */
const FormatTraits *format_traits(const char *driver);

bool format_is(const Format *format, const char *driver);

/* One of the driver's metadata items, or NULL. */
const char *format_item(const Format *format, const char *key);

/* The user's --lco for this key, or NULL. */
const char *format_option(const Format *format, const char *key);

/* Whether --lco asks for GeoJSON as RFC 7946 has it. */
bool format_is_rfc7946(const Format *format);

/* Whether it is KML that our own writer makes. Options are for GDAL's drivers. */
bool format_is_own_kml(const Format *format);

/* Whether the driver may change geometry, so that its output must be read back and compared. */
bool format_is_read_back(const Format *format);

/* Whether it is one of GDAL's drivers for vector tiles. */
bool format_is_tiled(const Format *format);

/* Our own --lco for CSV: text that a spreadsheet would run gets an apostrophe before it. */
#define ESCAPE_FORMULAS "ESCAPE_FORMULAS"
bool format_escapes_formulas(const Format *format);

/* Whether some format has files with this extension, given without its dot, in a dataset. */
bool is_dataset_extension(const char *extension);

#endif
