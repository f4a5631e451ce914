/* Features in memory: their vertices as Shapes, and a compact record of all the rest. */
#ifndef IO_BATCH_H
#define IO_BATCH_H

#include "geom/shapes.h"
#include "io/layer.h"

/* The documented limits for one feature. */
enum { MAX_FEATURE_VERTICES = 50000000, MAX_NESTING = 30 };

typedef enum ValueKind {
    VALUE_UNSET,
    VALUE_NULL,
    VALUE_INTEGER,
    VALUE_REAL,
    VALUE_MOMENT,
    VALUE_TEXT, /* UTF-8; from a batch it is followed by a zero, which `size` does not count */
    VALUE_BLOB,
    VALUE_INTEGERS, /* int64_t */
    VALUE_REALS,    /* double */
    VALUE_TEXTS     /* one after another, each with its zero */
} ValueKind;

/* A date, a time or both. */
typedef struct Moment {
    int16_t year;
    uint8_t month, day, hour, minute;
    uint8_t zone; /* as in OGR: 0 unknown, 1 local, 100 UTC, and 1 more for each 15 minutes east */
    float second;
} Moment;

typedef struct Value {
    ValueKind kind;
    union {
        int64_t integer;
        double real;
        Moment moment;
        struct {
            const void *data;
            size_t size; /* in bytes */
        };
    };
} Value;

typedef struct Record {
    int64_t fid;         /* OGRNullFID lets the output choose */
    size_t values;       /* where they start in Batch.bytes */
    uint32_t first_node; /* it has no node if its geometry is null */
    uint32_t first_path;
    bool has_z, has_m;
} Record;

/*
 * A geometry's structure, in the order of WKB. `count` is of members for a collection, and of
 * paths for a point, line or polygon.
 */
typedef struct Node {
    uint32_t type : 5; /* a flat OGRwkbGeometryType */
    uint32_t count : 27;
} Node;

/* Starts zeroed but for `layer`, which source_read() sets. */
typedef struct Batch {
    const Layer *layer;
    Shapes shapes;
    LIST(Point) original; /* the points as read; empty unless they were reprojected or rounded */
    LIST(double) error;   /* each vertex's gls_error; empty unless the layer is ranked */
    LIST(uint32_t) rank;  /* each vertex's gls_rank; likewise, and empty for STORE_M */
    LIST(Record) records; /* one for each of shapes.feature_count */
    LIST(Node) nodes;
    LIST(uint8_t) bytes;
} Batch;

/* Empties the batch and keeps its memory. */
void batch_clear(Batch *batch);
void batch_finish(Batch *batch);

/* Values point into the batch. `values` has room for all of the layer's fields. */
Value batch_value(const Batch *batch, uint32_t feature, size_t field);
void batch_values(const Batch *batch, uint32_t feature, Value *values);

/* VALUE_UNSET if the layer has no such field. */
Value batch_value_named(const Batch *batch, uint32_t feature, const char *name);

/*
 * The feature as it was in a GeoJSON source, without its coordinates; or VALUE_UNSET. It is added
 * as one more value after those of the fields.
 */
static inline Value batch_source_json(const Batch *batch, uint32_t feature) {
    return batch->layer->source_json ? batch_value(batch, feature, batch->layer->fields.count)
                                     : (Value){.kind = VALUE_UNSET};
}

/* The feature's paths and nodes run from those in its record to before these. */
uint32_t batch_path_end(const Batch *batch, uint32_t feature);
uint32_t batch_node_end(const Batch *batch, uint32_t feature);

/*
 * Building: start a feature, add its values in the order of the fields (those left out are unset),
 * and give it a geometry by one call of batch_add_simple() or wkb_read(), or leave it null.
 */
zl_status batch_add_feature(Batch *batch, int64_t fid);
zl_status batch_add_value(Batch *batch, Value value);

/* A wkbPoint or wkbLineString. `z` and `m` may be NULL. */
zl_status batch_add_simple(Batch *batch, OGRwkbGeometryType type, const Point *points,
                           const double *z, const double *m, uint32_t count);

/*
 * For readers: adds a path of `count` vertices to the last feature, with room for z and m if the
 * batch or the feature has them. They start as zero; the points are left for the caller to fill.
 */
zl_status batch_add_path(Batch *batch, PathKind kind, uint32_t count);

/* Adds the features of another batch of the same layer. After a failure it can only be finished. */
zl_status batch_append(Batch *batch, const Batch *more);

/* About the memory that its features take. */
size_t batch_size(const Batch *batch);

/* Removes the last feature, even one that is half built. */
void batch_drop_last(Batch *batch);

#endif
