/*
 * Reads the features that geojson_open.c has spooled. For --where and --bbox, each is put alone in
 * the layer in memory, whose filters GDAL applies.
 */
#include "io/read/geojson.h"

#include "base/pool.h"
#include "io/ogr_memory.h"
#include "io/rank_format.h"
#include "io/vertex_lists.h"
#include "text/decimal.h"

/* The feature being read. Its values are in the columns. */
typedef struct GeoJsonRow {
    FeatureParts parts; /* `whole` is missing after the last */
    const uint8_t *wkb;
    size_t wkb_size;
    int64_t fid;
    bool recoded;
} GeoJsonRow;

/* Takes the member if GeoJSON defines it, or GDAL reads no field from it. */
static bool take_part(FeatureParts *parts, const JsonMember *member) {
    const JsonSpan key = member->key;
    JsonSpan *part = json_is_word(key, "properties") ? &parts->properties
                     : json_is_word(key, "geometry") ? &parts->geometry
                     : json_is_word(key, "id")       ? &parts->id
                     : json_is_word(key, "crs")      ? &parts->crs
                                                     : NULL;
    if (part)
        *part = member->value;
    return part || json_is_word(key, "type") || json_is_word(key, "bbox");
}

FeatureParts feature_parts(JsonSpan feature) {
    FeatureParts parts = {.whole = feature, .properties = feature};
    for (JsonMember member = {0}; json_next(feature, &member);)
        parts.has_foreign_members |= !take_part(&parts, &member);
    return parts;
}

bool next_property(const FeatureParts *parts, JsonMember *member) {
    while (json_is(parts->properties, '{') && json_next(parts->properties, member))
        if (parts->properties.at != parts->whole.at || !take_part(&(FeatureParts){0}, member))
            return true;
    return false;
}

static zl_status find_column(GeoJsonSource *geojson, JsonSpan key, GeoJsonColumn **column) {
    uint32_t property;
    TRY(properties_find(&geojson->properties, key, &property));
    if (property == NO_PROPERTY)
        return ZL_FAILED;
    *column = &geojson->columns[geojson->properties.list.items[property].column];
    return ZL_OK;
}

static zl_status fill_columns(GeoJsonSource *geojson, GeoJsonRow *row) {
    for (size_t i = 0; i < geojson->properties.list.count; i++)
        geojson->columns[i].json = (JsonSpan){0};
    for (JsonMember member = {0}; next_property(&row->parts, &member);) {
        GeoJsonColumn *column;
        TRY(find_column(geojson, member.key, &column));
        column->json = member.value;
    }
    JsonSpan fid = geojson->ids_are_fids ? row->parts.id : (JsonSpan){0};
    if (geojson->id_column >= 0) {
        JsonSpan *id = &geojson->columns[geojson->id_column].json;
        if (geojson->id_column_is_fid)
            fid = *id;
        if (row->parts.id.at && (!id->at || json_is(*id, 'n')))
            *id = row->parts.id;
    }
    if (!json_integer(fid, &row->fid) || row->fid == OGRNullFID)
        row->fid = geojson->next_fid++;
    return ZL_OK;
}

static zl_status next_row(GeoJsonSource *geojson, GeoJsonRow *row, Error *err) {
    Spool *spool = &geojson->spool;
    *row = (GeoJsonRow){0};
    TRY(spool_next(spool, err));
    if (!spool->at)
        return ZL_OK;
    SpooledFeature header;
    memcpy(&header, spool->at, sizeof header);
    const char *text = (const char *)spool->at + sizeof header;
    *row = (GeoJsonRow){feature_parts((JsonSpan){text, text + header.text_size}),
                        (const uint8_t *)text + header.text_size + DECIMAL_PADDING, header.wkb_size,
                        .recoded = header.recoded};
    spool->at = row->wkb + row->wkb_size;
    geojson->next_fid += (int64_t)header.skipped;
    return fill_columns(geojson, row);
}

static zl_status column_value(GeoJsonSource *geojson, int index, Value *value) {
    const GeoJsonColumn *column = &geojson->columns[index];
    return property_value(&geojson->properties, column->property, column->json, value);
}

