/*
 * Guards against a driver that may change features behind our back.
 * 1. Each row that it is given is copied to a temporary file: the geometry, the ranks, and a hash
 *    of each value.
 * 2. Before the output is put in place, it is read as any source is, and compared with the copies.
 * 3. Other features, vertices or ranks fail the run. Rounding by less than a centimetre, and other
 *    heights, values or CRS, give a warning.
 */
#include "io/write/writing.h"

#include "base/random.h"
#include "io/rank_format.h"
#include "io/value_text.h"
#include "text/numbers.h"

#include <inttypes.h>

enum { READ_BYTES = 8 << 20 };

/* The hash of a value that is not compared. */
enum { ANY_VALUE = 0 };

/* A copy is this, a hash for each field, the errors, the ranks as doubles, and then the WKB. */
typedef struct CopyHeader {
    int64_t fid;           /* in the source */
    uint64_t ranked_count; /* of vertices; 0 without ranks */
} CopyHeader;

typedef struct ReadBack {
    const OutputLayer *layer;
    double most_rounding; /* about a centimetre, in the layer's units */

    /* The feature in hand. */
    Bytes copy;
    Batch written;
    const double *errors, *ranks; /* NULL without ranks */
    Batch read;
    Text text;

    uint64_t count, rounded, other_heights;
    double largest_move;
    uint64_t *other_values; /* for each field */
} ReadBack;

/* A number has the same hash as its digits, and a missing value the same as empty text. */
static uint64_t hash_value(Text *text, Value value, const Field *field) {
    text->count = 0;
    text_add(text, "");
    if (value.kind > VALUE_NULL)
        text_add_value(text, value, field);
    double number;
    const char *rest = text->failed ? NULL : scan_number(text->items, &number);
    const bool is_number = rest && !*rest;
    const uint8_t *bytes = is_number ? (const void *)&number : (const void *)text->items;
    uint64_t hash = 1;
    for (size_t i = 0; i < (is_number ? sizeof number : text->count); i++)
        hash = scramble(hash ^ bytes[i]);
    return hash | 1;
}

static bool add_ranks(Bytes *copy, const Encoder *geometry, const Ranks *ranks) {
    bool added = true;
    for (size_t i = 0; i < geometry->order.count; i++)
        added &= bytes_add(copy, &ranks->error[geometry->order.items[i]], sizeof(double));
    for (size_t i = 0; i < geometry->order.count; i++)
        added &= bytes_add(copy, &(double){ranks->rank[geometry->order.items[i]]}, sizeof(double));
    return added;
}

