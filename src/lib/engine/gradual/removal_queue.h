/* The loop of the greedy engines: the vertex with the least key goes, again and again. */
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

typedef struct Peel Peel;

struct Peel {
    const Task *task;
    void *context; /* the engine's own */

    /* Asked whenever v has a new neighbour. Among equal keys the shorter shortcut goes first. */
    double (*key)(Peel *peel, uint32_t v);
    /* Optional, where keys are lower bounds: asked of the least, which goes unless it is raised. */
    double (*refine)(Peel *peel, uint32_t v, double key);

    /* Set by peel_run(). */
    VertexLink *links;
    Bound bound;
    double reached; /* the highest key that went so far, or 0 */
    double noise;   /* the distance from a straight line that rounding can put a vertex at */
};

/* The error of the shortcut past v, which is measured only once. */
static inline double peel_error(Peel *peel, uint32_t v) {
    VertexLink *link = &peel->links[v];
    if (link->error < 0)
        link->error = bound_error(&peel->bound, link->before, link->after);
    return link->error;
}

/*
 * Lets all sizes above zero and within the noise tie. Told apart, they would make a straight run
 * lose its vertices to a few shortcuts that grow and grow.
 */
static inline double above_noise(double size, double noise) {
    return size > 0 ? greater(size, noise) : size;
}

/* The sides of the triangle that v makes with its neighbours, from v and as they measure there. */
typedef struct Corner {
    Point back, ahead;
} Corner;

static inline Corner peel_corner(const Peel *peel, uint32_t v) {
    const Curve *curve = &peel->bound.gauge.curve;
    const double *x = curve->x, *y = curve->y;
    const uint32_t i = peel->links[v].before, j = peel->links[v].after;
    return (Corner){curve_stretch(curve, v, (Point){x[i] - x[v], y[i] - y[v]}),
                    curve_stretch(curve, v, (Point){x[j] - x[v], y[j] - y[v]})};
}

static inline double corner_doubled_area(Corner corner) {
    return fabs(point_cross(corner.back, corner.ahead));
}

zl_status peel_run(Peel *peel, Order *order);

#endif
