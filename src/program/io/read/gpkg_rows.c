/* Reads a GeoPackage's rows through SQLite, which spares making an OGR feature of each. */
#include "io/read/reading.h"

#include "io/sql.h"

#include <unistd.h>

enum { FID_COLUMN, GEOMETRY_COLUMN, FIRST_FIELD };

static void add_column(Text *sql, const char *name) {
    text_add(sql, ", ");
    text_add_quoted(sql, name, '"');
}

zl_status gpkg_start(Source *source) {
    const SourceTable *table = source->cursor.table;
    const char *path = GDALGetDescription(source->dataset);
    const char *const *options = source->options.open_options;
    if (!source_is(source, "GPKG") || source->query || source_is_filtered(source) ||
        (options && *options) || !table->layer.fid_column || !table->layer.geometry_column ||
        starts_with(path, "file:") || access(path, R_OK) != 0 || !io_is_direct())
        return ZL_OK;
    if (!source->database) {
        sqlite3_open_v2(path, &source->database, SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX, NULL);
        sqlite3_busy_timeout(source->database, 5000);
    }
    OGRFeatureDefnH definition = OGR_L_GetLayerDefn(table->handle);
    Text columns = {0};
    text_add_quoted(&columns, table->layer.fid_column, '"');
    add_column(&columns, table->layer.geometry_column);
    for (size_t i = 0; i < table->columns.count; i++)
        add_column(&columns,
                   OGR_Fld_GetNameRef(OGR_FD_GetFieldDefn(definition, table->columns.items[i])));
    /* If this fails, as for a view that needs GDAL's functions, the layer is read through OGR. */
    const int code = columns.failed ? SQLITE_NOMEM
                                    : sql_prepare(source->database, &source->cursor.rows,
                                                  "SELECT %s FROM \"%w\"", columns.items,
                                                  OGR_L_GetName(table->handle));
    free(columns.items);
    return code == SQLITE_NOMEM ? ZL_NO_MEMORY : ZL_OK;
}

/* Here and below, ZL_INVALID means that the row must be read through OGR instead. */
static zl_status get_value(sqlite3_stmt *rows, int column, OGRFieldType type, Value *value) {
    *value = (Value){.kind = VALUE_NULL};
    if (sqlite3_column_type(rows, column) == SQLITE_NULL)
        return ZL_OK;
    if (type == OFTInteger || type == OFTInteger64) {
        *value = (Value){.kind = VALUE_INTEGER, .integer = sqlite3_column_int64(rows, column)};
    } else if (type == OFTReal) {
        *value = (Value){.kind = VALUE_REAL, .real = sqlite3_column_double(rows, column)};
    } else if (type == OFTBinary) {
        *value = (Value){.kind = VALUE_BLOB, .data = sqlite3_column_blob(rows, column)};
        value->size = (size_t)sqlite3_column_bytes(rows, column);
        return value->data || value->size == 0 ? ZL_OK : ZL_NO_MEMORY;
    } else {
        const char *text = (const char *)sqlite3_column_text(rows, column);
        if (!text)
            return ZL_NO_MEMORY;
        *value = (Value){.kind = VALUE_TEXT, .data = text, .size = strlen(text)};
        if (type == OFTString)
            return ZL_OK;
        OGRField date;
        if (!OGRParseDate(text, &date, 0))
            return ZL_INVALID;
        *value = (Value){.kind = VALUE_MOMENT, .moment = moment_of(&date)};
    }
    return ZL_OK;
}

/* The blob is "GP", a version, flags, the CRS's number, an envelope and WKB (OGC 12-128, 2.1.3). */
static zl_status take_blob(sqlite3_stmt *rows, Batch *batch, Error *err) {
    static const size_t header_sizes[8] = {8, 40, 56, 56, 72};
    enum { EXTENDED = 1 << 5 };
    if (sqlite3_column_type(rows, GEOMETRY_COLUMN) == SQLITE_NULL)
        return ZL_OK;
    const uint8_t *blob = sqlite3_column_blob(rows, GEOMETRY_COLUMN);
    if (!blob)
        return sqlite3_errcode(sqlite3_db_handle(rows)) == SQLITE_NOMEM ? ZL_NO_MEMORY : ZL_INVALID;
    const size_t size = (size_t)sqlite3_column_bytes(rows, GEOMETRY_COLUMN);
    if (size < header_sizes[0] || memcmp(blob, "GP", 3) != 0 || (blob[3] & EXTENDED))
        return ZL_INVALID;
    const size_t header = header_sizes[(blob[3] >> 1) & 7];
    return header && header < size ? wkb_read(batch, blob + header, size - header, err)
                                   : ZL_INVALID;
}

static zl_status take_row(Source *source, Batch *batch, Error *err) {
    const SourceTable *table = source->cursor.table;
    sqlite3_stmt *rows = source->cursor.rows;
    for (size_t i = 0; i < table->columns.count; i++) {
        const OGRFieldType type =
            i < table->layer.fields.count ? table->layer.fields.items[i].type : OFTString;
        Value value;
        TRY(get_value(rows, FIRST_FIELD + (int)i, type, &value));
        TRY(take_value(source, batch, i, value, err));
    }
    return take_blob(rows, batch, err);
}

zl_status gpkg_next(Source *source, Batch *batch, GdalErrors *gdal_errors, Error *err) {
    Cursor *cursor = &source->cursor;
    const int code = sqlite3_step(cursor->rows);
    cursor->ended = code == SQLITE_DONE;
    if (cursor->ended)
        return ZL_OK;
    cursor->broken = code != SQLITE_ROW;
    if (cursor->broken)
        return FAIL(err, sql_status(code), "cannot be read (%s)",
                    sql_reason(source->database, code));
    cursor->fid = sqlite3_column_int64(cursor->rows, FID_COLUMN);
    TRY(batch_add_feature(batch, cursor->fid));
    const zl_status status = take_row(source, batch, err);
    if (status != ZL_INVALID)
        return status;
    batch_drop_last(batch);
    return ogr_read_fid(source, cursor->fid, batch, gdal_errors, err);
}
