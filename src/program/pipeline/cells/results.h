/*
 * What was decided in a cell, as bytes. Shares hold the same, so this is a part of their format:
 * the figures of each layer, then for each run its first vertex (8 bytes), its count (4) and its
 * values in each column.
 */
#ifndef PIPELINE_CELLS_RESULTS_H
#define PIPELINE_CELLS_RESULTS_H

#include "pipeline/cells/clip.h"

/* Where those of a group are. Starts zeroed and ends with free(cells). */
typedef struct Results {
    TempFile *spool;
    Extent *cells; /* of size 0 for one that another share has */
    size_t cell_count;
} Results;

/* Ranks have errors and ranks; levels have depths, one column for each if they are not nested. */
typedef struct ResultColumns {
    unsigned count;
    size_t sizes[ZL_MAX_LEVELS]; /* of an item */
    bool ranks;
} ResultColumns;

ResultColumns columns_of(const Group *group);

/* Replaces the bytes. */
zl_status result_encode(const Group *group, const Cell *cell, const LayerResult *layers,
                        Bytes *bytes);

/* Goes through the runs of one cell. */
typedef struct ResultReader {
    const TempFile *spool;
    Extent rest;
    uint8_t *buffer;
    size_t capacity, used, filled;
    uint64_t first; /* of the next run; UINT64_MAX after the last */
    uint32_t count;
} ResultReader;

/* Adds the cell's figures to the group's products. The reader comes with its first four members. */
zl_status reader_start(ResultReader *reader, const Group *group, Error *err);

/* Puts the next run into each column's array, from the item `at` on. */
zl_status reader_take(ResultReader *reader, const ResultColumns *columns, Bytes *arrays, size_t at,
                      Error *err);

#endif
