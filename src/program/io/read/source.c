/* Opens a source and reads its features in batches. Each one that is skipped is reported. */
#include "io/read/reading.h"

#include "base/pool.h"
#include "io/reproject.h"
#include "io/sql.h"
#include "text/redact.h"

#include <cpl_string.h>
#include <ctype.h>
#include <inttypes.h>

/* The likeliest encoding of text that is not UTF-8, where the source declares none. */
#define ASSUMED_ENCODING "WINDOWS-1252"

/* The same for every connection to one database, by whatever address. */
#define ASK_SERVER                                                                                 \
    "SELECT current_database() || ' ' || extract(epoch FROM pg_postmaster_start_time())"

static void cursor_finish(Cursor *cursor) {
    sqlite3_finalize(cursor->rows);
    if (cursor->shapes)
        OGR_L_SetIgnoredFields(cursor->table->handle, NULL);
    shp_close(cursor->shapes);
    free(cursor->buffer.items);
    free(cursor->errors.items);
    free(cursor->ranks.items);
    free(cursor->vertices.items);
    *cursor = (Cursor){.table = cursor->table, .ended = true};
}

static zl_status start_table(Source *source, SourceTable *table, GdalErrors *gdal_errors,
                             Error *err) {
    cursor_finish(&source->cursor);
    source->cursor = (Cursor){
        .table = table, .fid = OGRNullFID, .latin1 = is_read_as_latin1(source, table->handle)};
    gdal_errors_clear(gdal_errors);
    if (table->vertices)
        TRY(load_vertices(&source->cursor, gdal_errors, err));
    if (source->geojson)
        geojson_start(source);
    TRY(gpkg_start(source));
    return source->cursor.rows ? ZL_OK : ogr_start(source, gdal_errors, err);
}

static void end_table(Source *source) {
    Cursor *cursor = &source->cursor;
    const char *name = cursor->table->layer.name;
    Notices *notices = cursor->table->read_before ? NULL : source->options.notices;
    cursor->table->read_before = true;
    if (cursor->recoded_features && !source->options.encoding)
        notices_add(notices, cursor->recoded_features,
                    "layer '%s' has text that is not UTF-8; it is "
                    "read as Windows-1252 unless --encoding names another",
                    name);
    if (cursor->curved_features)
        notices_add(notices, cursor->curved_features, "curves in layer '%s' are turned into lines",
                    name);
    if (cursor->short_rows)
        notices_add(notices, cursor->short_rows,
                    "layer '%s' has rows with fewer values than its header; it may be cut short",
                    name);
    cursor_finish(cursor);
}

static zl_status read_feature(Source *source, Batch *batch, GdalErrors *gdal_errors, Error *err) {
    Cursor *cursor = &source->cursor;
    cursor->recoded = false;
    if (source->geojson)
        TRY(geojson_next(source, batch, err));
    else
        TRY((cursor->rows ? gpkg_next : ogr_next)(source, batch, gdal_errors, err));
    if (cursor->ended)
        return ZL_OK;
    cursor->recoded_features += cursor->recoded;
    if (batch->layer->store != STORE_NONE)
        TRY(attach_ranks(cursor, batch, err));
    return batch_reproject(batch, err);
}

/* Adds the feature's name to the error, then fails or skips it as the options say. */
static zl_status handle_failure(Source *source, zl_status status, const Error *cause, Error *err) {
    Cursor *cursor = &source->cursor;
    const Layer *layer = &cursor->table->layer;
    char feature[64];
    if (!cursor->broken)
        snprintf(feature, sizeof feature, "feature %" PRId64, cursor->fid);
    else if (cursor->count)
        snprintf(feature, sizeof feature, "what follows feature %" PRId64, cursor->fid);
    else
        snprintf(feature, sizeof feature, "the first feature");
    Error named;
    error_format(&named, "layer '%s' of '%s': %s %s", layer->name, source->name, feature,
                 cause->text[0] ? cause->text : "is too large");
    if (!source->options.skip_failures)
        return FAIL(err, status, "%s; %s, or leave it out with --skip-failures", named.text,
                    layer->store != STORE_NONE ? "run 'zoomline rank' again" : "repair the source");
    if (cursor->broken && !source_is_filtered(source) &&
        layer->feature_count > (int64_t)cursor->count)
        error_format(&named, "%s; %" PRId64 " of %" PRId64 " features are lost", named.text,
                     layer->feature_count - (int64_t)cursor->count, layer->feature_count);
    if (!cursor->table->read_before)
        notices_skip(source->options.notices, named.text);
    cursor->ended = cursor->broken;
    return ZL_OK;
}

