/* The table of what each output driver can hold, and the choice of a driver for an output. */
#include "io/format.h"

#include "io/gdal.h"
#include "text/strings.h"

#include <cpl_string.h>
#include <strings.h>

#define OPTIONS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define SYSTEM_COLUMNS "tableoid xmin cmin xmax cmax ctid"

/* Traits that several drivers share. */
#define SQL_TABLES .keeps_fid = true, .names_columns = true, .strict_type = true, .holds_m = true
#define SQLITE_FILE                                                                                \
    SQL_TABLES, .many_layers = true, .updates_existing = true, .is_sqlite = true,                  \
                .sorts_by_fid = true
#define COLUMNAR                                                                                   \
    .strict_type = true, .fids_from_zero = true, .named_by_file = true,                            \
    .geometry_column = "geometry", .risky_options = "GEOMETRY_ENCODING POLYGON_ORIENTATION"
#define POSTGIS SQL_TABLES, .needs_type_first = true, .enforces_width = true, .shortens_reals = true
#define FILE_SET                                                                                   \
    .several_files = true, .needs_extension = true, .named_by_file = true, .lacks_empty = true

/* Where two drivers share an extension, the one in this table is chosen, and the earlier one. */
static const FormatTraits table[] = {
    {"GPKG", SQLITE_FILE, .keeps_metadata = true, .fid_column = "fid", .geometry_column = "geom"},
    {"SQLite", SQLITE_FILE, .fid_column = "ogc_fid", .geometry_column = "geometry",
     .layer_options = OPTIONS("LAUNDER=NO")},
    {"PostgreSQL", POSTGIS, .keeps_metadata = true, .max_field_name = 63, .max_layer_name = 63,
     .fid_column = "fid", .geometry_column = "geom",
     .layer_options = OPTIONS("LAUNDER=NO", "EXTRACT_SCHEMA_FROM_LAYER_NAME=NO", "FID64=YES",
                              "SPATIAL_INDEX=NONE"),
     /* Otherwise the driver lists all tables, and remembers those that are dropped later. */
     .dataset_options = OPTIONS("TABLES=zoomline_no_table"), .reserved = SYSTEM_COLUMNS},
    {"PGDUMP", POSTGIS, .max_field_name = 63, .max_layer_name = 63, .fid_column = "fid",
     .geometry_column = "geom",
     .layer_options = OPTIONS("LAUNDER=NO", "EXTRACT_SCHEMA_FROM_LAYER_NAME=NO", "FID64=YES"),
     .reserved = SYSTEM_COLUMNS},
    {"OpenFileGDB",
     .many_layers = true,
     .updates_existing = true,
     .several_files = true,
     .needs_extension = true,
     .plain_names = true,
     .keeps_fid = true,
     .fids_from_one = true,
     .sorts_by_fid = true,
     .names_columns = true,
     .needs_type_first = true,
     .one_kind = true,
     .lacks_empty = true,
     .holds_m = true,
     .rounds_m = true,
     .lacks_zones = true,
     .enforces_width = true,
     .winding = WINDING_CLOCKWISE,
     .max_field_name = 64,
     .max_layer_name = 160,
     .fid_column = "OBJECTID",
     .geometry_column = "SHAPE"},
    {"ESRI Shapefile", FILE_SET, .fids_from_zero = true, .needs_type_first = true, .one_kind = true,
     .holds_m = true, .winding = WINDING_CLOCKWISE, .max_text = 254, .max_field_name = 10,
     .layer_options = OPTIONS("ENCODING=UTF-8"),
     .companions = "shp shx dbf prj cpg qpj qix sbn sbx idm ind"},
    {"MapInfo File", FILE_SET, .lacks_z = true, .fifteen_digits = true, .lacks_zones = true,
     .lacks_null = true, .enforces_width = true, .max_text = 254, .max_field_name = 31,
     .other_files = "tab dat map id ind mif mid"},
    {"FlatGeobuf", .strict_type = true, .needs_type_first = true, .fids_from_zero = true,
     .needs_geometry = true, .needs_extension = true, .holds_m = true, .lists_as_text = true,
     .layer_options = OPTIONS("SPATIAL_INDEX=NO")},
    {"Parquet", COLUMNAR, .layer_options = OPTIONS("POLYGON_ORIENTATION=UNMODIFIED")},
    {"Arrow", COLUMNAR, .holds_m = true, .layer_options = OPTIONS("GEOMETRY_ENCODING=WKB")},
    {"GeoJSON", .is_json = true, .keeps_fid = true,
     .layer_options = OPTIONS("SIGNIFICANT_FIGURES=17")},
    {"GeoJSONSeq", .is_json = true, .keeps_fid = true, .named_by_file = true, .lon_lat_only = true,
     .layer_options = OPTIONS("SIGNIFICANT_FIGURES=17", "COORDINATE_PRECISION=-1")},
    {"JSONFG", .keeps_fid = true, .winding = WINDING_COUNTER, .is_read_back = true,
     .layer_options = OPTIONS("SIGNIFICANT_FIGURES=17", "COORDINATE_PRECISION_GEOMETRY=17")},
    {"CSV", .runs_formulas = true, .needs_extension = true, .named_by_file = true, .holds_m = true,
     .lists_as_text = true, .lacks_crs = true, .wkt_digits = true,
     .layer_options = OPTIONS("GEOMETRY=AS_WKT"), .sidecars = "csvt prj"},
    {"GML", .is_xml = true, .many_layers = true, .strict_type = true, .plain_names = true,
     .keeps_fid = true, .lacks_empty = true, .lists_as_text = true, .wkt_digits = true,
     .companions = "gfs", .sidecars = "xsd"},
    {"LIBKML", .is_xml = true, .many_layers = true, .lon_lat_only = true, .lacks_empty = true,
     .fifteen_digits = true},
    {"KML", .is_xml = true, .lon_lat_only = true, .lacks_empty = true, .wkt_digits = true},
    {"GPX", .is_xml = true, .many_layers = true, .lon_lat_only = true,
     .dataset_options = OPTIONS("GPX_USE_EXTENSIONS=YES")},
    {"DXF", .needs_geometry = true, .fids_from_zero = true, .fifteen_digits = true,
     .lacks_crs = true},
    {"TopoJSON", .is_json = true, .lacks_z = true},
    {"XLSX", .is_xml = true, .many_layers = true, .lacks_geometry = true},
    {"ODS", .is_xml = true, .many_layers = true, .lacks_geometry = true},
};

