/* --lock: polygons and boxes inside which every vertex stays, and points and lines in the way. */
#ifndef PIPELINE_LOCKED_AREAS_H
#define PIPELINE_LOCKED_AREAS_H

#include "io/batch.h"
#include "job/job.h"

typedef struct Locks Locks;

/* Reads the request's locks for a layer. A box, and a source without a CRS, are in the input's. */
zl_status locks_create(Job *job, const Layer *layer, Locks **locks, Error *err);
void locks_destroy(Locks *locks);

/* In the layer's CRS; NULL if there are none. */
const Shapes *locks_obstacles(const Locks *locks);

bool locks_have_areas(const Locks *locks);

/* Sets locked[v] for each vertex of the batch: 1 inside or on an edge, else 0. */
zl_status locks_mark(Locks *locks, const Batch *batch, uint8_t *locked);

#endif
