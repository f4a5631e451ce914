/* Turns a batch's features into rows that the format can take, and counts what is lost. */
#include "io/write/writing.h"

#include "base/pool.h"
#include "io/rank_format.h"
#include "io/value_text.h"
#include "io/write/encode_ahead.h"
#include "text/numbers.h"
#include "text/xml.h"

#include <inttypes.h>

/* Vertices are written this many at a time. */
enum { VERTEX_BATCH = 4096 };

/* Whether ids and properties are written as they were read, whatever their values here. */
static bool is_verbatim(const OutputLayer *layer) {
    return layer->source->source_json && layer->writer == &geojson_writer && !layer->vertices;
}

static zl_status gather_ranks(OutputLayer *layer, const Ranks *ranks) {
    const Encoder *encoder = &layer->encoder;
    const size_t count = encoder->order.count;
    if (!LIST_RESERVE(&layer->ranks, count + 1) || !LIST_RESERVE(&layer->errors, count + 1))
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        layer->ranks.items[i] = ranks->rank[encoder->order.items[i]];
        layer->errors.items[i] = ranks->error[encoder->order.items[i]];
    }
    layer->ranks.count = layer->errors.count = count;
    return ZL_OK;
}

static Value rank_value(const OutputLayer *layer, const OutputColumn *column) {
    if (layer->encoder.bytes.count == 0)
        return (Value){.kind = VALUE_NULL};
    const size_t size = layer->errors.count * sizeof(double);
    return column->source->type == OFTRealList
               ? (Value){.kind = VALUE_REALS, .data = layer->errors.items, .size = size}
               : (Value){.kind = VALUE_INTEGERS, .data = layer->ranks.items, .size = size};
}

/* A .dbf has a number as digits cut to the field's width. Null replaces one that would be wrong. */
static bool fit_dbf_number(const Field *field, Value *value) {
    enum { USUAL_WIDTH = 24, USUAL_DECIMALS = 15 };
    char digits[UINT8_MAX + 1];
    const int width = field->width ? field->width : USUAL_WIDTH;
    snprintf(digits, width < UINT8_MAX ? (size_t)width + 1 : sizeof digits, "%.*f",
             field->width ? field->precision : USUAL_DECIMALS, value->real);
    const double real = value->real, stored = strtod(digits, NULL);
    if (!isfinite(real) || fabs(stored - real) > 1)
        *value = (Value){.kind = VALUE_NULL};
    else
        value->real = stored;
    return value->kind == VALUE_NULL || fabs(stored - real) > 1e-9 * fabs(real);
}

/* Whether the format changes the number by more than its last digits. */
static bool fit_number(const Format *format, const Field *field, Value *value) {
    if (value->kind == VALUE_INTEGER)
        return field->type == OFTReal &&
               (value->integer > (INT64_C(1) << 53) || value->integer < -(INT64_C(1) << 53));
    if (value->kind != VALUE_REAL)
        return false;
    if (format_is(format, "ESRI Shapefile"))
        return fit_dbf_number(field, value);
    return (!isfinite(value->real) && (format->traits->is_json || format_is_own_kml(format))) ||
           (isnan(value->real) && format->traits->is_sqlite);
}

static zl_status fit_value(const Format *format, OutputColumn *column, Value *value) {
    Text *text = &column->text;
    text->count = 0;
    if (column->as_text && value->kind > VALUE_NULL) {
        text_add_value(text, *value, column->source);
        *value = (Value){.kind = VALUE_TEXT, .data = text->items, .size = text->count};
        column->converted++;
    }
    const size_t limit = format->traits->max_text;
    if (limit && value->kind == VALUE_TEXT && value->size > limit && !text->failed) {
        value->size = whole_characters(value->data, value->size, limit);
        if (text->count)
            text->items[value->size] = '\0';
        else
            text_add_bytes(text, value->data, value->size);
        value->data = text->items;
        column->cut++;
    }
    return text->failed ? ZL_NO_MEMORY : ZL_OK;
}

