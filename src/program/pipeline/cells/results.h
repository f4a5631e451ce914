/*
 * A cell's results as bytes. Shares hold the same, so this is a part of their format: the
 * statistics of each layer, then for each run of vertices its first (8 bytes), its count (4) and
 * its values in each column.
 */
#ifndef PIPELINE_CELLS_RESULTS_H
#define PIPELINE_CELLS_RESULTS_H

#include "pipeline/cells/clip.h"

/* Where the results of a group's cells are. Starts zeroed and ends with free(cells). */
typedef struct CellResults {
    TempFile *file;
    Extent *cells; /* of size 0 for one that another share has */
    size_t cell_count;
} CellResults;

/*
 * The values stored for each vertex. Ranks have two columns, error and rank. Nested levels have
 * one, the depth; levels that are not nested have a depth each.
 */
typedef struct ResultColumns {
    unsigned count;
    size_t sizes[ZL_MAX_LEVELS]; /* of an item */
    bool ranks;
} ResultColumns;

ResultColumns columns_of(const Group *group);

/* Replaces the contents of `bytes` with the cell's results. */
zl_status result_encode(const Group *group, const Cell *cell, const LayerResult *layers,
                        Bytes *bytes);

/* Goes through the runs of one cell. */
typedef struct ResultReader {
    const TempFile *file;
    Extent rest;
    uint8_t *buffer;
    size_t capacity, used, filled;
    uint64_t first; /* of the next run; UINT64_MAX after the last */
    uint32_t count;
} ResultReader;

/*
 * Adds the cell's statistics to the group's writers and moves to the first run. The caller sets
 * `file`, `rest`, `buffer` and `capacity`, and zeroes the others.
 */
zl_status result_reader_start(ResultReader *reader, const Group *group, Error *err);

/* Puts the next run into each column's array, from the item `at` on. */
zl_status result_reader_next(ResultReader *reader, const ResultColumns *columns, Bytes *arrays,
                             size_t at, Error *err);

#endif
