/*
 * Clips paths to boxes without computing a coordinate. That works because their points are whole
 * numbers, and no segment crosses a side of a box unless it runs along an axis (tile_grid.h).
 */
#ifndef COMMANDS_TILES_CLIP_H
#define COMMANDS_TILES_CLIP_H

#include "geom/polygonize.h"

/* A path, or what a box holds of it. A ring has no closing vertex, and its area on its left. */
typedef struct TilePiece {
    const Point *points;
    Box box;
    uint32_t count;
    uint32_t layer, feature;
    uint8_t kind; /* a PathKind */
    bool fills;   /* it is a ring round the whole box */
} TilePiece;

typedef LIST(TilePiece) TilePieces;

/*
 * Appends what the box holds of the piece. Rings may then run to and fro along the box's sides. New
 * points lie in the arena. False when memory is short.
 */
bool clip_piece(const TilePiece *piece, Box box, Arena *arena, TilePieces *clipped);

/*
 * Joins the clipped rings among one feature's pieces into valid polygons. The vertices of `traced`
 * are indices of `*points`. Both lie in the arena.
 */
zl_status trace_clipped_rings(const TilePiece *pieces, size_t count, Box box, Arena *arena,
                              const Point **points, TracedRings *traced);

#endif
