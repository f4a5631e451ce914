/* Opens, hands over and completes one dataset. Until it is complete nobody else can see it. */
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

zl_status sink_failed(const Sink *sink, Fault *fault) {
    const Trap *trap = &sink->output->trap;
    const char *reason = trap_reason(trap, "GDAL gives no reason");
    const int watched = watch_take();
    if (watched || is_write_failure(errno))
        return cannot_write(sink->target, watched ? watched : errno, fault);
    return FAIL(fault, trap_status(trap), "cannot write '%s': %s; %s", sink->target, reason,
                sink->name ? "check the options and the free space, or write a GeoPackage"
                           : "check the connection string and your rights there");
}

zl_status sink_sql_status(const Sink *sink, int code, Fault *fault) {
    if (code == SQLITE_OK)
        return ZL_OK;
    if (code == SQLITE_FULL)
        return cannot_write(sink->target, ENOSPC, fault);
    return FAIL(fault, sql_status(code), "cannot write '%s': %s; check the disk and its free space",
                sink->target, sql_reason(sink->database, code));
}

static zl_status leave_sqlite(Sink *sink, Fault *fault) {
    if (!sink->in_transaction || sink->dataset)
        return ZL_OK;
    sink->in_transaction = false;
    return sink_sql_status(sink, sql_run(sink->database, "COMMIT"), fault);
}

static zl_status leave_gdal(Sink *sink, Fault *fault) {
    const Trap *trap = &sink->output->trap;
    if (!sink->dataset)
        return ZL_OK;
    errno = 0;
    if (trap->errors ||
        (sink->in_transaction && GDALDatasetCommitTransaction(sink->dataset) != OGRERR_NONE))
        return sink_failed(sink, fault);
    sink->in_transaction = false;
    GDALClose(sink->dataset);
    sink->dataset = NULL;
    /* Not every driver notices that its last writes have failed. */
    if (trap->errors || (is_write_failure(errno) && sink->name))
        return sink_failed(sink, fault);
    const int watched = watch_take();
    return watched ? cannot_write(sink->target, watched, fault) : ZL_OK;
}

static bool has_large_source(const Output *output) {
    const Source *source = output->options.source;
    struct stat file;
    for (const char *const *path = source ? source_files(source) : NULL; path && *path; path++)
        if (stat(*path, &file) == 0 && file.st_size >= LARGE_SOURCE_BYTES)
            return true;
    return false;
}

static GDALDatasetH open_file(const Sink *sink, const char *path) {
    const Format *format = sink->output->format;
    /* SQLite looks after its writes, and a driver that is not known may need a real name. */
    char watched[sizeof WATCH_PREFIX + PATH_MAX + NAME_MAX];
    snprintf(watched, sizeof watched, WATCH_PREFIX "%s", path);
    if (format->quirks->driver && !format_has(format, IS_SQLITE))
        path = watched;
    const bool large_pages =
        has_large_source(sink->output) && !CPLGetConfigOption("OGR_SQLITE_PRAGMA", NULL);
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
    char **options = merge_options(format->dataset_options, format->quirks->dataset_options);
    GDALDatasetH dataset =
        sink->exists ? GDALOpenEx(path, GDAL_OF_VECTOR | GDAL_OF_UPDATE | GDAL_OF_VERBOSE_ERROR,
                                  (const char *const[]){format->name, NULL}, NULL, NULL)
                     : GDALCreate(format->driver, path, 0, 0, 0, GDT_Unknown, options);
    CSLDestroy(options);
    for (size_t i = 0; i < LENGTH(settings); i++)
        CPLSetThreadLocalConfigOption(settings[i][0], NULL);
    return dataset;
}

zl_status sink_to_gdal(Sink *sink, Fault *fault) {
    const Output *output = sink->output;
    if (sink->dataset)
        return ZL_OK;
    TRY(leave_sqlite(sink, fault));
    errno = 0;
    if (sink->name) {
        char *path = staging_path(&output->staging, sink->name);
        if (!path)
            return ZL_NO_MEMORY;
        sink->dataset = open_file(sink, path);
        free(path);
    } else {
        char **options =
            merge_options(output->format->dataset_options, output->format->quirks->dataset_options);
        sink->dataset = GDALOpenEx(
            output->path, GDAL_OF_VECTOR | GDAL_OF_UPDATE | GDAL_OF_VERBOSE_ERROR,
            (const char *const[]){output->format->name, NULL}, (const char *const *)options, NULL);
        CSLDestroy(options);
    }
    if (!sink->dataset && sink->seeded && !output->trap.out_of_memory)
        return FAIL(fault, ZL_FAILED,
                    "cannot keep the other layers of '%s': it is damaged or not "
                    "in the format %s; repair or remove it",
                    sink->target, output->format->name);
    if (!sink->dataset)
        return sink_failed(sink, fault);
    sink->exists = true;
    if (!sink->name)
        TRY(server_prepare(sink, fault));
    sink->in_transaction = GDALDatasetTestCapability(sink->dataset, ODsCTransactions);
    if (sink->in_transaction && GDALDatasetStartTransaction(sink->dataset, FALSE) != OGRERR_NONE)
        return sink_failed(sink, fault);
    return ZL_OK;
}

