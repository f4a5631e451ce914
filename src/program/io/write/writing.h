/* The state of an Output, and the functions that the files of this folder share. */
#ifndef IO_WRITE_WRITING_H
#define IO_WRITE_WRITING_H

#include "fs/staging.h"
#include "fs/temp_file.h"
#include "io/format.h"
#include "io/gdal.h"
#include "io/output.h"
#include "io/vsi_checked.h"
#include "io/write/fids.h"
#include "text/strings.h"

#include <sqlite3.h>
#include <sys/stat.h>

/* One dataset being written: a file in the staging folder, or a transaction on a server. */
typedef struct OutputDataset {
    Output *output;
    char *name;   /* of the file; NULL for a server */
    char *target; /* for messages and the report */

    /* A GeoPackage is written through GDAL and SQLite in turn, never both at once. */
    GDALDatasetH dataset;
    sqlite3 *database;
    bool exists;         /* in the staging folder */
    bool in_transaction; /* of GDAL if `dataset` is open, else of SQLite */
    size_t unsent_bytes;

    bool is_copy;                  /* it began as a copy of the target */
    struct stat target_stat;       /* the target, when it was copied */
    LIST(OGRFieldDomainH) domains; /* that have been added */
} OutputDataset;

/* What a format could not hold, counted in features. */
typedef enum Loss {
    LOST_Z,
    LOST_M,
    LOST_FEATURE,
    LOST_EMPTY,
    LOST_FID,
    CHANGED_FID,
    LOST_ORDER,
    LOST_NUMBER,
    LOST_ZONE,
    LOST_FRACTION,
    LOST_NULL,
    LOST_CHARACTER,
    SPLIT_FEATURE,
    UNCUT_LIST,
    LOSS_KINDS
} Loss;

/* How one field of an output layer gets its values. */
typedef struct OutputColumn {
    const Field *source; /* as the batch has it */
    int from;            /* its index there, or -1 for ranks and errors */
    int index;           /* in GDAL's layer, or -1 if the format has no room for it */
    bool as_text;        /* the format lacks its type */
    bool as_digits;      /* see FormatTraits.shortens_reals */
    uint64_t converted, cut, formulas;
    Text text;
} OutputColumn;

/* One feature, ready for the format. */
typedef struct Row {
    int64_t fid;
    const Value *values; /* for the fields of the layer's schema */
    Encoder *geometry;
    bool has_z, has_m;

    /* What it was made from. `view` and `ranks` may be NULL. */
    const Batch *batch;
    uint32_t feature;
    const LevelView *view;
    const Ranks *ranks;
} Row;

/* Puts rows into an OutputDataset. GDAL's errors go to the Output's GdalErrors meanwhile. */
typedef struct RowWriter {
    zl_status (*create)(OutputLayer *layer, Error *err);
    /* ZL_INVALID if the format refuses this feature; the message is a phrase to follow its name. */
    zl_status (*put)(OutputLayer *layer, const Row *row, Error *err);
    zl_status (*end)(OutputLayer *layer, Error *err);
    void (*release)(OutputLayer *layer); /* frees `state` at any stage */
} RowWriter;

struct OutputLayer {
    Output *output;
    OutputDataset *dataset;
    const Layer *source;
    Layer schema;          /* the layer as it is written */
    OutputColumn *columns; /* one for each of the schema's fields */
    int id_field;          /* the field that GeoJSON gets in place of the FID; or -1 */
    RankStore store;
    OutputLayer *vertices; /* under STORE_POINTS */
    Layer vertex_source;   /* the `source` of those */
    Batch vertex_batch;
    bool is_vertex_layer;
    char *style;

    const RowWriter *writer; /* NULL for the caller's own text */
    void *state;             /* the writer's */
    bool created, ended;
    bool is_empty; /* it is created only as it ends */

    Encoder encoder;
    Value *read, *written; /* for the source's fields and the schema's */
    LIST(int64_t) ranks;
    LIST(double) errors;
    Fids fids;
    int64_t fid_shift, last_fid;
    uint64_t count;
    uint64_t losses[LOSS_KINDS];
    bool is_read_back;
    LIST(Extent) copies; /* if so: of its features, in the output's spool */
    Extent header;       /* of KML: its schema, likewise */
    LIST(Extent) pieces; /* and its placemarks */
};