zl_status read_back_copy(OutputLayer *layer, int64_t fid, const Row *row, const Ranks *ranks,
                         Error *err) {
    TempFile *file = &layer->output->spool;
    if (!file->open)
        TRY(temp_file_open(file, err));
    const Encoder *geometry = row->geometry;
    const CopyHeader header = {fid, ranks && geometry->bytes.count ? geometry->order.count : 0};
    Bytes copy = {0};
    Text text = {0};
    bool added = bytes_add(&copy, &header, sizeof header);
    for (size_t i = 0; i < layer->schema.fields.count; i++) {
        const OutputColumn *column = &layer->columns[i];
        const uint64_t hash =
            column->from < 0 || column->index < 0
                ? ANY_VALUE
                : hash_value(&text, row->values[i], &layer->schema.fields.items[i]);
        added &= bytes_add(&copy, &hash, sizeof hash);
    }
    if (header.ranked_count)
        added &= add_ranks(&copy, geometry, ranks);
    if (geometry->bytes.count)
        added &= bytes_add(&copy, geometry->bytes.items, geometry->bytes.count);
    Extent extent;
    const zl_status status = added && !text.failed
                                 ? temp_file_add(file, copy.items, copy.count, &extent, err)
                                 : ZL_NO_MEMORY;
    free(copy.items);
    free(text.items);
    TRY(status);
    return LIST_PUSH(&layer->copies, extent) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status refuse(const OutputLayer *layer, const char *flaw, Error *err) {
    return FAIL(err, ZL_FAILED,
                "%s does not keep layer '%s': read back, %s; write a GeoPackage, and convert that "
                "with ogr2ogr if the change is acceptable",
                layer->output->format->name, layer->source->name, flaw);
}

/* Text formats may change the last digits. */
static bool has_same_rank(const ReadBack *back, uint32_t written, uint32_t read) {
    const Batch *batch = &back->read;
    return !back->errors ||
           (read < batch->error.count &&
            fabs(batch->error.items[read] - back->errors[written]) <=
                1e-12 * back->errors[written] &&
            (batch->rank.count == 0 || batch->rank.items[read] == back->ranks[written]));
}

/* How a path that was read back differs from the one that was written. */
typedef struct PathChange {
    double move;
    bool other_ranks, other_heights;
} PathChange;

static PathChange compare_path(const ReadBack *back, const Path *written, const Path *read,
                               bool reversed) {
    const Shapes *before = &back->written.shapes, *after = &back->read.shapes;
    PathChange change = {0};
    for (uint32_t i = 0; i < written->count; i++) {
        const uint32_t v = written->first + i, w = reversed ? path_last(read) - i : read->first + i;
        const Point from = before->points.items[v], to = after->points.items[w];
        change.move = fmax(change.move, hypot(to.x - from.x, to.y - from.y));
        change.other_ranks |= !has_same_rank(back, v, w);
        const double z = before->z.count ? before->z.items[v] : 0;
        change.other_heights |=
            fabs((after->z.count ? after->z.items[w] : 0) - z) > 1e-12 * fabs(z);
    }
    return change;
}

/* What is wrong with the feature, as a phrase; NULL if nothing is. A ring may have been turned. */
static const char *compare_geometry(ReadBack *back, uint32_t feature) {
    const Shapes *written = &back->written.shapes;
    const uint32_t first = back->read.records.items[feature].first_path;
    if (batch_path_end(&back->read, feature) - first != written->paths.count)
        return "has other parts";
    bool rounded = false, other_heights = false;
    for (size_t p = 0; p < written->paths.count; p++) {
        const Path *path = &written->paths.items[p];
        const Path *read = &back->read.shapes.paths.items[first + p];
        if (read->kind != path->kind)
            return "has another kind of geometry";
        if (read->count != path->count)
            return "has other vertices";
        PathChange change = compare_path(back, path, read, false);
        if (change.move > 0 && path_is_ring(written, path)) {
            const PathChange turned = compare_path(back, path, read, true);
            change = turned.move < change.move ? turned : change;
        }
        if (change.move > back->most_rounding)
            return "has vertices in other places";
        if (change.other_ranks)
            return "has ranks that do not fit its vertices";
        back->largest_move = fmax(back->largest_move, change.move);
        rounded |= change.move > 0;
        other_heights |= change.other_heights;
    }
    back->rounded += rounded;
    back->other_heights += other_heights;
    return NULL;
}

static void compare_values(ReadBack *back, uint32_t feature, const uint64_t *hashes) {
    const Layer *schema = &back->layer->schema, *read = back->read.layer;
    for (size_t i = 0; i < schema->fields.count; i++) {
        const int field = layer_find_field(read, schema->fields.items[i].name);
        const Value value = field < 0 ? (Value){.kind = VALUE_UNSET}
                                      : batch_value(&back->read, feature, (size_t)field);
        back->other_values[i] +=
            hashes[i] != ANY_VALUE &&
            hashes[i] !=
                hash_value(&back->text, value, field < 0 ? NULL : &read->fields.items[field]);
    }
}

static zl_status compare_feature(ReadBack *back, uint32_t feature, Error *err) {
    const OutputLayer *layer = back->layer;
    if (back->count == layer->copies.count)
        return refuse(layer, "it has more features", err);
    const Extent extent = layer->copies.items[back->count++];
    if (!LIST_RESERVE(&back->copy, extent.size))
        return ZL_NO_MEMORY;
    TRY(temp_file_read(&layer->output->spool, extent, back->copy.items, err));
    const CopyHeader *header = (const void *)back->copy.items;
    const uint64_t *hashes = (const void *)(header + 1);
    const double *errors = (const void *)(hashes + layer->schema.fields.count);
    const uint8_t *wkb = (const void *)(errors + 2 * header->ranked_count);
    const size_t wkb_size = extent.size - (size_t)(wkb - back->copy.items);
    back->errors = header->ranked_count ? errors : NULL;
    back->ranks = errors + header->ranked_count;
    batch_clear(&back->written);
    TRY(batch_add_feature(&back->written, header->fid));
    if (wkb_size)
        TRY(wkb_read(&back->written, wkb, wkb_size, err));
    compare_values(back, feature, hashes);
    const char *flaw = compare_geometry(back, feature);
    if (!flaw)
        return back->text.failed ? ZL_NO_MEMORY : ZL_OK;
    Error named;
    error_format(&named, "feature %" PRId64 " %s", header->fid, flaw);
    return refuse(layer, named.text, err);
}

static void warn_of_changes(const ReadBack *back) {
    const OutputLayer *layer = back->layer;
    Notices *notices = layer->output->options.notices;
    const char *format = layer->output->format->name, *name = layer->schema.name;
    if (back->rounded)
        notices_add(notices, back->rounded,
                    "%s rounds the coordinates of layer '%s' by up to %.2g, so lines that nearly "
                    "touch may cross",
                    format, name, back->largest_move);
    if (back->other_heights)
        notices_add(notices, back->other_heights, "%s changes or leaves out Z values of layer '%s'",
                    format, name);
    for (size_t i = 0; i < layer->schema.fields.count; i++)
        if (back->other_values[i])
            notices_add(notices, back->other_values[i],
                        "%s changes or leaves out values of field '%s' of layer '%s'", format,
                        layer->schema.fields.items[i].name, name);
    if (layer->schema.crs && !crs_is_same(layer->schema.crs, back->read.layer->crs))
        notices_add(notices, 0, "%s changes or leaves out the CRS of layer '%s'", format, name);
}

/* A format for one layer may give it a name of its own. */
static size_t find_layer(const Source *source, const char *name) {
    for (size_t i = 0; i < source_layer_count(source); i++)
        if (strcmp(source_layer(source, i)->name, name) == 0)
            return i;
    return 0;
}

static zl_status cannot_read_back(const OutputLayer *layer, zl_status status, Error *cause,
                                  Error *err) {
    if (status == ZL_NO_MEMORY || status == ZL_CANCELLED)
        return status;
    cause->text[strcspn(cause->text, ";")] = '\0'; /* its advice is for a source */
    return refuse(layer, cause->text, err);
}

static zl_status compare_layer(ReadBack *back, Source *source, Error *err) {
    const OutputLayer *layer = back->layer;
    Error cause = {""};
    zl_status status = source_start(source, find_layer(source, layer->schema.name), &cause);
    while (status == ZL_OK &&
           (status = source_read(source, READ_BYTES, &back->read, &cause)) == ZL_OK &&
           back->read.records.count)
        for (uint32_t feature = 0; feature < back->read.records.count; feature++)
            TRY(compare_feature(back, feature, err));
    if (status != ZL_OK)
        return cannot_read_back(layer, status, &cause, err);
    if (back->count < layer->copies.count)
        return refuse(layer, "it has fewer features", err);
    warn_of_changes(back);
    return ZL_OK;
}

static double centimetre_in(const char *crs) {
    OGRSpatialReferenceH reference = crs ? crs_parse(crs) : NULL;
    const bool degrees = !reference || OSRIsGeographic(reference);
    OSRDestroySpatialReference(reference);
    return degrees ? 1e-7 : 0.01;
}

zl_status read_back_layer(const OutputLayer *layer, Error *err) {
    if (layer->copies.count == 0)
        return ZL_OK;
    const Output *output = layer->output;
    ReadBack back = {.layer = layer,
                     .most_rounding = centimetre_in(layer->schema.crs),
                     .written.layer = &(Layer){0},
                     .other_values = NEW_ZEROED(uint64_t, layer->schema.fields.count + 1)};
    const SourceOptions options = {.ranked = layer->store != STORE_NONE,
                                   .cancel = output->options.cancel};
    char *path = staging_path(&output->staging, layer->dataset->name);
    Source *source = NULL;
    Error cause = {""};
    zl_status status =
        path && back.other_values ? source_open(path, &options, &source, &cause) : ZL_NO_MEMORY;
    status = status == ZL_OK ? compare_layer(&back, source, err)
                             : cannot_read_back(layer, status, &cause, err);
    batch_finish(&back.read);
    batch_finish(&back.written);
    source_close(source);
    free(back.copy.items);
    free(back.text.items);
    free(back.other_values);
    free(path);
    return status;
}
