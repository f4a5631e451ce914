/*
 * Which islands, holes and closed lines a level may leave out: those that fit within its tolerance.
 * Paths that share an arc go together, a ring stays while anything inside it stays, and each
 * feature keeps its largest part.
 */
#ifndef GENERALIZE_DROP_SMALL_H
#define GENERALIZE_DROP_SMALL_H

#include "guard/arc_metric.h"

/* The path `inner` has a vertex or a segment inside the ring `outer`. */
typedef struct Enclosure {
    uint32_t outer, inner;
} Enclosure;

/* Starts zeroed. */
typedef struct Smalls {
    double *size;      /* for each path; infinite if it must stay */
    uint32_t *cluster; /* for each path, the first that it is joined to */
    LIST(Enclosure) enclosures;
} Smalls;

/* Paths larger than `largest` are taken to stay. */
zl_status smalls_find(Smalls *smalls, Network *network, const Ruler *ruler, double largest,
                      Worker *worker);
void smalls_finish(Smalls *smalls);

/* Sets how many of the levels have each path. */
void smalls_lives(const Smalls *smalls, const Ruler *ruler, const Tolerances *tolerances,
                  uint8_t *lives);

#endif