static zl_status fill_feature(GeoJsonSource *geojson, const GeoJsonRow *row, bool with_geometry,
                              OGRFeatureH feature) {
    OGR_F_SetFID(feature, row->fid < 0 ? OGRNullFID : row->fid);
    for (int i = 0; i < (int)geojson->properties.list.count; i++) {
        Value value;
        TRY(column_value(geojson, i, &value));
        TRY(feature_set_value(feature, i, value));
    }
    if (!with_geometry || row->wkb_size == 0)
        return ZL_OK;
    OGRGeometryH geometry = NULL;
    /* One that GDAL refuses, as nested too deep, is refused with a reason when it is read. */
    if (OGR_G_CreateFromWkbEx(row->wkb, OGR_L_GetSpatialRef(geojson->layer), &geometry,
                              row->wkb_size) != OGRERR_NONE)
        return ZL_TOO_LARGE;
    OGR_F_SetGeometryDirectly(feature, geometry);
    return ZL_OK;
}

/* Sets `fid` to that which the layer has given it. */
static zl_status add_to_layer(GeoJsonSource *geojson, const GeoJsonRow *row, bool with_geometry,
                              int64_t *fid) {
    OGRFeatureH feature = OGR_F_Create(OGR_L_GetLayerDefn(geojson->layer));
    if (!feature)
        return ZL_NO_MEMORY;
    zl_status status = fill_feature(geojson, row, with_geometry, feature);
    if (status == ZL_OK && OGR_L_CreateFeature(geojson->layer, feature) != OGRERR_NONE)
        status = ZL_NO_MEMORY;
    *fid = OGR_F_GetFID(feature);
    OGR_F_Destroy(feature);
    return status;
}

void geojson_start(Source *source) {
    spool_rewind(&source->geojson->spool);
    source->geojson->next_fid = 0;
}

zl_status geojson_fill_layer(Source *source, Error *err) {
    GeoJsonRow row;
    for (geojson_start(source);;) {
        TRY(next_row(source->geojson, &row, err));
        if (!row.parts.whole.at)
            return ZL_OK;
        TRY(add_to_layer(source->geojson, &row, true, &row.fid));
    }
}

/*
 * A layer in memory keeps small FIDs in an array, all of which each reading would search. One
 * feature with a large FID, which is never taken for a match, makes it use a tree.
 */
