/* Reads features through OGR. Each is packed into the batch and destroyed at once. */
#include "io/read/reading.h"

#include "io/sql.h"

#include <cpl_string.h>

Moment moment_of(const OGRField *field) {
    return (Moment){field->Date.Year,   field->Date.Month,  field->Date.Day,   field->Date.Hour,
                    field->Date.Minute, field->Date.TZFlag, field->Date.Second};
}

zl_status take_value(Source *source, Batch *batch, size_t column, Value value, Error *err) {
    Cursor *cursor = &source->cursor;
    const size_t fields = cursor->table->layer.fields.count;
    if (column >= fields)
        return take_rank_array(value, column == fields ? &cursor->errors : &cursor->ranks, err);
    if (value.kind == VALUE_TEXT || value.kind == VALUE_TEXTS) {
        const char *text = value.data;
        TRY(recode(&source->recoder, &text, &value.size));
        cursor->recoded |= text != value.data;
        value.data = text;
    }
    if (cursor->latin1 || source->from_1904)
        TRY(correct_value(source, &value));
    return batch_add_value(batch, value);
}

static Value sized(ValueKind kind, const void *data, size_t size) {
    return (Value){.kind = kind, .data = data, .size = size};
}

static zl_status widen_integers(Cursor *cursor, const OGRField *field, Value *value) {
    const size_t count = (size_t)field->IntegerList.nCount;
    if (!LIST_RESERVE(&cursor->buffer, count * sizeof(int64_t)))
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        const int64_t integer = field->IntegerList.paList[i];
        memcpy(cursor->buffer.items + i * sizeof integer, &integer, sizeof integer);
    }
    *value = sized(VALUE_INTEGERS, cursor->buffer.items, count * sizeof(int64_t));
    return ZL_OK;
}

static zl_status join_texts(Cursor *cursor, const OGRField *field, Value *value) {
    size_t size = 0;
    for (int i = 0; i < field->StringList.nCount; i++) {
        const size_t length = strlen(field->StringList.paList[i]) + 1;
        if (!LIST_RESERVE(&cursor->buffer, size + length))
            return ZL_NO_MEMORY;
        memcpy(cursor->buffer.items + size, field->StringList.paList[i], length);
        size += length;
    }
    *value = sized(VALUE_TEXTS, size ? (const void *)cursor->buffer.items : "", size);
    return ZL_OK;
}

static zl_status get_value(Cursor *cursor, OGRFeatureH feature, int column, Value *value) {
    const OGRField *field = OGR_F_GetRawFieldRef(feature, column);
    *value = (Value){.kind = OGR_RawField_IsNull(field) ? VALUE_NULL : VALUE_UNSET};
    if (value->kind == VALUE_NULL || OGR_RawField_IsUnset(field))
        return ZL_OK;
    switch (OGR_Fld_GetType(OGR_F_GetFieldDefnRef(feature, column))) {
    case OFTInteger:
    case OFTInteger64:
        *value =
            (Value){.kind = VALUE_INTEGER, .integer = OGR_F_GetFieldAsInteger64(feature, column)};
        break;
    case OFTReal:
        *value = (Value){.kind = VALUE_REAL, .real = field->Real};
        break;
    case OFTDate:
    case OFTTime:
    case OFTDateTime:
        *value = (Value){.kind = VALUE_MOMENT, .moment = moment_of(field)};
        break;
    case OFTBinary:
        *value = sized(VALUE_BLOB, field->Binary.paData, (size_t)field->Binary.nCount);
        break;
    case OFTInteger64List:
        *value = sized(VALUE_INTEGERS, field->Integer64List.paList,
                       (size_t)field->Integer64List.nCount * sizeof(int64_t));
        break;
    case OFTRealList:
        *value = sized(VALUE_REALS, field->RealList.paList,
                       (size_t)field->RealList.nCount * sizeof(double));
        break;
    case OFTIntegerList:
        return widen_integers(cursor, field, value);
    case OFTStringList:
        return join_texts(cursor, field, value);
    default: {
        const char *text = OGR_F_GetFieldAsString(feature, column);
        *value = sized(VALUE_TEXT, text, strlen(text));
    }
    }
    return ZL_OK;
}

