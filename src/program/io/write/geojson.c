/*
 * Writes GeoJSON and GeoJSONSeq. GDAL's driver holds each feature as a tree many times its size,
 * and has no setting that gives every coordinate in the fewest digits that read back the same.
 * A feature that was read from GeoJSON is written from its own text, with its new geometry.
 */
#include "io/write/geojson.h"

#include "io/value_text.h"

#include <cpl_string.h>

enum { FLUSH_SIZE = 1 << 18 };

static zl_status write_text(GeoJsonWriter *writer, Error *err) {
    const OutputLayer *layer = writer->layer;
    Text *text = &writer->text;
    const size_t size = text->count;
    text->count = 0;
    return text->failed ? ZL_NO_MEMORY
                        : staging_write(&layer->output->staging, layer->dataset->name, text->items,
                                        size, err);
}

zl_status geojson_flush(GeoJsonWriter *writer, Error *err) {
    return writer->text.count < FLUSH_SIZE && !writer->text.failed ? ZL_OK
                                                                   : write_text(writer, err);
}

static bool option_is_on(const Format *format, const char *key, bool otherwise) {
    const char *value = format_option(format, key);
    return value ? CPLTestBoolean(value) : otherwise;
}

static JsonSpan source_members(const OutputLayer *layer) {
    const char *json = layer->source->source_json;
    return json ? json_of_string(json) : (JsonSpan){0};
}

/* A box is known only after the features, so it is not among these. */
static zl_status start_collection(GeoJsonWriter *writer) {
    const OutputLayer *layer = writer->layer;
    const Format *format = layer->output->format;
    const JsonSpan members = source_members(layer), crs = json_find(members, "crs");
    Text *text = &writer->text;
    text_add(text, "{\"type\":\"FeatureCollection\",");
    if (option_is_on(format, "WRITE_NAME", true)) {
        text_add(text, "\"name\":");
        json_add_string(text, layer->schema.name, strlen(layer->schema.name));
        text_add(text, ",");
    }
    const bool has_crs = layer->schema.crs && !format_is_rfc7946(format);
    const bool keeps_crs = has_crs && json_is(crs, '{') && !layer->source->source_crs;
    if (has_crs && !keeps_crs)
        TRY(json_add_crs(text, layer->schema.crs));
    for (JsonMember member = {0}; json_next(members, &member);) {
        if (is_collection_member(member.key) && !(keeps_crs && member.value.at == crs.at))
            continue;
        text_add_json(text, (JsonSpan){member.key.at, member.value.end});
        text_add(text, ",");
    }
    text_add(text, "\"features\":[");
    writer->has_collection_box = writer->adds_boxes || json_find(members, "bbox").at;
    return ZL_OK;
}

static zl_status create(OutputLayer *layer, Error *err) {
    const Format *format = layer->output->format;
    GeoJsonWriter *writer = layer->state = NEW(GeoJsonWriter, 1);
    if (!writer)
        return ZL_NO_MEMORY;
    *writer = (GeoJsonWriter){
        layer, .is_sequence = format_is(format, "GeoJSONSeq"),
        .has_separators = option_is_on(format, "RS", ends_with(layer->dataset->name, ".geojsons")),
        .adds_boxes = option_is_on(format, "WRITE_BBOX", false), .bounds = NO_BOUNDS};
    text_add(&writer->text, "");
    if (!writer->is_sequence)
        TRY(start_collection(writer));
    return write_text(writer, err);
}

static void add_fid(Text *text, int64_t fid) {
    json_separate(text);
    text_add(text, "\"id\":");
    json_add_integer(text, fid);
}

static void add_id(Text *text, const OutputLayer *layer, const Row *row) {
    const Value *id = layer->id_field < 0 ? NULL : &row->values[layer->id_field];
    if (!id) {
        add_fid(text, row->fid);
    } else if (id->kind == VALUE_TEXT) {
        text_add(text, ",\"id\":");
        json_add_string(text, id->data, id->size);
    }
}

/* Whether the field is written from its value. `has_text` is whether the feature has its own. */
static bool needs_field(const OutputLayer *layer, const Row *row, size_t field, bool has_text) {
    const Field *source = layer->columns[field].source;
    if (row->values[field].kind == VALUE_UNSET)
        return false;
    /* Ids become a property where FIDs take their place. */
    if (layer->source->text_ids == TEXT_IDS_ALONE && strcmp(source->name, "id") == 0)
        return has_text ? layer->vertices != NULL : layer->id_field < 0;
    return !has_text || !source->verbatim;
}

static zl_status add_properties(GeoJsonWriter *writer, const Row *row, JsonSpan source,
                                bool has_text) {
    OutputLayer *layer = writer->layer;
    Text *text = &writer->text;
    bool misfit = false;
    json_separate(text);
    text_add(text, "\"properties\":{");
    for (JsonMember member = {0}; json_is(source, '{') && json_next(source, &member);)
        TRY(geojson_add_property(writer, row, &member, &misfit));
    layer->losses[UNCUT_LIST] += misfit;
    for (size_t i = 0; i < layer->schema.fields.count; i++) {
        const Field *field = &layer->schema.fields.items[i];
        if (!needs_field(layer, row, i, has_text))
            continue;
        json_separate(text);
        json_add_string(text, field->name, strlen(field->name));
        text_add(text, ":");
        json_add_value(text, row->values[i], field);
    }
    text_add(text, "}");
    return ZL_OK;
}

