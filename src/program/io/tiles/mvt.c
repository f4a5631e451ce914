/* Writes the Protocol Buffers of a tile directly. Each layer lists a key or a value only once. */
#include "io/tiles/mvt.h"

#include "io/tiles/spool.h"
#include "io/tiles/tile_id.h"
#include "io/tiles/varint.h"
#include "io/value_text.h"

#include <float.h>
#include <limits.h>

/* The number of each field times 8, plus its wire type. */
enum {
    TAG_LAYER = 3 * 8 + 2,
    TAG_NAME = 1 * 8 + 2,
    TAG_FEATURE = 2 * 8 + 2,
    TAG_KEY = 3 * 8 + 2,
    TAG_VALUE = 4 * 8 + 2,
    TAG_EXTENT = 5 * 8,
    TAG_VERSION = 15 * 8,
    TAG_ID = 1 * 8,
    TAG_TAGS = 2 * 8 + 2,
    TAG_TYPE = 3 * 8,
    TAG_GEOMETRY = 4 * 8 + 2,
    TAG_STRING = 1 * 8 + 2,
    TAG_FLOAT = 2 * 8 + 5,
    TAG_DOUBLE = 3 * 8 + 1,
    TAG_INT = 4 * 8,
    TAG_SINT = 6 * 8,
    TAG_BOOL = 7 * 8
};

enum { MOVE_TO = 1, LINE_TO = 2, CLOSE_PATH = 7, COUNT_SHIFT = 3 };

void mvt_finish(MvtEncoder *encoder) {
    void *const blocks[] = {encoder->tile.items,
                            encoder->layer.items,
                            encoder->keys.items,
                            encoder->values.items,
                            encoder->key_of_field.items,
                            encoder->value_places.items,
                            encoder->value_of_hash.entries,
                            encoder->geometry.items,
                            encoder->tags.items,
                            encoder->value.items,
                            encoder->row.items,
                            encoder->text.items};
    for (size_t k = 0; k < LENGTH(blocks); k++)
        free(blocks[k]);
    *encoder = (MvtEncoder){0};
}

static uint64_t zigzag(int64_t value) {
    return value < 0 ? ~((uint64_t)value << 1) : (uint64_t)value << 1;
}

static bool add_number(Bytes *bytes, unsigned tag, uint64_t value) {
    return varint_add(bytes, tag) && varint_add(bytes, value);
}

static bool add_sized(Bytes *bytes, unsigned tag, const void *data, size_t size) {
    return add_number(bytes, tag, size) && bytes_add(bytes, data, size);
}

/* About the bits that a step takes once it is compressed. A second byte costs some more. */
static int step_bits(Point from, Point to) {
    const int x = 64 - __builtin_clzll(zigzag((int64_t)(to.x - from.x)) | 1),
              y = 64 - __builtin_clzll(zigzag((int64_t)(to.y - from.y)) | 1);
    return x + y + 3 * ((x > 7) + (y > 7));
}

/* The step that closes a ring is not written, so a ring starts after a long one, near the pen. */
static uint32_t cheapest_start(const MvtEncoder *encoder, const Point *points, uint32_t count) {
    const Point pen = {encoder->origin.x + encoder->pen_x, encoder->origin.y + encoder->pen_y};
    uint32_t best = 0;
    int least = INT_MAX;
    for (uint32_t k = 0, last = count - 1; k < count; last = k++) {
        const int bits = step_bits(pen, points[k]) - step_bits(points[last], points[k]);
        if (bits < least) {
            least = bits;
            best = k;
        }
    }
    return best;
}

