/* Reads ISO and 2.5D WKB in either byte order, trusting none of its counts. */
#include "io/wkb.h"

#include <string.h>

typedef struct Decoder {
    Batch *batch;
    const uint8_t *at, *end;
    Error *err;
    bool swapped, has_z, has_m; /* of the geometry being read */
    size_t vertices;
} Decoder;

static zl_status damaged(const Decoder *decoder) {
    return FAIL(decoder->err, ZL_FAILED, "has a damaged geometry");
}

static zl_status read_word(Decoder *decoder, uint32_t *word) {
    if ((size_t)(decoder->end - decoder->at) < sizeof *word)
        return damaged(decoder);
    memcpy(word, decoder->at, sizeof *word);
    decoder->at += sizeof *word;
    if (decoder->swapped)
        *word = __builtin_bswap32(*word);
    return ZL_OK;
}

static double take_double(Decoder *decoder) {
    uint64_t bits;
    memcpy(&bits, decoder->at, sizeof bits);
    decoder->at += sizeof bits;
    if (decoder->swapped)
        bits = __builtin_bswap64(bits);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static size_t vertex_size(const Decoder *decoder) {
    return (2U + decoder->has_z + decoder->has_m) * sizeof(double);
}

static zl_status check_points(const Decoder *decoder, const Point *points, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        const Point p = points[i];
        if ((fabs(p.x) <= CURVE_MAX_VALUE) & (fabs(p.y) <= CURVE_MAX_VALUE))
            continue;
        const char *kind = isnan(p.x) || isnan(p.y)   ? "a NaN coordinate"
                           : isinf(p.x) || isinf(p.y) ? "an infinite coordinate"
                                                      : "a coordinate past the limit of 1e24";
        return FAIL(decoder->err, ZL_FAILED, "has %s at vertex %zu", kind,
                    decoder->vertices + i + 1);
    }
    return ZL_OK;
}

static zl_status read_path(Decoder *decoder, PathKind kind, uint32_t count) {
    if (decoder->vertices + count > MAX_FEATURE_VERTICES)
        return FAIL(decoder->err, ZL_TOO_LARGE, "has more than the limit of %d vertices",
                    MAX_FEATURE_VERTICES);
    if ((size_t)(decoder->end - decoder->at) < count * vertex_size(decoder))
        return damaged(decoder);
    Shapes *shapes = &decoder->batch->shapes;
    const size_t first = shapes->points.count;
    const zl_status status = batch_add_path(decoder->batch, kind, count);
    if (status == ZL_TOO_LARGE)
        return FAIL(decoder->err, status,
                    "takes its layer past the limit of %u vertices in "
                    "memory",
                    MAX_SHAPE_VERTICES);
    TRY(status);
    Point *points = shapes->points.items + first;
    if (!decoder->swapped && vertex_size(decoder) == sizeof(Point)) {
        memcpy(points, decoder->at, count * sizeof(Point));
        decoder->at += count * sizeof(Point);
    } else {
        for (uint32_t i = 0; i < count; i++) {
            points[i].x = take_double(decoder);
            points[i].y = take_double(decoder);
            if (decoder->has_z)
                shapes->z.items[first + i] = take_double(decoder);
            if (decoder->has_m)
                shapes->m.items[first + i] = take_double(decoder);
        }
    }
    TRY(check_points(decoder, points, count));
    decoder->vertices += count;
    return ZL_OK;
}

static zl_status read_point(Decoder *decoder, uint32_t *paths) {
    if ((size_t)(decoder->end - decoder->at) < vertex_size(decoder))
        return damaged(decoder);
    Decoder ahead = *decoder;
    const double x = take_double(&ahead), y = take_double(&ahead);
    *paths = !isnan(x) || !isnan(y); /* WKB has no other way to say that a point is empty */
    if (*paths)
        return read_path(decoder, PATH_POINT, 1);
    decoder->at += vertex_size(decoder);
    return ZL_OK;
}

/* Paths without a vertex are left out. */
static zl_status read_paths(Decoder *decoder, uint32_t type, uint32_t *paths) {
    if (type == wkbPoint)
        return read_point(decoder, paths);
    uint32_t stored = 1;
    if (type != wkbLineString)
        TRY(read_word(decoder, &stored));
    for (uint32_t i = 0; i < stored; i++) {
        uint32_t count;
        TRY(read_word(decoder, &count));
        if (count == 0)
            continue;
        if (i > 0 && *paths == 0)
            return FAIL(decoder->err, ZL_FAILED, "has a hole in an empty polygon");
        TRY(read_path(decoder,
                      type == wkbLineString ? PATH_LINE
                      : i                   ? PATH_HOLE
                                            : PATH_SHELL,
                      count));
        ++*paths;
    }
    return ZL_OK;
}

static zl_status read_type(Decoder *decoder, uint32_t *type) {
    if (decoder->at == decoder->end || *decoder->at > wkbNDR)
        return damaged(decoder);
    decoder->swapped = *decoder->at++ != NATIVE_ORDER;
    uint32_t code;
    TRY(read_word(decoder, &code));
    const uint32_t old_z = UINT32_C(1) << 31, old_m = UINT32_C(1) << 30;
    const uint32_t iso = code & ~(old_z | old_m), thousands = iso / 1000;
    *type = plain_type(iso % 1000);
    if (thousands > 3 || *type < wkbPoint || *type > wkbSurface)
        return damaged(decoder);
    if (*type > wkbGeometryCollection)
        return FAIL(decoder->err, ZL_INVALID, "has curves");
    decoder->has_z = (code & old_z) || (thousands & 1);
    decoder->has_m = (code & old_m) || (thousands & 2);
    Record *record = &decoder->batch->records.items[decoder->batch->records.count - 1];
    record->has_z |= decoder->has_z;
    record->has_m |= decoder->has_m;
    return ZL_OK;
}

static bool may_hold(uint32_t collection, uint32_t member) {
    return collection == wkbGeometryCollection || member + (wkbMultiPoint - wkbPoint) == collection;
}

zl_status wkb_read(Batch *batch, const uint8_t *wkb, size_t size, Error *err) {
    Decoder decoder = {.batch = batch, .at = wkb, .end = wkb + size, .err = err};
    Node open[MAX_NESTING + 1] = {{wkbGeometryCollection, 1}}; /* with the members still to come */
    for (int depth = 0; depth >= 0;) {
        if (open[depth].count == 0) {
            depth--;
            continue;
        }
        open[depth].count--;
        uint32_t type, count = 0;
        TRY(read_type(&decoder, &type));
        if (!may_hold(open[depth].type, type))
            return damaged(&decoder);
        TRY(type_has_paths(type) ? read_paths(&decoder, type, &count)
                                 : read_word(&decoder, &count));
        if (count > MAX_FEATURE_VERTICES)
            return damaged(&decoder);
        if (!LIST_PUSH(&batch->nodes, (Node){type, count}))
            return ZL_NO_MEMORY;
        if (type_has_paths(type))
            continue;
        if (depth == MAX_NESTING)
            return FAIL(err, ZL_TOO_LARGE, "has collections nested deeper than the limit of %d",
                        MAX_NESTING);
        open[++depth] = (Node){type, count};
    }
    return ZL_OK;
}
