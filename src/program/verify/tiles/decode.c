/* Follows the Mapbox Vector Tile specification 2.1, and shares nothing with the encoder. */
#include "verify/tiles/decode.h"

#include <string.h>

enum { WIRE_VARINT = 0, WIRE_64 = 1, WIRE_SIZED = 2, WIRE_32 = 5 };
enum { TYPE_POINT = 1, TYPE_LINE = 2, TYPE_POLYGON = 3 };
enum { COMMAND_MOVE = 1, COMMAND_LINE = 2, COMMAND_CLOSE = 7 };

typedef struct WireField {
    uint64_t number, value;
    ByteCursor bytes;
} WireField;

static bool next_field(ByteCursor *message, WireField *field) {
    if (message->at == message->end)
        return false;
    const uint64_t key = varint_take(message), wire = key & 7;
    *field = (WireField){.number = key >> 3};
    if (wire == WIRE_VARINT) {
        field->value = varint_take(message);
        return !message->failed;
    }
    const uint64_t size = wire == WIRE_SIZED ? varint_take(message)
                          : wire == WIRE_64  ? 8
                          : wire == WIRE_32  ? 4
                                             : UINT64_MAX;
    if (message->failed || size > (uint64_t)(message->end - message->at)) {
        *message = (ByteCursor){.failed = true};
        return false;
    }
    field->bytes = (ByteCursor){message->at, message->at + size, false};
    for (uint64_t k = size; wire != WIRE_SIZED && k-- > 0;)
        field->value = field->value << 8 | message->at[k];
    message->at += size;
    return true;
}

static int64_t signed_of(uint64_t code) {
    return code & 1 ? -(int64_t)(code >> 1) - 1 : (int64_t)(code >> 1);
}

static Value decode_value(ByteCursor message) {
    WireField field;
    if (!next_field(&message, &field))
        return (Value){.kind = VALUE_NULL};
    const uint32_t low = (uint32_t)field.value;
    float single;
    double real;
    memcpy(&single, &low, sizeof single);
    memcpy(&real, &field.value, sizeof real);
    if (field.number == 1)
        return (Value){VALUE_TEXT, .data = field.bytes.at,
                       .size = (size_t)(field.bytes.end - field.bytes.at)};
    if (field.number <= 3)
        return (Value){VALUE_REAL, .real = field.number == 2 ? single : real};
    return (Value){VALUE_INTEGER,
                   .integer = field.number == 6 ? signed_of(field.value) : (int64_t)field.value};
}

/* The calls below give ZL_FAILED for a geometry that breaks a rule. */
typedef struct GeometryReader {
    ByteCursor codes;
    Point pen;
    Shapes *shapes;
    uint32_t feature;
} GeometryReader;

