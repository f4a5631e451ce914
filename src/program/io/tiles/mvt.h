/* Encodes tiles as the Mapbox Vector Tile specification 2.1 has them. */
#ifndef IO_TILES_MVT_H
#define IO_TILES_MVT_H

#include "base/map.h"
#include "fs/temp_file.h"
#include "io/batch.h"
#include "text/strings.h"

/*
 * Starts zeroed and serves one thread. A tile is built by adding the paths of a feature, ending the
 * feature, and ending the layer after its last feature. Each call is false when memory is short.
 */
typedef struct MvtEncoder {
    Bytes tile;   /* the layers that have ended; empty it for the next tile */
    Point origin; /* the tile's corner, in the coordinates of the paths */

    Bytes layer, keys, values; /* of the present layer */
    LIST(uint32_t) key_of_field;
    uint32_t key_count;
    LIST(Extent) value_places; /* in `values` */
    Map value_of_hash;

    Bytes geometry, tags, value; /* of the present feature */
    PathKind kind;
    uint32_t point_count;
    int32_t pen_x, pen_y;
    LIST(Value) row;
    Text text;
} MvtEncoder;

void mvt_finish(MvtEncoder *encoder);

/*
 * The points are whole numbers of units, with y down, and none repeats the one before. A ring has
 * no closing vertex, and has a positive area if it is a shell. A feature's paths are all points,
 * all lines or all rings.
 */
bool mvt_add_path(MvtEncoder *encoder, const Point *points, uint32_t count, PathKind kind);

/* Gives the paths the FID and fields of this feature. Without paths it does nothing. */
bool mvt_end_feature(MvtEncoder *encoder, const Batch *batch, uint32_t feature);

/* Without features it does nothing. */
bool mvt_end_layer(MvtEncoder *encoder, const char *name);

/* What TileJSON calls the type in which the field's values are written. */
const char *mvt_field_type(const Field *field);

#endif
