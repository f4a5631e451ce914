/* Thins the points of a layer on crowded zooms, evenly, and so that the zooms are nested. */
#ifndef COMMANDS_TILES_THIN_POINTS_H
#define COMMANDS_TILES_THIN_POINTS_H

#include "base/pool.h"
#include "geom/shapes.h"

/* What a layer's zooms so far have done, from fine to coarse. Starts zeroed. */
typedef struct PointThinning {
    bool active;
    unsigned depth; /* a square of the quadtree at this depth has kept one point */
} PointThinning;

typedef struct ThinningRule {
    unsigned zoom;
    bool if_crowded;      /* thin if a tile has more points than thinning would leave it */
    double coarsening;    /* above 1: thin anyway, in squares about this many times as wide */
    const double *factor; /* for each feature, or NULL; one of 0 keeps its points */
} ThinningRule;

/*
 * Removes points from shapes in Mercator's metres, and counts them. Of those in one square, the
 * first stays. So do those with an m above 0, which marks a lock.
 */
zl_status thin_points(Shapes *shapes, PointThinning *thinning, ThinningRule rule, Worker *worker,
                      uint64_t *removed);

#endif
