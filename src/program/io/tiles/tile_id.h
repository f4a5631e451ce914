/* The tiles of Web Mercator, and the numbers that PMTiles gives them. */
#ifndef IO_TILES_TILE_ID_H
#define IO_TILES_TILE_ID_H

#include <math.h>
#include <stdint.h>

#define MERCATOR_RADIUS 6378137.0
/* The world reaches this far from 0 on each axis. */
#define MERCATOR_HALF (M_PI * MERCATOR_RADIUS)
#define MERCATOR_WIDTH (2 * MERCATOR_HALF)

/* A tile is shown TILE_SIDE_PIXELS wide, and its coordinates are in units, TILE_EXTENT of them. */
enum {
    MAX_TILE_ZOOM = 24,
    TILE_SIDE_PIXELS = 256,
    TILE_EXTENT = 4096,
    UNITS_PER_PIXEL = TILE_EXTENT / TILE_SIDE_PIXELS
};

/* Rows count from the north. */
typedef struct TileAddress {
    unsigned zoom;
    uint32_t x, y;
} TileAddress;

/*
 * Ids count the tiles zoom by zoom, and within a zoom along a Hilbert curve. So the tiles within
 * one tile of a lower zoom have consecutive ids.
 */
static inline uint64_t first_tile_id(unsigned zoom) {
    return ((UINT64_C(1) << 2 * zoom) - 1) / 3;
}

uint64_t tile_id(TileAddress tile);
TileAddress tile_address(uint64_t id);

/* The side of a pixel in Mercator's metres. */
static inline double pixel_metres(unsigned zoom) {
    return ldexp(MERCATOR_WIDTH / TILE_SIDE_PIXELS, -(int)zoom);
}

#endif
