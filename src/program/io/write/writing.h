/* What the parts of an Output share. */
#ifndef IO_WRITE_WRITING_H
#define IO_WRITE_WRITING_H

#include "fs/staging.h"
#include "io/format.h"
#include "io/gdal.h"
#include "io/output.h"
#include "io/vsi_checked.h"
#include "io/write/fids.h"
#include "text/strings.h"

#include <sqlite3.h>
#include <sys/stat.h>

/* One dataset being written: a file in the staging, or a transaction on a server. */
typedef struct OutputDataset {
    Output *output;
    char *name;   /* of the file; NULL for a server */
    char *target; /* for messages and the report */

    /* A GeoPackage changes hands between GDAL and SQLite. One has it at a time. */
    GDALDatasetH dataset;
    sqlite3 *database;
    bool exists;         /* in the staging */
    bool in_transaction; /* of whichever has it */
    size_t unsent_bytes;

    bool seeded;                   /* it began as a copy of the target */
    struct stat origin;            /* the target, when it was copied */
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
    LOST_NUMBER,
    LOST_ZONE,
    LOST_FRACTION,
    LOST_NULL,
    SPLIT_FEATURE,
    LOSS_KINDS
} Loss;

/* How one field of a plan gets its values. */
typedef struct OutputColumn {
    const Field *source; /* as the batch has it */
    int from;            /* its index there, or -1 for ranks and errors */
    int index;           /* in GDAL's layer, or -1 if the format has no room for it */
    bool as_text;        /* the format lacks its type */
    bool as_digits;      /* see FormatTraits.shortens_reals */
    uint64_t converted, cut;
    Text text;
} OutputColumn;

/* One feature, ready for the format. */
typedef struct Row {
    int64_t fid;
    const Value *values; /* for the plan's fields */
    Encoder *geometry;
    bool has_z, has_m;
} Row;

/* Puts rows into a OutputDataset. It runs under the output's trap. */
typedef struct RowWriter {
    zl_status (*create)(OutputLayer *layer, Error *err);
    /* ZL_INVALID if the format refuses this one feature; the text reads on after its name. */
    zl_status (*put)(OutputLayer *layer, const Row *row, Error *err);
    zl_status (*end)(OutputLayer *layer, Error *err);
    void (*release)(OutputLayer *layer); /* frees `state` at any stage */
} RowWriter;

struct OutputLayer {
    Output *output;
    OutputDataset *dataset;
    const Layer *source;
    Layer plan;            /* the layer as it is written */
    OutputColumn *columns; /* one for each of the plan's fields */
    int id_field;          /* of the plan, which GeoJSON gets in place of the FID; or -1 */
    Store store;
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
    Value *read, *written; /* for the source's fields and the plan's */
    LIST(int64_t) ranks;
    LIST(double) errors;
    Fids fids;
    int64_t fid_shift, last_fid;
    uint64_t count;
    uint64_t losses[LOSS_KINDS];
};

struct Output {
    OutputOptions options;
    const Format *format;
    char *path;
    Staging staging;        /* for files */
    GdalErrors gdal_errors; /* set during each public call */
    LIST(OutputDataset *) sinks;
    LIST(OutputLayer *) layers;
};

extern const RowWriter ogr_writer, gpkg_writer, geojson_writer;

/* output.c: has the writer create the layer, unless it has. */
zl_status create_layer(OutputLayer *layer, Error *err);

/* names.c. The chosen names are to be freed, and NULL when memory is short. */
const char *extension_of(const char *name); /* with its dot; the end if there is none */
zl_status check_file_name(Output *output, Error *err);
char *choose_file_name(const Output *output, const char *layer, const char *suffix);
char *choose_layer_name(const Output *output, const OutputDataset *dataset, const char *layer,
                        const char *suffix);
char *choose_field_name(const Format *format, const Layer *plan, const char *wanted);

/* plan.c: fills in the plan, whose name is set, with the columns and the encoder's settings. */
zl_status make_schema(OutputLayer *layer, Error *err);
zl_status plan_vertex_source(OutputLayer *layer);
zl_status refuse_to_replace_m(const Layer *source, Error *err);

/* rows.c */
zl_status write_rows(OutputLayer *layer, const Batch *batch, const LevelView *cut,
                     const Ranks *ranks, Error *err);

/* losses.c: says what the format could not hold of a layer that has ended. */
void mention_losses(const OutputLayer *layer);

/* sink.c. Each of the two handles is opened when it is asked for, within a transaction. */
zl_status dataset_to_gdal(OutputDataset *dataset, Error *err);
zl_status dataset_to_sqlite(OutputDataset *dataset, Error *err);
zl_status dataset_make_room(OutputDataset *dataset, const char *table, Error *err);
zl_status dataset_complete(OutputDataset *dataset, Error *err);
void dataset_destroy(OutputDataset *dataset);

/* Counts bytes written. Now and then it starts the disk on them, so that the commit waits less. */
void dataset_write_back(OutputDataset *dataset, size_t bytes);

/* The faults for the trap's error and for SQLite's code. */
zl_status dataset_failed(const OutputDataset *dataset, Error *err);
zl_status dataset_sql_status(const OutputDataset *dataset, int code, Error *err);

/* The user's options, and those of `ours` for other keys. For CSLDestroy(). */
char **merge_options(const char *const *given, const char *const *ours);

/* server.c */
zl_status postgis_prepare(OutputDataset *dataset, Error *err);
zl_status postgis_make_room(OutputDataset *dataset, const char *table, Error *err);
zl_status postgis_add_index(OutputDataset *dataset, OGRLayerH table, Error *err);

/* seed.c: starts from a copy of the target, so that its other layers stay. */
zl_status copy_existing(OutputDataset *dataset, Error *err);
zl_status check_existing(const OutputDataset *dataset,
                         Error *err); /* that nobody has touched it since */

/* ogr_table.c: creates the plan's layer and fields. */
zl_status create_ogr_layer(OutputLayer *layer, OGRLayerH *handle, Error *err);
OGRFieldDefnH define_field(OutputDataset *dataset, const Field *field);

/* styles.c */
zl_status write_styles(OutputDataset *dataset, Error *err);

/* receipt.c: for formats without metadata. */
zl_status write_receipt(Output *output, Error *err);

#endif