/* Whether a spreadsheet takes the text for a formula. */
static bool is_formula(const char *text) {
    text += strspn(text, "\t\r");
    if (!*text || !strchr("=+-@", *text) || !text[1])
        return false;
    double number;
    const char *rest = strchr("+-", *text) ? scan_number(text + 1, &number) : NULL;
    return !rest || *rest;
}

/* Counts what a spreadsheet would run, and leaves out what XML cannot hold, which sets `changed`.
 */
static zl_status fit_text(const Format *format, OutputColumn *column, Value *value, bool *changed) {
    const bool formula = format->traits->runs_formulas && is_formula(value->data);
    const bool escaped = formula && format_escapes_formulas(format);
    const bool invalid = format->traits->is_xml && !xml_holds(value->data);
    column->formulas += formula && !escaped;
    if (!escaped && !invalid)
        return ZL_OK;
    Text text = {0};
    text_add(&text, escaped ? "'" : "");
    (invalid ? text_add_xml_characters : text_add)(&text, value->data);
    free(column->text.items);
    column->text = text;
    *value = (Value){.kind = VALUE_TEXT, .data = text.items, .size = text.count};
    *changed |= invalid;
    return text.failed ? ZL_NO_MEMORY : ZL_OK;
}

static zl_status fit_values(OutputLayer *layer, const Batch *batch, uint32_t feature) {
    const Format *format = layer->output->format;
    bool lost_number = false, lost_zone = false, lost_fraction = false, lost_null = false;
    bool lost_character = false;
    batch_values(batch, feature, layer->read);
    for (size_t i = 0; i < layer->schema.fields.count; i++) {
        OutputColumn *column = &layer->columns[i];
        Value *value = &layer->written[i];
        *value = column->from < 0 ? rank_value(layer, column) : layer->read[column->from];
        TRY(fit_value(format, column, value));
        if (value->kind == VALUE_TEXT)
            TRY(fit_text(format, column, value, &lost_character));
        const Field *field = &layer->schema.fields.items[i];
        lost_number |= fit_number(format, field, value) && !(field->verbatim && is_verbatim(layer));
        lost_null |= value->kind <= VALUE_NULL && format->traits->lacks_null &&
                     (field->type == OFTInteger || field->type == OFTReal);
        lost_zone |=
            value->kind == VALUE_MOMENT && value->moment.zone > 1 && format->traits->lacks_zones;
        lost_fraction |= value->kind == VALUE_MOMENT && field->type != OFTDate &&
                         value->moment.second != floorf(value->moment.second) &&
                         format_is(format, "OpenFileGDB");
    }
    layer->losses[LOST_NUMBER] += lost_number;
    layer->losses[LOST_ZONE] += lost_zone;
    layer->losses[LOST_FRACTION] += lost_fraction;
    layer->losses[LOST_NULL] += lost_null;
    layer->losses[LOST_CHARACTER] += lost_character;
    return ZL_OK;
}

/* The FID that the feature will have when it is read back. */
static zl_status choose_fid(OutputLayer *layer, int64_t given, int64_t *fid) {
    const Format *format = layer->output->format;
    if (!format->traits->keeps_fid) {
        *fid = (int64_t)layer->count + !format->traits->fids_from_zero;
        /* Numbers that only count the features are no loss. */
        const bool counts = layer->count ? given - (given > INT64_MIN) == layer->last_fid
                                         : given == 0 || given == 1;
        layer->losses[LOST_FID] += !counts && given != OGRNullFID && layer->source->fid_column;
        layer->last_fid = given;
        return ZL_OK;
    }
    *fid = given;
    if (format->traits->fids_from_one) {
        layer->fid_shift |= layer->count == 0 && given == 0;
        *fid = given >= 1 - layer->fid_shift && given < INT32_MAX ? given + layer->fid_shift
                                                                  : OGRNullFID;
    }
    TRY(fids_claim(&layer->fids, fid));
    layer->losses[CHANGED_FID] += given != OGRNullFID && *fid != given && !is_verbatim(layer);
    const bool is_early = layer->count && *fid < layer->last_fid;
    layer->losses[LOST_ORDER] += is_early && format->traits->sorts_by_fid;
    layer->last_fid = is_early ? layer->last_fid : *fid;
    return ZL_OK;
}

