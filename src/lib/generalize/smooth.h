/* Draws a smooth line in place of a stretch of the source. */
#ifndef GENERALIZE_SMOOTH_H
#define GENERALIZE_SMOOTH_H

#include "generalize/source_line.h"

/* The source that is needed on each side of the stretch, in tolerances. */
enum { SMOOTH_MARGIN = 16 };

/* A place on the source at which the filter is no wider than this. */
typedef struct Narrowing {
    double length, width;
} Narrowing;

typedef LIST(Narrowing) Narrowings;

/* Flags for each vertex of the source line. */
enum {
    SMOOTH_PINNED = 1,  /* it stays, as a corner */
    SMOOTH_STRAIGHT = 2 /* one segment joins it to the next that is pinned */
};

/* Its arrays are in the worker's arena. */
typedef struct Smoother {
    const SourceLine *line;
    bool ring;              /* the stretch is a whole ring, and its ends move together */
    double period;          /* its length if it is closed and the line goes on round it, else 0 */
    double width;           /* of the filter, where nothing narrows it */
    uint8_t *flags;         /* true corners are pinned from the start */
    Point *integrals;       /* of the line over its length, up to each vertex */
    Narrowings *narrowings; /* ascending */
    Knots samples;          /* scratch; released with free() */
} Smoother;

zl_status smoother_open(Smoother *smoother, const SourceLine *line, bool ring,
                        Narrowings *narrowings, Worker *worker);

/* The width of the filter at this length along the line. */
double smoother_width(const Smoother *smoother, double length);

/* Narrows the filter at this length to a share of its width there. False when memory is short. */
bool smoother_narrow(Smoother *smoother, double length, double share);

/* Replaces the knots with the smooth line. They may be beyond the bound. */
zl_status smoother_draw(Smoother *smoother, Knots *knots, Worker *worker);

#endif
