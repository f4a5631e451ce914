/*
 * Reading any vector source as batches. One thread at a time may use a Source; its Layers may be
 * read by all. Error messages name the source, layer and feature, and hold no password.
 */
#ifndef IO_SOURCE_H
#define IO_SOURCE_H

#include "io/format.h"
#include "io/notices.h"

#include <stdatomic.h>

/* Zero is the default for each. All is borrowed until the source is closed; lists end in NULL. */
typedef struct SourceOptions {
    const char *const *layers;
    const char *where, *sql, *dialect;
    const char *select; /* names with commas between */
    const Box *bbox;    /* in the source's CRS; features that meet it are read whole */
    const char *const *open_options;
    const char *encoding;
    const char *source_crs, *to_crs;
    const Format *format; /* of the output, if there is one; see reproject.h */
    bool ranked;          /* moves ranks from their store to Batch.error and Batch.rank */
    bool skip_failures;
    Notices *notices;
    const atomic_bool *cancel;
    unsigned threads; /* that parsing may use */

    /*
     * May be NULL. It is called with the file's path, after unpacking or copying, before GDAL opens
     * it. It may set `dataset` to one that is read instead.
     */
    zl_status (*open)(void *context, const char *path, GDALDatasetH *dataset, Error *err);
    void *open_context;
} SourceOptions;

typedef struct Source Source;

/*
 * `path` is a file, folder, archive or connection string, or "-" for standard input. ZL_INVALID
 * for an option that does not fit the source. A layer without a CRS is not an error here.
 */
zl_status source_open(const char *path, const SourceOptions *options, Source **source, Error *err);
void source_close(Source *source);

/* The path, without passwords. */
const char *source_name(const Source *source);
const char *source_driver(const Source *source);

/* For what it says of itself, while nothing is being read. NULL if GDAL has no part in it. */
GDALDatasetH source_dataset(const Source *source);

/* The local files that it reads, ending in NULL; none for a server or standard input. */
const char *const *source_files(const Source *source);

/*
 * At least one. Each further geometry column of a table is a layer of its own, TABLE_COLUMN. A
 * table of styles and, under `ranked`, the layers of vertices are not among them.
 */
size_t source_layer_count(const Source *source);
const Layer *source_layer(const Source *source, size_t index);

/* Whether it reads this table of the PostgreSQL database that `server` is connected to. */
bool source_reads_table(const Source *source, GDALDatasetH server, const char *table);

/* QGIS's table of styles, or NULL. */
const Batch *source_styles(const Source *source);

/* Fails if one of its files has changed since it was opened. Reading tests this at each layer's
 * end. */
zl_status source_check_unchanged(const Source *source, Error *err);

/* Goes to the start of a layer. Any layer may be read again, also from standard input. */
zl_status source_start(Source *source, size_t index, Error *err);

#define WHOLE_LAYER SIZE_MAX

/*
 * Replaces the batch's contents with the next features, until they take about `bytes` of memory
 * (16 for each vertex). The layer has ended when the batch comes back without a feature.
 */
zl_status source_read(Source *source, size_t bytes, Batch *batch, Error *err);

#endif
