/* Walks the Hilbert curve one bit of x and y at a time, turning the square at each step. */
#include "io/tiles/tile_id.h"

static void turn_square(uint32_t side, uint32_t east, uint32_t south, TileAddress *tile) {
    if (south)
        return;
    const uint32_t flip = east ? side - 1 : 0, x = tile->x;
    tile->x = tile->y ^ flip;
    tile->y = x ^ flip;
}

uint64_t tile_id(TileAddress tile) {
    uint64_t position = 0;
    for (uint32_t side = (UINT32_C(1) << tile.zoom) / 2; side > 0; side /= 2) {
        const uint32_t east = (tile.x & side) != 0, south = (tile.y & side) != 0;
        position = position << 2 | ((3 * east) ^ south);
        turn_square(side, east, south, &tile);
    }
    return first_tile_id(tile.zoom) + position;
}

TileAddress tile_address(uint64_t id) {
    TileAddress tile = {0};
    while (tile.zoom < 31 && id >= first_tile_id(tile.zoom + 1))
        tile.zoom++;
    uint64_t position = id - first_tile_id(tile.zoom);
    for (unsigned bit = 0; bit < tile.zoom; bit++, position >>= 2) {
        const uint32_t east = position >> 1 & 1, south = (position ^ east) & 1;
        turn_square(UINT32_C(1) << bit, east, south, &tile);
        tile.x |= east << bit;
        tile.y |= south << bit;
    }
    return tile;
}