static zl_status prepare_for_filter(GeoJsonSource *geojson) {
    OGRFeatureH feature = OGR_F_Create(OGR_L_GetLayerDefn(geojson->layer));
    geojson->can_filter = feature && OGR_F_SetFID(feature, INT64_MAX - 1) == OGRERR_NONE &&
                          OGR_L_CreateFeature(geojson->layer, feature) == OGRERR_NONE;
    OGR_F_Destroy(feature);
    return geojson->can_filter ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status apply_filters(const Source *source, const GeoJsonRow *row, bool *passes) {
    GeoJsonSource *geojson = source->geojson;
    if (!geojson->can_filter)
        TRY(prepare_for_filter(geojson));
    int64_t fid;
    TRY(add_to_layer(geojson, row, source_filters_by_geometry(source), &fid));
    OGR_L_ResetReading(geojson->layer);
    OGRFeatureH match = OGR_L_GetNextFeature(geojson->layer);
    *passes = match && OGR_F_GetFID(match) == fid;
    OGR_F_Destroy(match);
    return OGR_L_DeleteFeature(geojson->layer, fid) == OGRERR_NONE ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status next_match(const Source *source, GeoJsonRow *row, Error *err) {
    for (bool passes = false; !passes;) {
        if (is_cancelled(source->options.cancel))
            return ZL_CANCELLED;
        TRY(next_row(source->geojson, row, err));
        passes = !row->parts.whole.at || !source_is_filtered(source);
        if (!passes)
            TRY(apply_filters(source, row, &passes));
    }
    return ZL_OK;
}

void geojson_survey(const Source *source, unsigned *types, bool *has_z) {
    GeoJsonSource *geojson = source->geojson;
    *has_z |= geojson->has_z;
    unsigned found = source->options.where ? 0 : geojson->types;
    spool_rewind(&geojson->spool);
    geojson->next_fid = 0;
    for (GeoJsonRow row; found != geojson->types;) {
        if (next_match(source, &row, NULL) != ZL_OK)
            found = geojson->types; /* the failure comes again when the features are read */
        else if (!row.parts.whole.at)
            break;
        else if (row.wkb_size)
            found |= 1U << wkb_flat_type(row.wkb);
    }
    *types |= found;
}

/* Leaves the feature's text in `text`, without the properties that are not to be passed on. */
static zl_status edit_text(GeoJsonSource *geojson, const FeatureParts *parts) {
    Text *text = &geojson->text;
    text->count = 0;
    text_add_json(text, (JsonSpan){parts->whole.at, parts->properties.at + 1});
    for (JsonMember member = {0}; json_next(parts->properties, &member);) {
        GeoJsonColumn *column = NULL;
        if (parts->properties.at != parts->whole.at || !take_part(&(FeatureParts){0}, &member))
            TRY(find_column(geojson, member.key, &column));
        if (!column || column->verbatim)
            json_add_member(text, &member);
    }
    text_add_json(text, (JsonSpan){parts->properties.end - 1, parts->whole.end});
    return text->failed ? ZL_NO_MEMORY : ZL_OK;
}

static zl_status add_text(GeoJsonSource *geojson, const FeatureParts *parts, Batch *batch) {
    JsonSpan json = parts->whole;
    if (geojson->edits_text && json_is(parts->properties, '{')) {
        TRY(edit_text(geojson, parts));
        json = json_of_text(&geojson->text);
    }
    return batch_add_value(batch,
                           (Value){.kind = VALUE_TEXT, .data = json.at, .size = json_size(json)});
}

/* Gives the last feature's vertices, which start at `first`, their index as M. */
static zl_status number_vertices(Batch *batch, size_t first) {
    Shapes *shapes = &batch->shapes;
    if (!LIST_RESERVE(&shapes->m, shapes->points.count))
        return ZL_NO_MEMORY;
    while (shapes->m.count < first)
        shapes->m.items[shapes->m.count++] = 0;
    for (size_t i = first; i < shapes->points.count; i++)
        shapes->m.items[i] = (double)(i - first);
    shapes->m.count = shapes->points.count;
    batch->records.items[batch->records.count - 1].has_m = true;
    return ZL_OK;
}

zl_status geojson_next(Source *source, Batch *batch, Error *err) {
    GeoJsonSource *geojson = source->geojson;
    Cursor *cursor = &source->cursor;
    GeoJsonRow row = {0};
    Error cause = {""};
    const zl_status status = next_match(source, &row, &cause);
    cursor->broken = status != ZL_OK && !row.parts.whole.at;
    cursor->ended = status == ZL_OK && !row.parts.whole.at;
    if (cursor->broken)
        return FAIL(err, status, "cannot be read (%s)", cause.text);
    if (cursor->ended)
        return ZL_OK;
    cursor->fid = row.fid;
    TRY(status);
    TRY(batch_add_feature(batch, row.fid));
    for (size_t i = 0; i < cursor->table->columns.count; i++) {
        Value value;
        TRY(column_value(geojson, cursor->table->columns.items[i], &value));
        TRY(take_value(source, batch, i, value, err));
    }
    cursor->recoded = row.recoded;
    if (geojson->verbatim)
        TRY(add_text(geojson, &row.parts, batch));
    const size_t first = batch->shapes.points.count;
    if (row.wkb_size)
        TRY(wkb_read(batch, row.wkb, row.wkb_size, err));
    const size_t count = batch->shapes.points.count - first;
    return geojson->has_vertex_lists && count && vertex_lists_fit(row.parts.properties, count)
               ? number_vertices(batch, first)
               : ZL_OK;
}

/* Takes the CRS out of the collection's members. */
static zl_status drop_crs(Text *members) {
    Text kept = {0};
    text_add(&kept, "{");
    for (JsonMember member = {0}; json_next(json_of_text(members), &member);)
        if (!json_is_word(member.key, "crs"))
            json_add_member(&kept, &member);
    text_add(&kept, "}");
    free(members->items);
    *members = kept;
    return kept.failed ? ZL_NO_MEMORY : ZL_OK;
}

zl_status geojson_describe(Source *source, SourceTable *table) {
    GeoJsonSource *geojson = source->geojson;
    Layer *layer = &table->layer;
    layer->feature_count = source_is_filtered(source) ? -1 : geojson->count;
    if (geojson->id_column_is_fid && !copy_optional("id", &layer->fid_column))
        return ZL_NO_MEMORY;
    if (!geojson->verbatim)
        return ZL_OK;
    if (source->options.source_crs || geojson->members.count == 0)
        TRY(drop_crs(&geojson->members));
    layer->source_json = geojson->members.items;
    size_t kept = 0;
    for (size_t i = 0; i < layer->fields.count; i++) {
        Field *field = &layer->fields.items[i];
        /* Ranks are written from their fields, since new ones may take their place. */
        field->verbatim = !has_word(RANK_FIELD " " ERROR_FIELD, field->name);
        geojson->columns[table->columns.items[i]].verbatim = field->verbatim;
        kept += field->verbatim;
        geojson->has_vertex_lists |= has_word(VERTEX_TIMES " " VERTEX_PROPERTIES, field->name);
    }
    geojson->edits_text = kept < geojson->properties.list.count;
    return ZL_OK;
}
