/*
 * Writes a GeoPackage's rows and spatial index through SQLite, into a table that GDAL has made.
 * The table's triggers do not fire meanwhile, and their work is done once at the end.
 */
#include "io/write/writing.h"

#include "io/sql.h"
#include "io/value_text.h"
#include "io/write/gpkg_rtree.h"

#include <assert.h>

/* The blob's header (OGC 12-128, 2.1.3). */
enum { BARE_HEADER = 8, FULL_HEADER = BARE_HEADER + 4 * sizeof(double) };
enum { HAS_ENVELOPE = 1 << 1, IS_EMPTY = 1 << 4 };

/* Boxes that are sorted together for the index: 64 bytes each while that is done. */
enum { INDEX_RUN = 1 << 18 };

/* Running a statement costs more than storing a small row, so those are inserted in groups. */
enum { GROUP_ROWS = 64, GROUP_VALUES = 2048, SMALL_ROW_BYTES = 16384 };

typedef struct GpkgTable {
    sqlite3_stmt *insert; /* the values of `group` rows, then how many of them to take */
    int width, group, waiting;
    int64_t largest_fid;
    char *index_name; /* NULL without an index */
    GpkgRtree index;
    int32_t crs_number;
    Box extent;
    bool z_varies, m_varies;
} GpkgTable;

static zl_status create(OutputLayer *layer, Error *err) {
    const Layer *schema = &layer->schema;
    GpkgTable *table = layer->state = NEW_ZEROED(GpkgTable, 1);
    if (!table)
        return ZL_NO_MEMORY;
    table->extent = EMPTY_BOX;
    layer->encoder.margin = FULL_HEADER;
    OGRLayerH handle;
    TRY(create_ogr_layer(layer, &handle, err));
    table->index_name = formatted("rtree_%s_%s", schema->name, schema->geometry_column);
    return table->index_name ? ZL_OK : ZL_NO_MEMORY;
}

/* The first value of the first row, or 0. Finalizes the query. */
static int first_integer(int code, sqlite3_stmt *query, int32_t *answer) {
    if (code == SQLITE_OK)
        code = sqlite3_step(query);
    *answer = code == SQLITE_ROW ? sqlite3_column_int(query, 0) : 0;
    sqlite3_finalize(query);
    return code == SQLITE_ROW || code == SQLITE_DONE ? SQLITE_OK : code;
}

/* How many rows to insert at once. Under constraints it is one, so that an error can name it. */
static int group_size(const Layer *schema, int width) {
    for (size_t i = 0; i < schema->fields.count; i++)
        if (schema->fields.items[i].required || schema->fields.items[i].unique)
            return 1;
    return width * GROUP_ROWS <= GROUP_VALUES ? GROUP_ROWS : 1 + GROUP_VALUES / width;
}

/* GDAL puts the FID first, then any geometry, then the fields in their order. */
static int prepare_insert(sqlite3 *database, const Layer *schema, GpkgTable *table) {
    table->width = 1 + (schema->type != wkbNone) + (int)schema->fields.count;
    table->group = group_size(schema, table->width);
    Text places = {0};
    for (int i = 0; i < table->group * table->width; i++)
        text_add(&places, i == 0 ? "?" : i % table->width ? ",?" : "),(?");
    const int code =
        places.failed
            ? SQLITE_NOMEM
            : sql_prepare(database, &table->insert,
                          "INSERT OR FAIL INTO \"%w\" SELECT * FROM (VALUES (%s)) LIMIT 0 + ?",
                          schema->name, places.items);
    free(places.items);
    return code;
}

static int insert_waiting(GpkgTable *table) {
    if (table->waiting == 0)
        return SQLITE_OK;
    sqlite3_bind_int(table->insert, table->group * table->width + 1, table->waiting);
    table->waiting = 0;
    return sql_step(table->insert);
}

