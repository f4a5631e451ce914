/* Seeded random layers, made with GEOS, and the way back from a level to GEOS. */
#ifndef TESTS_SUPPORT_SCENES_H
#define TESTS_SUPPORT_SCENES_H

#include "base/random.h"
#include "solve/solve.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

typedef enum RandomLayerKind {
    SCENE_CELLS,    /* a coverage of raster cells: ties, and rings that touch at corners */
    SCENE_BARE,     /* the same, but some features lack their collinear vertices */
    SCENE_WARPED,   /* the same as the first, with every vertex shaken */
    SCENE_ISLANDS,  /* that with the sea left out, and points strewn over it */
    SCENE_NODED,    /* lines that meet only at their ends */
    SCENE_STREETS,  /* lines on a grid that cross, touch and overlap */
    SCENE_CONTOURS, /* lines close to each other that do not meet */
    SCENE_KINDS
} RandomLayerKind;

/* About `size` units across, with steps of about one. Each feature has one kind of path. */
Shapes random_layer(GEOSContextHandle_t geos, Random *random, RandomLayerKind kind, int size);

/* Adds a feature. */
void add_geometry(GEOSContextHandle_t geos, Shapes *shapes, const GEOSGeometry *geometry);

/* The features of texts in WKT; the list ends with NULL. */
Shapes shapes_of(GEOSContextHandle_t geos, const char *const *texts);

/* One feature at a level, or whole if the cut has no depths. */
GEOSGeometry *geometry_of(GEOSContextHandle_t geos, const LevelView *view, uint32_t feature);

/* A plan in the coordinates' own units, with a pool; free it with rig_finish(). */
typedef struct SolverFixture {
    GEOSContextHandle_t geos;
    Method method;
    Plan plan;
    Pool *pool;
    Solution solution;
    Error err;
} SolverFixture;

void rig_init(SolverFixture *fixture, const char *engine, unsigned threads);
void rig_finish(SolverFixture *fixture);

/* Sets the levels, of which there are as many as are given. */
#define RIG_LEVELS(fixture, ...)                                                                   \
    rig_levels(fixture, (const double[]){__VA_ARGS__}, LENGTH(((const double[]){__VA_ARGS__})))
void rig_levels(SolverFixture *fixture, const double *levels, unsigned count);

/* Both must succeed. The result lasts until the next call. */
const LayerResult *rig_solve(SolverFixture *fixture, LayerGeometry layer);
const LayerResult *rig_rank(SolverFixture *fixture, LayerGeometry layer);

#endif