static zl_status fill_batch(Source *source, size_t bytes, Batch *batch, GdalErrors *gdal_errors,
                            Error *err) {
    Cursor *cursor = &source->cursor;
    while (!cursor->ended && (batch->records.count == 0 || batch_size(batch) < bytes)) {
        if (is_cancelled(source->options.cancel))
            return ZL_CANCELLED;
        const size_t before = batch->records.count;
        Error cause;
        cause.text[0] = '\0';
        const zl_status status = read_feature(source, batch, gdal_errors, &cause);
        if (status == ZL_NO_MEMORY || status == ZL_CANCELLED)
            return status;
        if (status != ZL_OK) {
            if (batch->records.count > before)
                batch_drop_last(batch);
            TRY(handle_failure(source, status, &cause, err));
            gdal_errors_clear(gdal_errors);
        }
        cursor->count++;
    }
    return ZL_OK;
}

static zl_status read_batch(Source *source, size_t bytes, Batch *batch, GdalErrors *gdal_errors,
                            Error *err) {
    Cursor *cursor = &source->cursor;
    batch_clear(batch);
    batch->layer = &cursor->table->layer;
    if (cursor->ended)
        return ZL_OK;
    TRY(fill_batch(source, bytes, batch, gdal_errors, err));
    if (batch->layer->store == STORE_M) {
        free(batch->shapes.m.items);
        memset(&batch->shapes.m, 0, sizeof batch->shapes.m);
    }
    if (cursor->ended)
        end_table(source);
    return ZL_OK;
}

static zl_status choose_encoding(Source *source, Error *err) {
    const char *encoding = source->options.encoding;
    const zl_status status = recoder_init(&source->recoder, encoding ? encoding : ASSUMED_ENCODING);
    if (status == ZL_INVALID)
        return FAIL(err, status,
                    "unknown encoding '%s'; give --encoding a name from 'iconv -l', "
                    "such as CP1252",
                    encoding ? encoding : ASSUMED_ENCODING);
    return status;
}

/* Handles the errors that GDAL raised for a dataset that it opened nevertheless. */
static zl_status check_open_errors(const Source *source, const GdalErrors *gdal_errors,
                                   Error *err) {
    if (gdal_errors->out_of_memory)
        return ZL_NO_MEMORY;
    if (gdal_errors->errors == 0 ||
        (gdal_errors->errors == gdal_errors->crs_errors && source->options.source_crs))
        return ZL_OK;
    if (gdal_errors->errors == gdal_errors->crs_errors)
        return FAIL(err, ZL_FAILED, "the CRS of '%s' is not known (%s); state it with --source-crs",
                    source->name, gdal_errors->first);
    Error named;
    error_format(&named, "'%s' is damaged (%s)", source->name, gdal_errors->first);
    return damage_found(source, named.text, err);
}

/* SQLite's writers may leave their changes in a log beside the file. */
static zl_status stamp_files(Source *source, const char *path) {
    for (char **file = source->files; file && *file; file++)
        TRY(file_stamps_add(&source->stamps, *file));
    return has_word("GPKG SQLite", source->driver)
               ? file_stamps_add(&source->stamps, CPLSPrintf("%.4096s-wal", path))
               : ZL_OK;
}

zl_status source_check_unchanged(const Source *source, Error *err) {
    const char *changed = source->files ? file_stamps_changed(&source->stamps) : NULL;
    return changed
               ? FAIL(err, ZL_FAILED,
                      "'%s' changed during the run; run again when nothing writes to it", changed)
               : ZL_OK;
}

static zl_status open_source(Source *source, const char *path, GdalErrors *gdal_errors,
                             Error *err) {
    const SourceOptions *options = &source->options;
    TRY(choose_encoding(source, err));
    TRY(file_stamps_add(&source->stamps, path));
    TRY(locate_dataset(source, path, gdal_errors, err));
    TRY(stamp_files(source, path));
    TRY(look_for_damage(source, err));
    const GdalErrors opening = *gdal_errors;
    source->recoder.always = options->encoding && source_is(source, "CSV") && !source->transcoded;
    if (source_is(source, "PostgreSQL")) {
        TRY(sql_ask(source->dataset, &source->server, ASK_SERVER));
        TRY(sql_ask(source->dataset, &source->schema, "SELECT current_schema()"));
    }
    TRY(complete_kml(source));
    TRY(complete_topojson(source));
    TRY(list_tables(source, gdal_errors, err));
    TRY(check_open_errors(source, opening.errors ? &opening : gdal_errors, err));
    for (size_t i = 0; i < source->tables.count; i++)
        TRY(survey_cuts(source, i, err));
    if (!source->style_table.handle)
        return ZL_OK;
    TRY(start_table(source, &source->style_table, gdal_errors, err));
    return read_batch(source, WHOLE_LAYER, &source->styles, gdal_errors, err);
}

