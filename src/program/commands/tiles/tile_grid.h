/* The grid of one zoom: whole units from the world's north-west corner, with y down. */
#ifndef COMMANDS_TILES_TILE_GRID_H
#define COMMANDS_TILES_TILE_GRID_H

#include "geom/shapes.h"
#include "io/tiles/tile_id.h"

typedef struct TileGrid {
    unsigned zoom;
    double buffer; /* whole units by which a tile reaches past its sides; at most half a tile */
} TileGrid;

/* The tiles of the grid's zoom that lie within a tile of that or a lower zoom, with their buffer.
 */
static inline Box tile_grid_box(TileGrid grid, TileAddress tile) {
    const double side = ldexp(TILE_EXTENT, (int)(grid.zoom - tile.zoom));
    return (Box){{tile.x * side - grid.buffer, tile.y * side - grid.buffer},
                 {(tile.x + 1) * side + grid.buffer, (tile.y + 1) * side + grid.buffer}};
}

/*
 * Appends shapes in Mercator's metres to `placed` in units, not yet rounded, with their features
 * numbered after those that it has. Every segment is split where it crosses the edge of a tile's
 * buffer. What lies within the buffer of the antimeridian is repeated on the world's other side.
 */
zl_status tile_grid_place(TileGrid grid, const Shapes *shapes, Shapes *placed);

#endif
