/* Prints a row's WKB as a GeoJSON geometry, each number in digits that read back the same. */
#include "io/write/geojson.h"

#include "io/rank_text.h"

/* A pass over the encoder's WKB. */
typedef struct Printer {
    GeoJsonWriter *writer;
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

static unsigned take_type(Printer *printer) {
    printer->at++;
    return take_word(printer) % 1000;
}

/* The height is NaN if there is none. */
static void take_position(Printer *printer, double numbers[3]) {
    memcpy(numbers, printer->at, 2 * sizeof(double));
    numbers[2] = NAN;
    if (printer->has_z)
        memcpy(&numbers[2], printer->at + 2 * sizeof(double), sizeof(double));
    printer->at += (2U + printer->has_z) * sizeof(double);
}

static void measure(Printer *printer, unsigned type, JsonBounds *bounds) {
    const uint32_t count = type == wkbPoint ? 1 : take_word(printer);
    for (uint32_t i = 0; i < count; i++) {
        if (type > wkbLineString) {
            measure(printer, type == wkbPolygon ? wkbLineString : take_type(printer), bounds);
            continue;
        }
        double numbers[3];
        take_position(printer, numbers);
        if (!isnan(numbers[0]))
            bounds->box = box_with(bounds->box, (Point){numbers[0], numbers[1]});
        if (isfinite(numbers[2])) {
            bounds->low_z = lesser(bounds->low_z, numbers[2]);
            bounds->high_z = greater(bounds->high_z, numbers[2]);
        }
    }
}

/* Of the geometry that starts at the printer's place. */
static JsonBounds bounds_at(Printer printer) {
    JsonBounds bounds = NO_BOUNDS;
    measure(&printer, take_type(&printer), &bounds);
    return bounds;
}

JsonBounds geojson_bounds(const Row *row) {
    return row->geometry->bytes.count
               ? bounds_at((Printer){.at = row->geometry->bytes.items, .has_z = row->has_z})
               : NO_BOUNDS;
}

/* Writes those that are finite, with commas between, and returns the end. */
static char *put_numbers(char *end, const double numbers[3]) {
    for (size_t i = 0; i < 3 && isfinite(numbers[i]); i++) {
        if (i > 0)
            *end++ = ',';
        /* Readers take "-0" for the integer 0. */
        end = numbers[i] == 0 && signbit(numbers[i]) ? stpcpy(end, "-0.0")
                                                     : end + number_text(numbers[i], end);
    }
    return end;
}

void geojson_add_box(Text *text, JsonBounds bounds, JsonSpan old) {
    const Box box = bounds.box;
    if (box.low.x > box.high.x)
        return;
    const bool is_flat = json_count(old) == 4;
    char buffer[8 * NUMBER_TEXT_SIZE], *end = stpcpy(buffer, "\"bbox\":[");
    end = put_numbers(end, (double[]){box.low.x, box.low.y, is_flat ? NAN : bounds.low_z});
    *end++ = ',';
    end = put_numbers(end, (double[]){box.high.x, box.high.y, is_flat ? NAN : bounds.high_z});
    *end++ = ']';
    json_separate(text);
    text_add_bytes(text, buffer, (size_t)(end - buffer));
}

static void add_position(Printer *printer, bool first) {
    double numbers[3];
    take_position(printer, numbers);
    char buffer[4 * NUMBER_TEXT_SIZE] = ",[", *end = put_numbers(buffer + 2, numbers);
    *end++ = ']';
    text_add_bytes(&printer->writer->text, buffer + first, (size_t)(end - buffer - first));
}

static zl_status add_coordinates(Printer *printer, unsigned type) {
    Text *text = &printer->writer->text;
    if (type == wkbPoint) {
        add_position(printer, true);
        return ZL_OK;
    }
    const uint32_t count = take_word(printer);
    text_add(text, "[");
    for (uint32_t i = 0; i < count; i++) {
        if (type == wkbLineString) {
            add_position(printer, i == 0);
        } else {
            text_add(text, i ? "," : "");
            TRY(add_coordinates(printer, type == wkbPolygon ? wkbLineString : take_type(printer)));
        }
        TRY(geojson_flush(printer->writer, printer->err));
    }
    text_add(text, "]");
    return ZL_OK;
}

static zl_status add_object(Printer *printer, JsonSpan source);

/* The members of a collection are matched with the source's only if none has been left out. */
static zl_status add_content(Printer *printer, unsigned type, JsonSpan source) {
    Text *text = &printer->writer->text;
    json_separate(text);
    text_add(text, type == wkbGeometryCollection ? "\"geometries\":[" : "\"coordinates\":");
    if (type != wkbGeometryCollection)
        return add_coordinates(printer, type);
    const uint32_t count = take_word(printer);
    const bool matches = json_count(source) == count;
    JsonMember member = {0};
    for (uint32_t i = 0; i < count; i++) {
        if (matches)
            json_next(source, &member);
        text_add(text, i ? "," : "");
        TRY(add_object(printer, member.value));
    }
    text_add(text, "]");
    return ZL_OK;
}

static void add_type(Text *text, unsigned type) {
    static const char *const names[] = {
        "",           "Point",           "LineString",   "Polygon",
        "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"};
    json_separate(text);
    text_add(text, "\"type\":\"");
    text_add(text, names[type]);
    text_add(text, "\"");
}

static zl_status add_object(Printer *printer, JsonSpan source) {
    Text *text = &printer->writer->text;
    const Printer start = *printer;
    const unsigned type = take_type(printer);
    bool has_type = false, has_content = false;
    text_add(text, "{");
    for (JsonMember member = {0}; json_is(source, '{') && json_next(source, &member);) {
        if (json_is_word(member.key, "type") && !has_type) {
            add_type(text, type);
            has_type = true;
        } else if (json_is_word(member.key, "coordinates") ||
                   json_is_word(member.key, "geometries")) {
            if (!has_content)
                TRY(add_content(printer, type, member.value));
            has_content = true;
        } else if (json_is_word(member.key, "bbox")) {
            geojson_add_box(text, bounds_at(start), member.value);
        } else if (!json_is_word(member.key, "crs")) {
            json_add_member(text, &member);
        }
    }
    if (!has_type)
        add_type(text, type);
    if (!has_content)
        TRY(add_content(printer, type, (JsonSpan){0}));
    text_add(text, "}");
    return ZL_OK;
}

zl_status geojson_add_geometry(GeoJsonWriter *writer, const Row *row, JsonSpan source, Error *err) {
    const Encoder *encoder = row->geometry;
    const bool is_null = encoder->bytes.count == 0;
    const bool is_empty_point =
        !is_null && encoder->vertices == 0 && wkb_flat_type(encoder->bytes.items) == wkbPoint;
    if (!is_null && (source.at || !is_empty_point))
        return add_object(&(Printer){writer, encoder->bytes.items, row->has_z, err}, source);
    writer->layer->losses[LOST_EMPTY] += is_empty_point;
    text_add(&writer->text, "null");
    return ZL_OK;
}
