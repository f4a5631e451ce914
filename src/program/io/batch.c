/*
 * Builds batches of features and reads their attribute values back. A value is packed into
 * Batch.bytes as its kind in one byte, followed by the number, or by the size, the data and a zero.
 */
#include "io/batch.h"

#include "geom/shapes_build.h"

#include <assert.h>
#include <string.h>

void batch_clear(Batch *batch) {
    Shapes *shapes = &batch->shapes;
    shapes->points.count = shapes->z.count = shapes->m.count = shapes->paths.count = 0;
    shapes->feature_count = 0;
    batch->original.count = batch->error.count = batch->rank.count = 0;
    batch->records.count = batch->nodes.count = batch->bytes.count = 0;
}

void batch_finish(Batch *batch) {
    shapes_finish(&batch->shapes);
    free(batch->original.items);
    free(batch->error.items);
    free(batch->rank.items);
    free(batch->records.items);
    free(batch->nodes.items);
    free(batch->bytes.items);
    *batch = (Batch){0};
}

size_t batch_size(const Batch *batch) {
    const Shapes *shapes = &batch->shapes;
    return shapes->points.count * sizeof(Point) + shapes->paths.count * sizeof(Path) +
           batch->records.count * sizeof(Record) + batch->bytes.count;
}

static size_t fixed_size(ValueKind kind) {
    return kind <= VALUE_NULL ? 0 : kind == VALUE_MOMENT ? sizeof(Moment) : sizeof(int64_t);
}

/* Lists of numbers are read in place, so they start at a multiple of eight. */
static size_t data_start(ValueKind kind, size_t at) {
    return kind == VALUE_INTEGERS || kind == VALUE_REALS ? (at + 7) & ~(size_t)7 : at;
}

static Value unpack(const Batch *batch, size_t *at, size_t end) {
    Value value = {.kind = VALUE_UNSET};
    if (*at == end)
        return value;
    const uint8_t *bytes = batch->bytes.items;
    value.kind = bytes[(*at)++];
    if (value.kind < VALUE_TEXT) {
        memcpy(&value.moment, bytes + *at, fixed_size(value.kind));
        *at += fixed_size(value.kind);
        return value;
    }
    uint32_t size;
    memcpy(&size, bytes + *at, sizeof size);
    const size_t start = data_start(value.kind, *at + sizeof size);
    value.data = bytes + start;
    value.size = size;
    *at = start + size + 1;
    return value;
}

static size_t values_end(const Batch *batch, uint32_t feature) {
    return feature + 1 < batch->records.count ? batch->records.items[feature + 1].values
                                              : batch->bytes.count;
}

Value batch_value(const Batch *batch, uint32_t feature, size_t field) {
    size_t at = batch->records.items[feature].values;
    const size_t end = values_end(batch, feature);
    for (; field > 0; field--)
        unpack(batch, &at, end);
    return unpack(batch, &at, end);
}

Value batch_value_named(const Batch *batch, uint32_t feature, const char *name) {
    const int field = layer_find_field(batch->layer, name);
    return field < 0 ? (Value){.kind = VALUE_UNSET} : batch_value(batch, feature, (size_t)field);
}

void batch_values(const Batch *batch, uint32_t feature, Value *values) {
    size_t at = batch->records.items[feature].values;
    const size_t end = values_end(batch, feature);
    for (size_t field = 0; field < batch->layer->fields.count; field++)
        values[field] = unpack(batch, &at, end);
}

uint32_t batch_path_end(const Batch *batch, uint32_t feature) {
    return feature + 1 < batch->records.count ? batch->records.items[feature + 1].first_path
                                              : (uint32_t)batch->shapes.paths.count;
}

uint32_t batch_node_end(const Batch *batch, uint32_t feature) {
    return feature + 1 < batch->records.count ? batch->records.items[feature + 1].first_node
                                              : (uint32_t)batch->nodes.count;
}

zl_status batch_add_feature(Batch *batch, int64_t fid) {
    if (batch->records.count >= MAX_SHAPE_VERTICES || batch->nodes.count >= MAX_SHAPE_VERTICES)
        return ZL_TOO_LARGE;
    const Record record = {.fid = fid,
                           .values = batch->bytes.count,
                           .first_node = (uint32_t)batch->nodes.count,
                           .first_path = (uint32_t)batch->shapes.paths.count};
    if (!LIST_PUSH(&batch->records, record))
        return ZL_NO_MEMORY;
    batch->shapes.feature_count++;
    return ZL_OK;
}