/* A driver has the least reason to change geometry that is all of the type that it was told. */
const FormatTraits *format_traits(const char *driver) {
    static const FormatTraits unknown = {.strict_type = true, .needs_type_first = true};
    for (size_t i = 0; i < LENGTH(table); i++)
        if (strcmp(driver, table[i].driver) == 0)
            return &table[i];
    return &unknown;
}

bool is_dataset_extension(const char *extension) {
    for (const FormatTraits *row = table; row < table + LENGTH(table); row++)
        if (has_word(row->companions, extension) || has_word(row->sidecars, extension) ||
            has_word(row->other_files, extension))
            return true;
    return false;
}

const char *format_item(const Format *format, const char *key) {
    return GDALGetMetadataItem(format->driver, key, NULL);
}

bool format_is(const Format *format, const char *driver) {
    return strcmp(format->name, driver) == 0;
}

const char *format_option(const Format *format, const char *key) {
    return CSLFetchNameValue((char **)format->layer_options, key);
}

bool format_is_rfc7946(const Format *format) {
    const char *value = format_option(format, "RFC7946");
    return value && CPLTestBoolean(value) && format_is(format, "GeoJSON");
}

bool format_is_own_kml(const Format *format) {
    return ends_with(format->name, "KML") && io_is_direct() &&
           !(format->layer_options && *format->layer_options) &&
           !(format->dataset_options && *format->dataset_options);
}

bool format_is_tiled(const Format *format) {
    return has_word("MVT MBTiles PMTiles", format->name);
}

bool format_is_read_back(const Format *format) {
    if (format_is_tiled(format))
        return false; /* it cuts and rounds features by design */
    if (format_is(format, "LIBKML"))
        return !format_is_own_kml(format);
    const FormatTraits *traits = format->traits;
    for (const char *const *option = format->layer_options; option && *option; option++)
        if (has_word(traits->risky_options,
                     CPLSPrintf("%.*s", (int)strcspn(*option, "="), *option)))
            return true;
    return traits->is_read_back || (!traits->driver && format_item(format, GDAL_DCAP_OPEN));
}

bool format_escapes_formulas(const Format *format) {
    const char *value = format_option(format, ESCAPE_FORMULAS);
    return value && CPLTestBoolean(value) && format_is(format, "CSV");
}

static bool writes_vectors(GDALDriverH driver) {
    /* GDAL only reads TopoJSON; io/topojson.h writes it. */
    return driver && GDALGetMetadataItem(driver, GDAL_DCAP_VECTOR, NULL) &&
           (GDALGetMetadataItem(driver, GDAL_DCAP_CREATE, NULL) ||
            strcmp(GDALGetDriverShortName(driver), "TopoJSON") == 0);
}

