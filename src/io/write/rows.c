/* Turns a batch's features into rows that the format can take, and counts what that costs. */
#include "io/write/writing.h"

#include "io/rank_format.h"
#include "io/write/json.h"

#include <inttypes.h>

/* Vertices are written this many at a time. */
enum { VERTEX_BATCH = 4096 };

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

static Value rank_value(const OutputLayer *layer, const Column *column) {
    if (layer->encoder.bytes.count == 0)
        return (Value){.kind = VALUE_NULL};
    const size_t size = layer->errors.count * sizeof(double);
    return column->source->type == OFTRealList
               ? (Value){.kind = VALUE_REALS, .data = layer->errors.items, .size = size}
               : (Value){.kind = VALUE_INTEGERS, .data = layer->ranks.items, .size = size};
}

static bool loses_digits(const Format *format, const Field *field, Value value) {
    if (value.kind == VALUE_INTEGER)
        return field->type == OFTReal &&
               (value.integer > (INT64_C(1) << 53) || value.integer < -(INT64_C(1) << 53));
    if (value.kind != VALUE_REAL)
        return false;
    if (!isfinite(value.real))
        return format_has(format, IS_JSON) || (isnan(value.real) && format_has(format, IS_SQLITE));
    /* Fifteen decimals are the driver's choice where the source states none. */
    return format_is(format, "ESRI Shapefile") && field->width == 0 && value.real != 0 &&
           fabs(value.real) < 1e-6 && fabs(rint(value.real * 1e15) / 1e15 / value.real - 1) > 1e-9;
}

static zl_status fit_value(const Format *format, Column *column, Value *value) {
    Text *text = &column->text;
    text->count = 0;
    if (column->as_text && value->kind > VALUE_NULL) {
        text_add_value(text, *value, column->source);
        *value = (Value){.kind = VALUE_TEXT, .data = text->items, .size = text->count};
        column->converted++;
    }
    const size_t limit = format->quirks->max_text;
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

static zl_status fit_values(OutputLayer *layer, const Batch *batch, uint32_t feature) {
    const Format *format = layer->output->format;
    bool lost_number = false, lost_zone = false;
    batch_values(batch, feature, layer->read);
    for (size_t i = 0; i < layer->plan.fields.count; i++) {
        Column *column = &layer->columns[i];
        Value *value = &layer->written[i];
        *value = column->from < 0 ? rank_value(layer, column) : layer->read[column->from];
        TRY(fit_value(format, column, value));
        lost_number |= loses_digits(format, &layer->plan.fields.items[i], *value);
        lost_zone |= value->kind == VALUE_MOMENT && value->moment.zone > 1 &&
                     format_has(format, LACKS_ZONES);
    }
    layer->losses[LOST_NUMBER] += lost_number;
    layer->losses[LOST_ZONE] += lost_zone;
    return ZL_OK;
}

/* The FID that the feature will have when it is read back. */
static zl_status choose_fid(OutputLayer *layer, int64_t given, int64_t *fid) {
    const Format *format = layer->output->format;
    if (!format_has(format, KEEPS_FID)) {
        *fid = (int64_t)layer->count + !format_has(format, FIDS_FROM_ZERO);
        /* Numbers that only count the features are no loss. */
        const bool counts = layer->count ? given - (given > INT64_MIN) == layer->last_fid
                                         : given == 0 || given == 1;
        layer->losses[LOST_FID] += !counts && given != OGRNullFID && layer->source->fid_column;
        layer->last_fid = given;
        return ZL_OK;
    }
    *fid = given;
    if (format_has(format, FIDS_FROM_ONE)) {
        layer->fid_shift |= layer->count == 0 && given == 0;
        *fid = given >= 1 - layer->fid_shift && given < INT32_MAX ? given + layer->fid_shift
                                                                  : OGRNullFID;
    }
    TRY(fids_claim(&layer->fids, fid));
    layer->losses[CHANGED_FID] += given != OGRNullFID && *fid != given;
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
                               const Cut *cut, const Ranks *ranks, Row *row, Fault *fault);

static zl_status flush_vertices(OutputLayer *layer, Fault *fault) {
    Batch *batch = &layer->vertex_batch;
    Row row;
    for (uint32_t i = 0; i < batch->records.count; i++)
        TRY(write_feature(layer->vertices, batch, i, NULL, NULL, &row, fault));
    batch_clear(batch);
    return ZL_OK;
}

static zl_status write_vertices(OutputLayer *layer, const Row *row, const Ranks *ranks,
                                Fault *fault) {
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
                TRY(flush_vertices(layer, fault));
        }
    }
    return ZL_OK;
}

/* False if the format cannot have the feature at all. */
static bool fit_geometry(OutputLayer *layer, const Record *record, Row *row) {
    const Format *format = layer->output->format;
    Encoder *encoder = &layer->encoder;
    const bool is_null = encoder->bytes.count == 0, is_empty = encoder->vertices == 0;
    if (is_empty && format_has(format, NEEDS_GEOMETRY)) {
        layer->losses[LOST_FEATURE]++;
        return false;
    }
    if (is_empty && !is_null && format_has(format, NO_EMPTY)) {
        layer->losses[LOST_EMPTY]++;
        encoder->bytes.count = 0;
    }
    row->has_z = record->has_z && !encoder->drop_z;
    row->has_m = encoder->error_as_m || (record->has_m && !encoder->drop_m);
    layer->losses[LOST_Z] += !is_empty && record->has_z && !row->has_z;
    layer->losses[LOST_M] += !is_empty && record->has_m && !row->has_m;
    return true;
}