static zl_status take_linear(Cursor *cursor, OGRGeometryH geometry, Batch *batch, Error *err) {
    if (cursor->table->swap_axes)
        OGR_G_SwapXY(geometry);
    const size_t size = OGR_G_WkbSizeEx(geometry);
    if (!LIST_RESERVE(&cursor->buffer, size))
        return ZL_NO_MEMORY;
    if (OGR_G_ExportToIsoWkb(geometry, (OGRwkbByteOrder)NATIVE_ORDER, cursor->buffer.items) !=
        OGRERR_NONE)
        return FAIL(err, ZL_FAILED, "has a damaged geometry");
    return wkb_read(batch, cursor->buffer.items, size, err);
}

static zl_status take_geometry(Cursor *cursor, OGRFeatureH feature, Batch *batch, Error *err) {
    const SourceTable *table = cursor->table;
    OGRGeometryH geometry = OGR_F_GetGeomFieldRef(feature, table->geometry);
    if (!geometry) {
        /* The CSV driver silently takes text that it cannot parse as no geometry. */
        const char *text =
            table->wkt_column < 0 ? "" : OGR_F_GetFieldAsString(feature, table->wkt_column);
        return text[strspn(text, " \t")] && !has_word("NULL NA None", text)
                   ? FAIL(err, ZL_FAILED, "has a geometry that is not WKT, '%.40s'", text)
                   : ZL_OK;
    }
    if (!OGR_G_HasCurveGeometry(geometry, FALSE))
        return take_linear(cursor, geometry, batch, err);
    cursor->curved_features += OGR_G_HasCurveGeometry(geometry, TRUE) != 0;
    OGRGeometryH linear = OGR_G_GetLinearGeometry(geometry, 0, NULL);
    if (!linear)
        return FAIL(err, ZL_FAILED, "has curves that cannot be turned into lines");
    const zl_status status = take_linear(cursor, linear, batch, err);
    OGR_G_DestroyGeometry(linear);
    return status;
}

static void ignore_geometries(OGRLayerH handle) {
    OGR_L_SetIgnoredFields(handle, (const char *[]){"OGR_GEOMETRY", NULL});
}

/* GDAL has read the feature without its geometry. It reads it again if the record is odd. */
static zl_status take_shape(Cursor *cursor, Batch *batch, Error *err) {
    const Bytes *wkb;
    zl_status status = shp_read(cursor->shapes, cursor->fid, &wkb);
    if (status != ZL_INVALID)
        return status == ZL_OK && wkb->count ? wkb_read(batch, wkb->items, wkb->count, err)
                                             : status;
    OGRLayerH handle = cursor->table->handle;
    OGR_L_SetIgnoredFields(handle, NULL);
    OGRFeatureH feature = OGR_L_GetFeature(handle, cursor->fid);
    ignore_geometries(handle);
    status = feature ? take_geometry(cursor, feature, batch, err)
                     : FAIL(err, ZL_FAILED, "has a damaged geometry");
    OGR_F_Destroy(feature);
    return status;
}

static zl_status take_parts(Source *source, OGRFeatureH feature, Batch *batch, Error *err) {
    Cursor *cursor = &source->cursor;
    const SourceTable *table = cursor->table;
    TRY(batch_add_feature(batch, cursor->fid));
    const int last = OGR_F_GetFieldCount(feature) - 1;
    if (table->wkt_column >= 0 && !OGR_F_IsFieldSet(feature, last))
        cursor->short_rows += OGR_Fld_GetType(OGR_F_GetFieldDefnRef(feature, last)) == OFTString;
    for (size_t i = 0; i < table->columns.count; i++) {
        Value value;
        TRY(get_value(cursor, feature, table->columns.items[i], &value));
        TRY(take_value(source, batch, i, value, err));
    }
    if (cursor->shapes)
        return take_shape(cursor, batch, err);
    return table->geometry < 0 ? ZL_OK : take_geometry(cursor, feature, batch, err);
}

/* Destroys the feature. A driver that meets damage may raise an error and still return one. */
static zl_status take_feature(Source *source, OGRFeatureH feature, Batch *batch,
                              GdalErrors *gdal_errors, Error *err) {
    zl_status status = ZL_FAILED;
    if (feature)
        source->cursor.fid = OGR_F_GetFID(feature);
    if (feature && !gdal_errors->errors)
        status = take_parts(source, feature, batch, err);
    OGR_F_Destroy(feature);
    if (feature && !gdal_errors->errors)
        return status;
    return FAIL(err, gdal_errors_status(gdal_errors), "cannot be read (%s)",
                gdal_errors_reason(gdal_errors, "it is missing"));
}