static bool has_prefix(GDALDriverH driver, const char *path) {
    const char *prefix = GDALGetMetadataItem(driver, GDAL_DMD_CONNECTION_PREFIX, NULL);
    return (prefix && starts_with(path, prefix)) ||
           (strcmp(GDALGetDriverShortName(driver), "PostgreSQL") == 0 &&
            (starts_with(path, "postgresql://") || starts_with(path, "postgres://")));
}

static bool has_extension(GDALDriverH driver, const char *path) {
    const char *extensions = GDALGetMetadataItem(driver, GDAL_DMD_EXTENSIONS, NULL);
    for (const char *dot = strchr(path, '.'); dot; dot = strchr(dot + 1, '.'))
        if (has_word(extensions, dot + 1))
            return true;
    return false;
}

static GDALDriverH find_driver(const char *path, bool (*fits)(GDALDriverH, const char *)) {
    for (size_t i = 0; i < LENGTH(table) + (size_t)GDALGetDriverCount(); i++) {
        GDALDriverH driver = i < LENGTH(table) ? GDALGetDriverByName(table[i].driver)
                                               : GDALGetDriver((int)(i - LENGTH(table)));
        if (writes_vectors(driver) && fits(driver, path))
            return driver;
    }
    return NULL;
}

static GDALDriverH driver_for_path(const char *path) {
    if (strcmp(path, "-") == 0 || strcmp(path, "/vsistdout/") == 0)
        return GDALGetDriverByName("GeoJSON");
    if (ends_with(path, ".ndjson") || ends_with(path, ".jsonl"))
        return GDALGetDriverByName("GeoJSONSeq");
    GDALDriverH driver = find_driver(path, has_prefix);
    return driver ? driver : find_driver(path, has_extension);
}

static const char *usual_extension(const Format *format) {
    static const char *const usual[][2] = {{"GeoJSON", "geojson"},     {"LIBKML", "kml"},
                                           {"Arrow", "arrow"},         {"TopoJSON", "topojson"},
                                           {"GeoJSONSeq", "geojsonl"}, {"MapInfo File", "tab"},
                                           {"SQLite", "sqlite"}};
    for (size_t i = 0; i < LENGTH(usual); i++)
        if (format_is(format, usual[i][0]))
            return usual[i][1];
    const char *extension = format_item(format, GDAL_DMD_EXTENSION);
    return extension ? extension : "";
}

static zl_status check_options(const char *const *options, const char *flag, Error *err) {
    for (; options && *options; options++)
        if (!strchr(*options, '='))
            return FAIL(err, ZL_INVALID, "%s takes KEY=VALUE, not '%s'", flag, *options);
    return ZL_OK;
}

zl_status format_choose(const char *path, const char *driver, const char *const *layer_options,
                        const char *const *dataset_options, Format *format, Error *err) {
    TRY(check_options(layer_options, "--lco", err));
    TRY(check_options(dataset_options, "--dsco", err));
    GDALDriverH found = driver ? GDALGetDriverByName(driver) : driver_for_path(path);
    if (driver && !found) /* such as "shp" */
        found = find_driver(CPLSPrintf(".%.20s", driver), has_extension);
    if (driver && !writes_vectors(found))
        return FAIL(err, ZL_INVALID,
                    "GDAL cannot write a vector format called '%s'; give -f a "
                    "name from 'ogr2ogr --formats', such as GPKG",
                    driver);
    if (!found)
        return with_tidy_message(FAIL(err, ZL_INVALID,
                                      "cannot tell the format of '%s' from its name; end "
                                      "it in .gpkg, .geojson, .shp or the like, or give -f DRIVER",
                                      path),
                                 err);
    *format = (Format){.driver = found,
                       .name = GDALGetDriverShortName(found),
                       .traits = format_traits(GDALGetDriverShortName(found)),
                       .layer_options = layer_options,
                       .dataset_options = dataset_options};
    format->extension = usual_extension(format);
    format->database = format_item(format, GDAL_DMD_CONNECTION_PREFIX) != NULL;
    format->many_layers = format->database || format->traits->many_layers;
    if (format->database && !format_is(format, "PostgreSQL"))
        return FAIL(err, ZL_INVALID,
                    "%s cannot be written all or nothing; write a GeoPackage "
                    "and load it with ogr2ogr",
                    format->name);
    return ZL_OK;
}
