/*
 * Finds the tile of a point by descending from the widest size until the scale is nearly uniform
 * within it. Tiles are kept in a direct-mapped cache.
 */
#include "metric/tiles.h"

#include "base/memory.h"
#include "base/random.h"

/* From about 130 km to about 130 m, each a quarter as wide as the last. */
enum { SIZES = 6, CACHED = 1 << 12 };

/* The share by which the scale may differ within a uniform tile. */
static const double VARIATION = 0.008;

struct ScaleTiles {
    ScaleProbe *probe;
    double widest; /* a power of two, so that the edges of tiles are exact */
    ScaleTile cache[CACHED];
};

ScaleTiles *scale_tiles_create(const Geodesy *geodesy) {
    ScaleTiles *tiles = NEW_ZEROED(ScaleTiles, 1);
    if (!tiles)
        return NULL;
    const double metres = geodesy->unit * (geodesy->angular ? 6.4e6 : 1);
    tiles->widest = exp2(round(log2(131072 / metres)));
    tiles->probe = probe_create(geodesy);
    if (tiles->probe)
        return tiles;
    free(tiles);
    return NULL;
}

void scale_tiles_destroy(ScaleTiles *tiles) {
    if (tiles)
        probe_destroy(tiles->probe);
    free(tiles);
}

/* Samples the middle and the corners. */
static ScaleTile sample_tile(ScaleProbe *probe, Point corner, double width) {
    static const Point samples[] = {{0.5, 0.5}, {0, 0}, {1, 0}, {0, 1}, {1, 1}};
    ScaleTile tile = {.box = {corner, {corner.x + width, corner.y + width}},
                      .range = {INFINITY, 0}};
    Range relative = {1, 1};
    size_t found = 0;
    for (size_t k = 0; k < LENGTH(samples); k++) {
        const Point p = {corner.x + samples[k].x * width, corner.y + samples[k].y * width};
        LocalScale scale;
        if (!probe_local_scale(probe, p, width / 256, &scale))
            continue;
        if (found++ == 0)
            tile.scale = scale;
        const Range own = local_scale_range(scale),
                    change = local_scale_range(local_scale_over(scale, tile.scale));
        tile.range = (Range){lesser(tile.range.low, own.low), greater(tile.range.high, own.high)};
        relative = (Range){lesser(relative.low, change.low), greater(relative.high, change.high)};
    }
    tile.known = found > 0;
    tile.uniform = found == LENGTH(samples) && relative.high <= relative.low * (1 + VARIATION);
    if (tile.known) {
        tile.scale = local_scale_times(tile.scale, relative.high);
        tile.bend = (relative.high / relative.low - 1) / (width * tile.range.low);
    }
    return tile;
}

ScaleTile scale_tiles_find(ScaleTiles *tiles, Point point) {
    ScaleTile best = {0};
    double width = tiles->widest;
    for (int size = 0; size < SIZES && !best.uniform; size++, width /= 4) {
        const Point cell = {floor(point.x / width), floor(point.y / width)};
        if (greater(fabs(cell.x), fabs(cell.y)) > 1e15)
            break;
        const Point corner = {cell.x * width, cell.y * width};
        const uint64_t hash = scramble((uint64_t)(int64_t)cell.x * SIZES + (uint64_t)size);
        ScaleTile *tile = &tiles->cache[scramble(hash + (uint64_t)(int64_t)cell.y) % CACHED];
        if (!point_equal(tile->box.low, corner) || tile->box.high.x != corner.x + width)
            *tile = sample_tile(tiles->probe, corner, width);
        /* Just outside the domain, the larger tile's scale serves. */
        if (tile->known)
            best = *tile;
        best.box = tile->box;
        if (!tile->known)
            break;
    }
    return best;
}
