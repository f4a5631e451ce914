/* Reads ranks back from where `rank` stored them: array fields, M values or a layer of points. */
#include "io/read/reading.h"

#include "io/rank_format.h"

#include <cpl_string.h>

static int column_of(OGRLayerH handle, const char *name) {
    return OGR_FD_GetFieldIndex(OGR_L_GetLayerDefn(handle), name);
}

static bool has_vertex_fields(OGRLayerH handle) {
    for (int field = 0; field < VERTEX_FIELDS; field++)
        if (column_of(handle, vertex_field_name(field)) < 0)
            return false;
    return true;
}

bool is_vertex_layer(OGRLayerH handle) {
    return ends_with(OGR_L_GetName(handle), VERTICES_SUFFIX) && has_vertex_fields(handle);
}

static bool has_error_arrays(OGRLayerH handle) {
    const int column = column_of(handle, ERROR_FIELD);
    if (column < 0)
        return false;
    const OGRFieldType type =
        OGR_Fld_GetType(OGR_FD_GetFieldDefn(OGR_L_GetLayerDefn(handle), column));
    return type == OFTString || type == OFTRealList || type == OFTIntegerList ||
           type == OFTInteger64List;
}

/* Without metadata, M is taken to hold ranks if the first vertex has the error ZL_NEVER. */
static bool has_errors_in_m(const SourceTable *table) {
    OGRGeometryH geometry = NULL;
    OGRFeatureH feature;
    while ((feature = OGR_L_GetNextFeature(table->handle))) {
        geometry = OGR_F_GetGeomFieldRef(feature, table->geometry);
        while (geometry && OGR_G_GetGeometryCount(geometry) > 0)
            geometry = OGR_G_GetGeometryRef(geometry, 0);
        if (geometry && !OGR_G_IsEmpty(geometry))
            break;
        OGR_F_Destroy(feature);
    }
    const bool found = feature ? OGR_G_IsMeasured(geometry) && OGR_G_GetM(geometry, 0) >= ZL_NEVER
                               : OGR_GT_HasM(table->layer.type);
    OGR_F_Destroy(feature);
    OGR_L_ResetReading(table->handle);
    return found;
}

