/*
 * The hot cells of snap rounding: the cells of a grid that hold a vertex, or a point where a
 * polygon crosses itself. Cell (i, j) is the half-open square of side 1 around that point.
 */
#ifndef GENERALIZE_HOT_CELLS_H
#define GENERALIZE_HOT_CELLS_H

#include "base/pool.h"
#include "geom/rtree.h"
#include "geom/shapes.h"

/* Coordinates are taken to whole multiples of 2^-FINE_BITS of a cell, so that tests are exact. */
enum { FINE_BITS = 12 };

/* No coordinate may be farther from 0 than this, in cells. */
#define MAX_CELL 0x1p48

typedef struct FinePoint {
    int64_t x, y;
} FinePoint;

static inline FinePoint fine_point(Point p) {
    return (FinePoint){(int64_t)(p.x * (1 << FINE_BITS)), (int64_t)(p.y * (1 << FINE_BITS))};
}

/* The centre of the point's cell. */
static inline Point cell_of(Point p) {
    const FinePoint fine = fine_point(p);
    const int64_t half = 1 << (FINE_BITS - 1);
    return (Point){(double)((fine.x + half) >> FINE_BITS), (double)((fine.y + half) >> FINE_BITS)};
}

/* The cross product of b - a and d - c. */
static inline __int128 fine_cross(FinePoint a, FinePoint b, FinePoint c, FinePoint d) {
    return (__int128)(b.x - a.x) * (d.y - c.y) - (__int128)(b.y - a.y) * (d.x - c.x);
}

typedef struct HotCell {
    Point centre;
    uint32_t feature; /* the one that made it hot */
} HotCell;

typedef LIST(HotCell) HotCellList;

/* Starts zeroed. */
typedef struct HotCells {
    HotCellList cells; /* in the order of the tree's leaves */
    RTree tree;
    bool by_feature; /* a cell is hot only for its own feature */
} HotCells;

/* The coordinates of `shapes` are in cells. Finish the result whatever the status. */
zl_status hot_cells_find(HotCells *hot, const Shapes *shapes, bool by_feature, Worker *worker);
void hot_cells_finish(HotCells *hot);

/* Replaces `near` by at least the cells whose centres lie in the box. False without memory. */
bool hot_cells_near(const HotCells *hot, Box box, uint32_t feature, HotCellList *near);

/* Whether the segment has a point in the cell, which must lie in the box of its ends' cells. */
bool segment_meets_cell(FinePoint a, FinePoint b, Point centre);

/* Appends the cells in which two segments of one feature's rings cross. */
zl_status add_self_crossings(const Shapes *shapes, HotCellList *cells, Worker *worker);

/* A key that sorts the cells of `extent` along a Hilbert curve, for the leaves of a tree. */
uint64_t hilbert_key(Box extent, Point p);

#endif
