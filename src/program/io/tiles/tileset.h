/* Writing a tileset, all or nothing, as PMTiles, MBTiles or a folder. */
#ifndef IO_TILES_TILESET_H
#define IO_TILES_TILESET_H

#include "fs/staging.h"
#include "io/layer.h"
#include "io/tiles/spool.h"
#include "io/tiles/tile_id.h"

typedef enum TilesetFormat { TILESET_PMTILES, TILESET_MBTILES, TILESET_FOLDER } TilesetFormat;

/* By `driver`, which is what -f gives or NULL, or else by the path. ZL_INVALID for other formats.
 */
zl_status tileset_choose_format(const char *path, const char *driver, TilesetFormat *format,
                                Error *err);

/* A plain web server cannot tell its clients that a file is compressed, so a folder's are not. */
static inline bool tileset_is_compressed(TilesetFormat format) {
    return format != TILESET_FOLDER;
}

typedef struct TilesetLayer {
    const char *name;
    const Layer *fields;                    /* the layer that has its fields */
    const char *source_layer, *source_file; /* the file's name has no folder */
} TilesetLayer;

/* How one zoom was generalized. The lengths are in its pixels. */
typedef struct ZoomSettings {
    double tolerance, min_size;
    bool thinned; /* some points are left out */
} ZoomSettings;

/* The metadata. All is borrowed, and `attribution` and `options` may be NULL. */
typedef struct TilesetInfo {
    const char *name, *attribution;
    Box bounds;   /* in degrees */
    Point centre; /* likewise */
    unsigned min_zoom, max_zoom, centre_zoom;
    const TilesetLayer *layers;
    size_t layer_count;

    /* For --if-newer and `check`. */
    const char *fingerprint, *options, *engine, *measure, *topology;
    uint64_t tile_count;
    ZoomSettings zooms[MAX_TILE_ZOOM + 1];
} TilesetInfo;

/* Stays where it is once open. Close it whatever the status. */
typedef struct Tileset {
    TilesetFormat format;
    const char *path;
    const atomic_bool *cancel;
    Staging staging;
    TileSpool spool; /* the caller adds the tiles here */
} Tileset;

/* Takes the lock against a second run. `inputs` are never replaced, and end in NULL. */
zl_status tileset_open(Tileset *tileset, const char *path, TilesetFormat format, bool overwrite,
                       const char *const *inputs, const atomic_bool *cancel, Error *err);

/* Writes the spooled tiles and moves the result into place. */
zl_status tileset_commit(Tileset *tileset, const TilesetInfo *info, Error *err);
void tileset_close(Tileset *tileset);

#endif