/* Finds the layer of vertices, in the same dataset or in a file beside it. */
static zl_status find_vertices(Source *source, SourceTable *table) {
    const char *path = GDALGetDescription(source->dataset);
    const char *dot = strrchr(CPLGetFilename(path), '.');
    char *name = formatted("%s" VERTICES_SUFFIX, table->layer.name);
    char *file =
        formatted("%.*s" VERTICES_SUFFIX "%s", dot ? (int)(dot - path) : 0, path, dot ? dot : "");
    VSIStatBufL status;
    if (name && file) {
        OGRLayerH handle = GDALDatasetGetLayerByName(source->dataset, name);
        if (!handle && dot && GDALDatasetGetLayerCount(source->dataset) == 1 &&
            VSIStatL(file, &status) == 0)
            table->vertices_file = GDALOpenEx(file, GDAL_OF_VECTOR, NULL, NULL, NULL);
        if (table->vertices_file) {
            handle = GDALDatasetGetLayer(table->vertices_file, 0);
            source->files = CSLAddString(source->files, file);
        }
        table->vertices = handle && has_vertex_fields(handle) ? handle : NULL;
    }
    const bool named = name && file;
    free(name);
    free(file);
    return named ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status detect_store(Source *source, SourceTable *table, const char *recorded,
                              RankStore *store) {
    const bool may_be_m = !recorded || strcmp(recorded, store_name(STORE_M)) == 0;
    if (has_error_arrays(table->handle) && (layer_may_have_lines(&table->layer) || recorded)) {
        *store = STORE_FIELDS;
    } else if (may_be_m &&
               (recorded || OGR_GT_HasM(table->layer.type) || table->layer.type == wkbUnknown) &&
               !source_is(source, "OSM") && has_errors_in_m(table)) {
        *store = STORE_M;
    } else {
        TRY(find_vertices(source, table));
        *store = table->vertices ? STORE_POINTS : STORE_NONE;
    }
    return ZL_OK;
}

zl_status find_store(Source *source, SourceTable *table, Error *err) {
    Layer *layer = &table->layer;
    const char *version = layer->run_metadata.values[META_RANK_FORMAT];
    const char *recorded = layer->run_metadata.values[META_RANK_STORE];
    if (version && strcmp(version, RANK_FORMAT_VERSION) != 0)
        return FAIL(err, ZL_FAILED,
                    "layer '%s' has rank format %s, and this zoomline reads " RANK_FORMAT_VERSION
                    "; upgrade it or run 'zoomline rank' again",
                    layer->name, version);
    GdalErrors quiet; /* damage is reported when the features are read */
    gdal_errors_capture(&quiet, NULL);
    const zl_status status = detect_store(source, table, recorded, &layer->store);
    gdal_errors_release(&quiet);
    TRY(status);
    if (recorded && layer->store == STORE_NONE && strcmp(recorded, store_name(STORE_M)) == 0)
        layer->store = STORE_M;
    if (recorded && layer->store == STORE_NONE)
        return FAIL(err, ZL_FAILED, "layer '%s' has lost its %s; run 'zoomline rank' again",
                    layer->name,
                    strcmp(recorded, store_name(STORE_POINTS)) == 0 ? "layer of vertices"
                                                                    : ERROR_FIELD " field");
    if (layer->store == STORE_M)
        layer->type = OGR_GT_SetModifier(layer->type, OGR_GT_HasZ(layer->type), FALSE);
    return ZL_OK;
}

zl_status add_rank_columns(SourceTable *table) {
    if (table->layer.store != STORE_FIELDS)
        return ZL_OK;
    const int rank = column_of(table->handle, RANK_FIELD);
    return LIST_PUSH(&table->columns, column_of(table->handle, ERROR_FIELD)) &&
                   (rank < 0 || LIST_PUSH(&table->columns, rank))
               ? ZL_OK
               : ZL_NO_MEMORY;
}

static int compare_vertices(const void *first, const void *second) {
    const RankedVertex *a = first, *b = second;
    if (a->feature != b->feature)
        return a->feature < b->feature ? -1 : 1;
    if (a->part != b->part)
        return a->part < b->part ? -1 : 1;
    return (a->index > b->index) - (a->index < b->index);
}

zl_status load_vertices(Cursor *cursor, GdalErrors *gdal_errors, Error *err) {
    OGRLayerH handle = cursor->table->vertices;
    int columns[VERTEX_FIELDS];
    for (int field = 0; field < VERTEX_FIELDS; field++)
        columns[field] = column_of(handle, vertex_field_name(field));
    OGR_L_ResetReading(handle);
    bool sorted = true;
    for (OGRFeatureH row; (row = OGR_L_GetNextFeature(handle));) {
        const RankedVertex vertex = {OGR_F_GetFieldAsInteger64(row, columns[VERTEX_FEATURE]),
                                     (uint32_t)OGR_F_GetFieldAsInteger(row, columns[VERTEX_PART]),
                                     (uint32_t)OGR_F_GetFieldAsInteger(row, columns[VERTEX_INDEX]),
                                     (uint32_t)OGR_F_GetFieldAsInteger(row, columns[VERTEX_RANK]),
                                     OGR_F_IsFieldSetAndNotNull(row, columns[VERTEX_ERROR])
                                         ? OGR_F_GetFieldAsDouble(row, columns[VERTEX_ERROR])
                                         : NAN};
        OGR_F_Destroy(row);
        const size_t count = cursor->vertices.count;
        sorted &= count == 0 || compare_vertices(&cursor->vertices.items[count - 1], &vertex) < 0;
        if (!LIST_PUSH(&cursor->vertices, vertex))
            return ZL_NO_MEMORY;
    }
    if (gdal_errors->errors)
        return FAIL(err, gdal_errors_status(gdal_errors),
                    "layer '%s' cannot be read (%s); run 'zoomline rank' "
                    "again",
                    OGR_L_GetName(handle), gdal_errors->first);
    if (!sorted)
        qsort(cursor->vertices.items, cursor->vertices.count, sizeof(RankedVertex),
              compare_vertices);
    return ZL_OK;
}

zl_status take_rank_array(Value value, Numbers *numbers, Error *err) {
    numbers->count = 0;
    if (value.kind == VALUE_TEXT && value.size) {
        const zl_status status = rank_text_parse(value.data, numbers);
        return status == ZL_FAILED ? FAIL(err, status, "has ranks that are not an array of numbers")
                                   : status;
    }
    if (value.kind != VALUE_REALS && value.kind != VALUE_INTEGERS)
        return ZL_OK;
    const size_t count = value.size / sizeof(double);
    if (!LIST_RESERVE(numbers, count))
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        numbers->items[i] = value.kind == VALUE_REALS ? ((const double *)value.data)[i]
                                                      : (double)((const int64_t *)value.data)[i];
    numbers->count = count;
    return ZL_OK;
}

static zl_status look_up_vertices(Cursor *cursor) {
    const RankedVertex *vertices = cursor->vertices.items;
    size_t low = 0, high = cursor->vertices.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (vertices[middle].feature < cursor->fid)
            low = middle + 1;
        else
            high = middle;
    }
    cursor->errors.count = cursor->ranks.count = 0;
    for (; low < cursor->vertices.count && vertices[low].feature == cursor->fid; low++)
        if (!LIST_PUSH(&cursor->errors, vertices[low].error) ||
            !LIST_PUSH(&cursor->ranks, vertices[low].rank))
            return ZL_NO_MEMORY;
    return ZL_OK;
}

