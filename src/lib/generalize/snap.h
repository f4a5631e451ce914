/* Joins borders that nearly coincide, so that they can be simplified as one. */
#ifndef GENERALIZE_SNAP_H
#define GENERALIZE_SNAP_H

#include "base/pool.h"
#include "geom/validity.h"
#include "measure/ground_scale.h"
#include "topology/input.h"

typedef struct SnapInput {
    TopologyInput source;      /* with SCOPE_ALL, and without times */
    double distance;           /* in ground units */
    const GroundScale *ground; /* NULL measures in the plane */
    ValidityTest validity;
    Worker *worker;
} SnapInput;

/* Starts zeroed. Finish `owned` whatever the status. */
typedef struct SnapResult {
    TopologyInput snapped;
    Findings *findings; /* for each layer; only `snapped` and `unsnapped` are set */
    Owned owned;
} SnapResult;

/* Sets `input->distance` to one that joins the borders within `reach` of each other, or to 0. */
zl_status snap_choose_distance(SnapInput *input, double reach);

zl_status snap_layers(const SnapInput *input, SnapResult *result);

#endif
