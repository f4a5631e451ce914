/* The loop of the greedy engines: repeatedly removes the vertex with the least key. */
#ifndef ENGINE_GRADUAL_REMOVAL_QUEUE_H
#define ENGINE_GRADUAL_REMOVAL_QUEUE_H

#include "engine/gradual/gradual.h"

/* A vertex that is still there. */
typedef struct VertexLink {
    uint32_t before, after; /* `after` becomes 0 when it goes */
    double key;
    double error; /* of the shortcut that its removal would make; negative until it is measured */
    double drawn; /* the error of the shortcut from it to the next */
} VertexLink;

typedef struct Removal Removal;

struct Removal {
    const Task *task;
    void *context; /* the engine's own */

    /* Asked whenever v has a new neighbour. Among equal keys the shorter shortcut goes first. */
    double (*key)(Removal *removal, uint32_t v);
    /*
     * Optional, where keys are lower bounds. Called for the vertex with the least key, which is
     * removed unless this returns a higher one.
     */
    double (*refine)(Removal *removal, uint32_t v, double key);

    /* Set by remove_by_key(). */
    VertexLink *links;
    ErrorBound bound;
    double reached; /* the highest key removed so far, or 0 */
    double noise;   /* the distance from a straight line that rounding can put a vertex at */
};

/* The error of the shortcut past v, which is measured only once. */
static inline double removal_error(Removal *removal, uint32_t v) {
    VertexLink *link = &removal->links[v];
    if (link->error < 0)
        link->error = bound_error(&removal->bound, link->before, link->after);
    return link->error;
}

/*
 * Rounds sizes between zero and the noise up to the noise, so that they tie. Otherwise rounding
 * errors would order a straight run, and a few shortcuts would grow very long.
 */
static inline double above_noise(double size, double noise) {
    return size > 0 ? greater(size, noise) : size;
}

/* The offsets from v to its two neighbours, with the stretch at v applied. */
typedef struct Corner {
    Point back, ahead;
} Corner;

static inline Corner removal_corner(const Removal *removal, uint32_t v) {
    const Curve *curve = &removal->bound.meter.curve;
    const double *x = curve->x, *y = curve->y;
    const uint32_t i = removal->links[v].before, j = removal->links[v].after;
    return (Corner){curve_stretch(curve, v, (Point){x[i] - x[v], y[i] - y[v]}),
                    curve_stretch(curve, v, (Point){x[j] - x[v], y[j] - y[v]})};
}

static inline double corner_doubled_area(Corner corner) {
    return fabs(point_cross(corner.back, corner.ahead));
}

zl_status remove_by_key(Removal *removal, Order *order);

#endif