static int begin_rows(OutputLayer *layer) {
    GpkgTable *table = layer->state;
    sqlite3 *database = layer->dataset->database;
    const Layer *schema = &layer->schema;
    sqlite3_stmt *query;
    int code = sql_prepare(database, &query,
                           "SELECT srs_id FROM gpkg_contents WHERE table_name = %Q", schema->name);
    code = first_integer(code, query, &table->crs_number);
    const bool indexed = sql_has_table(database, table->index_name);
    if (indexed)
        table->index = (GpkgRtree){database, table->index_name, .run = INDEX_RUN};
    /* Growing step by step would copy the boxes into fresh memory again and again. */
    const int64_t expected = indexed ? layer->source->feature_count : 0;
    if (expected > 0 &&
        !LIST_RESERVE(&table->index.rows, (size_t)(expected < INDEX_RUN ? expected : INDEX_RUN)))
        code = SQLITE_NOMEM;
    return code == SQLITE_OK ? prepare_insert(database, schema, table) : code;
}

static zl_status switch_to_sqlite(OutputLayer *layer, Error *err) {
    const GpkgTable *table = layer->state;
    TRY(dataset_to_sqlite(layer->dataset, err));
    return table->insert ? ZL_OK : dataset_sql_status(layer->dataset, begin_rows(layer), err);
}

/* Fills the margin before the WKB. A point needs no envelope. */
static int bind_geometry(const GpkgTable *table, int place, const Encoder *encoder,
                         sqlite3_destructor_type lifetime) {
    if (encoder->bytes.count == 0)
        return sqlite3_bind_null(table->insert, place);
    assert(encoder->margin == FULL_HEADER);
    const Box box = encoder->box;
    const bool has_envelope = encoder->vertices > 1;
    const size_t skipped = has_envelope ? 0 : FULL_HEADER - BARE_HEADER;
    const uint8_t start[] = {'G', 'P', 0,
                             (uint8_t)(NATIVE_ORDER | (has_envelope ? HAS_ENVELOPE : 0) |
                                       (encoder->vertices ? 0 : IS_EMPTY))};
    uint8_t *blob = encoder->bytes.items + skipped;
    memcpy(mempcpy(blob, start, sizeof start), &table->crs_number, sizeof table->crs_number);
    if (has_envelope)
        memcpy(blob + BARE_HEADER, (double[]){box.low.x, box.high.x, box.low.y, box.high.y},
               FULL_HEADER - BARE_HEADER);
    return sqlite3_bind_blob64(table->insert, place, blob, encoder->bytes.count - skipped,
                               lifetime);
}

static int bind_value(sqlite3_stmt *insert, int place, Value value, const Field *field,
                      sqlite3_destructor_type lifetime) {
    char text[MOMENT_TEXT_SIZE];
    switch (value.kind) {
    case VALUE_INTEGER:
        return sqlite3_bind_int64(insert, place, value.integer);
    case VALUE_REAL:
        return sqlite3_bind_double(insert, place, value.real);
    case VALUE_MOMENT:
        moment_text(value.moment, field->type, true, text);
        return sqlite3_bind_text(insert, place, text, -1, SQLITE_TRANSIENT);
    case VALUE_TEXT:
        return sqlite3_bind_text64(insert, place, value.data, value.size, lifetime, SQLITE_UTF8);
    case VALUE_BLOB:
        return sqlite3_bind_blob64(insert, place, value.data, value.size, lifetime);
    default:
        return sqlite3_bind_null(insert, place);
    }
}

static bool is_small(const Layer *schema, const Row *row) {
    size_t size = row->geometry->bytes.count;
    for (size_t i = 0; i < schema->fields.count; i++)
        size += row->values[i].kind >= VALUE_TEXT ? row->values[i].size : 0;
    return size <= SMALL_ROW_BYTES;
}

