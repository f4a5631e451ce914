/* What the extent and detail of the layers say about a tileset, before any tile is made. */
#ifndef COMMANDS_TILES_ZOOM_RANGE_H
#define COMMANDS_TILES_ZOOM_RANGE_H

#include "commands/tiles/layers.h"
#include "io/tiles/tileset.h"

/* Refuses a --zoom that is no range of the zooms that tiles can have, and too wide a buffer. */
zl_status check_tile_options(const Request *request, Error *err);

/*
 * Sets the zooms, bounds and centre of `info`, and estimates each zoom's tiles. Fails if there is
 * nothing to draw, or there would be more tiles than the request allows.
 */
zl_status plan_zoom_range(const TileSources *sources, const Job *job, TilesetInfo *info,
                          double tiles[MAX_TILE_ZOOM + 1], Error *err);

#endif
