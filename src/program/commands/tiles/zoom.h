/* Makes the tiles of one zoom after another, from the last to the first. */
#ifndef COMMANDS_TILES_ZOOM_H
#define COMMANDS_TILES_ZOOM_H

#include "commands/tiles/cut.h"
#include "commands/tiles/layers.h"
#include "io/tiles/tileset.h"

typedef struct ZoomResult {
    ZoomTotals totals;
    uint64_t first_largest; /* the largest tile before the zoom was generalized further, or 0 */
    double seconds;
} ZoomResult;

/* `expected` has the estimated tiles of each zoom. It fills in info->zooms and the tile count. */
zl_status make_zooms(Job *job, TileSources *sources, Tileset *tileset, TilesetInfo *info,
                     const double *expected, ZoomResult *results, Error *err);

#endif