struct Output {
    OutputOptions options;
    const Format *format;
    char *path;
    Staging staging;        /* for files */
    GdalErrors gdal_errors; /* captures during each public call */
    LIST(OutputDataset *) datasets;
    LIST(OutputLayer *) layers;
    TempFile spool; /* what layers set aside until their dataset is complete */
};

extern const RowWriter ogr_writer, gpkg_writer, geojson_writer, kml_writer;

/* output.c: has the writer create the layer, unless it has. */
zl_status create_layer(OutputLayer *layer, Error *err);

/* names.c. The chosen names are to be freed, and NULL when memory is short. */
const char *extension_of(const char *name); /* with its dot; the end if there is none */
zl_status check_file_name(Output *output, Error *err);
char *choose_file_name(const Output *output, const char *layer, const char *suffix);
char *choose_layer_name(const Output *output, const OutputDataset *dataset, const char *layer,
                        const char *suffix);
char *choose_field_name(const OutputLayer *layer, const char *wanted);

/* schema.c: fills in the schema, whose name is set, the columns and the encoder's settings. */
zl_status make_schema(OutputLayer *layer, Error *err);
zl_status describe_vertex_layer(OutputLayer *layer);
zl_status refuse_to_replace_m(const Layer *source, Error *err);

/* rows.c */
zl_status write_rows(OutputLayer *layer, const Batch *batch, const LevelView *view,
                     const Ranks *ranks, Error *err);

/* losses.c: says what the format could not hold of a layer that has ended. */
void warn_of_losses(const OutputLayer *layer);

/* dataset.c. Each of the two handles is opened when it is asked for, within a transaction. */
zl_status dataset_to_gdal(OutputDataset *dataset, Error *err);
zl_status dataset_to_sqlite(OutputDataset *dataset, Error *err);
zl_status dataset_drop_existing(OutputDataset *dataset, const char *table, Error *err);
zl_status dataset_complete(OutputDataset *dataset, Error *err);
void dataset_destroy(OutputDataset *dataset);

/* Counts bytes written, and now and then starts flushing them, so that the commit waits less. */
void dataset_write_back(OutputDataset *dataset, size_t bytes);

/* Word the error that GDAL raised, and that for a result code of SQLite. */
zl_status dataset_failed(const OutputDataset *dataset, Error *err);
zl_status dataset_sql_status(const OutputDataset *dataset, int code, Error *err);

/* The user's options, and those of `ours` for other keys. For CSLDestroy(). */
char **merge_options(const char *const *given, const char *const *ours);

/* postgis.c */
zl_status postgis_prepare(OutputDataset *dataset, Error *err);
zl_status postgis_drop_existing(OutputDataset *dataset, const char *table, Error *err);
zl_status postgis_add_index(OutputDataset *dataset, OGRLayerH table, Error *err);

/* copy_existing.c: starts from a copy of the target, so that its other layers are kept. */
zl_status copy_existing(OutputDataset *dataset, Error *err);
zl_status check_existing(const OutputDataset *dataset,
                         Error *err); /* that nobody has touched it since */

/* ogr.c: creates the schema's layer and fields. */
zl_status create_ogr_layer(OutputLayer *layer, OGRLayerH *handle, Error *err);
OGRFieldDefnH define_field(OutputDataset *dataset, const Field *field);

/* read_back.c: copies each row that was written, and compares them all with the complete dataset.
 */
zl_status read_back_copy(OutputLayer *layer, int64_t fid, const Row *row, const Ranks *ranks,
                         Error *err);
zl_status read_back_layer(const OutputLayer *layer, Error *err);

/* gpkg_metadata.c. GDAL_STANDARD is the md_standard_uri of GDAL's own documents, in SQL. */
#define GDAL_STANDARD "'http://gdal.org'"
zl_status gpkg_write_metadata(OutputDataset *dataset, Error *err);

/* source_metadata.c */
bool is_plain_metadata_item(const char *key);
zl_status copy_dataset_metadata(OutputDataset *dataset, Error *err);
zl_status copy_descriptions(OutputDataset *dataset, Error *err);
void warn_of_relationships(const Output *output);

/* kml.c: writes the file, once its layers have ended. */
zl_status kml_complete(const OutputDataset *dataset, Error *err);

/* gpkg_styles.c */
zl_status write_styles(OutputDataset *dataset, Error *err);

/* up_to_date.c: for formats without metadata. */
zl_status write_manifest(Output *output, Error *err);

#endif