static zl_status take_m(Cursor *cursor, Batch *batch, size_t first) {
    Record *record = &batch->records.items[batch->records.count - 1];
    Shapes *shapes = &batch->shapes;
    const size_t count = record->has_m ? shapes->points.count - first : 0;
    const zl_status status = take_rank_array((Value){.kind = VALUE_REALS,
                                                     .data = count ? shapes->m.items + first : NULL,
                                                     .size = count * sizeof(double)},
                                             &cursor->errors, NULL);
    record->has_m = false;
    return status;
}

static zl_status copy_ranks(const Numbers *ranks, Batch *batch, size_t count, Error *err) {
    if (ranks->count != count)
        return FAIL(err, ZL_FAILED, "has %zu vertices but %zu values of " RANK_FIELD, count,
                    ranks->count);
    if (!LIST_RESERVE(&batch->rank, batch->rank.count + count))
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        if (!(ranks->items[i] >= 0 && ranks->items[i] <= (double)count))
            return FAIL(err, ZL_FAILED, "has a " RANK_FIELD " out of range");
        batch->rank.items[batch->rank.count++] = (uint32_t)ranks->items[i];
    }
    return ZL_OK;
}

/* Whether every path keeps its ends at all levels. If not, it was edited after it was ranked. */
static bool keeps_path_ends(const Batch *batch) {
    const Shapes *shapes = &batch->shapes;
    for (size_t i = batch->records.items[batch->records.count - 1].first_path;
         i < shapes->paths.count; i++) {
        const Path *path = &shapes->paths.items[i];
        const double *error = batch->error.items + path->first;
        if (path->kind != PATH_POINT && (error[0] < ZL_NEVER || error[path->count - 1] < ZL_NEVER))
            return false;
    }
    return true;
}

zl_status attach_ranks(Cursor *cursor, Batch *batch, Error *err) {
    const SourceTable *table = cursor->table;
    const RankStore store = table->layer.store;
    const size_t first = batch->error.count, count = batch->shapes.points.count - first;
    if (store == STORE_M)
        TRY(take_m(cursor, batch, first));
    if (store == STORE_POINTS)
        TRY(look_up_vertices(cursor));
    if (cursor->errors.count != count)
        return FAIL(err, ZL_FAILED, "has %zu vertices but %zu values of " ERROR_FIELD, count,
                    cursor->errors.count);
    if (!LIST_RESERVE(&batch->error, first + count))
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        const double error = cursor->errors.items[i];
        if (!(error >= 0))
            return FAIL(err, ZL_FAILED, "has a " ERROR_FIELD " that is negative or missing");
        /* Text formats may round the value for "never". */
        batch->error.items[batch->error.count++] = error > ZL_NEVER * 0.999 ? ZL_NEVER : error;
    }
    if (!keeps_path_ends(batch))
        return FAIL(err, ZL_FAILED, "has ranks that do not fit its geometry");
    const bool has_ranks =
        store == STORE_POINTS || table->columns.count > table->layer.fields.count + 1;
    return has_ranks ? copy_ranks(&cursor->ranks, batch, count, err) : ZL_OK;
}
