/* The layout of a PMTiles archive, version 3. */
#ifndef IO_TILES_PMTILES_FORMAT_H
#define IO_TILES_PMTILES_FORMAT_H

#include <stdint.h>

#define PMTILES_MAGIC "PMTiles\3"

/* Places in the header. Each section has an offset and a length, of eight bytes each. */
enum {
    PMTILES_ROOT = 8,
    PMTILES_METADATA = 24,
    PMTILES_LEAVES = 40,
    PMTILES_DATA = 56,
    PMTILES_COUNTS = 72, /* of tiles, entries and contents */
    PMTILES_CLUSTERED = 96,
    PMTILES_COMPRESSION = 97, /* of the directories and metadata, then of the tiles */
    PMTILES_TILE_TYPE = 99,
    PMTILES_ZOOMS = 100,
    PMTILES_BOUNDS = 102,
    PMTILES_CENTRE = 118, /* its zoom, then its position */
    PMTILES_HEADER_SIZE = 127
};

enum { PMTILES_GZIP = 2, PMTILES_VECTOR = 1 };

/* `count` equal tiles from `id` on or, with a count of 0, a leaf directory. */
typedef struct DirectoryEntry {
    uint64_t id, count, offset, size;
} DirectoryEntry;

#endif