zl_status batch_add_value(Batch *batch, Value value) {
    const bool sized = value.kind >= VALUE_TEXT;
    if (sized && value.size > INT32_MAX)
        return ZL_TOO_LARGE;
    size_t at = batch->bytes.count;
    if (!LIST_RESERVE(&batch->bytes, at + sizeof value + (sized ? value.size : 0)))
        return ZL_NO_MEMORY;
    uint8_t *bytes = batch->bytes.items;
    bytes[at++] = (uint8_t)value.kind;
    if (!sized) {
        memcpy(bytes + at, &value.moment, fixed_size(value.kind));
        batch->bytes.count = at + fixed_size(value.kind);
        return ZL_OK;
    }
    const uint32_t size = (uint32_t)value.size;
    memcpy(bytes + at, &size, sizeof size);
    at = data_start(value.kind, at + sizeof size);
    if (size)
        memcpy(bytes + at, value.data, size);
    bytes[at + size] = 0;
    batch->bytes.count = at + size + 1;
    return ZL_OK;
}

/* Lengthens z or m with zeros. */
static bool pad(double **items, size_t *count, size_t *capacity, size_t needed) {
    if (!memory_grow(items, capacity, needed, sizeof(double)))
        return false;
    memset(*items + *count, 0, (needed - *count) * sizeof(double));
    *count = needed;
    return true;
}

zl_status batch_add_path(Batch *batch, PathKind kind, uint32_t count) {
    Shapes *shapes = &batch->shapes;
    assert(shapes->feature_count > 0);
    const Record *record = &batch->records.items[shapes->feature_count - 1];
    const size_t first = shapes->points.count, end = first + count;
    if (end > MAX_SHAPE_VERTICES)
        return ZL_TOO_LARGE;
    const Path path = {(uint32_t)first, count, shapes->feature_count - 1, kind};
    if (!LIST_RESERVE(&shapes->points, end) || !LIST_PUSH(&shapes->paths, path))
        return ZL_NO_MEMORY;
    shapes->points.count = end;
    if ((record->has_z || shapes->z.count) &&
        !pad(&shapes->z.items, &shapes->z.count, &shapes->z.capacity, end))
        return ZL_NO_MEMORY;
    if ((record->has_m || shapes->m.count) &&
        !pad(&shapes->m.items, &shapes->m.count, &shapes->m.capacity, end))
        return ZL_NO_MEMORY;
    return ZL_OK;
}

zl_status batch_add_simple(Batch *batch, OGRwkbGeometryType type, const Point *points,
                           const double *z, const double *m, uint32_t count) {
    Shapes *shapes = &batch->shapes;
    Record *record = &batch->records.items[shapes->feature_count - 1];
    record->has_z = z != NULL;
    record->has_m = m != NULL;
    if (count > MAX_FEATURE_VERTICES)
        return ZL_TOO_LARGE;
    if (!LIST_PUSH(&batch->nodes, (Node){type, count > 0}))
        return ZL_NO_MEMORY;
    if (count == 0)
        return ZL_OK;
    const size_t first = shapes->points.count;
    TRY(batch_add_path(batch, type == wkbPoint ? PATH_POINT : PATH_LINE, count));
    memcpy(shapes->points.items + first, points, count * sizeof *points);
    if (z)
        memcpy(shapes->z.items + first, z, count * sizeof *z);
    if (m)
        memcpy(shapes->m.items + first, m, count * sizeof *m);
    return ZL_OK;
}

zl_status batch_append(Batch *batch, const Batch *more) {
    const size_t paths = batch->shapes.paths.count, records = batch->records.count;
    const size_t nodes = batch->nodes.count, bytes = data_start(VALUE_REALS, batch->bytes.count);
    if (nodes + more->nodes.count > MAX_SHAPE_VERTICES)
        return ZL_TOO_LARGE;
    TRY(shapes_append(&batch->shapes, &more->shapes, (uint32_t)records));
    if (!LIST_APPEND(&batch->original, &more->original) ||
        !LIST_APPEND(&batch->error, &more->error) || !LIST_APPEND(&batch->rank, &more->rank) ||
        !LIST_APPEND(&batch->records, &more->records) ||
        !LIST_APPEND(&batch->nodes, &more->nodes) ||
        !LIST_PLACE(&batch->bytes, bytes, &more->bytes))
        return ZL_NO_MEMORY;
    for (size_t i = records; i < batch->records.count; i++) {
        Record *record = &batch->records.items[i];
        record->values += bytes;
        record->first_node += (uint32_t)nodes;
        record->first_path += (uint32_t)paths;
    }
    return ZL_OK;
}

void batch_drop_last(Batch *batch) {
    Shapes *shapes = &batch->shapes;
    assert(batch->records.count > 0);
    const Record *record = &batch->records.items[--batch->records.count];
    shapes->feature_count--;
    if (record->first_path < shapes->paths.count)
        shapes->points.count = shapes->paths.items[record->first_path].first;
    shapes->paths.count = record->first_path;
    batch->nodes.count = record->first_node;
    batch->bytes.count = record->values;
    size_t *const counts[] = {&shapes->z.count, &shapes->m.count, &batch->original.count,
                              &batch->error.count, &batch->rank.count};
    for (size_t i = 0; i < LENGTH(counts); i++)
        if (*counts[i] > shapes->points.count)
            *counts[i] = shapes->points.count;
}