zl_status sink_to_sqlite(Sink *sink, Fault *fault) {
    if (sink->in_transaction && !sink->dataset)
        return ZL_OK;
    TRY(leave_gdal(sink, fault));
    int code = SQLITE_OK;
    if (!sink->database) {
        char *path = staging_path(&sink->output->staging, sink->name);
        code = path ? sqlite3_open_v2(path, &sink->database,
                                      SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL)
                    : SQLITE_NOMEM;
        free(path);
    }
    if (code == SQLITE_OK)
        code =
            sql_run(sink->database, "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN");
    sink->in_transaction = code == SQLITE_OK;
    return sink_sql_status(sink, code, fault);
}

void sink_write_back(Sink *sink, size_t bytes) {
    sink->unsent_bytes += bytes;
    if (sink->unsent_bytes < WRITE_BACK_BYTES || !sink->name || sink->output->staging.stream)
        return;
    sink->unsent_bytes = 0;
    char *path = staging_path(&sink->output->staging, sink->name);
    const int descriptor = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    free(path);
    if (descriptor < 0)
        return;
    sync_file_range(descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    close(descriptor);
}

zl_status sink_make_room(Sink *sink, const char *table, Fault *fault) {
    if (!sink->name)
        return server_make_room(sink, table, fault);
    for (int i = 0; sink->seeded && i < GDALDatasetGetLayerCount(sink->dataset); i++)
        if (strcasecmp(OGR_L_GetName(GDALDatasetGetLayer(sink->dataset, i)), table) == 0)
            return GDALDatasetDeleteLayer(sink->dataset, i) == OGRERR_NONE
                       ? ZL_OK
                       : sink_failed(sink, fault);
    return ZL_OK;
}

static zl_status write_metadata(Sink *sink, Fault *fault) {
    const Output *output = sink->output;
    TRY(sink_to_gdal(sink, fault));
    /* The driver would send a comment in the middle of the last table's COPY. */
    if (!sink->name)
        GDALFlushCache(sink->dataset);
    for (size_t i = 0; i < output->layers.count; i++) {
        const OutputLayer *layer = output->layers.items[i];
        OGRLayerH handle = GDALDatasetGetLayerByName(sink->dataset, layer->plan.name);
        if (!handle)
            return sink_failed(sink, fault);
        for (char **item = layer->source->metadata; sink->name && item && *item; item++) {
            char *key = NULL;
            const char *value = CPLParseNameValue(*item, &key);
            if (key)
                GDALSetMetadataItem(handle, key, value, NULL);
            CPLFree(key);
        }
        TRY(stamp_write(&layer->plan.stamp, handle, !sink->name));
        if (OGR_L_SyncToDisk(handle) != OGRERR_NONE)
            return sink_failed(sink, fault);
        if (!sink->name)
            TRY(server_add_index(sink, handle, fault));
    }
    return ZL_OK;
}

/* Gives back the room of the layers that were replaced, if that is much. */
static zl_status compact(Sink *sink, Fault *fault) {
    TRY(sink_to_sqlite(sink, fault));
    TRY(leave_sqlite(sink, fault));
    sqlite3_stmt *query;
    int code = sql_prepare(
        sink->database, &query,
        "SELECT 4 * freelist_count > page_count FROM pragma_freelist_count, pragma_page_count");
    const bool wasteful =
        code == SQLITE_OK && sqlite3_step(query) == SQLITE_ROW && sqlite3_column_int(query, 0);
    sqlite3_finalize(query);
    if (wasteful)
        code = sql_run(sink->database, "VACUUM");
    return sink_sql_status(sink, code, fault);
}

zl_status sink_complete(Sink *sink, Fault *fault) {
    const Format *format = sink->output->format;
    if (format_has(format, KEEPS_METADATA))
        TRY(write_metadata(sink, fault));
    TRY(write_styles(sink, fault));
    TRY(leave_gdal(sink, fault));
    if (sink->seeded && format_has(format, IS_SQLITE))
        TRY(compact(sink, fault));
    TRY(leave_sqlite(sink, fault));
    sqlite3_close(sink->database);
    sink->database = NULL;
    return ZL_OK;
}

void sink_destroy(Sink *sink) {
    if (sink->dataset && sink->in_transaction)
        GDALDatasetRollbackTransaction(sink->dataset);
    if (sink->dataset)
        GDALClose(sink->dataset);
    sqlite3_close(sink->database);
    free(sink->domains.items);
    free(sink->name);
    free(sink->target);
    free(sink);
}
