/*
 * Writes GeoJSON and GeoJSONSeq. GDAL's driver holds each feature as a tree many times its size,
 * and has no setting that gives every coordinate in the fewest digits that read back the same.
 */
#include "io/write/writing.h"

#include "io/rank_text.h"
#include "io/value_text.h"

#include <ogr_srs_api.h>

enum { FLUSH_SIZE = 1 << 18 };

/* The writer's state is a Text of what is not yet in the file. */
static zl_status flush(OutputLayer *layer, size_t least, Error *err) {
    Text *text = layer->state;
    if (text->failed)
        return ZL_NO_MEMORY;
    const size_t size = text->count;
    if (size < least)
        return ZL_OK;
    text->count = 0;
    return staging_write(&layer->output->staging, layer->dataset->name, text->items, size, err);
}

static bool is_sequence(const OutputLayer *layer) {
    return format_is(layer->output->format, "GeoJSONSeq");
}

static zl_status create(OutputLayer *layer, Error *err) {
    const Layer *schema = &layer->schema;
    Text *text = layer->state = NEW_ZEROED(Text, 1);
    if (!text)
        return ZL_NO_MEMORY;
    text_add(text, "");
    if (!is_sequence(layer)) {
        text_add(text, "{\"type\":\"FeatureCollection\",\"name\":");
        json_add_string(text, schema->name, strlen(schema->name));
        text_add(text, ",");
        if (schema->crs)
            TRY(json_add_crs(text, schema->crs));
        text_add(text, "\"features\":[");
    }
    return flush(layer, 0, err);
}

/* A pass over the encoder's WKB. */
typedef struct Printer {
    OutputLayer *layer;
    Text *text;
    const uint8_t *at;
    bool has_z;
    Error *err;
} Printer;

static uint32_t take_word(Printer *printer) {
    uint32_t word;
    memcpy(&word, printer->at, sizeof word);
    printer->at += sizeof word;
    return word;
}

static void add_position(Printer *printer, bool first) {
    double numbers[3] = {0, 0, NAN};
    const size_t size = (2U + printer->has_z) * sizeof(double);
    memcpy(numbers, printer->at, size);
    printer->at += size;
    char buffer[4 * NUMBER_TEXT_SIZE], *end = stpcpy(buffer, first ? "[" : ",[");
    for (size_t i = 0; i < LENGTH(numbers) && isfinite(numbers[i]); i++) {
        if (i > 0)
            *end++ = ',';
        /* Readers take "-0" for the integer 0. */
        end = numbers[i] == 0 && signbit(numbers[i]) ? stpcpy(end, "-0.0")
                                                     : end + number_text(numbers[i], end);
    }
    *end++ = ']';
    text_add_bytes(printer->text, buffer, (size_t)(end - buffer));
}

static zl_status add_path(Printer *printer) {
    const uint32_t count = take_word(printer);
    text_add(printer->text, "[");
    for (uint32_t i = 0; i < count; i++) {
        add_position(printer, i == 0);
        TRY(flush(printer->layer, FLUSH_SIZE, printer->err));
    }
    text_add(printer->text, "]");
    return ZL_OK;
}

static zl_status add_coordinates(Printer *printer, uint32_t type) {
    if (type == wkbPoint) {
        add_position(printer, true);
        return ZL_OK;
    }
    if (type == wkbLineString)
        return add_path(printer);
    const uint32_t rings = take_word(printer);
    text_add(printer->text, "[");
    for (uint32_t i = 0; i < rings; i++) {
        text_add(printer->text, i ? "," : "");
        TRY(add_path(printer));
    }
    text_add(printer->text, "]");
    return ZL_OK;
}

static zl_status add_geometry(Printer *printer) {
    static const char *const names[] = {
        "",           "Point",           "LineString",   "Polygon",
        "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"};
    Text *text = printer->text;
    Node open[MAX_NESTING + 2] = {{wkbGeometryCollection, 1}}; /* with the members still to come */
    bool first = true;
    for (int depth = 0; depth > 0 || open[0].count;) {
        if (open[depth].count == 0) {
            text_add(text, "]}");
            depth--;
            first = false;
            continue;
        }
        open[depth].count--;
        printer->at++;
        const uint32_t type = take_word(printer) % 1000;
        const bool is_object = open[depth].type == wkbGeometryCollection;
        text_add(text, first ? "" : ",");
        if (is_object) {
            text_add(text, "{\"type\":\"");
            text_add(text, names[type]);
            text_add(text,
                     type == wkbGeometryCollection ? "\",\"geometries\":" : "\",\"coordinates\":");
        }
        first = !type_has_paths(type);
        if (first) {
            open[++depth] = (Node){type, take_word(printer)};
            text_add(text, "[");
        } else {
            TRY(add_coordinates(printer, type));
            text_add(text, is_object ? "}" : "");
        }
    }
    return ZL_OK;
}

static void add_id(Text *text, const OutputLayer *layer, const Row *row) {
    const Value *id = layer->id_field < 0 ? NULL : &row->values[layer->id_field];
    if (id && id->kind != VALUE_TEXT)
        return;
    text_add(text, "\"id\":");
    if (id)
        json_add_string(text, id->data, id->size);
    else
        json_add_integer(text, row->fid);
    text_add(text, ",");
}

static void add_properties(Text *text, const OutputLayer *layer, const Value *values) {
    const Layer *schema = &layer->schema;
    const int left_out = layer->source->text_ids == TEXT_IDS_ALONE ? layer->id_field : -1;
    const char *comma = "";
    for (size_t i = 0; i < schema->fields.count; i++) {
        const Field *field = &schema->fields.items[i];
        if (values[i].kind == VALUE_UNSET || (int)i == left_out)
            continue;
        text_add(text, comma);
        json_add_string(text, field->name, strlen(field->name));
        text_add(text, ":");
        json_add_value(text, values[i], field);
        comma = ",";
    }
}

static bool is_empty_point(const Encoder *encoder) {
    uint32_t code;
    memcpy(&code, encoder->bytes.items + 1, sizeof code);
    return encoder->vertices == 0 && code % 1000 == wkbPoint;
}

static zl_status put(OutputLayer *layer, const Row *row, Error *err) {
    Text *text = layer->state;
    const Encoder *encoder = row->geometry;
    if (!is_sequence(layer))
        text_add(text, layer->count ? ",\n" : "\n");
    else if (ends_with(layer->dataset->name, ".geojsons"))
        text_add(text, "\x1e"); /* RFC 8142 */
    text_add(text, "{\"type\":\"Feature\",");
    add_id(text, layer, row);
    text_add(text, "\"properties\":{");
    add_properties(text, layer, row->values);
    text_add(text, "},\"geometry\":");
    if (encoder->bytes.count == 0 || is_empty_point(encoder)) {
        layer->losses[LOST_EMPTY] += encoder->bytes.count > 0;
        text_add(text, "null");
    } else {
        TRY(add_geometry(&(Printer){layer, text, encoder->bytes.items, row->has_z, err}));
    }
    text_add(text, is_sequence(layer) ? "}\n" : "}");
    return flush(layer, FLUSH_SIZE, err);
}

static zl_status end(OutputLayer *layer, Error *err) {
    text_add(layer->state, is_sequence(layer) ? "" : "\n]}\n");
    return flush(layer, 0, err);
}

static void release(OutputLayer *layer) {
    Text *text = layer->state;
    free(text->items);
    free(text);
}

const RowWriter geojson_writer = {create, put, end, release};
