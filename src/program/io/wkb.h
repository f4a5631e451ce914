/* Well-known binary to and from a batch, a path at a time. */
#ifndef IO_WKB_H
#define IO_WKB_H

#include "io/batch.h"
#include "measure/curve.h"

#include <string.h>

/* The byte that marks this machine's byte order. */
enum { NATIVE_ORDER = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? wkbNDR : wkbXDR };

/* Triangles are read as polygons, and TINs and polyhedral surfaces as multipolygons. */
static inline unsigned plain_type(unsigned type) {
    return type == wkbTriangle                              ? wkbPolygon
           : type == wkbTIN || type == wkbPolyhedralSurface ? wkbMultiPolygon
                                                            : type;
}

/* Of ISO WKB in the machine's byte order. */
static inline unsigned wkb_flat_type(const uint8_t *wkb) {
    uint32_t code;
    memcpy(&code, wkb + 1, sizeof code);
    return code % 1000;
}

/* Whether a Node of this type counts paths, not members. */
static inline bool type_has_paths(unsigned type) {
    return type <= wkbPolygon;
}

/*
 * Gives the batch's last feature this geometry. ZL_INVALID if it has curves, ZL_TOO_LARGE past a
 * limit, ZL_FAILED if it is damaged or a coordinate is not finite; then drop the feature. The
 * message is a phrase to put after the feature's name.
 */
zl_status wkb_read(Batch *batch, const uint8_t *wkb, size_t size, Error *err);

/* Which way shells run; holes run the other way. */
typedef enum Winding { WINDING_ANY, WINDING_CLOCKWISE, WINDING_COUNTER } Winding;

/* Starts zeroed, and is reused from feature to feature. */
typedef struct Encoder {
    /* Settings. */
    size_t margin; /* bytes left free before the WKB */
    Winding winding;
    bool promote; /* a single geometry becomes a multi-geometry */
    bool drop_z, drop_m;
    bool error_as_m; /* with ranks: gls_error is written as M */

    /* The last feature. */
    LIST(uint8_t) bytes;  /* the margin, then ISO WKB; none at all for a null geometry */
    LIST(uint32_t) order; /* with ranks: the vertices as written */
    LIST(uint32_t) sizes; /* with ranks: the vertex counts of the paths */
    Box box;
    uint32_t vertices;
} Encoder;

/* Encodes a feature at the level `view`, or with `ranks`, or unchanged if both are NULL. */
zl_status wkb_write(Encoder *encoder, const Batch *batch, uint32_t feature, const LevelView *view,
                    const Ranks *ranks);

/* The same, after the bytes that the encoder already has. */
zl_status wkb_append(Encoder *encoder, const Batch *batch, uint32_t feature, const LevelView *view,
                     const Ranks *ranks);

/* A new encoder with the same settings. */
Encoder encoder_like(const Encoder *other);
void encoder_finish(Encoder *encoder);

#endif
