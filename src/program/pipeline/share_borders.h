/* Prepares polygons for a projection that bends their borders. */
#ifndef PIPELINE_SHARE_BORDERS_H
#define PIPELINE_SHARE_BORDERS_H

#include "topology/arc_graph.h"

/*
 * Gives both sides of each border the same vertices, and changes no shape. A vertex on a segment
 * that lacks it would be beside that segment once both are projected.
 */
zl_status share_borders(Shapes *shapes, Scope scope, Worker *worker);

#endif
