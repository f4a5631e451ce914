/*
 * Opens and completes one output dataset, and switches a GeoPackage between GDAL and SQLite. Nobody
 * else can see the dataset until the output is committed.
 */
#include "io/write/writing.h"

#include "io/sql.h"

#include <cpl_string.h>
#include <errno.h>
#include <fcntl.h>
#include <strings.h>
#include <unistd.h>

enum { LARGE_SOURCE_BYTES = 16 << 20, WRITE_BACK_BYTES = 4 << 20 };

char **merge_options(const char *const *given, const char *const *ours) {
    return CSLMerge(CSLDuplicate((char **)ours), (char **)given);
}

zl_status dataset_failed(const OutputDataset *dataset, Error *err) {
    const GdalErrors *gdal_errors = &dataset->output->gdal_errors;
    const char *reason = gdal_errors_reason(gdal_errors, "GDAL gives no reason");
    const int write_error = vsi_checked_take_error();
    if (write_error || is_write_failure(errno))
        return cannot_write(dataset->target, write_error ? write_error : errno, err);
    return FAIL(err, gdal_errors_status(gdal_errors), "cannot write '%s': %s; %s", dataset->target,
                reason,
                dataset->name ? "check the options and the free space, or write a GeoPackage"
                              : "check the connection string and your rights there");
}

zl_status dataset_sql_status(const OutputDataset *dataset, int code, Error *err) {
    if (code == SQLITE_OK)
        return ZL_OK;
    if (code == SQLITE_FULL)
        return cannot_write(dataset->target, ENOSPC, err);
    return FAIL(err, sql_status(code), "cannot write '%s': %s; check the disk and its free space",
                dataset->target, sql_reason(dataset->database, code));
}

static zl_status leave_sqlite(OutputDataset *dataset, Error *err) {
    if (!dataset->in_transaction || dataset->dataset)
        return ZL_OK;
    dataset->in_transaction = false;
    return dataset_sql_status(dataset, sql_run(dataset->database, "COMMIT"), err);
}

static zl_status leave_gdal(OutputDataset *dataset, Error *err) {
    const GdalErrors *gdal_errors = &dataset->output->gdal_errors;
    if (!dataset->dataset)
        return ZL_OK;
    errno = 0;
    if (gdal_errors->errors ||
        (dataset->in_transaction && GDALDatasetCommitTransaction(dataset->dataset) != OGRERR_NONE))
        return dataset_failed(dataset, err);
    dataset->in_transaction = false;
    GDALClose(dataset->dataset);
    dataset->dataset = NULL;
    /* Not every driver notices that its last writes have failed. */
    if (gdal_errors->errors || (is_write_failure(errno) && dataset->name))
        return dataset_failed(dataset, err);
    const int write_error = vsi_checked_take_error();
    return write_error ? cannot_write(dataset->target, write_error, err) : ZL_OK;
}

static bool has_large_source(const Output *output) {
    const Source *source = output->options.source;
    struct stat file;
    for (const char *const *path = source ? source_files(source) : NULL; path && *path; path++)
        if (stat(*path, &file) == 0 && file.st_size >= LARGE_SOURCE_BYTES)
            return true;
    return false;
}

