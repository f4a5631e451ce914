/* Cuts lines and polygons where they leave a world map at one side and come back at the other. */
#ifndef IO_ANTIMERIDIAN_H
#define IO_ANTIMERIDIAN_H

#include "io/batch.h"

typedef struct Antimeridian {
    Box map; /* its sides are the antimeridian, and its top and bottom the poles */

    /*
     * Whether the step between two vertices of the batch passes the antimeridian. It is asked only
     * of steps that are longer than half the map.
     */
    bool (*is_crossed)(const void *context, const Batch *batch, size_t from, size_t to);
    const void *context;
} Antimeridian;

/* Whether a line or ring of the batch's last feature passes it. */
bool antimeridian_is_crossed(const Antimeridian *meridian, const Batch *batch);

/*
 * Cuts the batch's last feature, which has `original` points and no ranks. A line or polygon that
 * falls into parts becomes a multiple geometry. ZL_INVALID if its rings cross each other too badly
 * to be cut; the feature is then half built.
 */
zl_status antimeridian_cut(const Antimeridian *meridian, Batch *batch);

#endif