static zl_status read_steps(GeometryReader *reader, uint64_t count, bool must_move) {
    for (uint64_t k = 0; k < count; k++) {
        const int64_t dx = signed_of(varint_take(&reader->codes)),
                      dy = signed_of(varint_take(&reader->codes));
        reader->pen = (Point){reader->pen.x + (double)dx, reader->pen.y + (double)dy};
        if (reader->codes.failed || (must_move && dx == 0 && dy == 0) ||
            fabs(reader->pen.x) > INT32_MAX || fabs(reader->pen.y) > INT32_MAX)
            return ZL_FAILED;
        if (!LIST_PUSH(&reader->shapes->points, reader->pen))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* The command's count, or 0 if it is another. */
static uint64_t read_command(GeometryReader *reader, unsigned command) {
    const uint64_t code = varint_take(&reader->codes);
    return (code & 7) == command ? code >> 3 : 0;
}

static zl_status end_decoded_path(GeometryReader *reader, size_t first, PathKind kind) {
    Shapes *shapes = reader->shapes;
    const Path path = {(uint32_t)first, (uint32_t)(shapes->points.count - first), reader->feature,
                       kind};
    return LIST_PUSH(&shapes->paths, path) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status read_points(GeometryReader *reader) {
    const uint64_t count = read_command(reader, COMMAND_MOVE);
    for (uint64_t k = 0; k < count; k++) {
        TRY(read_steps(reader, 1, false));
        TRY(end_decoded_path(reader, reader->shapes->points.count - 1, PATH_POINT));
    }
    return count && reader->codes.at == reader->codes.end ? ZL_OK : ZL_FAILED;
}

static zl_status read_line_or_ring(GeometryReader *reader, bool is_ring, bool is_first) {
    Shapes *shapes = reader->shapes;
    const size_t first = shapes->points.count;
    TRY(read_command(reader, COMMAND_MOVE) == 1 ? read_steps(reader, 1, false) : ZL_FAILED);
    const uint64_t count = read_command(reader, COMMAND_LINE);
    TRY(count > is_ring ? read_steps(reader, count, true) : ZL_FAILED);
    if (!is_ring)
        return end_decoded_path(reader, first, PATH_LINE);
    const Point start = shapes->points.items[first];
    if (read_command(reader, COMMAND_CLOSE) != 1 || point_equal(start, reader->pen))
        return ZL_FAILED;
    if (!LIST_PUSH(&shapes->points, start))
        return ZL_NO_MEMORY;
    double area = 0;
    for (const Point *p = shapes->points.items + first;
         p < shapes->points.items + first + count + 1; p++)
        area += p[0].x * p[1].y - p[0].y * p[1].x;
    if (area == 0 || (area < 0 && is_first))
        return ZL_FAILED;
    return end_decoded_path(reader, first, area > 0 ? PATH_SHELL : PATH_HOLE);
}

static zl_status read_geometry(GeometryReader *reader, uint64_t type) {
    if (type == TYPE_POINT)
        return read_points(reader);
    if (type != TYPE_LINE && type != TYPE_POLYGON)
        return ZL_FAILED;
    for (bool is_first = true; is_first || reader->codes.at != reader->codes.end; is_first = false)
        TRY(read_line_or_ring(reader, type == TYPE_POLYGON, is_first));
    return ZL_OK;
}

static zl_status decode_feature(DecodedLayer *layer, ByteCursor message) {
    Shapes *shapes = &layer->shapes;
    const size_t points = shapes->points.count;
    DecodedFeature feature = {.first_path = (uint32_t)shapes->paths.count};
    GeometryReader reader = {.shapes = shapes, .feature = shapes->feature_count++};
    uint64_t type = 0;
    for (WireField field; next_field(&message, &field);) {
        feature.has_id |= field.number == 1;
        feature.id = field.number == 1 ? field.value : feature.id;
        feature.tags = field.number == 2 ? field.bytes : feature.tags;
        type = field.number == 3 ? field.value : type;
        reader.codes = field.number == 4 ? field.bytes : reader.codes;
    }
    const zl_status status = message.failed ? ZL_FAILED : read_geometry(&reader, type);
    if (status == ZL_NO_MEMORY)
        return status;
    if ((feature.malformed = status != ZL_OK)) {
        shapes->points.count = points;
        shapes->paths.count = feature.first_path;
    }
    feature.end_path = (uint32_t)shapes->paths.count;
    return LIST_PUSH(&layer->features, feature) ? ZL_OK : ZL_NO_MEMORY;
}

static bool has_name(ByteCursor message, const char *name) {
    for (WireField field; next_field(&message, &field);)
        if (field.number == 1)
            return field.bytes.at && (size_t)(field.bytes.end - field.bytes.at) == strlen(name) &&
                   memcmp(field.bytes.at, name, strlen(name)) == 0;
    return false;
}

static bool has_sound_tags(const DecodedLayer *layer, ByteCursor tags) {
    while (tags.at != tags.end)
        if (varint_take(&tags) >= layer->keys.count || varint_take(&tags) >= layer->values.count)
            return false;
    return !tags.failed;
}

static zl_status decode_members(DecodedLayer *layer, ByteCursor message) {
    for (WireField field; next_field(&message, &field);) {
        if (field.number == 2)
            TRY(decode_feature(layer, field.bytes));
        if ((field.number == 3 && !LIST_PUSH(&layer->keys, field.bytes)) ||
            (field.number == 4 && !LIST_PUSH(&layer->values, decode_value(field.bytes))))
            return ZL_NO_MEMORY;
        layer->extent = field.number == 5 ? field.value : layer->extent;
    }
    for (size_t k = 0; k < layer->features.count; k++)
        if (!has_sound_tags(layer, layer->features.items[k].tags))
            return ZL_FAILED;
    return message.failed || layer->extent == 0 ? ZL_FAILED : ZL_OK;
}

zl_status decode_layer(const Bytes *tile, const char *name, DecodedLayer *layer) {
    layer->extent = 4096;
    layer->shapes.points.count = layer->shapes.paths.count = layer->shapes.feature_count = 0;
    layer->features.count = layer->keys.count = layer->values.count = 0;
    ByteCursor message = cursor_of(tile);
    bool found = false;
    for (WireField field; next_field(&message, &field);) {
        if (field.number != 3 || !has_name(field.bytes, name))
            continue;
        TRY(found ? ZL_FAILED : decode_members(layer, field.bytes));
        found = true;
    }
    return message.failed ? ZL_FAILED : ZL_OK;
}

void decoded_layer_finish(DecodedLayer *layer) {
    shapes_finish(&layer->shapes);
    free(layer->features.items);
    free(layer->keys.items);
    free(layer->values.items);
}