static zl_status add_geometry(GeoJsonWriter *writer, const Row *row, JsonSpan source, Error *err) {
    json_separate(&writer->text);
    text_add(&writer->text, "\"geometry\":");
    return geojson_add_geometry(writer, row, source, err);
}

static zl_status add_members(GeoJsonWriter *writer, const Row *row, Error *err) {
    text_add(&writer->text, "\"type\":\"Feature\"");
    add_id(&writer->text, writer->layer, row);
    TRY(add_properties(writer, row, (JsonSpan){0}, false));
    if (writer->adds_boxes)
        geojson_add_box(&writer->text, geojson_bounds(row), (JsonSpan){0});
    return add_geometry(writer, row, (JsonSpan){0}, err);
}

/* A feature that had no id gets one only if a reader would now give it another FID. */
static void add_missing_id(GeoJsonWriter *writer, const Row *row) {
    const Layer *source = writer->layer->source;
    const int64_t fid = row->batch->records.items[row->feature].fid;
    if (fid == writer->without_id || source->fid_column || source->text_ids != TEXT_IDS_NONE)
        writer->without_id++;
    else
        add_fid(&writer->text, fid);
}

static zl_status copy_members(GeoJsonWriter *writer, const Row *row, JsonSpan source, Error *err) {
    const OutputLayer *layer = writer->layer;
    Text *text = &writer->text;
    bool has_id = false, has_properties = false, has_geometry = false, has_box = false;
    bool adds_fields = false;
    for (size_t i = 0; i < layer->schema.fields.count; i++)
        adds_fields |= needs_field(layer, row, i, true);
    for (JsonMember member = {0}; json_next(source, &member);) {
        const JsonSpan key = member.key;
        if (json_is_word(key, "properties") && (adds_fields || json_is(member.value, '{'))) {
            has_properties = true;
            TRY(add_properties(writer, row, member.value, true));
        } else if (json_is_word(key, "geometry")) {
            has_geometry = true;
            TRY(add_geometry(writer, row, member.value, err));
        } else if (json_is_word(key, "bbox")) {
            has_box = true;
            geojson_add_box(text, geojson_bounds(row), member.value);
        } else if (json_is_word(key, "id")) {
            has_id = true;
            writer->without_id += json_is(member.value, 'n');
            if (!layer->vertices)
                json_add_member(text, &member);
        } else if (!json_is_word(key, "crs")) {
            json_add_member(text, &member);
        }
    }
    /* A layer of vertices refers to its features by their FIDs. */
    if (layer->vertices)
        add_fid(text, row->fid);
    else if (!has_id)
        add_missing_id(writer, row);
    if (adds_fields && !has_properties)
        TRY(add_properties(writer, row, (JsonSpan){0}, true));
    if (writer->adds_boxes && !has_box)
        geojson_add_box(text, geojson_bounds(row), (JsonSpan){0});
    return has_geometry ? ZL_OK : add_geometry(writer, row, (JsonSpan){0}, err);
}

static zl_status put(OutputLayer *layer, const Row *row, Error *err) {
    GeoJsonWriter *writer = layer->state;
    Text *text = &writer->text;
    if (!writer->is_sequence)
        text_add(text, layer->count ? ",\n" : "\n");
    else if (writer->has_separators)
        text_add(text, "\x1e"); /* RFC 8142 */
    if (writer->has_collection_box) {
        const JsonBounds old = writer->bounds, own = geojson_bounds(row);
        writer->bounds = (JsonBounds){box_union(old.box, own.box), lesser(old.low_z, own.low_z),
                                      greater(old.high_z, own.high_z)};
    }
    const Value source = batch_source_json(row->batch, row->feature);
    text_add(text, "{");
    if (source.kind == VALUE_TEXT)
        TRY(copy_members(writer, row,
                         (JsonSpan){source.data, (const char *)source.data + source.size}, err));
    else
        TRY(add_members(writer, row, err));
    text_add(text, writer->is_sequence ? "}\n" : "}");
    return geojson_flush(writer, err);
}

static void warn_of_lost_members(const OutputLayer *layer) {
    for (JsonMember member = {0}; json_next(source_members(layer), &member);)
        if (!is_collection_member(member.key))
            notices_add(layer->output->options.notices, 0,
                        "a sequence has no place for the member %.*s of collection '%s'; it is "
                        "left out",
                        (int)json_size(member.key), member.key.at, layer->source->name);
}

static zl_status end(OutputLayer *layer, Error *err) {
    GeoJsonWriter *writer = layer->state;
    if (writer->is_sequence) {
        warn_of_lost_members(layer);
    } else {
        text_add(&writer->text, "\n]");
        geojson_add_box(&writer->text, writer->bounds, json_find(source_members(layer), "bbox"));
        text_add(&writer->text, "}\n");
    }
    return write_text(writer, err);
}

static void release(OutputLayer *layer) {
    GeoJsonWriter *writer = layer->state;
    free(writer->text.items);
    free(writer->items.items);
    encoder_finish(&writer->with_m);
    free(writer);
}

const RowWriter geojson_writer = {create, put, end, release};