static zl_status add_vertex(OutputLayer *layer, const Shapes *shapes, uint32_t vertex, bool has_z,
                            const Value *values) {
    Batch *batch = &layer->vertex_batch;
    TRY(batch_add_feature(batch, OGRNullFID));
    for (int field = 0; field < VERTEX_FIELDS; field++)
        TRY(batch_add_value(batch, values[field]));
    return batch_add_simple(batch, wkbPoint, &shapes->points.items[vertex],
                            has_z ? &shapes->z.items[vertex] : NULL, NULL, 1);
}

static Value integer(int64_t number) {
    return (Value){.kind = VALUE_INTEGER, .integer = number};
}

static zl_status write_feature(OutputLayer *layer, const Batch *batch, uint32_t feature,
                               const LevelView *view, const Ranks *ranks, Row *row, Error *err);

static zl_status flush_vertices(OutputLayer *layer, Error *err) {
    Batch *batch = &layer->vertex_batch;
    Row row;
    for (uint32_t i = 0; i < batch->records.count; i++)
        TRY(write_feature(layer->vertices, batch, i, NULL, NULL, &row, err));
    batch_clear(batch);
    return ZL_OK;
}

static zl_status write_vertices(OutputLayer *layer, const Row *row, const Ranks *ranks,
                                Error *err) {
    const Encoder *encoder = &layer->encoder;
    const uint32_t *vertex = encoder->order.items;
    for (size_t part = 0; part < encoder->sizes.count; part++) {
        for (uint32_t index = 0; index < encoder->sizes.items[part]; index++, vertex++) {
            const Value values[VERTEX_FIELDS] = {
                integer(row->fid),
                integer((int64_t)part),
                integer(index),
                integer(ranks->rank[*vertex]),
                {.kind = VALUE_REAL, .real = ranks->error[*vertex]}};
            TRY(add_vertex(layer, ranks->shapes, *vertex, row->has_z, values));
            if (layer->vertex_batch.records.count == VERTEX_BATCH)
                TRY(flush_vertices(layer, err));
        }
    }
    return ZL_OK;
}

static bool is_split(const Format *format, Node node) {
    if (type_has_paths(node.type) || node.count < 2)
        return false;
    return format_is(format, "DXF") ||
           (format_is(format, "MapInfo File") &&
            (node.type == wkbMultiPoint || node.type == wkbGeometryCollection));
}

/* False if the format cannot have the feature at all. */
static bool fit_geometry(OutputLayer *layer, const Batch *batch, const Record *record,
                         Encoder *encoder, Row *row) {
    const Format *format = layer->output->format;
    const bool is_null = encoder->bytes.count == 0, is_empty = encoder->vertices == 0;
    if (is_empty && format->traits->needs_geometry) {
        layer->losses[LOST_FEATURE]++;
        return false;
    }
    if (is_empty && !is_null && format->traits->lacks_empty) {
        layer->losses[LOST_EMPTY]++;
        encoder->bytes.count = 0;
    }
    row->has_z = record->has_z && !encoder->drop_z;
    row->has_m = encoder->error_as_m || (record->has_m && !encoder->drop_m);
    layer->losses[LOST_Z] += !is_empty && record->has_z && !row->has_z;
    /* From GeoJSON, M only numbers the vertices; see io/vertex_lists.h. */
    if (!layer->source->source_json)
        layer->losses[LOST_M] += !is_empty && record->has_m && !row->has_m;
    else if (layer->writer != &geojson_writer)
        layer->losses[UNCUT_LIST] += record->has_m;
    layer->losses[SPLIT_FEATURE] +=
        !is_empty && is_split(format, batch->nodes.items[record->first_node]);
    return true;
}

