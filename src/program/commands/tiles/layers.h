/* The layers of all inputs of `tiles`, in memory and in Mercator's metres. */
#ifndef COMMANDS_TILES_LAYERS_H
#define COMMANDS_TILES_LAYERS_H

#include "commands/tiles/thin_points.h"
#include "io/tiles/tile_id.h"
#include "pipeline/layer_reader.h"

/* What one zoom has of a layer. */
typedef struct LayerAtZoom {
    uint64_t features, vertices; /* before clipping */
    uint64_t collapsed;          /* features that the grid cannot hold */
    uint64_t thinned;            /* points */
} LayerAtZoom;

typedef struct TiledLayer {
    char *name;
    const char *input_path;
    LayerReader reader;
    InputBatch load;
    uint64_t source_vertices, without_geometry, beyond_the_map;

    Batch rows;         /* under --dissolve or --sum, the features of the present zoom, */
    LIST(uint32_t) row; /* and the place there of each feature of the source */
    PointThinning thinning;
    uint8_t *repaired; /* for each feature: whether any zoom had to */
    Findings findings;
    double snap; /* the distance that was used */
    LayerAtZoom zooms[MAX_TILE_ZOOM + 1];
} TiledLayer;

/* Starts zeroed. Close it whatever the status. */
typedef struct TileSources {
    Input *inputs;
    size_t input_count;
    LIST(const char *) files; /* the local files that are read, ending in NULL */
    TiledLayer *layers;       /* those with a geometry */
    size_t layer_count;
} TileSources;

/* Opens every input and checks the options against its layers. It reads no feature. */
zl_status tile_sources_open(TileSources *sources, Job *job, Error *err);

/* Reads and projects the layer, and completes its plan but for the ground and the obstacles. */
zl_status tiled_layer_load(TiledLayer *layer, Error *err);

void tile_sources_close(TileSources *sources);

#endif
