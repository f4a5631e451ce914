/* The checks of a single tile, for verify_tiles.c. */
#ifndef VERIFY_TILES_TILE_CHECKS_H
#define VERIFY_TILES_TILE_CHECKS_H

#include "text/strings.h"
#include "verify/geos_shapes.h"
#include "verify/tiles/decode.h"
#include "verify/tiles/verify_tiles.h"

/* One thread's state. */
typedef struct TileChecker {
    const TileVerifyInput *input;
    double reach; /* the farthest that a point may have moved */

    /*
     * For each vertex of the map: the bits of a float, its distance from the nearest line or point
     * of a tile. It is known only up to twice the reach. All threads share it.
     */
    atomic_uint *nearest;

    GEOSContextHandle_t geos;
    Bytes bytes;
    DecodedLayer layer;
    Text text;
    TileAddress tile;
    VerifyResult found; /* only its flaws are used */
    uint64_t vertices;
} TileChecker;

/* Decodes the run's tile into `layer`, and checks what does not depend on its place. */
zl_status check_tile_contents(TileChecker *checker, DirectoryEntry run);

/* Compares `layer` with the source at the place of `tile`. */
zl_status check_tile_place(TileChecker *checker, Arena *arena);

/* For a `tile` that the tileset lacks. */
zl_status check_absent_tile(TileChecker *checker);

/* Whether the rings among these paths are a valid multipolygon. */
zl_status polygons_are_valid(GEOSContextHandle_t geos, const Shapes *shapes, size_t first,
                             size_t end, bool *valid);

#endif
