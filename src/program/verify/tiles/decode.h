/* Decodes one layer of a vector tile, and notes what breaks the specification. */
#ifndef VERIFY_TILES_DECODE_H
#define VERIFY_TILES_DECODE_H

#include "io/batch.h"
#include "io/tiles/varint.h"

typedef struct DecodedFeature {
    uint64_t id;
    bool has_id;
    bool malformed; /* it then has no paths */
    uint32_t first_path, end_path;
    ByteCursor tags; /* pairs of a key and a value */
} DecodedFeature;

/* Starts zeroed and can be reused. It points into the tile. */
typedef struct DecodedLayer {
    uint64_t extent;
    Shapes shapes; /* in the tile's units, with y down; rings are closed */
    LIST(DecodedFeature) features;
    LIST(ByteCursor) keys;
    LIST(Value) values; /* integers, reals and texts, the last without a zero */
} DecodedLayer;

/* The layer is empty if the tile lacks it. ZL_FAILED if the tile cannot be parsed. */
zl_status decode_layer(const Bytes *tile, const char *name, DecodedLayer *layer);
void decoded_layer_finish(DecodedLayer *layer);

#endif