static zl_status refused(OutputLayer *layer, int64_t fid, const Error *cause, Error *err) {
    const Output *output = layer->output;
    Error named;
    error_format(&named, "layer '%s': feature %" PRId64 " %s", layer->source->name, fid,
                 cause->text);
    if (!output->options.skip_failures)
        return FAIL(err, ZL_FAILED, "%s; write a GeoPackage, or leave it out with --skip-failures",
                    named.text);
    notices_skip(output->options.notices, named.text);
    return ZL_OK;
}

/* Leaves `row->geometry` NULL if the feature was left out. */
static zl_status write_encoded(OutputLayer *layer, const Batch *batch, uint32_t feature,
                               const LevelView *view, Encoder *geometry, const Ranks *ranks,
                               Row *row, Error *err) {
    const Record *record = &batch->records.items[feature];
    *row = (Row){
        .values = layer->written, .batch = batch, .feature = feature, .view = view, .ranks = ranks};
    if (layer->store == STORE_M && record->has_m)
        return refuse_to_replace_m(layer->source, err);
    if (!fit_geometry(layer, batch, record, geometry, row))
        return ZL_OK;
    TRY(create_layer(layer, err));
    if (ranks && layer->store == STORE_FIELDS)
        TRY(gather_ranks(layer, ranks));
    TRY(fit_values(layer, batch, feature));
    TRY(choose_fid(layer, record->fid, &row->fid));
    row->geometry = geometry;
    Error cause;
    cause.text[0] = '\0';
    const zl_status status = layer->writer->put(layer, row, &cause);
    if (status == ZL_INVALID) {
        row->geometry = NULL;
        return refused(layer, record->fid, &cause, err);
    }
    layer->count++;
    if (status == ZL_OK && layer->is_read_back)
        TRY(read_back_copy(layer, record->fid, row, ranks, err));
    dataset_write_back(layer->dataset, geometry->bytes.count);
    return status == ZL_OK ? status : FAIL(err, status, "%s", cause.text);
}

static zl_status write_feature(OutputLayer *layer, const Batch *batch, uint32_t feature,
                               const LevelView *view, const Ranks *ranks, Row *row, Error *err) {
    if (layer->schema.type != wkbNone)
        TRY(wkb_write(&layer->encoder, batch, feature, view, ranks));
    return write_encoded(layer, batch, feature, view, &layer->encoder, ranks, row, err);
}

/* The geometries come from `ahead` unless that is NULL. */
static zl_status write_each(OutputLayer *layer, const Batch *batch, const LevelView *view,
                            const Ranks *ranks, EncodeAhead *ahead, Error *err) {
    for (uint32_t feature = 0; feature < batch->records.count; feature++) {
        if (is_cancelled(layer->output->options.cancel))
            return ZL_CANCELLED;
        Row row;
        Encoder geometry;
        if (ahead) {
            TRY(encode_ahead_take(ahead, feature, &geometry));
            TRY(write_encoded(layer, batch, feature, view, &geometry, ranks, &row, err));
        } else {
            TRY(write_feature(layer, batch, feature, view, ranks, &row, err));
        }
        if (ranks && layer->vertices && row.geometry)
            TRY(write_vertices(layer, &row, ranks, err));
    }
    return layer->vertices ? flush_vertices(layer, err) : ZL_OK;
}

zl_status write_rows(OutputLayer *layer, const Batch *batch, const LevelView *view,
                     const Ranks *ranks, Error *err) {
    if (!layer->output->options.threaded || ranks || layer->schema.type == wkbNone ||
        !encode_ahead_helps(batch))
        return write_each(layer, batch, view, ranks, NULL, err);
    EncodeAhead ahead;
    encode_ahead_start(&ahead, &layer->encoder, batch, view);
    const zl_status status = write_each(layer, batch, view, NULL, &ahead, err);
    encode_ahead_finish(&ahead);
    return status;
}