zl_status ogr_read_fid(Source *source, int64_t fid, Batch *batch, GdalErrors *gdal_errors,
                       Error *err) {
    return take_feature(source, OGR_L_GetFeature(source->cursor.table->handle, fid), batch,
                        gdal_errors, err);
}

/* OSM's layers come mixed in one stream, which is read once for each. */
static bool is_interleaved(const Source *source) {
    return !source->query && source_is(source, "OSM");
}

/* Sets --where. A database checks a condition only when it runs, so try it on no rows first. */
static zl_status set_condition(const Source *source, const char *where,
                               const GdalErrors *gdal_errors) {
    OGRLayerH handle = source->cursor.table->handle;
    if (has_word("GPKG SQLite PostgreSQL", source->driver)) {
        char *trial = formatted("1 = 0 AND %s", where);
        if (!trial)
            return ZL_NO_MEMORY;
        if (*where && OGR_L_SetAttributeFilter(handle, trial) == OGRERR_NONE)
            OGR_F_Destroy(OGR_L_GetNextFeature(handle));
        free(trial);
    }
    if (!gdal_errors->errors && OGR_L_SetAttributeFilter(handle, where) == OGRERR_NONE &&
        !gdal_errors->errors)
        return ZL_OK;
    return gdal_errors->out_of_memory ? ZL_NO_MEMORY : ZL_INVALID;
}

zl_status ogr_start(Source *source, GdalErrors *gdal_errors, Error *err) {
    const SourceTable *table = source->cursor.table;
    const char *where = table == &source->style_table ? NULL : source->options.where;
    const Box *box = source->options.bbox;
    if (is_interleaved(source)) {
        /* Asked for points or lines alone, the driver turns off for good what the others need. */
        TRY(sql_ask(source->dataset, NULL, "SET interest_layers = %s%s",
                    OGR_L_GetName(table->handle),
                    source->tables.count > 1 ? ",other_relations" : ""));
        GDALDatasetResetReading(source->dataset);
    }
    const zl_status status = where ? set_condition(source, where, gdal_errors) : ZL_OK;
    if (status != ZL_OK)
        return FAIL(err, status,
                    "--where does not fit layer '%s': %s; correct it or choose "
                    "layers with --layer",
                    table->layer.name, gdal_errors_reason(gdal_errors, "it is not valid SQL"));
    if (box && table->geometry >= 0) {
        const Point low = table->swap_axes ? (Point){box->low.y, box->low.x} : box->low;
        const Point high = table->swap_axes ? (Point){box->high.y, box->high.x} : box->high;
        OGR_L_SetSpatialFilterRectEx(table->handle, table->geometry, low.x, low.y, high.x, high.y);
    }
    if (!source_filters_by_geometry(source))
        TRY(open_shapes(source, table, &source->cursor.shapes));
    if (source->cursor.shapes)
        ignore_geometries(table->handle);
    if (!is_interleaved(source))
        OGR_L_ResetReading(table->handle);
    return ZL_OK;
}

static OGRFeatureH next_feature(const Source *source) {
    OGRLayerH wanted = source->cursor.table->handle;
    if (!is_interleaved(source))
        return OGR_L_GetNextFeature(wanted);
    for (;;) {
        OGRLayerH layer;
        OGRFeatureH feature = GDALDatasetGetNextFeature(source->dataset, &layer, NULL, NULL, NULL);
        if (!feature || layer == wanted)
            return feature;
        OGR_F_Destroy(feature);
    }
}

zl_status ogr_next(Source *source, Batch *batch, GdalErrors *gdal_errors, Error *err) {
    Cursor *cursor = &source->cursor;
    OGRFeatureH feature = next_feature(source);
    /* Deleted records make a shapefile's count too high, and a GeoPackage's may be stale. */
    const bool short_of_count = (int64_t)cursor->count < cursor->table->layer.feature_count &&
                                has_word("FlatGeobuf OpenFileGDB", source->driver);
    if (!feature && !gdal_errors->errors && !short_of_count) {
        cursor->ended = true;
        return ZL_OK;
    }
    cursor->broken = !feature;
    return take_feature(source, feature, batch, gdal_errors, err);
}