/* A small row is copied and waits for others. A large one ends its group. */
static int insert_row(GpkgTable *table, const Layer *schema, const Row *row) {
    const bool waits = table->waiting + 1 < table->group && is_small(schema, row);
    const sqlite3_destructor_type lifetime = waits ? SQLITE_TRANSIENT : SQLITE_STATIC;
    assert(table->waiting < table->group);
    int place = table->waiting * table->width;
    int64_t largest_fid = table->largest_fid;
    int code = sql_bind_rowid(table->insert, ++place, row->fid, &largest_fid);
    if (code == SQLITE_OK && schema->type != wkbNone)
        code = bind_geometry(table, ++place, row->geometry, lifetime);
    for (size_t i = 0; i < schema->fields.count && code == SQLITE_OK; i++)
        code =
            bind_value(table->insert, ++place, row->values[i], &schema->fields.items[i], lifetime);
    table->waiting += code == SQLITE_OK;
    if (code == SQLITE_OK && !waits)
        code = insert_waiting(table);
    if (code == SQLITE_OK)
        table->largest_fid = largest_fid;
    return code;
}

static zl_status put(OutputLayer *layer, const Row *row, Error *err) {
    GpkgTable *table = layer->state;
    const Layer *schema = &layer->schema;
    TRY(switch_to_sqlite(layer, err));
    int code = insert_row(table, schema, row);
    if (code == SQLITE_CONSTRAINT || code == SQLITE_TOOBIG)
        return FAIL(err, ZL_INVALID, "does not fit in its table (%s)",
                    sql_reason(layer->dataset->database, code));
    if (row->geometry->bytes.count) {
        table->z_varies |= row->has_z != !!OGR_GT_HasZ(schema->type);
        table->m_varies |= row->has_m != !!OGR_GT_HasM(schema->type);
    }
    if (code == SQLITE_OK && row->geometry->vertices) {
        table->extent = box_union(table->extent, row->geometry->box);
        if (table->index.name)
            code = gpkg_rtree_add(&table->index, row->fid, row->geometry->box);
    }
    return dataset_sql_status(layer->dataset, code, err);
}

static int record_extent(sqlite3 *database, const char *name, Box extent) {
    const double bounds[] = {extent.low.x, extent.low.y, extent.high.x, extent.high.y};
    sqlite3_stmt *update;
    int code = sql_prepare(
        database, &update,
        "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ? WHERE table_name = %Q",
        name);
    for (int i = 0; i < (int)LENGTH(bounds) && code == SQLITE_OK && isfinite(bounds[0]); i++)
        code = sqlite3_bind_double(update, i + 1, bounds[i]);
    if (code == SQLITE_OK)
        code = sql_step(update);
    sqlite3_finalize(update);
    return code;
}

static zl_status end(OutputLayer *layer, Error *err) {
    enum { OPTIONAL = 2 };
    GpkgTable *table = layer->state;
    const char *name = layer->schema.name;
    TRY(switch_to_sqlite(layer, err));
    sqlite3 *database = layer->dataset->database;
    int code = insert_waiting(table);
    if (code == SQLITE_OK && table->index.name)
        code = gpkg_rtree_complete(&table->index);
    if (code == SQLITE_OK)
        code = record_extent(database, name, table->extent);
    if (code == SQLITE_OK && table->z_varies)
        code = sql_run(database, "UPDATE gpkg_geometry_columns SET z = %d WHERE table_name = %Q",
                       OPTIONAL, name);
    if (code == SQLITE_OK && table->m_varies)
        code = sql_run(database, "UPDATE gpkg_geometry_columns SET m = %d WHERE table_name = %Q",
                       OPTIONAL, name);
    /* GDAL's table of counts, which a GeoPackage from elsewhere lacks. */
    if (code == SQLITE_OK && sql_has_table(database, "gpkg_ogr_contents"))
        code = sql_run(database,
                       "UPDATE gpkg_ogr_contents SET feature_count = %lld WHERE table_name = %Q",
                       (long long)layer->count, name);
    return dataset_sql_status(layer->dataset, code, err);
}

static void release(OutputLayer *layer) {
    GpkgTable *table = layer->state;
    sqlite3_finalize(table->insert);
    gpkg_rtree_finish(&table->index);
    free(table->index_name);
    free(table);
}

const RowWriter gpkg_writer = {create, put, end, release};
