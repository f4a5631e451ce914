/* How far a level is from its source in height alone. */
#ifndef PIPELINE_HEIGHT_ERROR_H
#define PIPELINE_HEIGHT_ERROR_H

#include "geom/shapes.h"

/*
 * The largest difference between the z of a vertex that the level leaves out and that of the
 * segment which replaces it, at the point that is nearest on the map. The view's shapes must have
 * z.
 */
double level_height_error(const LevelView *view);

#endif