static GDALDatasetH open_file(const OutputDataset *dataset, const char *path) {
    const Format *format = dataset->output->format;
    /* SQLite checks its own writes, and a driver that is not in our table may need a real path. */
    char checked_path[sizeof VSI_CHECKED_PREFIX + PATH_MAX + NAME_MAX];
    snprintf(checked_path, sizeof checked_path, VSI_CHECKED_PREFIX "%s", path);
    if (format->traits->driver && !format->traits->is_sqlite)
        path = checked_path;
    const bool large_pages =
        has_large_source(dataset->output) && !CPLGetConfigOption("OGR_SQLITE_PRAGMA", NULL);
    const char *const settings[][2] = {
        /* The file is thrown away after any failure, and synced once at the end. */
        {"OGR_SQLITE_JOURNAL", "MEMORY"},
        {"OGR_SQLITE_SYNCHRONOUS", "OFF"},
        /* Large pages are written faster, but each of a dozen empty tables takes one. */
        {"OGR_SQLITE_PRAGMA", large_pages ? "page_size=16384" : NULL},
        /* SpatiaLite opens PROJ's database, and a GeoPackage's triggers need none of it. */
        {"SPATIALITE_LOAD", format_is(format, "GPKG") ? "NO" : NULL}};
    for (size_t i = 0; i < LENGTH(settings); i++)
        CPLSetThreadLocalConfigOption(settings[i][0], settings[i][1]);
    char **options = merge_options(format->dataset_options, format->traits->dataset_options);
    GDALDatasetH handle =
        dataset->exists ? GDALOpenEx(path, GDAL_OF_VECTOR | GDAL_OF_UPDATE | GDAL_OF_VERBOSE_ERROR,
                                     (const char *const[]){format->name, NULL}, NULL, NULL)
                        : GDALCreate(format->driver, path, 0, 0, 0, GDT_Unknown, options);
    CSLDestroy(options);
    for (size_t i = 0; i < LENGTH(settings); i++)
        CPLSetThreadLocalConfigOption(settings[i][0], NULL);
    return handle;
}

zl_status dataset_to_gdal(OutputDataset *dataset, Error *err) {
    const Output *output = dataset->output;
    if (dataset->dataset)
        return ZL_OK;
    TRY(leave_sqlite(dataset, err));
    errno = 0;
    if (dataset->name) {
        char *path = staging_path(&output->staging, dataset->name);
        if (!path)
            return ZL_NO_MEMORY;
        dataset->dataset = open_file(dataset, path);
        free(path);
    } else {
        char **options =
            merge_options(output->format->dataset_options, output->format->traits->dataset_options);
        dataset->dataset = GDALOpenEx(
            output->path, GDAL_OF_VECTOR | GDAL_OF_UPDATE | GDAL_OF_VERBOSE_ERROR,
            (const char *const[]){output->format->name, NULL}, (const char *const *)options, NULL);
        CSLDestroy(options);
    }
    if (!dataset->dataset && dataset->is_copy && !output->gdal_errors.out_of_memory)
        return FAIL(err, ZL_FAILED,
                    "cannot keep the other layers of '%s': it is damaged or not "
                    "in the format %s; repair or remove it",
                    dataset->target, output->format->name);
    if (!dataset->dataset)
        return dataset_failed(dataset, err);
    dataset->exists = true;
    if (!dataset->name)
        TRY(postgis_prepare(dataset, err));
    dataset->in_transaction = GDALDatasetTestCapability(dataset->dataset, ODsCTransactions);
    if (dataset->in_transaction &&
        GDALDatasetStartTransaction(dataset->dataset, FALSE) != OGRERR_NONE)
        return dataset_failed(dataset, err);
    return ZL_OK;
}

