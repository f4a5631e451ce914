/* The geometry of many features as flat arrays. */
#ifndef GEOM_SHAPES_H
#define GEOM_SHAPES_H

#include "base/memory.h"
#include "base/status.h"
#include "geom/point.h"

#include <stdint.h>

/* Vertices are numbered in 32 bits, with a few values to spare. */
#define MAX_SHAPE_VERTICES UINT32_C(2000000000)

typedef enum PathKind { PATH_POINT, PATH_LINE, PATH_SHELL, PATH_HOLE } PathKind;

/* A point, line or ring as the source has it: one vertex or more, closing vertex included. */
typedef struct Path {
    uint32_t first, count;
    uint32_t feature;
    PathKind kind; /* holes follow their shell */
} Path;

/* Starts zeroed. Paths lie one after another, in the order of their features. */
typedef struct Shapes {
    LIST(Point) points;
    LIST(double) z, m; /* empty, or one for each point */
    LIST(Path) paths;
    uint32_t feature_count; /* with those that have no path */
} Shapes;

void shapes_finish(Shapes *shapes);

/* Zeroed shapes of this size, with or without z and m, in `owned`. NULL when memory is short. */
Shapes *own_shapes(Owned *owned, size_t points, size_t paths, bool z, bool m);

/* The first path or vertex of this feature or a later one; their count if there is none. */
size_t first_path_of(const Shapes *shapes, uint32_t feature);
size_t first_vertex_of(const Shapes *shapes, uint32_t feature);

static inline uint32_t path_last(const Path *path) {
    return path->first + path->count - 1;
}

/* Whether the path is a polygon's ring that ends where it starts, and so may start elsewhere. */
static inline bool path_is_ring(const Shapes *shapes, const Path *path) {
    const Point *points = shapes->points.items + path->first;
    return path->kind >= PATH_SHELL && path->count > 3 &&
           point_equal(points[0], points[path->count - 1]);
}

/* The area within a ring, in square coordinates; negative if it runs clockwise. */
double path_area(const Shapes *shapes, const Path *path);

/*
 * One level: it has vertex v of `shapes` if depth[v] > level. A ring's closing vertex has the depth
 * of its first. A ring starts and ends at its vertex of DEPTH_START, if it has one, else at the
 * first that is left. A path without a vertex is left out, and with a shell go its holes.
 */
enum { DEPTH_START = UINT8_MAX };

typedef struct LevelView {
    const Shapes *shapes; /* the source's, or others with the same numbers for the features */
    const uint8_t *depth;
    unsigned level;
} LevelView;

/* The vertices that a level writes for the paths from `first` to before `end`. */
uint64_t count_kept(const LevelView *view, size_t first, size_t end);

/*
 * gls_error and gls_rank for each vertex of `shapes`. Every ring has a vertex whose error is
 * ZL_NEVER, and is written from the first such. A closing vertex has the values of its ring's
 * first. A ring written from another start has that vertex only once; the ranks allow for this.
 */
typedef struct Ranks {
    const Shapes *shapes; /* the source's, or a copy with the same paths and other vertices */
    const double *error;
    const uint32_t *rank;
} Ranks;

#endif
