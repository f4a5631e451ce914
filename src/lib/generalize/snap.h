/* Joins borders that nearly coincide, so that they can be simplified as one. */
#ifndef GENERALIZE_SNAP_H
#define GENERALIZE_SNAP_H

#include "solve/arc_runner.h"

/* Makes `snapped`, which starts zeroed, and counts the changes in the solution. */
zl_status snap_layers(LayerSet *snapped, Solver *solver, const LayerSet *set);

#endif
