/* The shortest path through one level. Every shortcut on it has been measured directly. */
#ifndef ENGINE_SCALES_PATH_H
#define ENGINE_SCALES_PATH_H

#include "engine/scales/level.h"

/*
 * Keeps the fewest of the candidates, and of several such paths the closest to the curve. Each
 * candidate is known to be within the tolerance of the next.
 */
zl_status keep_fewest(const ErrorBound *bound, double tolerance, Candidates *candidates,
                      Worker *worker);

#endif
