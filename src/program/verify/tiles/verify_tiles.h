/* Checks one layer of a tileset against its source, a zoom at a time. */
#ifndef VERIFY_TILES_VERIFY_TILES_H
#define VERIFY_TILES_VERIFY_TILES_H

#include "base/map.h"
#include "io/batch.h"
#include "io/tiles/tileset_reader.h"
#include "verify/tiles/source_map.h"
#include "verify/verify.h"

/* The pointers are borrowed, and the lengths are in Mercator's metres. */
typedef struct TileVerifyInput {
    TilesetReader *tileset;
    const char *layer;
    const Batch *source;
    const SourceMap *map;
    const Map *feature_of_id; /* NULL unless the ids are known to be the source's FIDs */
    uint8_t *validity;        /* for each source feature: starts zeroed, and serves every zoom */

    unsigned zoom;
    double tolerance;
    double allowance; /* added to the tolerance, as for snapping */
    double min_size;  /* what is smaller may be missing */
    bool thinned;     /* points may be missing */
    bool filtered;    /* any feature may be missing */
    bool dissolved;   /* any border may be missing, and features may be joined */
    FlawSet skipped;  /* not looked for */
} TileVerifyInput;

/* Adds to the result, with places in metres, and counts the vertices that the tiles hold. */
zl_status verify_tile_zoom(const TileVerifyInput *input, Worker *worker, VerifyResult *result,
                           uint64_t *vertices);

#endif
