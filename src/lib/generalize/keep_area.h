/* Moves knots so that they enclose no net area with their source. */
#ifndef GENERALIZE_KEEP_AREA_H
#define GENERALIZE_KEEP_AREA_H

#include "generalize/source_line.h"

typedef struct AreaTask {
    const SourceLine *line;
    Knots *knots;
    bool ring;    /* the last knot is the first, and both may move */
    double slack; /* an excess of area up to this is not worth a new knot */
    /* The room of a new knot at this length along the source; 0 where there must be none. */
    double (*room_at)(const void *context, double length);
    const void *context;
} AreaTask;

/* Moves each knot, within its room and the bound, to where its segments fit the source best. */
void fit_knots(const AreaTask *task);

/* Takes the excess of area away as far as the rooms and the bound allow. It may add knots.
 * `left` gets the excess that remains. */
zl_status balance_area(const AreaTask *task, double *left);

#endif