static zl_status refused(OutputLayer *layer, int64_t fid, const Fault *cause, Fault *fault) {
    const Output *output = layer->output;
    Fault named;
    fault_format(&named, "layer '%s': feature %" PRId64 " %s", layer->source->name, fid,
                 cause->text);
    if (!output->options.skip_failures)
        return FAIL(fault, ZL_FAILED,
                    "%s; write a GeoPackage, or leave it out with --skip-failures", named.text);
    notices_skip(output->options.notices, named.text);
    return ZL_OK;
}

/* Leaves `row->geometry` NULL if the feature was left out. */
static zl_status write_feature(OutputLayer *layer, const Batch *batch, uint32_t feature,
                               const Cut *cut, const Ranks *ranks, Row *row, Fault *fault) {
    const Record *record = &batch->records.items[feature];
    *row = (Row){.values = layer->written};
    if (layer->store == STORE_M && record->has_m)
        return refuse_to_replace_m(layer->source, fault);
    if (layer->plan.type != wkbNone)
        TRY(wkb_write(&layer->encoder, batch, feature, cut, ranks));
    if (!fit_geometry(layer, record, row))
        return ZL_OK;
    if (ranks && layer->store == STORE_FIELDS)
        TRY(gather_ranks(layer, ranks));
    TRY(fit_values(layer, batch, feature));
    TRY(choose_fid(layer, record->fid, &row->fid));
    row->geometry = &layer->encoder;
    Fault cause;
    cause.text[0] = '\0';
    const zl_status status = layer->writer->put(layer, row, &cause);
    if (status == ZL_INVALID) {
        row->geometry = NULL;
        return refused(layer, record->fid, &cause, fault);
    }
    layer->count++;
    return status == ZL_OK ? status : FAIL(fault, status, "%s", cause.text);
}

zl_status write_rows(OutputLayer *layer, const Batch *batch, const Cut *cut, const Ranks *ranks,
                     Fault *fault) {
    const atomic_bool *cancel = layer->output->options.cancel;
    for (uint32_t feature = 0; feature < batch->records.count; feature++) {
        if (cancel && atomic_load_explicit(cancel, memory_order_relaxed))
            return ZL_CANCELLED;
        Row row;
        TRY(write_feature(layer, batch, feature, cut, ranks, &row, fault));
        if (ranks && layer->vertices && row.geometry)
            TRY(write_vertices(layer, &row, ranks, fault));
    }
    return layer->vertices ? flush_vertices(layer, fault) : ZL_OK;
}

static void mention_column(const OutputLayer *layer, const Column *column, const Field *field) {
    Notices *notices = layer->output->options.notices;
    const char *format = layer->output->format->name, *name = layer->source->name;
    const Field *source = column->source;
    if (column->index < 0) {
        notices_add(notices, 0, "%s has no room for field '%s' of layer '%s'; it is left out",
                    format, source->name, name);
        return;
    }
    if (strcmp(source->name, field->name) != 0)
        notices_add(notices, 0,
                    "%s cannot hold the name of field '%s' of layer '%s'; it is written as '%s'",
                    format, source->name, name, field->name);
    if (column->converted && column->from >= 0)
        notices_add(notices, column->converted,
                    "%s has no type %s; field '%s' of layer '%s' is written as text", format,
                    OGR_GetFieldTypeName(source->type), source->name, name);
    if (column->cut)
        notices_add(notices, column->cut,
                    "%s holds at most %zu bytes of text; field '%s' of layer '%s' is cut", format,
                    layer->output->format->quirks->max_text, source->name, name);
}

void mention_losses(const OutputLayer *layer) {
    static const char *const texts[LOSS_KINDS][2] = {
        [LOST_Z] = {"cannot hold Z values", "they are left out of"},
        [LOST_M] = {"cannot hold M values", "they are left out of"},
        [LOST_FEATURE] = {"cannot hold features with a null or empty geometry",
                          "they are left out of"},
        [LOST_EMPTY] = {"cannot hold empty geometries", "they become null in"},
        [LOST_FID] = {"does not keep FIDs", "features are numbered anew in"},
        [CHANGED_FID] = {"cannot hold FIDs that repeat or are out of its range",
                         "they are changed in"},
        [LOST_NUMBER] = {"cannot hold some numbers", "they are rounded or null in"},
        [LOST_ZONE] = {"cannot hold time zones", "they are left out of"},
    };
    const Output *output = layer->output;
    /* Every level has the same features, which are counted once. */
    for (size_t i = 0; i < output->layers.count; i++)
        if (output->layers.items[i] != layer && output->layers.items[i]->source == layer->source &&
            output->layers.items[i]->ended)
            return;
    for (Loss loss = 0; loss < LOSS_KINDS; loss++)
        if (layer->losses[loss])
            notices_add(output->options.notices,
                        loss == LOST_FID ? layer->count : layer->losses[loss],
                        "%s %s; %s layer '%s'", output->format->name, texts[loss][0],
                        texts[loss][1], layer->source->name);
    for (size_t i = 0; i < layer->plan.fields.count; i++)
        mention_column(layer, &layer->columns[i], &layer->plan.fields.items[i]);
}