bool mvt_add_path(MvtEncoder *encoder, const Point *points, uint32_t count, PathKind kind) {
    Bytes *geometry = &encoder->geometry;
    if (!LIST_RESERVE(geometry, geometry->count + (count + (size_t)2) * MAX_VARINT_BYTES))
        return false;
    uint8_t *at = geometry->items + geometry->count;
    encoder->kind = kind;
    /* All points of a feature share one command, which is written when their count is known. */
    encoder->point_count += kind == PATH_POINT ? count : 0;
    const uint32_t start = kind >= PATH_SHELL ? cheapest_start(encoder, points, count) : 0;
    for (uint32_t k = 0; k < count; k++) {
        const Point point = points[start + k < count ? start + k : start + k - count];
        if (kind != PATH_POINT && k < 2)
            at = varint_put(at, k ? (uint64_t)(count - 1) << COUNT_SHIFT | LINE_TO
                                  : 1 << COUNT_SHIFT | MOVE_TO);
        const int32_t x = (int32_t)(point.x - encoder->origin.x),
                      y = (int32_t)(point.y - encoder->origin.y);
        at = varint_put(varint_put(at, zigzag(x - encoder->pen_x)), zigzag(y - encoder->pen_y));
        encoder->pen_x = x;
        encoder->pen_y = y;
    }
    if (kind >= PATH_SHELL)
        *at++ = 1 << COUNT_SHIFT | CLOSE_PATH;
    geometry->count = (size_t)(at - geometry->items);
    return true;
}

const char *mvt_field_type(const Field *field) {
    if (field->type == OFTInteger || field->type == OFTInteger64)
        return field->subtype == OFSTBoolean ? "Boolean" : "Number";
    return field->type == OFTReal ? "Number" : "String";
}

/* A real takes four bytes if that loses nothing. */
static bool encode_real(Bytes *bytes, double real) {
    const float single = fabs(real) <= FLT_MAX ? (float)real : 0;
    const bool is_single = single == real;
    uint32_t short_bits;
    uint64_t bits;
    memcpy(&short_bits, &single, sizeof short_bits);
    memcpy(&bits, &real, sizeof bits);
    bits = is_single ? short_bits : bits;
    uint8_t field[1 + sizeof bits] = {is_single ? TAG_FLOAT : TAG_DOUBLE};
    for (size_t k = 0; k < sizeof bits; k++)
        field[1 + k] = (uint8_t)(bits >> 8 * k);
    return bytes_add(bytes, field, 1 + (is_single ? sizeof single : sizeof real));
}

/* Sets `encoder->value`. The format has no times, lists or blobs, so those become text. */
static bool encode_value(MvtEncoder *encoder, Value value, const Field *field) {
    Bytes *bytes = &encoder->value;
    bytes->count = 0;
    if (value.kind == VALUE_INTEGER && field->subtype == OFSTBoolean)
        return add_number(bytes, TAG_BOOL, value.integer != 0);
    if (value.kind == VALUE_INTEGER)
        return value.integer < 0 ? add_number(bytes, TAG_SINT, zigzag(value.integer))
                                 : add_number(bytes, TAG_INT, (uint64_t)value.integer);
    if (value.kind == VALUE_REAL)
        return encode_real(bytes, value.real);
    if (value.kind == VALUE_TEXT)
        return add_sized(bytes, TAG_STRING, value.data, value.size);
    encoder->text.count = 0;
    text_add_value(&encoder->text, value, field);
    return !encoder->text.failed &&
           add_sized(bytes, TAG_STRING, encoder->text.items, encoder->text.count);
}

/* The index of `encoder->value` among the layer's values, or MAP_NONE when memory is short. */
static uint32_t list_value(MvtEncoder *encoder) {
    const Bytes *value = &encoder->value;
    for (uint64_t hash = bytes_hash(value->items, value->count);; hash++) {
        uint32_t *index = map_at(&encoder->value_of_hash, hash);
        if (!index)
            return MAP_NONE;
        if (*index == MAP_NONE) {
            if (!add_sized(&encoder->values, TAG_VALUE, value->items, value->count) ||
                !LIST_PUSH(&encoder->value_places,
                           (Extent){encoder->values.count - value->count, value->count}))
                return MAP_NONE;
            return *index = (uint32_t)encoder->value_places.count - 1;
        }
        const Extent place = encoder->value_places.items[*index];
        if (place.size == value->count &&
            memcmp(encoder->values.items + place.offset, value->items, value->count) == 0)
            return *index;
    }
}