zl_status dataset_to_sqlite(OutputDataset *dataset, Error *err) {
    if (dataset->in_transaction && !dataset->dataset)
        return ZL_OK;
    TRY(leave_gdal(dataset, err));
    int code = SQLITE_OK;
    if (!dataset->database) {
        char *path = staging_path(&dataset->output->staging, dataset->name);
        code = path ? sqlite3_open_v2(path, &dataset->database,
                                      SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL)
                    : SQLITE_NOMEM;
        free(path);
    }
    /* Whoever writes through this connection does the work of the triggers. */
    if (code == SQLITE_OK)
        code = sqlite3_db_config(dataset->database, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
    if (code == SQLITE_OK)
        code = sql_run(dataset->database,
                       "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN");
    dataset->in_transaction = code == SQLITE_OK;
    return dataset_sql_status(dataset, code, err);
}

void dataset_write_back(OutputDataset *dataset, size_t bytes) {
    dataset->unsent_bytes += bytes;
    if (dataset->unsent_bytes < WRITE_BACK_BYTES || !dataset->name ||
        dataset->output->staging.stream)
        return;
    dataset->unsent_bytes = 0;
    char *path = staging_path(&dataset->output->staging, dataset->name);
    const int descriptor = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    free(path);
    if (descriptor < 0)
        return;
    sync_file_range(descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    close(descriptor);
}

zl_status dataset_drop_existing(OutputDataset *dataset, const char *table, Error *err) {
    if (!dataset->name)
        return postgis_drop_existing(dataset, table, err);
    for (int i = 0; dataset->is_copy && i < GDALDatasetGetLayerCount(dataset->dataset); i++)
        if (strcasecmp(OGR_L_GetName(GDALDatasetGetLayer(dataset->dataset, i)), table) == 0)
            return GDALDatasetDeleteLayer(dataset->dataset, i) == OGRERR_NONE
                       ? ZL_OK
                       : dataset_failed(dataset, err);
    return ZL_OK;
}

/* A server keeps the metadata of a table in its comment. */
static zl_status complete_server_tables(OutputDataset *dataset, Error *err) {
    const Output *output = dataset->output;
    TRY(dataset_to_gdal(dataset, err));
    /* The driver would send a comment in the middle of the last table's COPY. */
    GDALFlushCache(dataset->dataset);
    for (size_t i = 0; i < output->layers.count; i++) {
        const OutputLayer *layer = output->layers.items[i];
        OGRLayerH handle = GDALDatasetGetLayerByName(dataset->dataset, layer->schema.name);
        if (!handle)
            return dataset_failed(dataset, err);
        TRY(metadata_write_comment(&layer->schema.run_metadata, handle));
        if (OGR_L_SyncToDisk(handle) != OGRERR_NONE)
            return dataset_failed(dataset, err);
        TRY(postgis_add_index(dataset, handle, err));
    }
    return ZL_OK;
}

/* Runs VACUUM if replaced layers have left more than a quarter of the pages free. */
static zl_status compact(OutputDataset *dataset, Error *err) {
    TRY(dataset_to_sqlite(dataset, err));
    TRY(leave_sqlite(dataset, err));
    sqlite3_stmt *query;
    int code = sql_prepare(
        dataset->database, &query,
        "SELECT 4 * freelist_count > page_count FROM pragma_freelist_count, pragma_page_count");
    const bool wasteful =
        code == SQLITE_OK && sqlite3_step(query) == SQLITE_ROW && sqlite3_column_int(query, 0);
    sqlite3_finalize(query);
    if (wasteful)
        code = sql_run(dataset->database, "VACUUM");
    return dataset_sql_status(dataset, code, err);
}

zl_status dataset_complete(OutputDataset *dataset, Error *err) {
    const Format *format = dataset->output->format;
    if (format_is_own_kml(format))
        TRY(kml_complete(dataset, err));
    if (format->traits->keeps_metadata && !dataset->name)
        TRY(complete_server_tables(dataset, err));
    TRY(copy_dataset_metadata(dataset, err));
    TRY(write_styles(dataset, err));
    TRY(leave_gdal(dataset, err));
    if (format_is(format, "GPKG"))
        TRY(gpkg_write_metadata(dataset, err));
    TRY(copy_descriptions(dataset, err));
    if (dataset->is_copy && format->traits->is_sqlite)
        TRY(compact(dataset, err));
    TRY(leave_sqlite(dataset, err));
    sqlite3_close(dataset->database);
    dataset->database = NULL;
    return ZL_OK;
}

void dataset_destroy(OutputDataset *dataset) {
    if (dataset->dataset && dataset->in_transaction)
        GDALDatasetRollbackTransaction(dataset->dataset);
    if (dataset->dataset)
        GDALClose(dataset->dataset);
    sqlite3_close(dataset->database);
    free(dataset->domains.items);
    free(dataset->name);
    free(dataset->target);
    free(dataset);
}