zl_status source_open(const char *path, const SourceOptions *options, Source **source, Error *err) {
    *source = NEW_ZEROED(Source, 1);
    if (!*source)
        return ZL_NO_MEMORY;
    (*source)->options = *options;
    (*source)->name = without_secrets(strcmp(path, "-") == 0 ? "standard input" : path);
    GdalErrors gdal_errors;
    gdal_errors_capture(&gdal_errors, options->notices);
    const zl_status status =
        (*source)->name ? open_source(*source, path, &gdal_errors, err) : ZL_NO_MEMORY;
    gdal_errors_release(&gdal_errors);
    if (status != ZL_OK) {
        source_close(*source);
        *source = NULL;
    }
    return with_tidy_message(status, err);
}

void source_close(Source *source) {
    if (!source)
        return;
    cursor_finish(&source->cursor);
    sqlite3_close(source->database);
    for (size_t i = 0; i < source->tables.count; i++)
        table_release(&source->tables.items[i]);
    free(source->tables.items);
    table_release(&source->style_table);
    batch_finish(&source->styles);
    if (source->query)
        GDALDatasetReleaseResultSet(source->dataset, source->query);
    if (source->dataset)
        GDALClose(source->dataset);
    geojson_close(source);
    temp_dir_release(&source->temp_dir, false);
    recoder_finish(&source->recoder);
    CSLDestroy(source->files);
    file_stamps_finish(&source->stamps);
    free(source->server);
    free(source->schema);
    free(source->name);
    free(source);
}

const char *source_name(const Source *source) {
    return source->name;
}

const char *source_driver(const Source *source) {
    return source->driver;
}

GDALDatasetH source_dataset(const Source *source) {
    return source->dataset;
}

const char *const *source_files(const Source *source) {
    static const char *const none[] = {NULL};
    return source->files ? (const char *const *)source->files : none;
}

size_t source_layer_count(const Source *source) {
    return source->tables.count;
}

const Layer *source_layer(const Source *source, size_t index) {
    return &source->tables.items[index].layer;
}

const Batch *source_styles(const Source *source) {
    return source->styles.records.count ? &source->styles : NULL;
}

static bool is_name_character(char character) {
    return isalnum((unsigned char)character) || character == '_';
}

static bool mentions(const char *sql, const char *name) {
    for (const char *at = strcasestr(sql, name); at; at = strcasestr(at + 1, name))
        if ((at == sql || !is_name_character(at[-1])) && !is_name_character(at[strlen(name)]))
            return true;
    return false;
}

/* Whether the source has, or its query names, what the server knows by this name. */
static bool has_table(const Source *source, const char *schema, const char *table) {
    if (source->options.sql)
        return mentions(source->options.sql, table);
    const size_t length = strlen(schema);
    for (size_t i = 0; i < source->tables.count; i++) {
        const char *name = source->tables.items[i].layer.name;
        const bool qualified = strncmp(name, schema, length) == 0 && name[length] == '.';
        if (qualified ? strcmp(name + length + 1, table) == 0
                      : strcmp(name, table) == 0 && strcmp(source->schema, schema) == 0)
            return true;
    }
    return false;
}

bool source_reads_table(const Source *source, GDALDatasetH server, const char *table) {
    if (!source->server)
        return false;
    char *other = NULL, *schema = NULL;
    sql_ask(server, &other, ASK_SERVER);
    sql_ask(server, &schema, "SELECT current_schema()");
    /* If a query failed, assume that it does, so that no input is overwritten. */
    const bool reads = !other || !schema || !source->schema ||
                       (strcmp(other, source->server) == 0 && has_table(source, schema, table));
    free(other);
    free(schema);
    return reads;
}

zl_status source_start(Source *source, size_t index, Error *err) {
    GdalErrors gdal_errors;
    gdal_errors_capture(&gdal_errors, source->options.notices);
    const zl_status status = start_table(source, &source->tables.items[index], &gdal_errors, err);
    gdal_errors_release(&gdal_errors);
    return with_tidy_message(status, err);
}

zl_status source_read(Source *source, size_t bytes, Batch *batch, Error *err) {
    GdalErrors gdal_errors;
    gdal_errors_capture(&gdal_errors, source->options.notices);
    const bool had_ended = source->cursor.ended;
    const zl_status status = read_batch(source, bytes, batch, &gdal_errors, err);
    gdal_errors_release(&gdal_errors);
    /* A change is also the true cause of what looks like damage. */
    if (status != ZL_OK || (source->cursor.ended && !had_ended))
        TRY(source_check_unchanged(source, err));
    return with_tidy_message(status, err);
}
