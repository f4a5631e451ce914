/*
 * Cuts paths into pieces, one for each run of consecutive vertices in a cell. A segment that leaves
 * a cell is kept, and is given to every cell that it touches. So each shortcut lies within one
 * convex cell, along with all that it could meet, and cells can be solved independently. A path
 * within one cell stays whole.
 */
#ifndef PIPELINE_CELLS_CLIP_H
#define PIPELINE_CELLS_CLIP_H

#include "pipeline/cells/feature_cache.h"

/* The cells of one share: every `step`th from `first` on. */
typedef struct CellSelection {
    size_t first, step;
} CellSelection;

/* The pieces that one thread made for one cell: those still in memory, and those in the file. */
typedef struct PieceBuffer {
    Bytes pending;
    LIST(Extent) extents;
} PieceBuffer;

/* Starts zeroed but for the settings; finish it whatever the status. */
typedef struct Pieces {
    const Partition *partition; /* NULL makes each cell a run of whole features */
    size_t cell_count;
    CellSelection selection;

    TempFile file;
    size_t part_count;    /* ranges of the cache that are cut in parallel */
    PieceBuffer *buffers; /* for each part and cell */
} Pieces;

zl_status pieces_clip(Pieces *pieces, const FeatureCache *cache, const Group *group, Error *err);
void pieces_finish(Pieces *pieces);

/* `count` vertices that start at `first` in the group and at `local` in the cell's batch. */
typedef struct VertexRun {
    uint64_t first;
    uint32_t count, local;
    uint32_t layer;
} VertexRun;

/* Starts zeroed, and can be used again for another cell. */
typedef struct Cell {
    InputBatch *inputs; /* for each layer of the group */
    size_t layer_count;
    LIST(VertexRun) runs; /* its own vertices, in the order of their paths */
    Bytes scratch;
} Cell;

/* Loads a cell's pieces and sets each layer's `geometry` for the solver. Any thread may call it. */
zl_status cell_load(Cell *cell, const Pieces *pieces, const Group *group, size_t index, Error *err);
void cell_finish(Cell *cell);

#endif
