/* Cuts the rounded layers of one zoom into tiles, and encodes those into the spool. */
#ifndef COMMANDS_TILES_CUT_H
#define COMMANDS_TILES_CUT_H

#include "commands/tiles/tile_grid.h"
#include "io/batch.h"
#include "io/tiles/spool.h"
#include "job/job.h"

/* The features of `shapes` from `first_feature` to before `end_feature`. */
typedef struct RoundedLayer {
    const char *name;
    const Batch *batch;  /* has their FIDs and fields */
    const uint32_t *row; /* for each, its place in the batch; NULL if it has them all */
    Shapes *shapes;      /* from tile_grid_place() and snap_round(); rings may get reversed */
    uint32_t first_feature, end_feature;
} RoundedLayer;

typedef struct ZoomTotals {
    uint64_t tiles, bytes;          /* as if no two tiles were equal */
    uint64_t largest, largest_id;   /* the size and id of the first tile that none exceeds */
    uint64_t most_polygon_vertices; /* of one shell with its holes, in one tile */
} ZoomTotals;

typedef struct CutRequest {
    Job *job;
    TileGrid grid;
    const RoundedLayer *layers;
    size_t layer_count;
    bool compressed;
    TileSpool *spool;
    const char *label;     /* for the progress bar, */
    double expected_tiles; /* which is full at this count */
} CutRequest;

zl_status cut_tiles(const CutRequest *request, ZoomTotals *totals, Error *err);

#endif
