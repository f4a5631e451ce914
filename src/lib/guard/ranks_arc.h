/* The guard for orders, as one arc sees it: a visit makes the arc's removals up to some time. */
#ifndef GUARD_RANKS_ARC_H
#define GUARD_RANKS_ARC_H

#include "guard/guard.h"

#include "base/heap.h"

/* Time is tolerance. An event asks for a visit: for a vertex, or for the order if `slot` is first.
 */
typedef struct Event {
    double time;
    uint32_t slot, arc;
} Event;

typedef struct Wait {
    uint32_t slot, arc, blocker;
} Wait;

typedef enum Standing {
    PLANNED,    /* its step has not come */
    PASSED,     /* it goes with a later step */
    DUE,        /* it missed its step, and is tried at its `due` time */
    WAITING,    /* for its blocker to go */
    UNMEASURED, /* the same, and its neighbours have changed since it was measured */
    GONE
} Standing;

typedef struct SlotLink {
    uint32_t before, after;
} SlotLink;

typedef struct Progress {
    double now;
    uint32_t step;
    bool booked; /* an event for the next step is pending */
} Progress;

/* What one worker's visits leave to be published when the round ends, and their scratch. */
typedef struct RankScratch {
    LIST(Event) deaths, events;
    LIST(Wait) waits;
    LIST(uint32_t) held; /* an arc for each vertex that was blocked at its step */
    LIST(HeapEntry) heap;
    LIST(Point) chain, points;
    LIST(uint32_t) slots; /* of the points */
    char apart[64];
} RankScratch;

/* A visit changes only its own arc's slots, and sees other arcs through `death` alone. */
typedef struct RankState {
    const ArcGraph *graph;
    const ArcMetric *metric;
    const Removals *removals;
    const double *removed_at;
    SlotLink *links;
    uint8_t *standing;
    double *due; /* negative while it waits */
    uint32_t *blocker;
    Progress *progress; /* for each arc */
} RankState;

/* The events are one arc's, and none is after `until`. */
zl_status visit_arc(const RankState *thinning, const Event *events, size_t count, double until,
                    RankScratch *outbox, Worker *worker);

#endif