static bool add_tag(MvtEncoder *encoder, const Layer *layer, size_t index) {
    const Field *field = &layer->fields.items[index];
    uint32_t *key = &encoder->key_of_field.items[index];
    if (*key == MAP_NONE) {
        *key = encoder->key_count++;
        if (!add_sized(&encoder->keys, TAG_KEY, field->name, strlen(field->name)))
            return false;
    }
    if (!encode_value(encoder, encoder->row.items[index], field))
        return false;
    const uint32_t value = list_value(encoder);
    return value != MAP_NONE && varint_add(&encoder->tags, *key) &&
           varint_add(&encoder->tags, value);
}

/* The format has no null, so such a field is left out. */
static bool encode_tags(MvtEncoder *encoder, const Batch *batch, uint32_t feature) {
    const size_t count = batch->layer->fields.count;
    encoder->tags.count = 0;
    while (encoder->key_of_field.count < count)
        if (!LIST_PUSH(&encoder->key_of_field, MAP_NONE))
            return false;
    if (!LIST_RESERVE(&encoder->row, count))
        return false;
    batch_values(batch, feature, encoder->row.items);
    for (size_t field = 0; field < count; field++)
        if (encoder->row.items[field].kind > VALUE_NULL && !add_tag(encoder, batch->layer, field))
            return false;
    return true;
}

bool mvt_end_feature(MvtEncoder *encoder, const Batch *batch, uint32_t feature) {
    Bytes *geometry = &encoder->geometry, *tags = &encoder->tags, *head = &encoder->value;
    if (geometry->count == 0)
        return true;
    if (!encode_tags(encoder, batch, feature))
        return false;
    const int64_t fid = batch->records.items[feature].fid;
    uint8_t move[MAX_VARINT_BYTES], *move_end = move;
    if (encoder->kind == PATH_POINT)
        move_end = varint_put(move, (uint64_t)encoder->point_count << COUNT_SHIFT | MOVE_TO);
    const size_t move_size = (size_t)(move_end - move);
    head->count = 0;
    const bool fine =
        (fid < 0 || add_number(head, TAG_ID, (uint64_t)fid)) &&
        (!tags->count || add_sized(head, TAG_TAGS, tags->items, tags->count)) &&
        add_number(head, TAG_TYPE, encoder->kind >= PATH_SHELL ? 3 : encoder->kind + 1) &&
        add_number(head, TAG_GEOMETRY, move_size + geometry->count) &&
        bytes_add(head, move, move_size) &&
        add_number(&encoder->layer, TAG_FEATURE, head->count + geometry->count) &&
        LIST_APPEND(&encoder->layer, head) && LIST_APPEND(&encoder->layer, geometry);
    geometry->count = 0;
    encoder->point_count = 0;
    encoder->pen_x = encoder->pen_y = 0;
    return fine;
}

bool mvt_end_layer(MvtEncoder *encoder, const char *name) {
    if (encoder->layer.count == 0)
        return true;
    Bytes *head = &encoder->value, *tile = &encoder->tile;
    head->count = 0;
    const bool fine = add_number(head, TAG_VERSION, 2) &&
                      add_sized(head, TAG_NAME, name, strlen(name)) &&
                      add_number(head, TAG_EXTENT, TILE_EXTENT) &&
                      LIST_APPEND(head, &encoder->keys) && LIST_APPEND(head, &encoder->values) &&
                      add_number(tile, TAG_LAYER, head->count + encoder->layer.count) &&
                      LIST_APPEND(tile, head) && LIST_APPEND(tile, &encoder->layer);
    encoder->layer.count = encoder->keys.count = encoder->values.count = 0;
    encoder->key_of_field.count = encoder->value_places.count = 0;
    encoder->key_count = 0;
    free(encoder->value_of_hash.entries);
    encoder->value_of_hash = (Map){0};
    return fine;
}
