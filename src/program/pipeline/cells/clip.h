/*
 * Cuts paths into pieces, one for each stay in a cell. A segment that leaves a cell is kept, and
 * every cell that it touches sees it. So each shortcut lies within one convex cell, along with all
 * that it could meet, and cells can be solved apart. A path that stays in one cell stays whole.
 */
#ifndef PIPELINE_CELLS_CLIP_H
#define PIPELINE_CELLS_CLIP_H

#include "pipeline/cells/feature_cache.h"

/* The cells of one share: every `step`th from `first` on. */
typedef struct CellSelection {
    size_t first, step;
} CellSelection;

typedef struct Bin {
    Bytes waiting;
    LIST(Extent) extents;
} Bin;

/* Starts zeroed but for the settings; finish it whatever the status. */
typedef struct Pieces {
    const Partition *layout; /* NULL makes each cell a run of whole features */
    size_t cell_count;
    CellSelection choice;

    TempFile spool;
    size_t part_count; /* the shelf is cut in so many parts at once */
    Bin *bins;         /* for each part and cell */
} Pieces;

zl_status pieces_cut(Pieces *pieces, const FeatureCache *cache, const Group *group, Error *err);
void pieces_finish(Pieces *pieces);

/* Vertices of the group from `first` on, which a cell has in one of its loads from `local` on. */
typedef struct VertexRun {
    uint64_t first;
    uint32_t count, local;
    uint32_t layer;
} VertexRun;

/* Starts zeroed, and can be used again for another cell. */
typedef struct Cell {
    InputBatch *loads; /* for each layer of the group */
    size_t load_count;
    LIST(VertexRun) runs; /* its own vertices, in the order of their paths */
    Bytes scratch;
} Cell;

/* Then its loads' sheets are ready to be solved. Any thread may call it. */
zl_status cell_load(Cell *cell, const Pieces *pieces, const Group *group, size_t index, Error *err);
void cell_finish(Cell *cell);

#endif
