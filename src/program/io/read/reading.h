/* The state of a Source, and the functions that the files of this folder share. */
#ifndef IO_READ_READING_H
#define IO_READ_READING_H

#include "fs/file_stamps.h"
#include "fs/temp_dir.h"
#include "io/gdal.h"
#include "io/rank_text.h"
#include "io/read/encoding.h"
#include "io/read/shp_shapes.h"
#include "io/source.h"

#include <cpl_vsi.h>
#include <sqlite3.h>

/* A Layer, and where GDAL has it. */
typedef struct SourceTable {
    Layer layer;
    OGRLayerH handle;
    int geometry;      /* the index of its column, or -1 */
    int wkt_column;    /* the text that the geometry was made from, or -1 */
    LIST(int) columns; /* for each field; then, for STORE_FIELDS, the errors and any ranks */
    bool swap_axes;
    bool read_before;           /* it was read to its end, so its warnings have been given */
    OGRLayerH vertices;         /* for STORE_POINTS */
    GDALDatasetH vertices_file; /* if they have a file of their own */
} SourceTable;

typedef struct RankedVertex {
    int64_t feature;
    uint32_t part, index, rank;
    double error;
} RankedVertex;

/* The pass over one table. */
typedef struct Cursor {
    SourceTable *table;
    bool ended;
    bool broken; /* the last failure leaves no way to the next feature */
    int64_t fid; /* of the last feature */
    uint64_t count;
    bool latin1;  /* GDAL reads its text as Latin-1 */
    bool recoded; /* the last feature had text that was not UTF-8 */
    uint64_t recoded_features, curved_features, short_rows;
    sqlite3_stmt *rows; /* where they are read directly */
    ShpReader *shapes;  /* where the geometries are */
    LIST(uint8_t) buffer;
    Numbers errors, ranks; /* the last feature's */
    LIST(RankedVertex) vertices;
} Cursor;

typedef struct GeoJsonSource GeoJsonSource;

struct Source {
    SourceOptions options;
    char *name;
    const char *driver;
    GDALDatasetH dataset;
    OGRLayerH query; /* the result of --sql */
    char *server;    /* tells one PostgreSQL database from all others */
    char *schema;    /* its current one */
    sqlite3 *database;
    TempDir temp_dir;
    char **files;
    FileStamps stamps;
    GeoJsonSource *geojson; /* if its features are not read through GDAL */
    TextIds text_ids;
    Recoder recoder;
    bool transcoded;         /* what GDAL reads is a copy in UTF-8 */
    unsigned lines_left_out; /* of that copy, above its header */
    bool from_1904;          /* it is a workbook whose dates count from that year */
    LIST(SourceTable) tables;
    SourceTable style_table;
    Batch styles;
    Cursor cursor;
};

static inline bool source_is(const Source *source, const char *driver) {
    return strcmp(source->driver, driver) == 0;
}

static inline bool source_is_filtered(const Source *source) {
    return source->options.where || source->options.bbox;
}

static inline bool source_filters_by_geometry(const Source *source) {
    return source->options.bbox ||
           (source->options.where && strcasestr(source->options.where, "GEOM"));
}

/* Leaves `reader` NULL unless the table is a shapefile whose geometries need not go through GDAL.
 */
static inline zl_status open_shapes(const Source *source, const SourceTable *table,
                                    ShpReader **reader) {
    return source_is(source, "ESRI Shapefile") && !source->query && table->geometry == 0 &&
                   io_is_direct()
               ? shp_open(source->dataset, table->handle, reader)
               : ZL_OK;
}

/* The caller of each function below must be capturing GDAL's errors. */

/* locate.c: sets `dataset`, `driver` and `files`. */
zl_status locate_dataset(Source *source, const char *path, GdalErrors *gdal_errors, Error *err);

/* damage.c, with mif_check.c */
zl_status look_for_damage(Source *source, Error *err);
zl_status check_mif(const Source *source, Error *err);
zl_status damage_found(const Source *source, const char *text, Error *err); /* or notes a skip */

/* catalog.c: fills `tables` and `style_table`. */
zl_status list_tables(Source *source, GdalErrors *gdal_errors, Error *err);

/* describe.c: finish the table whatever the status. */
zl_status describe_table(Source *source, OGRLayerH handle, int geometry, SourceTable *table,
                         Error *err);
void table_release(SourceTable *table);
char **selected_names(const SourceOptions *options); /* for CSLDestroy(); NULL selects all */

/* kml.c: replaces the dataset of a KML source with one that has what the driver passes over. */
zl_status complete_kml(Source *source);

/* topojson.c: the same for TopoJSON. */
zl_status complete_topojson(Source *source);

/* postgis_types.c: after the fields. */
zl_status describe_postgis_types(const Source *source, SourceTable *table);

/* geometry_type.c: corrects the layer's type from its features, if the output format needs that. */
void survey_geometries(const Source *source, SourceTable *table);
OGRwkbGeometryType linear_type(OGRwkbGeometryType type);

/* cut_survey.c: makes the layer's type a multiple one if a feature is cut at the antimeridian. */
zl_status survey_cuts(Source *source, size_t index, Error *err);

/*
 * ogr_rows.c and gpkg_rows.c. Each `next` adds one feature to the batch or sets `ended`. On failure
 * the feature may be half built, and the message is a phrase to put after its name.
 */
zl_status ogr_start(Source *source, GdalErrors *gdal_errors, Error *err);
zl_status ogr_next(Source *source, Batch *batch, GdalErrors *gdal_errors, Error *err);
zl_status ogr_read_fid(Source *source, int64_t fid, Batch *batch, GdalErrors *gdal_errors,
                       Error *err);
zl_status gpkg_start(Source *source); /* leaves `rows` NULL where it does not apply */
zl_status gpkg_next(Source *source, Batch *batch, GdalErrors *gdal_errors, Error *err);

/* ogr_rows.c: where both readers put the value of one of the table's columns. */
zl_status take_value(Source *source, Batch *batch, size_t column, Value value, Error *err);
Moment moment_of(const OGRField *field);

/* misreadings.c. A corrected value lasts until the next. */
bool counts_from_1904(const char *path);
bool is_read_as_latin1(const Source *source, OGRLayerH handle);
zl_status correct_value(Source *source, Value *value);
const char *gml_cadastral_crs(GDALDatasetH dataset); /* NULL if it names none */
bool gml_has_codes_as_numbers(GDALDatasetH dataset); /* such as 007 */

/*
 * geojson_open.c: parses the file if it is GeoJSON. It sets `dataset` and `driver`, unless GDAL is
 * to read the file.
 */
zl_status geojson_open(Source *source, const char *path, Error *err);
void geojson_close(Source *source);

/* geojson_rows.c, for a source with `geojson`. The first completes a table that has its fields. */
zl_status geojson_describe(Source *source, SourceTable *table);
void geojson_survey(const Source *source, unsigned *types, bool *has_z); /* a bit for each type */
void geojson_start(Source *source);
zl_status geojson_next(Source *source, Batch *batch, Error *err);

/* ranks.c */
bool is_vertex_layer(OGRLayerH handle);
zl_status find_store(Source *source, SourceTable *table, Error *err); /* before the fields */
zl_status add_rank_columns(SourceTable *table);                       /* after them */
zl_status load_vertices(Cursor *cursor, GdalErrors *gdal_errors, Error *err);
zl_status take_rank_array(Value value, Numbers *numbers, Error *err);
zl_status attach_ranks(Cursor *cursor, Batch *batch, Error *err);

#endif
