/* Projects shapes onto the square world of Web Mercator. */
#ifndef COMMANDS_TILES_MERCATOR_H
#define COMMANDS_TILES_MERCATOR_H

#include "base/pool.h"
#include "io/batch.h"
#include "io/notices.h"

/*
 * Replaces shapes in `crs`, which have no z, by shapes in Mercator's metres. They are cut at the
 * antimeridian, so x stays within the world; near the poles y does not. Segments stay straight.
 *
 * A feature that cannot be projected fails the call, or with `skipped` loses its paths and is
 * listed there. `named` has the features' FIDs for those messages, and may be NULL.
 */
zl_status project_to_mercator(Shapes *shapes, const char *crs, const Batch *named, Notices *skipped,
                              Worker *worker, Error *err);

/* In degrees. */
Point mercator_to_lon_lat(Point metres);

/* The point's place on a Hilbert curve through the world. The first 2z bits tell its tile of zoom
 * z. */
uint64_t mercator_key(Point metres);

#endif
