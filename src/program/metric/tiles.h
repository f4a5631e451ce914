/*
 * The scale of a CRS by square tiles, each small enough for one scale to serve it. They are worked
 * out when first needed and depend on nothing but the place, so each thread may have its own.
 */
#ifndef METRIC_TILES_H
#define METRIC_TILES_H

#include "metric/geodesy.h"

typedef struct ScaleTile {
    Box box;          /* without its upper edges */
    LocalScale scale; /* nowhere in the tile are lengths longer */
    Range range;      /* of the scale within the tile */
    double bend;      /* how fast the scale changes, as a share for each metre */
    bool known;       /* some of it is within the CRS's domain */
    bool uniform;     /* it needs no smaller tiles */
} ScaleTile;

typedef struct ScaleTiles ScaleTiles;

/* NULL if PROJ finds no transformation, or memory is short. */
ScaleTiles *scale_tiles_create(const Geodesy *geodesy);
void scale_tiles_destroy(ScaleTiles *tiles);

/* Not `known` if the point is far outside the domain. */
ScaleTile scale_tiles_find(ScaleTiles *tiles, Point point);

static inline bool scale_tile_holds(const ScaleTile *tile, Point p) {
    return p.x >= tile->box.low.x && p.x < tile->box.high.x && p.y >= tile->box.low.y &&
           p.y < tile->box.high.y;
}

#endif
